use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use ml5::{Addr, Callback, Client, Error, ErrorKind, Io, Mobile, Node, Ref, Server, World, get};

use crate::{failure, nodes, ok};

const LONG: i64 = 200_000;

#[tokio::test]
async fn binds_run_in_constant_stack_however_they_nest() {
    let left = || (0..LONG).fold(Io::pure(0), |io, _| io.and_then(|n| Io::pure(n + 1)));
    let right = || (0..LONG).fold(Io::pure(LONG), |io, _| Io::pure(()).and_then(|()| io));
    fn count(n: i64) -> Io<Client, i64> {
        if n == LONG {
            Io::pure(n)
        } else {
            Io::pure(n + 1).and_then(count)
        }
    }
    for io in [left(), right(), count(0)] {
        assert_eq!(ok(io).await, LONG);
    }
    drop((left(), right()));
}

#[tokio::test]
async fn a_failure_skips_binds_until_it_is_handled() {
    let failing =
        || Io::<Client, i64>::fail(Error::fail("no")).map(|_| -> String { panic!("skipped") });
    assert_eq!(failure(failing()).await.exception_name(), "Fail");
    assert_eq!(
        ok(failing().or_else(|error| Io::pure(error.to_string()))).await,
        "uncaught exception Fail: no"
    );
}

#[tokio::test]
async fn a_reference_stays_at_its_world() {
    let nodes = nodes().await;
    let made = get!(|| -> Io<Server, Ref<Server, Vec<u8>>> { Ref::new(vec![1]) });
    let cell = nodes.client.run(made).await.unwrap();
    let pushed = get!(|cell: Ref<Server, Vec<u8>>| -> Io<Server, Vec<u8>> {
        cell.update(|bytes| [bytes, vec![2]].concat())
            .and_then(move |()| cell.read())
    });
    assert_eq!(nodes.client.run(pushed).await.unwrap(), [1, 2]);

    let elsewhere = nodes
        .client
        .run(get!(|| -> Io<Server, Ref<Server, i64>> { Ref::new(1) }))
        .await
        .unwrap();
    let other_server = Node::<Server>::builder().start().await.unwrap();
    assert_eq!(
        other_server.run(elsewhere.read()).await.unwrap_err().kind(),
        ErrorKind::BadHandle
    );
}

type Slot<W> = Ref<W, Callback<W, ()>>;

fn update(slot: Slot<Server>, work: Callback<Client, ()>) -> Io<Client, ()> {
    get!(
        |slot: Slot<Server>, work: Callback<Client, ()>| -> Io<Server, ()> {
            slot.write(Callback::new(move |()| {
                let work = work.clone();
                get!(|work: Callback<Client, ()>| -> Io<Client, ()> { work.call(()) })
            }))
        }
    )
}

fn update_anywhere<W1: World, W2: World>(
    w1: Addr<W1>,
    w2: &Addr<W2>,
    slot: Slot<W2>,
    work: Callback<W1, ()>,
) -> Io<W1, ()> {
    get!(*w2, for<W1, W2> |w1: Addr<W1>,
                           slot: Slot<W2>,
                           work: Callback<W1, ()>|
                 -> Io<W2, ()> {
        slot.write(Callback::new(move |()| {
            let work = work.clone();
            get!(w1, for<W1> |work: Callback<W1, ()>| -> Io<W1, ()> {
                work.call(())
            })
        }))
    })
}

fn counter<W: World>() -> (Arc<AtomicUsize>, Callback<W, ()>) {
    let count = Arc::new(AtomicUsize::new(0));
    let shared = count.clone();
    (
        count,
        Callback::new(move |()| Io::pure(shared.fetch_add(1, Ordering::SeqCst)).map(drop)),
    )
}

fn new_slot() -> Io<Client, Slot<Server>> {
    get!(|| -> Io<Server, Slot<Server>> { Ref::new(Callback::new(Io::pure)) })
}

fn fire(slot: Slot<Server>) -> Io<Client, ()> {
    get!(|slot: Slot<Server>| -> Io<Server, ()> { slot.read().and_then(|stored| stored.call(())) })
}

#[tokio::test]
async fn update_calls_back_the_client_that_registered() {
    let nodes = nodes().await;
    let (count, work) = counter();
    let slot = nodes.client.run(new_slot()).await.unwrap();
    nodes.client.run(update(slot.clone(), work)).await.unwrap();
    assert_eq!(count.load(Ordering::SeqCst), 0);
    nodes.client.run(fire(slot)).await.unwrap();
    assert_eq!(count.load(Ordering::SeqCst), 1);
}

