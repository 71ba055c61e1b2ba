//! Blocks that a `macro_rules!` writes, with fragments of each kind spliced in.

use ml5::{local, ml5};

#[tokio::test]
async fn an_expression_keeps_its_grouping() {
    macro_rules! double {
        ($e:expr) => {
            ml5! { @client from server get $e * 2 }
        };
    }
    macro_rules! double_next {
        ($e:expr) => {
            double!($e + 1)
        };
    }
    assert_eq!(local(double!(1 + 2)).await.unwrap(), 6);
    assert_eq!(local(double!(-3)).await.unwrap(), -6);
    assert_eq!(local(double_next!(5 - 2)).await.unwrap(), 8);
}

#[tokio::test]
async fn a_block_runs_where_it_is_spliced() {
    macro_rules! at {
        ($world:ident, $function:path, $body:block) => {
            ml5! { @client use $function; from $world get $body * 2 }
        };
    }
    let program = at!(server, crate::on_server, {
        on_server(0);
        on_server(1) + 2
    });
    assert_eq!(local(program).await.unwrap(), 6);
}

#[tokio::test]
async fn types_patterns_and_literals_are_spliced() {
    macro_rules! matches_default {
        ($rust:ty, $ml5:ty, $pattern:pat, $otherwise:literal) => {
            ml5! { @client
                let extern val default ~ unit -> $ml5 option = <$rust>::default in
                  case default () of $pattern => 1 | _ => $otherwise
                end
            }
        };
    }
    let program = matches_default!(Option<i64>, int, SOME(_), -1);
    assert_eq!(local(program).await.unwrap(), -1);
}

macro_rules! constant {
    ($(#[$doc:meta])* $visibility:vis $name:ident = $value:expr) => {
        ml5! { $(#[$doc])* $visibility fun $name () = $value * 2 }
    };
}

constant! {
    /// Twice three.
    pub(crate) six = 1 + 2
}

#[tokio::test]
async fn a_declaration_takes_its_docs_and_visibility() {
    assert_eq!(local(ml5! { @client use six; six () }).await.unwrap(), 6);
}
