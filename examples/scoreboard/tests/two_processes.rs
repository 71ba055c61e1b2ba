use std::process::Command;

#[test]
fn each_process_does_its_part() {
    let run = Command::new(env!("CARGO_BIN_EXE_scoreboard"))
        .output()
        .unwrap();
    assert!(
        run.status.success(),
        "{}",
        String::from_utf8_lossy(&run.stderr)
    );
    let output = String::from_utf8(run.stdout).unwrap();
    let said_by = |process| {
        output
            .lines()
            .filter_map(|line| line.strip_prefix(process))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        said_by("[server] "),
        ["scoring modal", "scoring lax", "scoring shamrock"]
    );
    assert_eq!(
        said_by("[client] "),
        [
            "ada has 5 after move 1",
            "bob has 3 after move 1",
            "ada has 13 after move 2",
            "bob left",
            "bob has no score",
            "last note: bob left",
            "ada's best word is shamrock",
        ]
    );
}