#[tokio::test]
async fn update_is_polymorphic_in_both_worlds() {
    let nodes = nodes().await;
    let client = nodes.client.run(Addr::<Client>::current()).await.unwrap();
    let server = nodes.client.run(Addr::<Server>::current()).await.unwrap();

    let (count, work) = counter();
    let slot = nodes.client.run(new_slot()).await.unwrap();
    nodes
        .client
        .run(update_anywhere(
            client.clone(),
            &server,
            slot.clone(),
            work.clone(),
        ))
        .await
        .unwrap();
    nodes.client.run(fire(slot)).await.unwrap();
    assert_eq!(count.load(Ordering::SeqCst), 1);

    let own = nodes
        .client
        .run(Ref::new(Callback::new(Io::pure)))
        .await
        .unwrap();
    nodes
        .client
        .run(update_anywhere(client.clone(), &client, own.clone(), work))
        .await
        .unwrap();
    nodes
        .client
        .run(own.read().and_then(|stored| stored.call(())))
        .await
        .unwrap();
    assert_eq!(count.load(Ordering::SeqCst), 2);
}

#[tokio::test]
async fn update_works_between_processes() {
    const ROLE: &str = "ML5_TEST_IS_SERVER";
    if std::env::var_os(ROLE).is_some() {
        let server = Node::<Server>::builder()
            .listen("127.0.0.1:0")
            .start()
            .await
            .unwrap();
        eprintln!("{}", server.local_addr().unwrap());
        tokio::task::spawn_blocking(|| std::io::stdin().lines().count())
            .await
            .unwrap();
        return;
    }
    let mut command = Command::new(std::env::current_exe().unwrap());
    command
        .args([
            "l5::update_works_between_processes",
            "--exact",
            "--nocapture",
        ])
        .env(ROLE, "1");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let address = BufReader::new(child.stderr.as_mut().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    let node = Node::<Client>::builder()
        .peer::<Server>(format!("tcp://{address}"))
        .start()
        .await
        .unwrap();

    let process = get!(|| -> Io<Server, u32> { Io::pure(std::process::id()) });
    assert_eq!(node.run(process).await.unwrap(), child.id());
    let (client, server) = (
        node.run(Addr::current()).await.unwrap(),
        node.run(Addr::current()).await.unwrap(),
    );
    let ((count, work), slot) = (counter(), node.run(new_slot()).await.unwrap());
    for stored in [
        update(slot.clone(), work.clone()),
        update_anywhere(client, &server, slot.clone(), work),
    ] {
        node.run(stored).await.unwrap();
        node.run(fire(slot.clone())).await.unwrap();
    }
    assert_eq!(count.load(Ordering::SeqCst), 2);
    assert!(child.wait().unwrap().success());
}

#[derive(Clone, Debug, PartialEq, Mobile)]
enum Tree<T> {
    Leaf,
    Node {
        left: Box<Self>,
        item: T,
        right: Option<Box<Tree<T>>>,
    },
}

#[tokio::test]
async fn rust_and_ml5_agree_on_the_shapes_of_types() {
    type Contents = (Tree<u8>, Vec<u8>, Result<Vec<char>, ml5::Sum<f64, ()>>);
    let nodes = nodes().await;
    let tree = Tree::Node {
        left: Box::new(Tree::Leaf),
        item: 7,
        right: None,
    };
    let made = get!(|tree: Tree<u8>| -> Io<Server, Ref<Server, Contents>> {
        Ref::new((tree, vec![1], Ok(vec!['x'])))
    });
    let cell = nodes.client.run(made).await.unwrap();
    // The handle is checked against the shape that it was given out at.
    let read = ml5::ml5! { @client
        use Tree;
        let put cell = (cell : (int Tree * bytes * (char list, real + unit) result) ref at server)
        in from server get !(unat cell) end
    };
    let tree = Tree::Node {
        left: Box::new(Tree::Leaf),
        item: 7,
        right: None,
    };
    assert_eq!(
        nodes.client.run(read).await.unwrap(),
        (tree, vec![1], Ok(vec!['x']))
    );
}

#[tokio::test]
async fn a_panic_in_a_get_arrives_without_its_text() {
    let error = failure(get!(|| -> Io<Server, ()> { panic!("secret") })).await;
    assert_eq!(error.kind(), ErrorKind::Internal);
    assert!(!error.to_string().contains("secret"), "{error}");
}
