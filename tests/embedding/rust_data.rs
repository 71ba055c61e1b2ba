//! A Rust value means the same whether it stays whole or ML5 takes it apart.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};

use ml5::{Callback, Client, Error, ErrorKind, Io, Mobile, Node, Ref, Server, ml5, world};

use crate::{failure, ok};

#[derive(Clone, Debug, PartialEq, Mobile)]
struct Digest {
    name: String,
    size: u32,
    short: u64,
    long: u128,
    low: Option<i128>,
}

fn digest() -> Digest {
    Digest {
        name: "a".into(),
        size: 3,
        short: u64::MAX - 1,
        long: u128::MAX,
        low: Some(i128::MIN),
    }
}

#[world(server)]
fn same(digest: Digest) -> Digest {
    digest
}

#[world(server)]
fn flipped(hash: u64) -> u64 {
    !hash
}

#[tokio::test]
async fn wide_integers_cross_a_block_that_reads_their_neighbours() {
    let sent = digest();
    let rebuilt = ml5! { @client
        use {Digest, same};
        from server get
            let val { name, size, short, long, low } = same (shift sent)
            in { name = name ^ "b", size = size + 1, short, long, low } : Digest end
    };
    assert_eq!(
        ok(rebuilt).await,
        Digest {
            name: "ab".into(),
            size: 4,
            ..digest()
        }
    );
    let twice = ml5! { @client -> u64; use flipped; from server get flipped (flipped (flipped 5)) };
    assert_eq!(ok(twice).await, !5);
    let (a, b) = (digest(), digest());
    assert!(ok(ml5! { @client use Digest; #short (a : Digest) = #short (b : Digest) andalso #short a <> 0 }).await);
}

#[tokio::test]
async fn computing_with_a_wide_integer_names_where_it_is_from() {
    let (sent, hash) = (digest(), u64::MAX);
    let cases = [
        (
            ml5! { @client use same; from server get #short (same (shift sent)) div 2 },
            "the field `short` of `Digest`",
        ),
        (
            ml5! { @client use flipped; from server get flipped 0 + 0 },
            "the result of `flipped`",
        ),
        (ml5! { @client from server get shift hash + 0 }, "`hash`"),
    ];
    for (block, source) in cases {
        let error = failure(block).await;
        assert_eq!(error.exception_name(), "Range");
        assert!(error.to_string().contains(source), "{error}");
    }
    assert_eq!(
        ok(ml5! { @client use flipped; from server get (flipped 0 + 0 handle Range _ => 9) }).await,
        9
    );
}

#[tokio::test]
async fn a_wide_integer_is_no_error_on_a_path_that_does_not_compute_with_it() {
    let skipped = ml5! { @client
        use flipped;
        from server get
            let fun next (is_small, n) = if is_small then n + 1 else 0
                fun count (0, total) = total | count (n, total) = count (n - 1, total + 1)
            in (next (false, flipped 0), next (true, 1), count (3, 0), count (flipped 0, 0) handle Range _ => 7) end
    };
    assert_eq!(ok(skipped).await, (0, 2, 3, 7));
}

#[derive(PartialEq, Eq, Hash, Mobile)]
struct Id(u32);

#[world(server)]
fn ids() -> HashSet<Id> {
    (0..50).map(Id).collect()
}

#[tokio::test]
async fn equal_sets_of_a_derived_type_arrive_equal() {
    assert!(
        ok(ml5! { @client use ids; (from server get (ids (), 1)) = (from server get (ids (), 1)) })
            .await
    );
}

#[world(server)]
fn totals() -> HashMap<String, u64> {
    (0..20)
        .map(|n| (format!("k{n:02}"), u64::MAX - n))
        .collect()
}

#[world(server)]
fn keys(map: BTreeMap<i64, bool>) -> Vec<i64> {
    map.into_keys().collect()
}

#[tokio::test]
async fn a_caller_can_ask_for_the_declared_type() {
    let map =
        ok(ml5! { @client -> HashMap<String, u64>; use totals; from server get totals () }).await;
    assert_eq!((map.len(), map["k01"]), (20, u64::MAX - 1));
    let queue = ok(ml5! { @client -> (VecDeque<u8>, f32); ([1, 2], 0.5) }).await;
    assert_eq!(queue, ([1, 2].into(), 0.5));
}

#[tokio::test]
async fn ml5_sees_a_hash_table_in_one_order_and_any_other_list_in_its_own() {
    let sorted: Vec<_> = (0..20).map(|n| format!("k{n:02}")).collect();
    assert_eq!(
        ok(ml5! { @client use totals; map (fn (key, _) => key) (from server get totals ()) }).await,
        sorted
    );
    let (a, b): (HashSet<i64>, HashSet<i64>) = ((0..99).collect(), (0..99).rev().collect());
    assert!(ok(ml5! { @client from server get shift (a : int list) = shift b }).await);

    let pairs = vec![(2, true), (1, true), (2, false)];
    let both = ml5! { @client use keys; from server get (keys (shift pairs), shift pairs) };
    assert_eq!(
        ok(both).await,
        (vec![1, 2], vec![(2, true), (1, true), (2, false)])
    );
}

#[world(server)]
fn total(samples: Vec<f32>) -> f64 {
    samples.into_iter().map(f64::from).sum()
}

#[tokio::test]
async fn a_real_is_rounded_only_for_the_function_that_asks() {
    let reals = vec![0.1_f64];
    let both = ml5! { @client use total; from server get (total (shift reals), shift reals) };
    assert_eq!(ok(both).await, (f64::from(0.1_f32), vec![0.1]));
}

#[tokio::test]
async fn values_are_charged_for_what_they_take_in_rust() {
    let network = ml5::LocalNetwork::new();
    let server = Node::<Server>::builder()
        .limits(|limits| limits.max_decoded_bytes = 500_000)
        .join(&network);
    let (_server, client) = (
        server.start().await.unwrap(),
        Node::<Client>::builder()
            .join(&network)
            .start()
            .await
            .unwrap(),
    );
    let send = |samples: Vec<f32>| {
        client.run(ml5! { @client use total; from server get total (shift samples) })
    };
    assert_eq!(send(vec![1.0; 100_000]).await.unwrap(), 100_000.0);
    assert_eq!(
        send(vec![1.0; 200_000]).await.unwrap_err().kind(),
        ErrorKind::Limit
    );

    // A block that may take the list apart makes the client pay for that too.
    let samples = vec![1.0_f32; 100_000];
    let opening =
        ml5! { @client use total; from server get total (shift samples) + hd (shift samples) };
    assert_eq!(
        client.run(opening).await.unwrap_err().kind(),
        ErrorKind::Limit
    );
}

#[world(server)]
fn samples() -> Result<Vec<f32>, String> {
    Ok(vec![0.5; 100_000])
}

#[world(server)]
fn pairs() -> BTreeMap<u32, bool> {
    (0..10_000).map(|key| (key, true)).collect()
}

#[tokio::test]
async fn a_list_stays_small_inside_what_the_block_builds() {
    let network = ml5::LocalNetwork::new();
    let _server = Node::<Server>::builder()
        .join(&network)
        .start()
        .await
        .unwrap();
    let client = Node::<Client>::builder()
        .limits(|limits| limits.max_decoded_bytes = 800_000)
        .join(&network);
    let both = ml5! { @client
        use {pairs, samples};
        from server get (case samples () of Ok all => all | Err _ => [], pairs ())
    };
    let (samples, pairs) = client.start().await.unwrap().run(both).await.unwrap();
    assert_eq!((samples, pairs.len()), (vec![0.5; 100_000], 10_000));
}

#[world(server)]
fn tall() -> Tree {
    (0..300).fold(Tree { below: Vec::new() }, |tree, _| Tree {
        below: vec![tree],
    })
}

#[tokio::test]
async fn a_result_that_is_too_deep_raises_range() {
    let caught =
        ml5! { @client use tall; (ignore (from server get tall ()); "") handle Range why => why };
    assert!(ok(caught).await.contains("256 deep"));
}

#[tokio::test]
async fn a_local_may_borrow_even_if_its_type_is_inferred_later() {
    let count = |names, pairs| ml5! { @client length (names : string list) + length (pairs : (string * int) list) };
    let name = String::from("a");
    assert_eq!(ok(count(vec![name.as_str(), "b"], vec![("c", 1)])).await, 3);
}

/// It is not `Clone`.
#[derive(Debug, PartialEq, Mobile)]
struct Tree {
    below: Vec<Tree>,
}

#[world(server)]
fn height(tree: &Tree) -> u32 {
    std::iter::successors(Some(tree), |tree| tree.below.first()).count() as u32
}

#[world(server)]
fn whole(tree: Tree) -> Tree {
    tree
}

#[tokio::test]
async fn a_value_can_be_used_twice_and_cannot_be_made_too_deep_to_drop() {
    let tree = Tree {
        below: vec![Tree { below: Vec::new() }],
    };
    assert_eq!(
        ok(ml5! { @client use height; from server get (height (shift tree), height (shift tree)) })
            .await,
        (2, 2)
    );
    let grown = ml5! { @client
        use {Tree, whole};
        from server get
            let fun grow (0, tree) = tree | grow (n, tree) = grow (n - 1, whole { below = [tree] })
            in ignore (grow (1000, { below = [] })) end
    };
    assert_eq!(failure(grown).await.exception_name(), "Range");
}

#[derive(Mobile)]
struct Queue<T> {
    items: Ref<Server, Vec<T>>,
    count: Callback<Server, Vec<T>, i64>,
}

#[world(server)]
async fn queue() -> Result<Queue<u8>, Error> {
    let count = ml5! { fn (buffer : bytes) => Bytes.size buffer }.await?;
    Ok(Queue {
        items: Ref::new(vec![1, 2]).await?,
        count,
    })
}

ml5! {
    pub fun push (r, x) = ignore (Ref.update r (fn xs => x :: xs))
    pub fun push_there (r, x) = let put (r, x) = (r, x) in from server get (unat r := x :: !(unat r)) end
}

#[tokio::test]
async fn a_reference_or_callback_has_one_type_however_it_is_spelt() {
    let counted = ml5! { @client
        use queue;
        let put { items, count } = from server get queue ()
        in from server get (unat count) (9 :: !(unat items)) end
    };
    assert_eq!(ok(counted).await, 3);

    let nodes = crate::nodes().await;
    let bytes = nodes
        .server
        .run(Ref::<Server, Vec<u8>>::new(vec![1]))
        .await
        .unwrap();
    nodes
        .server
        .run(push::<Server, u8>(bytes.clone(), 2))
        .await
        .unwrap();
    assert_eq!(nodes.server.run(bytes.read()).await.unwrap(), [2, 1]);

    let far: Io<Client, Ref<Server, Vec<u8>>> = ml5! { @client from server get hold (ref b"\x01") };
    let far = nodes.client.run(far).await.unwrap();
    nodes
        .client
        .run(push_there::<Client, u8>(far.clone(), 3))
        .await
        .unwrap();
    let read =
        ml5! { @client let put r : bytes ref at server = far in from server get !(unat r) end };
    assert_eq!(nodes.client.run(read).await.unwrap(), [3, 1]);
}
