//! The theorems of intuitionistic S5. Each is generic in its types and world, so compiling proves it.

#![allow(clippy::type_complexity, reason = "the types are the theorems")]

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use ml5::hl5::{
    self, And, Arrow, At, Bottom, Boxed, Cell, Diamond, Family, Forall, Function, Int, Lax, Modal,
    Of, Or, Packed, Text, Top, forall, unpack,
};
use ml5::{Addr, Callback, Client, ErrorKind, Io, Ref, Server, Sum, World};

use crate::{Nodes, failure, nodes};

fn box_reflexive<A: Modal, W: World>(here: Addr<W>) -> Of<Arrow<Boxed<A>, A>, W> {
    Function::new(move |all: Of<Boxed<A>, W>| all.at(&here))
}

fn box_transitive<A: Modal, W: World>() -> Of<Arrow<Boxed<A>, Boxed<Boxed<A>>>, W> {
    Function::new(|all: Of<Boxed<A>, W>| {
        forall!(|_u: U| hl5::coerce::<Boxed<A>, W, U>(all.clone()))
    })
}

fn box_k<A: Modal, B: Modal, W: World>()
-> Of<Arrow<Boxed<Arrow<A, B>>, Arrow<Boxed<A>, Boxed<B>>>, W> {
    Function::new(|functions: Of<Boxed<Arrow<A, B>>, W>| {
        Function::new(move |arguments: Of<Boxed<A>, W>| {
            let functions = functions.clone();
            forall!(|v: V| functions.at(&v).apply(arguments.at(&v)))
        })
    })
}

fn box_5<A: Modal, W: World>() -> Of<Arrow<Diamond<A>, Boxed<Diamond<A>>>, W> {
    Function::new(|some: Of<Diamond<A>, W>| {
        forall!(|_u: U| hl5::coerce::<Diamond<A>, W, U>(some.clone()))
    })
}

fn diamond_reflexive<A: Modal, W: World>(here: Addr<W>) -> Of<Arrow<A, Diamond<A>>, W> {
    Function::new(move |value| Packed::new(&here, value))
}

fn diamond_transitive<A: Modal, W: World>() -> Of<Arrow<Diamond<Diamond<A>>, Diamond<A>>, W> {
    Function::new(|outer: Of<Diamond<Diamond<A>>, W>| {
        unpack!(outer, |_v: V, inner| hl5::coerce::<Diamond<A>, V, W>(inner))
    })
}

fn diamond_k<A: Modal, B: Modal, W: World>()
-> Of<Arrow<Boxed<Arrow<A, B>>, Arrow<Diamond<A>, Diamond<B>>>, W> {
    Function::new(|functions: Of<Boxed<Arrow<A, B>>, W>| {
        Function::new(move |some: Of<Diamond<A>, W>| {
            unpack!(some, |v: V, value| Packed::new(
                &v,
                functions.at(&v).apply(value)
            ))
        })
    })
}

fn diamond_5<A: Modal, W: World>() -> Of<Arrow<Diamond<Boxed<A>>, Boxed<A>>, W> {
    Function::new(|some: Of<Diamond<Boxed<A>>, W>| {
        unpack!(some, |_v: V, all| hl5::coerce::<Boxed<A>, V, W>(all))
    })
}

fn diamond_or<A: Modal, B: Modal, W: World>()
-> Of<Arrow<Diamond<Or<A, B>>, Or<Diamond<A>, Diamond<B>>>, W> {
    Function::new(|some: Of<Diamond<Or<A, B>>, W>| {
        unpack!(some, |v: V, either| match either {
            Sum::Inl(a) => Sum::Inl(Packed::new(&v, a)),
            Sum::Inr(b) => Sum::Inr(Packed::new(&v, b)),
        })
    })
}

fn diamond_bottom<W: World>() -> Of<Arrow<Diamond<Bottom>, Bottom>, W> {
    Function::new(|some: Of<Diamond<Bottom>, W>| unpack!(some, |_v: V, never| never))
}

