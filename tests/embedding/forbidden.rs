//! Every macro, in a module that forbids the lints that generated code might want to allow.

#![forbid(
    dead_code,
    deprecated,
    elided_lifetimes_in_paths,
    missing_copy_implementations,
    missing_debug_implementations,
    missing_docs,
    non_camel_case_types,
    non_local_definitions,
    non_snake_case,
    non_upper_case_globals,
    private_bounds,
    private_interfaces,
    trivial_casts,
    unreachable_code,
    unreachable_patterns,
    unreachable_pub,
    unsafe_code,
    unused_assignments,
    unused_braces,
    unused_imports,
    unused_labels,
    unused_macro_rules,
    unused_macros,
    unused_must_use,
    unused_mut,
    unused_parens,
    unused_qualifications,
    unused_variables
)]

use std::path::Path;

use ml5::{Client, Io, Mobile, State, get, ml5, world};

ml5::worlds!(vault);

#[derive(Debug, Mobile)]
enum Refusal {
    Closed { until: u8 },
}

#[derive(Mobile)]
enum Never {}

#[derive(Mobile)]
struct Wrapped<T>(T);

#[ml5::alias]
type Result<T> = std::result::Result<T, Refusal>;

#[world(vault)]
struct Safe(i64);

#[world(vault)]
impl Safe {
    fn new() -> Self {
        Safe(1)
    }

    pub(crate) async fn open(&self, code: i64) -> Result<i64> {
        (code == 7)
            .then_some(self.0)
            .ok_or(Refusal::Closed { until: 9 })
    }
}

#[world(server, open(client))]
pub(super) fn unwrap(wrapped: Wrapped<i64>, never: Option<Never>) -> i64 {
    never.map_or(wrapped.0, |never| match never {})
}

#[world(server)]
fn write(_path: &Path, _limit: State<u8>) -> std::io::Result<()> {
    Ok(())
}

#[world(any)]
fn same<T: Mobile>(value: T) -> T {
    value
}

#[world(server)]
fn halt() -> std::convert::Infallible {
    panic!("it never returns")
}

ml5! {
    pub datatype 'a tree = Leaf | Node of { leftSide : 'a tree, item : 'a }
    pub exception Empty_Tree of int
    pub fun itemOf Leaf = raise Empty_Tree 0
      | itemOf (Node { item, ... }) = item
}

ml5! {
    use {Safe::{new, open}, Refusal};
    pub type pinCode = int
    pub fun tryCode code = case from vault get open (new (), shift code) of Ok n => n | Err (Closed { until }) => until
    pub fun forever () : int = forever ()
    pub fun giveUp () : int = (raise Fail "no") + 1
}

#[world(client)]
async fn program(n: i64) -> std::result::Result<i64, ml5::Error> {
    let block = ml5! {
        use {tryCode, itemOf, tree, same, unwrap, Wrapped};
        let extern val abs ~ int -> int = i64::abs
        in itemOf (Node { leftSide = Leaf, item = tryCode (same n) }) + abs (from server get unwrap (Wrapped 2, NONE))
        end handle _ => raise Fail "lost"
    };
    let plain: Io<Client, i64> = get!(|n: i64| -> Io<Vault, i64> { Io::pure(n) });
    Ok(block.await? + plain.await? + unwrap::get(Wrapped(10), None).await?)
}

#[test]
fn generated_code_needs_no_lint_to_be_allowed() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    assert_eq!(runtime.block_on(crate::ok(program(7))), 20);
}
