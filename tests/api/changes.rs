//! What `check` makes of each kind of change. Each test edits today's snapshot into that of an older build.

use ml5::{Client, api};

use crate::check;

/// The changes since a build whose snapshot had the second text of each pair in place of the first.
#[track_caller]
fn since(edits: &[(&str, &str)]) -> Vec<String> {
    let mut text = api::snapshot::<Client>();
    for (today, then) in edits {
        assert!(text.contains(today), "{today}");
        text = text.replace(today, then);
    }
    let Err(error) = check(text) else {
        return Vec::new();
    };
    assert!(!error.breaking_changes().is_empty(), "{error}");
    error.breaking_changes().to_vec()
}

#[track_caller]
fn passes(today: &str, then: &str) {
    assert_eq!(since(&[(today, then)]), [""; 0]);
}

#[track_caller]
fn breaks(today: &str, then: &str, start: &str) {
    let changes = since(&[(today, then)]);
    assert!(
        matches!(&changes[..], [one] if one.starts_with(start)),
        "{changes:#?}"
    );
}

/// The text of the entry that starts with `heading`.
fn entry(heading: &str) -> String {
    let text = api::snapshot::<Client>();
    let found = text.split("\n\n").find(|entry| entry.starts_with(heading));
    found.unwrap().into()
}

/// The same entry with another identifier, or another facet, `back` digits from the end of that line.
fn altered(entry: &str, back: usize) -> String {
    let line = entry.lines().find(|line| line.contains(" id ")).unwrap();
    let (start, rest) = line.split_at(line.len() - back);
    let digit = if rest.starts_with('0') { '1' } else { '0' };
    entry.replace(line, &format!("{start}{digit}{}", &rest[1..]))
}

#[test]
fn fields_of_a_result() {
    passes("    item: string,\n", "");
    passes("item: string,\n    id: u64,", "id: u64, item: string,");
    passes(
        "item: string,",
        "item: string, note: option<string>, n: u8 = default,",
    );
    passes("item: string,\n", "item: option<string>,");
    passes("Order", "Purchase");
    breaks(
        "item: string,\n",
        "item: string, note: string,",
        "the field `note` of `Order` is gone",
    );
    breaks(
        "due: option<i64>",
        "due: i64",
        "the field `due` of `Order` was `i64` and is now `option<i64>`",
    );
    breaks(
        "item: string,\n",
        "item: real,",
        "the field `item` of `Order` was `real` and is now `string`",
    );
}

#[test]
fn fields_of_an_argument_and_parameters() {
    passes("    after: option<u64>,\n", "");
    passes("after: option<u64>,", "after: u64, dropped: real,");
    passes("    takes memo: bytes = default\n", "");
    passes(
        "payer: string\n    takes payee",
        "payee: string\n    takes payer",
    );
    breaks(
        "    limit: u16,\n",
        "",
        "the field `limit` of `Query` is new",
    );
    breaks(
        "    takes payee: string\n",
        "",
        "the parameter `payee` is new",
    );
    breaks(
        "text: string",
        "text: option<string>",
        "the field `text` of `Query` was `option<string>`",
    );
}

#[test]
fn integers_widen_in_arguments_and_narrow_in_results() {
    passes("limit: u16", "limit: u8");
    passes("count: u32", "count: i64");
    passes("memo: bytes", "memo: list<u8>");
    breaks(
        "limit: u16",
        "limit: i8",
        "the field `limit` of `Query` was `i8` and is now `u16`",
    );
    breaks(
        "count: u32",
        "count: u16",
        "the field `count` of `Order` was `u16` and is now `u32`",
    );
    breaks(
        "memo: bytes",
        "memo: list<u16>",
        "the parameter `memo` was `list<u16>`",
    );
    breaks(
        "takes count: u16",
        "takes count: u32",
        "the parameter `count` was `u32`",
    );
}

#[test]
fn variants() {
    passes("    Open,\n", "");
    passes("    Cheapest,\n", "");
    passes("Closed,", "Closed, Busy,");
    passes("Paid({ cents: u32 })", "Paid");
    passes("Unknown = other", "Else = other");
    breaks(
        "Cheapest,",
        "Cheapest, Nearest,",
        "the variant `Nearest` of `Ranking` is gone",
    );
    breaks(
        "NotFound(u64)",
        "NotFound(u64, u64)",
        "the variant `NotFound` of `ShopError` was `(u64, u64)`",
    );
    breaks(
        "    Closed,\n",
        "",
        "the variant `Closed` of `ShopError` is new; only calls that return or send it to an old `client` fail",
    );
}

