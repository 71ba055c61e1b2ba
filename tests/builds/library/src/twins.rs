//! Different code with one spelling. Each must run its own.

use ml5::{Client, Io, Server, get, ml5, world};

use crate::Report;

macro_rules! answering {
    ($answer:expr) => {{
        #[world(server)]
        fn answer() -> i64 {
            $answer
        }
        ml5! { @client use answer; from server get answer () }
    }};
}

macro_rules! module {
    ($name:ident, $number:expr) => {
        mod $name {
            use super::*;

            fn number(_: i64) -> i64 {
                $number
            }

            pub fn by_get() -> Io<Client, i64> {
                get!(|| -> Io<Server, i64> { Io::pure(number(0)) })
            }

            pub fn by_extern() -> Io<Client, i64> {
                ml5! { @client let extern val number : int -> int @ server in from server get number 0 end }
            }
        }
    };
}

module!(left, 1);
module!(right, 2);

fn both<T: Send + 'static>(first: Io<Client, T>, second: Io<Client, T>) -> Io<Client, (T, T)> {
    first.and_then(|first| second.map(|second| (first, second)))
}

pub async fn all(report: &Report<'_>) {
    println!("-- twins");
    let first = {
        #[world(server)]
        fn side() -> i64 {
            1
        }
        ml5! { @client use side; from server get side () }
    };
    let second = {
        #[world(server)]
        fn side() -> i64 {
            2
        }
        ml5! { @client use side; from server get side () }
    };
    report.show("sibling scopes", both(first, second)).await;
    report
        .show("one macro", both(answering!(1), answering!(2)))
        .await;
    report
        .show("get!", both(left::by_get(), right::by_get()))
        .await;
    report
        .show("extern val", both(left::by_extern(), right::by_extern()))
        .await;
    report
        .show("major versions", both(ledger1::ask(), ledger2::ask()))
        .await;
    let first = ml5! { @client use ledger1::version; from server get version () };
    let second = ml5! { @client use ledger2::version; from server get version () };
    report.show("imports from them", both(first, second)).await;
}
