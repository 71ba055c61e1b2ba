//! What rustc shows for each mistake. Refresh the snapshots with `TRYBUILD=overwrite`, and read them.

mod compiled;
mod fixes;
mod hints;
mod reader;
mod rust_side;
mod shop;

#[test]
fn errors_match_their_snapshots() {
    trybuild::TestCases::new().compile_fail("tests/errors/cases/*.rs");
}

#[test]
fn errors_of_a_partial_build_match_their_snapshots() {
    if std::env::var_os("ML5_WORLDS").is_some_and(|worlds| worlds == "server") {
        return trybuild::TestCases::new().compile_fail("tests/errors/left_out/*.rs");
    }
    // A process cannot safely change its own environment.
    let mut again = std::process::Command::new(std::env::current_exe().unwrap());
    assert!(
        again
            .arg("errors_of_a_partial_build")
            .env("ML5_WORLDS", "server")
            .status()
            .unwrap()
            .success()
    );
}
