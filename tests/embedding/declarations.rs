//! Declaration blocks, imported by other blocks and called from Rust.

use ml5::{Addr, Client, Io, Opaque, Server, ml5};

use crate::{failure, nodes, ok};

mod library {
    use ml5::{Mobile, ml5, world};

    /// It is neither `Clone` nor `Debug`.
    #[derive(Mobile)]
    pub struct Token(pub i64);

    #[derive(Clone, Debug, PartialEq, Mobile)]
    pub struct Point {
        pub x: i64,
        pub y: i64,
    }

    #[derive(Debug)]
    pub struct Immobile;

    #[world(server)]
    pub fn mirror(point: Point) -> Result<Point, Immobile> {
        Ok(Point {
            x: point.y,
            y: point.x,
        })
    }

    ml5! {
        pub datatype 'a tree = Leaf | Node of 'a tree * 'a * 'a tree
        pub datatype expr = Number of int | Block of statement list | Let of { name : string, body : statement }
        and statement = Do of expr option
        pub exception Missing of string
        pub type pair = int * string
        pub val limit = 10

        fun helper n = n + limit
        pub fun bump n = helper n
        pub fun depth Leaf = 0
          | depth (Node (left, _, right)) = 1 + (if depth left > depth right then depth left else depth right)
        pub fun echo_at place x = let put y = x in from place get y end
        pub fun send x = let put y = x in from server get y end
        pub fun find (key : string) : int = from server get raise Missing (shift key)
        pub fun match (a, b) () c = a ^ b ^ c
        pub fun print (n : int) = itos n
    }

    pub mod deferred {
        ml5::ml5! {
            use super::{mirror, Token, tree, send};

            pub datatype ticket = Ticket of Token * int tree
            pub datatype 'a counter = Counter of (unit -> 'a) at server

            pub fun flip point = from server get mirror (shift point)
            pub fun issue n = send (Ticket (Token n, Leaf))
            pub(crate) fun new_counter (first : 'a) =
                let put first = first in Counter (from server get hold (fn () => first)) end
            pub fun next (Counter tick) = let put tick = tick in from server get unat tick () end
            pub fun format (n : int) = n + 1
        }
    }

    ml5! {
        use {Point, mirror, deferred::flip};
        pub fun flip_twice (point : Point) = from server get mirror (from client get flip point)
    }
}

use library::{Point, deferred, tree};

#[tokio::test]
async fn an_export_keeps_its_whole_scheme() {
    let io = ml5! { @client
        use library::{send, echo_at, depth, tree, bump, limit, pair};
        (send 1, send ["a"], echo_at client true, from server get (depth (Node (Leaf, 'x', Leaf)), bump limit),
         ((1, "a") : pair))
    };
    assert_eq!(
        ok(io).await,
        (
            1,
            vec!["a".into()],
            true,
            (1, 20),
            library::pair::from((1, "a".into()))
        )
    );
}

