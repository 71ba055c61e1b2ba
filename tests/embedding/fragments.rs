//! What a `macro_rules!` splices into an item means what it would in plain Rust.

use std::fmt::Display;

use ml5::{Addr, Client, Io, Mobile, Server, get, ml5, world};

use crate::ok;

macro_rules! on_server {
    ($(#[$meta:meta])* $vis:vis $name:ident($n:ident: $t:ty) $body:block) => {
        $(#[$meta])* #[world(server)] $vis async fn $name($n: $t) -> $t $body
    };
}
on_server!(#[doc = "Adds one."] #[inline] pub(crate) next(n: i64) { n + 1 });
on_server!(twice_next(n: i64) { next(n).await.unwrap() * ml5!(2).await.unwrap() });

#[tokio::test]
async fn a_spliced_body_stays_located() {
    let _: Io<Server, i64> = next(1);
    let io = ml5! { @client use twice_next; from server get twice_next 3 };
    assert_eq!(ok(io).await, 8);
}

macro_rules! located {
    ($($item:item)*) => { $(#[world(server)] $item)* };
}
macro_rules! methods {
    ($owner:ty, $name:ident $body:block $($item:item)*) => {
        #[world(server)] impl $owner { fn $name() -> i64 $body $($item)* }
    };
}
located! {
    struct Till;
    fn seven() -> i64 { 7 }
}
methods!(Till, one { 1 } fn two() -> i64 { 2 });

#[tokio::test]
async fn spliced_items_and_methods_stay_located() {
    let io = ml5! { @client
        use {seven, Till::one, Till::two};
        from server get (seven (), one (), two ())
    };
    assert_eq!(ok(io).await, (7, 1, 2));
}

#[derive(PartialEq)]
struct Point {
    x: i64,
}

struct Holder {
    call: fn() -> i64,
}

impl Holder {
    fn call(&self) -> i64 {
        -(self.call)()
    }
}

const HOLDER: Holder = Holder { call: || 5 };

/// Writes one body three times: as plain Rust, under `#[world]` and in a `get!`.
macro_rules! three_ways {
    (
        $sum:expr, $negative:literal, $closure:expr, $field:expr, $point:expr, $range:expr,
        $either:pat, $object:ty, $life:lifetime, $binding:stmt, $block:block
    ) => {
        three_ways!(@ {
            $binding
            let shown: &$life $object = &3;
            if $sum > 0 $block
            vec![
                $sum * 2,
                10 - $sum,
                -$sum,
                i64::from($sum as u8),
                i64::pow($sum * 2, 2),
                $negative.abs(),
                i64::from(matches!(-2, $negative..=0)),
                $closure(4),
                $field(),
                if $point == (Point { x: 1 }) { 1 } else { 0 },
                $range.sum(),
                match Some(2) { whole @ $either => whole.unwrap_or(0), _ => -1 },
                [0; $sum * 2].len() as i64,
                shown.to_string().len() as i64,
                stringify!($sum).len() as i64,
            ]
        });

        #[world(server)]
        async fn beside_awaits() -> Vec<i64> {
            vec![$sum * next($sum * 2).await.unwrap(), $negative.abs()]
        }
    };
    (@ $body:tt) => {
        fn plain() -> Vec<i64> $body
        #[world(server)] fn placed() -> Vec<i64> $body
        fn sent() -> Io<Client, Vec<i64>> {
            get!(|| -> Io<Server, Vec<i64>> { Io::pure($body) })
        }
    };
}
three_ways!(
    1 + 2, -3_i64, |n: i64| n + 1, HOLDER.call, Point { x: 1 }, 1..4,
    Some(1) | Some(2), dyn Display + Send, 'static, let _unused = 0, { assert_eq!(HOLDER.call(), -5); }
);

#[tokio::test]
async fn fragments_keep_their_grouping_in_bodies() {
    assert_eq!(plain()[..3], [6, 7, -3]);
    assert_eq!(ml5::local(placed()).await.unwrap(), plain());
    assert_eq!(ok(sent()).await, plain());
    assert_eq!(ml5::local(beside_awaits()).await.unwrap(), [21, 3]);
}

macro_rules! sized {
    ($length:expr, $item:ty) => {
        #[derive(Debug, PartialEq, Mobile)]
        struct Row {
            cells: [$item; $length * 2],
        }

        #[world(any)]
        fn row(cells: [$item; $length * 2]) -> Row {
            Row { cells }
        }

        fn zeros() -> Io<Client, [$item; $length * 2]> {
            ml5! { @client -> [$item; $length * 2]; [0, 0, 0, 0] }
        }
    };
}
sized!(1 + 1, i32);

#[tokio::test]
async fn fragments_keep_their_grouping_in_types() {
    let io = ml5! { @client use row; from server get row [1, 2, 3, 4] };
    assert_eq!(ok(io).await.cells, [1, 2, 3, 4]);
    assert_eq!(ok(zeros()).await, [0; 4]);
}

struct Replicas(Addr<Server>);

impl std::ops::Rem<usize> for Replicas {
    type Output = Addr<Server>;

    fn rem(self, _: usize) -> Addr<Server> {
        self.0
    }
}

macro_rules! ask {
    ($address:expr, $body:block) => {
        get!($address, || -> Io<Server, i64> $body)
    };
}

#[tokio::test]
async fn a_get_takes_a_spliced_address_and_body() {
    let io = ml5! { @client (server : server addr) }
        .and_then(|address| ask!(Replicas(address) % 2, { Io::pure(4) }));
    assert_eq!(ok(io).await, 4);
}
