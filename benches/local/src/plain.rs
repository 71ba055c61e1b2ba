//! The baseline. Like ML5 it checks for overflow, and its immutable structures are shared by `Arc`.

use std::sync::Arc;

pub fn fib(n: i64) -> Option<i64> {
    if n < 2 {
        Some(n)
    } else {
        fib(n.checked_sub(1)?)?.checked_add(fib(n.checked_sub(2)?)?)
    }
}

fn next(seed: i64) -> Option<i64> {
    Some(seed.checked_mul(48271)?.rem_euclid(2_147_483_647))
}

pub fn tail_loop(turns: i64) -> Option<i64> {
    (0..turns).try_fold(1, |seed, _| next(seed))
}

type List = Option<Arc<Cons>>;

struct Cons(i64, List);

/// Without this, dropping a long list overflows the stack.
impl Drop for Cons {
    fn drop(&mut self) {
        let mut rest = self.1.take();
        while let Some(mut cons) = rest.and_then(Arc::into_inner) {
            rest = cons.1.take();
        }
    }
}

fn fold<T>(mut list: &List, mut total: T, step: impl Fn(i64, T) -> Option<T>) -> Option<T> {
    while let Some(cons) = list {
        total = step(cons.0, total)?;
        list = &cons.1;
    }
    Some(total)
}

/// As the prelude does it: backwards, then reversed.
fn map(list: &List, change: impl Fn(i64) -> Option<i64>) -> Option<List> {
    let backwards = fold(list, None, |head, tail| {
        Some(Some(Arc::new(Cons(change(head)?, tail))))
    })?;
    fold(&backwards, None, |head, tail| {
        Some(Some(Arc::new(Cons(head, tail))))
    })
}

pub fn map_and_fold(rounds: i64) -> Option<i64> {
    let list = (1..=10_000).rfold(None, |tail, head| Some(Arc::new(Cons(head, tail))));
    (1..=rounds).rev().try_fold(0, |total: i64, i| {
        fold(&map(&list, |x| x.checked_mul(i))?, total, |x, sum| {
            sum.checked_add(x)
        })
    })
}

type Tree = Option<Arc<Node>>;

struct Node(Tree, i64, Tree);

fn insert(tree: &Tree, key: i64) -> Tree {
    Some(Arc::new(match tree.as_deref() {
        None => Node(None, key, None),
        Some(Node(left, here, right)) if key < *here => {
            Node(insert(left, key), *here, right.clone())
        }
        Some(Node(left, here, right)) => Node(left.clone(), *here, insert(right, key)),
    }))
}

fn height(tree: &Tree) -> i64 {
    tree.as_deref().map_or(0, |Node(left, _, right)| {
        1 + height(left).max(height(right))
    })
}

pub fn tree_insertion(keys: i64) -> Option<i64> {
    let (tree, _) = (0..keys).try_fold((None, 1), |(tree, seed), _| {
        Some((insert(&tree, seed), next(seed)?))
    })?;
    Some(height(&tree))
}
