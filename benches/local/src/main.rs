//! ML5 code that never leaves its world, beside the same algorithms in plain Rust.
//!
//! Prints `name, ours, baseline, unit` for each, separated by tabs. An argument picks rows by name.

mod plain;

use std::hint::black_box;
use std::time::Instant;

use ml5::{Client, Io, Node, ml5};

const ROUNDS: usize = 9;

ml5! {
    pub fun fib n = if n < 2 then n else fib (n - 1) + fib (n - 2)

    fun next seed = (seed * 48271) mod 2147483647
    fun loop (0, seed) = seed | loop (turns, seed) = loop (turns - 1, next seed)
    pub fun tail_loop turns = loop (turns, 1)

    fun upto (0, list) = list | upto (n, list) = upto (n - 1, n :: list)
    pub fun map_and_fold rounds =
      let
        val list = upto (10000, nil)
        fun round (0, total) = total
          | round (i, total) = round (i - 1, foldl (fn (x, sum) => sum + x) total (map (fn x => x * i) list))
      in round (rounds, 0) end

    datatype tree = Leaf | Node of tree * int * tree
    fun insert (Leaf, key : int) = Node (Leaf, key, Leaf)
      | insert (Node (left, here, right), key) =
          if key < here then Node (insert (left, key), here, right) else Node (left, here, insert (right, key))
    fun height Leaf = 0 | height (Node (left, _, right)) = 1 + Int.max (height left, height right)
    fun grow (0, _, tree) = tree | grow (n, seed, tree) = grow (n - 1, next seed, insert (tree, seed))
    pub fun tree_insertion keys = height (grow (keys, 1, Leaf))
}

type Row = (
    &'static str,
    i64,
    fn(i64) -> Io<Client, i64>,
    fn(i64) -> Option<i64>,
);

const ROWS: [Row; 4] = [
    ("fib", 35, fib, plain::fib),
    ("tail loop", 10_000_000, tail_loop, plain::tail_loop),
    ("list map and fold", 100, map_and_fold, plain::map_and_fold),
    (
        "tree insertion",
        50_000,
        tree_insertion,
        plain::tree_insertion,
    ),
];

fn timed(work: impl FnOnce() -> Option<i64>) -> (f64, Option<i64>) {
    let start = Instant::now();
    let result = work();
    (start.elapsed().as_secs_f64() * 1e3, result)
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let filter = std::env::args().nth(1).unwrap_or_default();
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build()?;
    let node = runtime.block_on(Node::builder().start())?;
    for (name, input, ours, plain) in ROWS.into_iter().filter(|row| row.0.contains(&filter)) {
        let rounds = (0..ROUNDS).map(|_| {
            let (our_time, result) =
                timed(|| runtime.block_on(node.run(ours(black_box(input)))).ok());
            let (plain_time, expected) = timed(|| plain(black_box(input)));
            assert!(
                result.is_some() && result == expected,
                "{name}: {result:?} is not {expected:?}"
            );
            (our_time, plain_time)
        });
        let (ours, plain): (Vec<f64>, Vec<f64>) = rounds.unzip();
        println!("{name}\t{:.2}\t{:.2}\tms", median(ours), median(plain));
    }
    Ok(())
}