#[tokio::test]
async fn rust_calls_exports_at_its_own_types_and_worlds() {
    let nodes = nodes().await;
    assert_eq!(nodes.server.run(library::bump(1)).await.unwrap(), 11);
    assert_eq!(ok(library::limit()).await, 10);
    assert_eq!(ok(library::send(vec![1u8, 2])).await, [1, 2]);
    assert_eq!(
        ok(library::send(Point { x: 1, y: 2 })).await,
        Point { x: 1, y: 2 }
    );
    assert_eq!(
        ok(library::r#match("a".into(), "b".into(), "c".into())).await,
        "abc"
    );
    let server = nodes.client.run(Addr::<Server>::current()).await.unwrap();
    assert_eq!(
        nodes
            .client
            .run(library::echo_at(server, 'x'))
            .await
            .unwrap(),
        'x'
    );
}

#[tokio::test]
async fn plain_datatypes_are_rust_enums() {
    let node = tree::Node(Box::new(tree::Leaf), 'x', Box::new(tree::Leaf));
    assert_eq!(ok(library::depth(node.clone())).await, 1);
    assert_eq!(
        ok(ml5! { @client use tree; Node (Leaf, 'x', Leaf) }).await,
        node
    );
    assert_eq!(format!("{node:?}"), "Node(Leaf, 'x', Leaf)");

    use library::{expr, statement};
    let body = Box::new(statement::Do(Box::new(Some(expr::Block(vec![
        statement::Do(Box::new(None)),
    ])))));
    let nested = expr::Let {
        name: "n".into(),
        body,
    };
    assert_eq!(ok(library::send(nested.clone())).await, nested);
    assert_ne!(nested, expr::Number(1));

    let deferred::ticket::Ticket(library::Token(n), tree) = ok(deferred::issue(3)).await;
    assert_eq!((n, tree), (3, tree::Leaf));
}

#[tokio::test]
async fn an_exception_is_one_exception_in_every_block() {
    let io = ml5! { @client use library::{find, Missing as Gone}; itos (find "k") handle Gone key => key };
    assert_eq!(ok(io).await, "k");
    assert_eq!(
        failure(library::find("k".into())).await.exception_name(),
        library::Missing
    );
}

#[tokio::test]
async fn rust_signatures_hold_types_that_the_block_did_not_import() {
    assert_eq!(ok(deferred::flip(Point { x: 1, y: 2 })).await.x, 2);
    assert_eq!(ok(library::flip_twice(Point { x: 1, y: 2 })).await.x, 1);
}

#[tokio::test]
async fn other_datatypes_are_opaque_and_remember_their_arguments() {
    let nodes = nodes().await;
    let counter: Opaque = nodes.client.run(deferred::new_counter(7u8)).await.unwrap();
    assert_eq!(
        nodes
            .client
            .run(deferred::next::<_, u8>(counter.clone()))
            .await
            .unwrap(),
        7
    );
    let error = nodes
        .client
        .run(deferred::next::<_, String>(counter.clone()))
        .await
        .unwrap_err();
    assert_eq!(error.exception_name(), "Fail");
    let io = ml5! { @client use deferred::next; next counter + 1 };
    assert_eq!(nodes.client.run(io).await.unwrap(), 8);
}

#[tokio::test]
async fn exports_may_be_named_like_standard_macros() {
    assert_eq!(
        ok(ml5! { @client use {library::print, deferred::format}; print (format 1) }).await,
        "2"
    );
}

#[tokio::test]
async fn a_block_works_inside_a_function_and_before_its_imports() {
    ml5! {
        use {Local, triple};
        pub datatype wrapped = Wrapped of Local
        pub fun wrap n = Wrapped (from server get triple (Local (shift n)))
    }
    #[derive(Debug, PartialEq, ml5::Mobile)]
    struct Local(i64);
    #[ml5::world(server)]
    fn triple(local: Local) -> Local {
        Local(3 * local.0)
    }
    let io: Io<Client, wrapped> = wrap(2);
    assert_eq!(ok(io).await, wrapped::Wrapped(Local(6)));
}

mod elsewhere {
    ml5::worlds!(attic);

    #[derive(ml5::Mobile)]
    struct Private(i64);

    #[ml5::world(attic)]
    pub struct Trunk;

    #[ml5::world(attic)]
    fn stow(_: Private) -> Trunk {
        Trunk
    }

    // It imports nothing, and waits only to learn of the world.
    ml5::ml5! {
        pub(super) fun cell () = from attic get hold (ref 1)
    }

    ml5::ml5! {
        use {stow, Private};
        pub datatype secret = Secret of Private
        pub fun secret n = case Secret (Private n) of Secret inner => from attic get hold (stow (shift inner))
    }
}

#[tokio::test]
async fn exports_may_mention_other_worlds_private_types_and_resources() {
    let cell: ml5::Ref<elsewhere::Attic, i64> = ok(elsewhere::cell()).await;
    assert_eq!(format!("{cell:?}"), "Ref(at attic)");
    let trunk = ok(elsewhere::secret(1)).await;
    assert_eq!(format!("{trunk:?}"), "Handle(Trunk at attic)");
}

ml5! {
    pub datatype action = Action of (unit -> int) at client
}

#[ml5::world(server)]
fn last(mut actions: Vec<action>) -> Option<action> {
    actions.pop()
}

#[tokio::test]
async fn a_rust_function_can_hold_an_opaque_datatype() {
    let nodes = nodes().await;
    let made: action = nodes
        .client
        .run(ml5! { @client use action; Action (hold (fn () => 2)) })
        .await
        .unwrap();
    let io = ml5! { @client
        use {action, last};
        case from server get last [shift made] of SOME (Action run) => unat run () | NONE => 0
    };
    assert_eq!(nodes.client.run(io).await.unwrap(), 2);
}