fn curry<A: Modal, B: Modal, W: World>()
-> Of<Arrow<Arrow<Diamond<A>, Boxed<B>>, Boxed<Arrow<A, B>>>, W> {
    Function::new(|function: Of<Arrow<Diamond<A>, Boxed<B>>, W>| {
        forall!(|v: V| {
            let function = function.clone();
            Function::new(move |value| function.apply(Packed::new(&v, value)).at(&v))
        })
    })
}

async fn addresses(nodes: &Nodes) -> (Addr<Client>, Addr<Server>) {
    (
        nodes.client.run(Addr::current()).await.unwrap(),
        nodes.client.run(Addr::current()).await.unwrap(),
    )
}

fn witness<A: Modal>(some: Of<Diamond<A>, Client>, expected: &Addr<Server>) -> Of<A, Server> {
    let (address, value) = some.__open::<Server>();
    assert_eq!(address, *expected);
    value
}

#[tokio::test]
async fn the_theorems_compute() {
    let nodes = nodes().await;
    let (client, server) = addresses(&nodes).await;
    let seven: Of<Boxed<Int>, Client> = forall!(|_v: V| 7);
    let show: Of<Boxed<Arrow<Int, Text>>, Client> =
        forall!(|_v: V| Function::new(|n: i64| n.to_string()));
    let there: Of<Diamond<Int>, Client> = Packed::new(&server, 3);

    assert_eq!(
        box_reflexive::<Int, _>(client.clone()).apply(seven.clone()),
        7
    );
    assert_eq!(
        box_transitive::<Int, _>()
            .apply(seven.clone())
            .at(&server)
            .at(&client),
        7
    );
    assert_eq!(
        box_k::<Int, Text, _>()
            .apply(show.clone())
            .apply(seven.clone())
            .at(&server),
        "7"
    );
    assert_eq!(
        witness::<Int>(box_5::<Int, _>().apply(there.clone()).at(&client), &server),
        3
    );

    let here = diamond_reflexive::<Int, _>(client.clone()).apply(1);
    assert_eq!(here.__open::<Client>(), (client.clone(), 1));
    let nested = Packed::new(&client, there.clone());
    assert_eq!(
        witness::<Int>(diamond_transitive::<Int, _>().apply(nested), &server),
        3
    );
    assert_eq!(
        witness::<Text>(
            diamond_k::<Int, Text, _>().apply(show).apply(there),
            &server
        ),
        "3"
    );
    assert_eq!(
        diamond_5::<Int, Client>()
            .apply(Packed::new(&client, seven))
            .at(&server),
        7
    );
    match diamond_or::<Int, Text, Client>().apply(Packed::new(&server, Sum::Inr("b".into()))) {
        Sum::Inr(right) => assert_eq!(witness::<Text>(right, &server), "b"),
        Sum::Inl(_) => panic!("the side changed"),
    }
    let spread = Function::new(|some: Of<Diamond<Int>, Client>| {
        unpack!(some, |_v: V, n| forall!(|_u: U| n + 1))
    });
    assert_eq!(
        curry::<Int, Int, Client>()
            .apply(spread)
            .at(&server)
            .apply(4),
        5
    );
    // No argument exists for this one.
    drop(diamond_bottom::<Client>());
}

type Work<W> = Of<Lax<Top>, W>;
type Slot<W> = Of<Cell<Lax<Top>>, W>;
type Update<V> = Arrow<At<Cell<Lax<Top>>, V>, Arrow<Lax<Top>, Lax<Top>>>;

struct Updates;

impl Family for Updates {
    type Member<V: World> = Update<V>;
}

fn update_at<W1: World, W2: World>(w1: Addr<W1>, w2: Addr<W2>) -> Of<Update<W2>, W1> {
    Function::new(move |slot: Slot<W2>| {
        let (w1, w2) = (w1.clone(), w2.clone());
        Function::new(move |work: Work<W1>| {
            let (w1, w2, slot) = (w1.clone(), w2.clone(), slot.clone());
            Callback::new(move |()| {
                let (w1, slot, work) = (w1.clone(), slot.clone(), work.clone());
                hl5::get!(Top, w2, for<W1, W2> |w1: Addr<W1>,
                                                slot: Slot<W2>,
                                                work: Work<W1>|
                             -> Io<W2, ()> {
                    slot.write(Callback::new(move |()| {
                        let work = work.clone();
                        hl5::get!(Top, w1, for<W1> |work: Work<W1>| -> Io<W1, ()> {
                            work.call(())
                        })
                    }))
                })
            })
        })
    })
}

