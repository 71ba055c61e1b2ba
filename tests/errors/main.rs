//! What rustc shows for each mistake. Refresh the snapshots with `TRYBUILD=overwrite`, and read them.

#[test]
fn errors_match_their_snapshots() {
    trybuild::TestCases::new().compile_fail("tests/errors/cases/*.rs");
}
