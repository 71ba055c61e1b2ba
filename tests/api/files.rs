//! Snapshots as editors, version control and accidents leave them.

use ml5::{Client, api};

use crate::{FORMAT_1, check, scratch};

fn fault(snapshot: impl AsRef<[u8]>) -> String {
    let error = check(snapshot).unwrap_err();
    assert!(error.breaking_changes().is_empty(), "{error}");
    error.to_string().split_once(".txt:").unwrap().1.into()
}

#[test]
fn line_ends_encodings_layout_and_comments_do_not_matter() {
    let text = api::snapshot::<Client>().replace("limit: u16", "limit: u32");
    let marked = format!("\u{feff}{text}");
    let units = || marked.encode_utf16();
    for bytes in [
        marked.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into(),
        text.replace("    ", "\t").replace('\n', "  \n\n").into(),
        format!("// Release 1.\n{}", text.trim_end()).into(),
        units().flat_map(u16::to_le_bytes).collect(),
        units().flat_map(u16::to_be_bytes).collect(),
    ] {
        assert_eq!(check(bytes).unwrap_err().breaking_changes().len(), 1);
    }
}

#[test]
fn a_bad_file_is_refused_with_its_line() {
    let start = "ml5 api 1\nworld client\n";
    let giving = |ty: &str| format!("{start}function \"f\"\ngives {ty}\nend");
    for (text, expected) in [
        ("".into(), "1: this is not a snapshot"),
        ("{}".into(), "1: this is not a snapshot"),
        (
            "ml5 api 2\n?".into(),
            "1: the snapshot has format 2, and this ml5 reads formats up to 1; upgrade ml5",
        ),
        ("ml5 api one".into(), "1: expected a version"),
        (
            "ml5 api 1\nworld db\nend".into(),
            "2: the snapshot is for `db`, not `client`",
        ),
        (
            start.into(),
            "2: expected an entry, a type or `end`, but found the end of the file",
        ),
        (
            format!("{start}<<<<<<< HEAD"),
            "3: expected an entry, a type or `end`, but found `<`",
        ),
        (
            format!("{start}end\nend"),
            "4: expected nothing after `end`",
        ),
        (
            format!("{start}block in a id 12"),
            "3: expected 32 hexadecimal digits",
        ),
        (
            format!("{start}enum A {{}}\nenum A {{}}"),
            "4: the type `A` is defined twice",
        ),
        (giving("Order"), "4: the type `Order` is not defined"),
        (
            giving("list<int, int>"),
            "4: this type has the wrong number of parts",
        ),
        (giving("Vec<int>"), "4: `Vec` takes no types"),
        (giving("serde<\"a;b\">"), "4: expected a name"),
        (
            giving(&"list<".repeat(100_000)),
            "4: a type nests more than 256 deep",
        ),
    ] {
        let message = fault(text);
        assert!(message.starts_with(expected), "{message}");
    }
    let missing = api::check::<Client>(scratch().join("absent")).unwrap_err();
    assert!(
        missing
            .to_string()
            .ends_with("make one with `ml5::api::write`")
    );
}

#[test]
fn a_file_that_is_cut_short_never_passes() {
    for length in (0..FORMAT_1.trim_end().len()).step_by(7) {
        fault(&FORMAT_1.as_bytes()[..length]);
    }
}

#[test]
fn damage_is_reported_and_never_panics() {
    let (mut rng, words) = (
        fastrand::Rng::with_seed(1),
        Vec::from_iter(FORMAT_1.split(' ')),
    );
    let mut compared = 0;
    for _ in 0..600 {
        let mut damaged = words.clone();
        damaged[rng.usize(..words.len())] = words[rng.usize(..words.len())];
        let outcome = check(damaged.join(" "));
        compared += usize::from(outcome.is_err_and(|error| !error.breaking_changes().is_empty()));
    }
    assert!(compared > 0);
}
