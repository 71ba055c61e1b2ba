//! `#[ml5::alias]`, and the errors that cross through it or by serde.

use std::collections::BTreeMap;
use std::sync::Arc;

use ml5::{Callback, Client, Error, ErrorKind, Handle, Io, Mobile, Ref, Server, alias, ml5, world};

use crate::{failure, ok};

#[derive(Debug, PartialEq, Mobile)]
enum ShopError {
    SoldOut,
    TooMany(Count),
}

#[alias]
type Result<T, E = ShopError> = std::result::Result<T, E>;

#[alias]
type Count = u32;

#[world(server, open(client))]
fn buy(count: Count) -> Result<Count> {
    match count {
        0 => Err(ShopError::SoldOut),
        1..10 => Ok(count),
        _ => Err(ShopError::TooMany(count)),
    }
}

#[world(server)]
async fn parse(text: &str) -> self::Result<Count, String> {
    text.parse().map_err(|_| text.to_uppercase())
}

#[tokio::test]
async fn the_crates_own_result_keeps_its_error() {
    let io = ml5! { @client
        use {buy, parse, ShopError};
        let fun score outcome = case outcome of Ok n => n + 1 | Err SoldOut => 0 | Err (TooMany n) => 0 - n
        in (map score (from server get map buy [0, 2, 20]), from server get parse "x") end
    };
    assert_eq!(ok(io).await, (vec![0, 3, -20], Err("X".into())));
    assert_eq!(ok(buy::get(20)).await, Err(ShopError::TooMany(20)));
}

#[alias]
type Byte = u8;
#[alias]
type Many<T> = Vec<T>;
#[alias]
type Stock<K = String, V = Many<K>> = BTreeMap<K, V>;
#[alias]
type Row<const N: usize, T> = [T; N];

#[derive(Debug, PartialEq, Mobile)]
struct Shelf<T> {
    items: Many<T>,
    count: Count,
    below: Shelves<T>,
}

#[alias]
type Shelves<T> = Many<Shelf<T>>;

#[world(any)]
fn stack(label: &Many<Byte>, stock: Stock, row: Row<2, Count>) -> Shelf<Many<u8>> {
    let empty = Shelf {
        items: vec![],
        count: row[1],
        below: vec![],
    };
    Shelf {
        items: vec![label.clone()],
        count: stock["a"].len() as Count,
        below: vec![empty],
    }
}

