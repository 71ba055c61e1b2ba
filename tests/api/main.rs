//! Snapshots of what is open to a world.

mod changes;
mod files;
mod shop;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use ml5::{Client, Node, Server, api};

/// Written by the first release that had snapshots. Every later one must pass it as it is.
const FORMAT_1: &str = include_str!("format-1.txt");

fn scratch() -> PathBuf {
    static NEXT: AtomicUsize = AtomicUsize::new(0);
    let number = NEXT.fetch_add(1, Ordering::Relaxed);
    let name = format!("api-{}-{number}", std::process::id());
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

fn check(snapshot: impl AsRef<[u8]>) -> Result<(), api::Error> {
    let path = scratch().with_extension("txt");
    std::fs::write(&path, snapshot).unwrap();
    api::check::<Client>(path)
}

#[test]
fn the_first_format_is_still_read() -> Result<(), api::Error> {
    check(FORMAT_1)
}

#[test]
fn the_text_is_the_same_in_every_build() {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("today/client.txt");
    api::write::<Client>(&path).unwrap();
    let text = std::fs::read_to_string(&path).unwrap();
    assert_eq!(text, api::snapshot::<Client>());
    // What tells namesakes apart has this crate's version in it.
    let without_facets = |line: &str| {
        line.split(' ')
            .filter(|word| word.len() != 42)
            .collect::<Vec<_>>()
            .join(" ")
    };
    let [today, then] =
        [&*text, FORMAT_1].map(|text| Vec::from_iter(text.lines().map(without_facets)));
    assert!(today == then, "see {}", path.display());
}

mod with_streams {
    use ml5::{Stream, api, world};

    ml5::worlds!(watcher);

    #[world(server, open(watcher))]
    fn widen(levels: Stream<u16>) -> Stream<u32> {
        Stream::try_new(futures_util::TryStreamExt::map_ok(levels, u32::from))
    }

    #[test]
    fn items_are_checked_in_the_direction_that_they_go() {
        let since = |today, then| {
            let (text, path) = (api::snapshot::<Watcher>(), super::scratch());
            assert!(text.contains(today), "{text}");
            std::fs::write(&path, text.replace(today, then)).unwrap();
            api::check::<Watcher>(path)
        };
        assert!(since("stream<u16>", "stream<u8>").is_ok());
        assert!(since("stream<u16>", "stream<u32>").is_err());
        assert!(since("stream<u32>", "stream<u64>").is_ok());
        assert!(since("stream<u32>", "stream<u8>").is_err());
        assert!(since("stream<u32>", "list<u32>").is_err());
    }
}

#[test]
fn each_world_has_its_own() -> Result<(), api::Error> {
    let text = api::snapshot::<shop::Db>();
    assert!(text.contains("\"api::vacuum\"") && text.contains("\"shop.pay\""));
    assert!(!text.contains("api::find") && !FORMAT_1.contains("vacuum"));
    let path = scratch().join("server.txt");
    api::write::<Server>(&path)?;
    api::check::<Server>(&path)
}

#[tokio::test]
async fn the_listing_has_names_and_whole_types() {
    let server = Node::<Server>::builder().start().await.unwrap();
    let open = server.open_to::<Client>();
    let find = open.iter().find(|block| block.name() == Some("api::find"));
    let signature = "function \"api::find\" takes (id: u64) gives result<Order, ShopError>; \
        struct Order { count: u32 = default, due: option<i64>, item: string, id: u64, parts: list<Order>, stage: Stage }; \
        enum ShopError { NotFound(u64), Closed }; \
        enum Stage { Open, Paid({ cents: u32 }), Unknown = other }";
    assert_eq!(find.unwrap().signature(), signature);
    assert!(find.unwrap().to_string().ends_with(signature));

    let restock = open.iter().find(|block| block.uses() == ["restock"]);
    assert_eq!(restock.unwrap().name(), None);
    assert_eq!(
        restock.unwrap().signature(),
        "block in api uses restock takes (item: string, count: u16) gives u32"
    );
    assert!(open.iter().all(|block| block.name() != Some("api::vacuum")));
}