fn update<W: World>() -> Of<Boxed<Forall<Updates>>, W> {
    forall!(|w1: W1| forall!(|w2: W2| update_at(w1.clone(), w2)))
}

#[tokio::test]
async fn modal_update_stores_a_call_back() {
    let nodes = nodes().await;
    let (client, server) = addresses(&nodes).await;
    let count = Arc::new(AtomicUsize::new(0));
    let shared = count.clone();
    let work = hl5::bind(
        hl5::pure(2),
        Function::new(move |n: i64| {
            shared.fetch_add(n as usize, Ordering::SeqCst);
            hl5::pure(())
        }),
    );
    let made = hl5::get!(
        At<Cell<Lax<Top>>, Server>,
        || -> Io<Server, Slot<Server>> { Ref::new(hl5::pure(())) }
    );
    let slot = nodes.client.run(made).await.unwrap();
    let stored = update::<Client>()
        .at(&client)
        .at(&server)
        .apply(slot.clone())
        .apply(work);
    nodes.client.run(stored.call(())).await.unwrap();
    assert_eq!(count.load(Ordering::SeqCst), 0);
    let fire = hl5::get!(Top, |slot: Slot<Server>| -> Io<Server, ()> {
        slot.read().and_then(|work| work.call(()))
    });
    nodes.client.run(fire).await.unwrap();
    assert_eq!(count.load(Ordering::SeqCst), 2);
}

#[tokio::test]
async fn constant_types_cross_but_code_does_not() {
    type Found = And<Text, Diamond<Cell<Int>>>;
    let nodes = nodes().await;
    let found = hl5::get!(Found, || -> Io<Server, Of<Found, Server>> {
        Ref::new(5).and_then(|cell| {
            Addr::<Server>::current().map(move |at| ("found".into(), Packed::new(&at, cell)))
        })
    });
    let (text, some) = nodes.client.run(found).await.unwrap();
    let read = unpack!(some, |v: V, cell| hl5::get!(Int, v, for<V> |cell: Ref<
        V,
        i64,
    >|
            -> Io<
        V,
        i64,
    > { cell.read() }));
    assert_eq!(
        (text.as_str(), nodes.client.run(read).await.unwrap()),
        ("found", 5)
    );

    let function = hl5::get!(Arrow<Int, Int>, || -> Io<Server, Function<i64, i64>> { Io::pure(Function::new(|n| n)) });
    assert_eq!(failure(function).await.kind(), ErrorKind::BadHandle);
}

#[tokio::test]
async fn values_need_not_fit_in_an_int() {
    struct Wide;
    impl Modal for Wide {
        type Of<W: World> = u64;
    }
    impl hl5::Constant for Wide {}

    let (client, _) = addresses(&nodes().await).await;
    assert_eq!(Function::new(|n: u64| n).apply(u64::MAX), u64::MAX);
    assert_eq!(hl5::coerce::<Wide, Client, Server>(u64::MAX), u64::MAX);
    let all: Of<Boxed<Wide>, Client> = forall!(|_v: V| u64::MAX);
    assert_eq!(all.at(&client), u64::MAX);
    let some: Of<Diamond<Wide>, Client> = Packed::new(&client, u64::MAX);
    assert_eq!(unpack!(some.clone(), |_v: V, n| n), u64::MAX);
    let sent = hl5::get!(Wide, |some: Of<Diamond<Wide>, Client>| -> Io<Server, u64> {
        Io::pure(unpack!(some, |_v: V, n| n))
    });
    assert_eq!(crate::ok(sent).await, u64::MAX);
}

#[tokio::test]
async fn a_packed_function_can_be_carried_away_and_opened_at_home() {
    type Hidden = Diamond<Arrow<Int, Int>>;
    let pack = hl5::get!(Hidden, || -> Io<Server, Of<Hidden, Server>> {
        Addr::<Server>::current().map(|at| Packed::new(&at, Function::new(|n| n + 1)))
    });
    let there_and_back: Io<Client, i64> = pack.and_then(|packed| {
        hl5::get!(Int, |packed: Of<Hidden, Client>| -> Io<Server, i64> {
            Io::pure(unpack!(packed, |_v: V, function| function.apply(1)))
        })
    });
    assert_eq!(ml5::local(there_and_back).await.unwrap(), 2);
}