#[tokio::test]
async fn an_alias_is_what_it_stands_for_with_its_arguments() {
    let io = ml5! { @client
        use stack;
        let val shelf = from server get stack (b"hi", [("a", ["x", "y"])], [3, 4])
        in ((#items shelf : bytes list), #count shelf + 1, map (fn lower => #count lower) (#below shelf)) end
    };
    assert_eq!(ok(io).await, (vec![b"hi".to_vec()], 3, vec![4]));
}

#[alias]
type Home = Server;
#[alias]
type Cell<T, W = Home> = Ref<W, T>;
#[alias]
type Listener = Callback<Client, Count, Many<Byte>>;

#[world(server)]
async fn counter() -> std::result::Result<Cell<Count>, Error> {
    Ref::new(5).await
}

#[world(client)]
async fn notify(listener: Listener, _unused: Option<Cell<Count>>) -> usize {
    listener.call(2).await.unwrap().len()
}

#[tokio::test]
async fn an_alias_may_hold_or_be_held_by_references_and_callbacks() {
    let io = ml5! { @client
        use {counter, notify};
        (from server get !(counter ()) + 1, notify (fn n => if n = 2 then b"abc" else b"", NONE))
    };
    assert_eq!(ok(io).await, (6, 3));
}

#[world(server)]
struct Till(Count);

#[alias]
type OpenTill = Till;
#[alias]
type SharedTill = Arc<OpenTill>;

#[world(server)]
impl Till {
    fn open(count: Count) -> Result<SharedTill> {
        Ok(Arc::new(Till(count)))
    }

    fn add(&self, other: &OpenTill, _away: Option<Handle<OpenTill>>) -> Count {
        self.0 + other.0
    }
}

#[tokio::test]
async fn an_alias_may_name_a_resource() {
    let io = ml5! { @client
        use {SharedTill, Till::{open, add}};
        from server get case open 4 of Ok till => add ((till : SharedTill), till, NONE) | Err _ => 0
    };
    assert_eq!(ok(io).await, 8);
}

ml5! {
    use {Count, Many, Result};
    pub fun total (counts : Count Many) : Count Result = Ok (foldl (fn (a, b) => a + b) 0 counts)
}

#[tokio::test]
async fn a_block_imports_an_alias_as_a_type() {
    assert_eq!(ok(total(vec![1, 2])).await, Ok(3));
}

mod raising {
    use super::*;

    #[alias]
    pub type Checked<T> = std::result::Result<T, Error>;
    #[alias]
    pub type Boxed<T> = std::result::Result<T, Box<dyn std::error::Error + Send>>;
    #[alias]
    pub type Read<T = Count> = std::io::Result<T>;

    #[world(server, open(client))]
    pub fn take_one(count: Count) -> Checked<Count> {
        count.checked_sub(1).ok_or(Error::fail("none left"))
    }

    #[world(server)]
    pub fn boxed() -> Boxed<&'static str> {
        Ok("fine")
    }

    #[world(server)]
    pub fn read() -> Read {
        Err(std::io::Error::other("secret"))
    }

    #[world(server)]
    pub fn through_a_glob() -> Result<Count> {
        Err(ShopError::SoldOut)
    }
}

#[tokio::test]
async fn an_aliased_error_that_is_not_mobile_is_raised() {
    let io = ml5! { @client use raising::{take_one, boxed}; from server get take_one 3 + size (boxed ()) };
    assert_eq!(ok(io).await, 6);
    assert_eq!(ok(raising::take_one::get(1)).await, 0);
    assert!(
        failure(raising::take_one::get(0))
            .await
            .to_string()
            .contains("none left")
    );
    let io = ml5! { @client use raising::read; from server get read () + 1 };
    assert_eq!(failure(io).await.kind(), ErrorKind::Internal);
}

#[tokio::test]
async fn result_is_found_through_a_glob_and_inside_a_function() {
    let io = ml5! { @client use raising::through_a_glob; from server get through_a_glob () };
    assert_eq!(ok(io).await, Err(ShopError::SoldOut));
    assert_eq!(ok(local::program()).await, Err(true));
}

mod local {
    pub fn program() -> ml5::Io<ml5::Client, Result<i64, bool>> {
        #[ml5::alias]
        type Result<T> = std::result::Result<T, bool>;

        #[ml5::world(client)]
        fn refuse() -> Result<i64> {
            Err(true)
        }

        ml5::ml5! { @client use refuse; refuse () }
    }
}

#[alias]
type Ledgers = Many<aliasing_library::Ledger>;

#[world(server)]
fn audit(
    mut ledgers: Ledgers,
    _safe: Option<aliasing_library::Safe<Count>>,
) -> aliasing_library::Result<Ledgers> {
    ledgers
        .first_mut()
        .map_or(aliasing_library::closed(9), |first| {
            first.push((2, aliasing_library::closed(7)));
            Ok(())
        })?;
    Ok(ledgers)
}

#[tokio::test]
async fn an_alias_of_another_crate_needs_none_of_its_paths() {
    let io = ml5! { @client
        use {audit, aliasing_library::Ledger};
        let val ledger : Ledger = [(1, Ok "paid")]
        in from server get (audit ([shift ledger], NONE), audit ([], NONE)) end
    };
    let ledger = vec![(1, Ok("paid".into())), (2, aliasing_library::closed(7))];
    assert_eq!(
        ok(io).await,
        (Ok(vec![ledger]), aliasing_library::closed(9))
    );
}

/// This crate denies warnings, so these show that there are none.
mod quiet {
    use std::io;

    mod prelude {
        pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;
    }
    use prelude::*;

    #[ml5::world(server)]
    pub fn boxed() -> Result<i64> {
        Ok(1)
    }

    #[ml5::world(server)]
    pub fn read() -> io::Result<i64> {
        Ok(2)
    }

    #[ml5::world(server)]
    pub fn format() -> std::result::Result<i64, std::fmt::Error> {
        Ok(3)
    }

    mod unmarked {
        pub type Result<T> = std::result::Result<T, String>;
    }

    #[ml5::world(server)]
    #[allow(deprecated)]
    pub fn on_purpose() -> unmarked::Result<i64> {
        Ok(4)
    }
}

#[tokio::test]
async fn an_unmarked_result_is_still_raised() {
    let io: Io<Client, i64> = ml5! { @client
        use quiet::{boxed, read, format, on_purpose};
        from server get boxed () + read () + format () + on_purpose ()
    };
    assert_eq!(ok(io).await, 10);
}

#[cfg(feature = "serde")]
mod by_serde {
    use ml5::{ErrorKind, alias, ml5, world};

    use crate::{failure, ok};

    mod hidden {
        #[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        pub struct Error(pub String);

        #[ml5::alias]
        pub type Result<T> = std::result::Result<T, Error>;

        #[ml5::alias]
        pub type Id = uuid::Uuid;
    }

    /// Its error has the same name, and no serde.
    #[alias]
    type Plain<T> = Result<T, std::io::Error>;

    #[alias]
    type Found = Option<hidden::Id>;

    #[world(server, open(client), serde_error)]
    fn look_up(id: hidden::Id) -> hidden::Result<Found> {
        match id.is_nil() {
            true => Err(hidden::Error("nil".into())),
            false => Ok(Some(id)),
        }
    }

    #[world(server)]
    struct Desk;

    #[world(server)]
    impl Desk {
        #[world(server, serde_error)]
        fn ask() -> Result<i64, hidden::Error> {
            Err(hidden::Error("away".into()))
        }

        fn knock() -> Plain<i64> {
            Err(std::io::Error::other("secret"))
        }
    }

    #[tokio::test]
    async fn an_error_with_only_serde_crosses_when_asked_to() {
        let (nil, id) = (uuid::Uuid::nil(), uuid::Uuid::max());
        assert_eq!(
            ok(look_up::get(nil)).await,
            Err(hidden::Error("nil".into()))
        );
        let io = ml5! { @client
            use {look_up, Desk::ask, uuid::Uuid};
            from server get (look_up (shift (id : Uuid)), ask ())
        };
        assert_eq!(
            ok(io).await,
            (Ok(Some(id)), Err(hidden::Error("away".into())))
        );
        let io = ml5! { @client use Desk::knock; from server get knock () + 1 };
        assert_eq!(failure(io).await.kind(), ErrorKind::Internal);
    }
}