#[test]
fn a_rename_that_would_lose_data_silently_is_breaking() {
    let silent = |place: &str, to: &str| {
        format!("{place} seems to be renamed to `{to}`, so its value is lost")
    };
    breaks(
        "due:",
        "deadline:",
        &silent("the field `deadline` of `Order`", "due"),
    );
    breaks(
        "after:",
        "from:",
        &silent("the field `from` of `Query`", "after"),
    );
    breaks("memo:", "note:", &silent("the parameter `note`", "memo"));
    breaks(
        "Open,",
        "Fresh,",
        &silent("the variant `Fresh` of `Stage`", "Open"),
    );
    breaks(
        "limit:",
        "most:",
        "the field `most` of `Query` seems to be renamed to `limit`, so calls",
    );
    passes("due: option<i64>", "note: option<string>");
}

#[test]
fn callbacks_and_references_are_looked_into() {
    // The server gives a callback its argument, and takes its result.
    passes("serial: u32", "serial: u64");
    breaks(
        "serial: u32",
        "serial: u16",
        "the field `serial` of `Event` was `u16`",
    );
    passes("seen: bool,", "seen: bool, more: real,");
    breaks("    seen: bool,\n", "", "the field `seen` of `Ack` is new");
    breaks(
        "    delay: u8 = default,\n",
        "",
        "the field `delay` of `Ack` is new, and its default is unknown",
    );
    breaks("ref<i16>", "ref<i8>", "the parameter `level` was `i8`");
    breaks("ref<i16>", "ref<i32>", "the parameter `level` was `i32`");
    passes("resource<Session>", "resource<Login>");
}

#[test]
fn functions_come_go_and_move() {
    passes(&entry("function \"shop.pay\""), "");
    breaks(
        "\"api::find\"",
        "\"api::look\"",
        "the function `api::look` is gone",
    );
    breaks(
        "\"api::find\"",
        "\"api::vacuum\" from client at server gives unit function \"api::find\"",
        "code is no longer open to `client`",
    );
    breaks(
        "from client, db\n    at server",
        "from client at db",
        "code has moved from `db` to `server`",
    );
}

#[test]
fn code_that_runs_at_the_old_world_goes_the_other_way() {
    let notify = entry("function \"api::notify\"");
    passes(
        &notify,
        &format!("{notify}\n{}", notify.replace("notify", "unused")),
    );
    breaks(&notify, "", "code that runs at `client` is new or changed");
    breaks(
        "gives i8",
        "gives i16",
        "the result was `i16` and is now `i8`",
    );
    breaks(
        &notify,
        &notify.replace("from server", "from db"),
        "code that runs at `client` is open to more worlds",
    );
}

#[test]
fn blocks_closures_and_exceptions() {
    let block = entry("block in api\n    uses restock");
    passes(&block, "");
    passes("takes item:", "takes goods:");
    passes(&block, &altered(&block, 25));
    breaks(&block, &altered(&block, 48), "a block is gone");
    let with_namesake = altered(&block, 25).replace(" 00", " 02");
    breaks(
        &block,
        &with_namesake,
        "a block can no longer be told from its namesakes",
    );
    let named = entry("block \"shop.login\"");
    breaks(
        &named,
        &altered(&named, 1),
        "the block `shop.login` is gone",
    );
    let closure = entry("closure");
    breaks(&closure, &altered(&closure, 48), "a closure is gone");
    breaks(
        &closure,
        &closure.replace("rate: int", "rate: real"),
        "the parameter `rate` was `real`",
    );
    breaks(
        "variables 1",
        "variables 2",
        "the number of type variables was 2",
    );
    let exception = entry("exception");
    passes(&exception, "");
    breaks(&exception, &altered(&exception, 48), "an exception is gone");
    breaks(
        "left: int",
        "left: real",
        "the field `left` of the payload was `real`",
    );
}

#[test]
fn every_change_is_listed_once_with_its_places_and_its_fix() {
    let changes = since(&[
        ("    limit: u16,\n    text: string,\n", ""),
        ("due:", "deadline:"),
        ("    Closed,\n", ""),
        ("\"shop.pay\"", "\"pay\""),
    ]);
    assert_eq!(changes.len(), 5, "{changes:#?}");
    let rename = changes.iter().find(|change| change.contains("deadline"));
    let lines: Vec<_> = rename.unwrap().lines().collect();
    assert!(lines[1].starts_with("in:  the function `api::find` (tests"));
    assert!(lines[2].starts_with("     the function `api::search` (tests"));
    assert!(lines[3].starts_with("fix: give `due` `#[mobile(rename = \"deadline\")]`"));
}