#[tokio::test]
async fn a_get_that_can_only_bring_code_is_refused_before_it_runs() {
    type Pair = And<Int, At<Arrow<Int, Int>, Server>>;
    static RUNS: AtomicUsize = AtomicUsize::new(0);
    let pair = hl5::get!(Pair, || -> Io<Server, Of<Pair, Server>> {
        RUNS.fetch_add(1, Ordering::SeqCst);
        Io::pure((1, Function::new(|n| n)))
    });
    let all = hl5::get!(Boxed<Int>, || -> Io<Server, Of<Boxed<Int>, Server>> {
        RUNS.fetch_add(1, Ordering::SeqCst);
        Io::pure(forall!(|_v: V| 7))
    });
    for error in [failure(pair).await, failure(all).await] {
        assert_eq!(error.kind(), ErrorKind::BadHandle);
        assert!(!error.may_have_run());
        assert!(error.to_string().contains("`hl5::Arrow`"), "{error}");
    }
    assert_eq!(RUNS.load(Ordering::SeqCst), 0);
}

#[tokio::test]
async fn a_get_that_may_bring_code_fails_only_when_it_does() {
    type Either = Or<Int, Arrow<Int, Int>>;
    let fetch = |is_code: bool| {
        hl5::get!(Either, |is_code: bool| -> Io<Server, Of<Either, Server>> {
            Io::pure(match is_code {
                true => Sum::Inr(Function::new(|n| n)),
                false => Sum::Inl(3),
            })
        })
    };
    let number: Io<Client, _> = fetch(false);
    assert!(matches!(ml5::local(number).await, Ok(Sum::Inl(3))));
    let error = failure(fetch(true)).await;
    assert!(error.to_string().contains("`hl5::Arrow`"), "{error}");

    let at_home: Io<Client, _> = hl5::get!(Arrow<Int, Int>, || -> Io<Client, Function<i64, i64>> {
        Io::pure(Function::new(|n| n + 1))
    });
    assert_eq!(ml5::local(at_home).await.unwrap().apply(1), 2);
}

#[tokio::test]
async fn mixing_up_the_packages_of_a_loop_names_the_unpack() {
    type Found = Diamond<Cell<Int>>;
    fn pack<W: World>(contents: i64) -> Io<W, Of<Found, Client>> {
        Ref::<W, _>::new(contents)
            .and_then(|cell| Addr::<W>::current().map(move |at| Packed::new(&at, cell)))
    }
    fn read<V: World>(at: &Addr<V>, cell: &Ref<V, i64>) -> Io<Client, i64> {
        let cell = cell.clone();
        hl5::get!(Int, *at, for<V> |cell: Ref<V, i64>| -> Io<V, i64> {
            cell.read()
        })
    }

    let nodes = nodes().await;
    let remote = hl5::get!(Found, || -> Io<Server, Of<Found, Server>> {
        pack::<Server>(2).map(hl5::coerce::<Found, Client, Server>)
    });
    let mut opened = Vec::new();
    for package in [pack::<Client>(1), remote] {
        let package = nodes.client.run(package).await.unwrap();
        opened.push((unpack!(package, |v: V, cell| (v, cell)), line!()));
    }
    let [((here, near), line), ((there, far), _)] = &opened[..] else {
        panic!("two packages were opened");
    };
    assert_eq!(nodes.client.run(read(here, near)).await.unwrap(), 1);
    assert_eq!(nodes.client.run(read(there, far)).await.unwrap(), 2);
    for mixed in [read(here, far), read(there, near)] {
        let error = nodes.client.run(mixed).await.unwrap_err();
        let culprit = format!("the `unpack!` at {}:{line}:", file!());
        assert_eq!(error.kind(), ErrorKind::BadHandle);
        assert!(error.to_string().contains(&culprit), "{error}");
    }
}
