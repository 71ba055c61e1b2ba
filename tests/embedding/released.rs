//! Programs that the first release took, and that later features nearly turned away.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, VecDeque};

use ml5::{Mobile, ml5, world};

use crate::ok;

#[tokio::test]
async fn any_part_of_a_local_may_borrow_even_if_its_type_is_inferred_later() {
    let count = |names, pairs, table, rows| {
        ml5! { @client
            length (names : string option list) + length (pairs : (int * bytes) list)
                + length (table : (string * int) list) + length (#2 (rows : int * int list list))
        }
    };
    let (name, row) = (String::from("a"), [1u8, 2]);
    let io = count(
        VecDeque::from([Some(name.as_str())]),
        vec![(1, name.as_bytes())],
        HashMap::from([(name.as_str(), 1)]),
        (0, &[&row[..], &row[1..]][..]),
    );
    assert_eq!(ok(io).await, 5);
    let size = |table| ml5! { @client length (table : (int * string list) list) };
    assert_eq!(ok(size(BTreeMap::from([(1, vec![&name])]))).await, 1);
}

#[derive(Mobile)]
struct User {
    name: Cow<'static, str>,
}

#[world(server)]
fn user(name: Cow<'static, str>) -> User {
    User { name }
}

#[world(server)]
fn nobody() -> Cow<'static, str> {
    "nobody".into()
}

mod naming {
    ml5::ml5! {
        use super::user;
        pub fun echo name = from server get #name (user (shift name))
    }
}

#[tokio::test]
async fn a_static_cow_that_is_only_passed_on_comes_back_as_one() {
    let io = ml5! { @client use {nobody, user}; from server get (1, [#name (user (nobody ()))]) };
    let passed: (i64, Vec<Cow<'static, str>>) = ok(io).await;
    assert_eq!(passed, (1, vec!["nobody".into()]));
    let called: Cow<'static, str> = ok(naming::echo(Cow::Borrowed("Ada"))).await;
    let imported: Cow<'static, str> = ok(ml5! { @client use naming::echo; echo called }).await;
    assert_eq!(imported, "Ada");
    let computed: String = ok(ml5! { @client use naming::echo; echo "Ada" ^ "!" }).await;
    assert_eq!(computed, "Ada!");
}

mod own_stream_in_a_function {
    use ml5::*;

    #[tokio::test]
    async fn is_not_ambiguous() {
        #[derive(Mobile)]
        struct Stream {
            width: i64,
        }

        #[world(server)]
        fn brook() -> Stream {
            Stream { width: 3 }
        }

        let io = ml5! { @client use brook; #width (from server get brook ()) };
        assert_eq!(crate::ok(io).await, 3);
    }
}

#[cfg(feature = "serde")]
mod foreign {
    use std::borrow::Cow;
    use std::marker::PhantomData;

    use ml5::*;
    use serde::{Deserialize, Serialize};

    use crate::ok;

    #[derive(Serialize, Deserialize)]
    struct Stream(i64);

    #[derive(Mobile)]
    struct Valley {
        stream: Stream,
    }

    #[world(server)]
    fn drain(valley: Valley) -> Stream {
        valley.stream
    }

    #[tokio::test]
    async fn a_type_may_be_called_stream() {
        let stream = Stream(3);
        let io = ml5! { @client use drain; from server get drain { stream = shift stream } };
        assert_eq!(ok(io).await.0, 3);
    }

    #[world(client)]
    fn same(numbers: Cow<'static, [i64]>) -> Cow<'static, [i64]> {
        numbers
    }

    #[tokio::test]
    async fn a_static_cow_of_anything_but_text_is_a_foreign_type() {
        let numbers: Cow<'static, [i64]> = ok(same(vec![1].into())).await;
        let back: Cow<'static, [i64]> = ok(ml5! { @client use same; same numbers }).await;
        assert_eq!(*back, [1]);
    }

    #[derive(Default, Serialize, Deserialize)]
    struct Confined(PhantomData<*const ()>);

    #[derive(Mobile)]
    enum Tree<T> {
        Leaf(T),
        Fork(Vec<Tree<T>>),
    }

    #[derive(Mobile)]
    struct Garden<T> {
        tree: Tree<T>,
        count: Callback<Client, Vec<T>, usize>,
        shed: Option<Ref<Client, Tree<T>>>,
    }

    #[world(client, local)]
    fn garden() -> Garden<Confined> {
        Garden {
            tree: Tree::Fork(vec![Tree::Leaf(Confined::default())]),
            count: Callback::new(|all: Vec<Confined>| Io::pure(all.len())),
            shed: None,
        }
    }

    #[tokio::test]
    async fn the_argument_of_a_nested_or_recursive_type_need_not_be_send() {
        let io = ml5! { @client
            use {garden, Tree};
            let val { tree, count, ... } = garden ()
            in case tree of Fork [Leaf leaf] => unat count [leaf, leaf] | _ => 0 end
        };
        assert_eq!(ok(io).await, 2);
    }
}
