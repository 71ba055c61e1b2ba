//! Other attributes on `#[world]` items, and several `impl`s of one type.

use std::sync::{Arc, Mutex};

use ml5::{ml5, world};
use tracing::span::{Attributes, Id, Record};

use crate::ok;

#[world(server)]
pub struct Meter(i64);

#[world(server)]
impl Meter {
    fn new() -> Self {
        Meter(3)
    }

    #[cfg(false)]
    fn unit(&self) -> Missing {
        absent()
    }

    #[cfg(test)]
    fn unit(&self) -> char {
        'm'
    }

    #[cfg(all(test, not(miri)))]
    #[cfg_attr(false, no_such_attribute)]
    fn scaled(&self, #[cfg(false)] debug: Missing, #[cfg(test)] by: i64) -> i64 {
        self.0 * by
    }
}

mod elsewhere {
    #[ml5::world(server)]
    impl super::Meter {
        pub async fn read(&self) -> i64 {
            self.0
        }
    }
}

#[world(server)]
impl Meter {
    #[cfg(false)]
    fn only(&self) {}
}

#[world(server, open(client))]
fn offset(
    #[cfg(not(test))] debug: ml5::State<Missing>,
    #[cfg_attr(test, mobile(rename = "n"))] number: i64,
) -> i64 {
    number + 1
}

#[tokio::test]
async fn cfg_chooses_methods_and_parameters() {
    let io = ml5! { @client
        use {Meter::{new, unit, scaled}, offset};
        from server get (unit (new ()), scaled (new (), 2), offset 1)
    };
    assert_eq!(ok(io).await, ('m', 6, 2));
    assert_eq!(ok(offset::get(2)).await, 3);
}

#[tokio::test]
async fn a_type_may_have_several_impls() {
    #[world(server)]
    struct Local;
    #[world(server)]
    impl Local {
        fn one() -> i64 {
            1
        }
    }
    #[world(server)]
    impl Local {
        fn two() -> i64 {
            2
        }
    }
    let io = ml5! { @client
        use {Meter::{new, read}, Local::{one, two}};
        from server get read (new ()) + one () + two ()
    };
    assert_eq!(ok(io).await, 6);
}

#[world(server)]
impl Meter {
    #[tracing::instrument(skip(self))]
    fn plain(&self) {}

    #[cfg_attr(test, tracing::instrument)]
    async fn waiting() {}

    #[tracing::instrument(skip_all, name = "chosen")]
    fn renamed(&self) {}
}

#[world(server)]
#[tracing::instrument]
fn free() {}

/// Notes the names of this module's spans.
struct SpanNames(Arc<Mutex<Vec<&'static str>>>);

impl tracing::Subscriber for SpanNames {
    fn enabled(&self, metadata: &tracing::Metadata<'_>) -> bool {
        metadata.target() == module_path!()
    }

    fn new_span(&self, span: &Attributes<'_>) -> Id {
        self.0.lock().unwrap().push(span.metadata().name());
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn event(&self, _: &tracing::Event<'_>) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

#[tokio::test]
async fn a_span_has_its_methods_name() {
    let names = Arc::default();
    let _guard = tracing::subscriber::set_default(SpanNames(Arc::clone(&names)));
    let io = ml5! { @client
        use {Meter::{new, plain, waiting, renamed}, free};
        from server get (plain (new ()); waiting (); renamed (new ()); free ())
    };
    ok(io).await;
    assert_eq!(
        *names.lock().unwrap(),
        ["plain", "waiting", "chosen", "free"]
    );
}

#[deprecated = "it is slow"]
#[derive(ml5::Mobile)]
struct Legacy {
    size: i64,
}

#[derive(ml5::Mobile)]
enum Format {
    #[deprecated]
    Old,
    New,
}

#[world(server)]
#[deprecated]
#[expect(deprecated)]
fn measure(legacy: Legacy, format: Format) -> i64 {
    legacy.size + i64::from(matches!(format, Format::Old))
}

#[tokio::test]
async fn what_is_deprecated_can_be_allowed() {
    let io = ml5! { #![allow(deprecated)] @client
        use {self::measure, Format, Legacy};
        from server get measure ({ size = 1 }, New)
    };
    assert_eq!(ok(io).await, 1);
}
