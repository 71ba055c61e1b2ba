//! The macros beside hostile surroundings. The example library covers the other edition and a
//! renamed dependency.

#![deny(clippy::pedantic)]

use crate::ok;

#[allow(
    dead_code,
    unused_macros,
    non_camel_case_types,
    non_upper_case_globals,
    non_snake_case
)]
mod shadowed {
    struct Option;
    struct Result;
    struct Box;
    struct Vec;
    struct Some;
    struct None;
    struct Ok;
    struct Err;
    struct str;
    struct usize;
    struct Value;
    trait Clone {}
    trait Default {}
    trait Into {}
    trait Send {}
    trait Future {}
    mod core {}
    mod std {}
    const m: u8 = 0;
    const value: u8 = 0;
    fn drop() {}

    macro_rules! poison {
        ($($name:ident)*) => {$(macro_rules! $name { () => { compile_error!("a user's macro was called") }; })*};
    }
    poison!(vec format concat module_path file line column panic unreachable matches write stringify option_env);

    ::ml5::worlds!(vault);

    #[derive(::ml5::Mobile)]
    pub enum Entry {
        Key { name: String },
        Pair(i64, bool),
    }

    #[::ml5::world(vault)]
    pub struct Safe;

    #[::ml5::world(vault)]
    impl Safe {
        pub async fn open(entry: &Entry) -> ::std::option::Option<i64> {
            ::std::future::ready(()).await;
            if let Entry::Pair(n, _) = entry {
                ::std::option::Option::Some(*n)
            } else {
                ::std::option::Option::None
            }
        }
    }

    ::ml5::ml5! {
        use {Entry, Safe::open};
        pub datatype 'a answer = Answer of 'a option * Entry
        pub exception Locked
        pub fun ask n = Answer (from vault get open (Pair (shift n, true)), Key { name = "k" })
    }

    pub fn program(n: i64) -> ::ml5::Io<::ml5::Client, i64> {
        let asked = ::ml5::ml5! { @client
            use {ask, answer};
            let extern val abs ~ int -> int = i64::abs in case ask n of Answer (SOME n, _) => abs n | _ => 0 end
        };
        asked
            .and_then(|n| ::ml5::get!(|n: i64| -> ::ml5::Io<Vault, i64> { ::ml5::Io::pure(n + 1) }))
    }
}

#[tokio::test]
async fn users_items_may_shadow_the_prelude() {
    assert_eq!(ok(shadowed::program(-4)).await, 5);
}

mod named_like_macros {
    use ml5::{ml5, world};

    #[world(any)]
    pub fn format(n: i64) -> String {
        format!("<{n}>")
    }

    #[world(any)]
    pub fn write(text: String) -> String {
        use std::fmt::Write;
        let mut written = String::new();
        write!(written, "{text}!").unwrap();
        written
    }

    #[world(any)]
    fn path(r#match: String) -> String {
        r#match
    }

    #[world(any)]
    fn r#loop(text: String) -> String {
        text
    }

    #[tokio::test]
    async fn functions_may_be_named_like_macros_attributes_and_keywords() {
        let io = ml5! { @client use {format, self::write, path, r#loop}; loop (path (write (format 1))) };
        assert_eq!(crate::ok(io).await, "<1>!");
    }
}

macro_rules! service {
    ($module:ident, $world:ident, $item:ty, $value:expr) => {
        mod $module {
            #[derive(ml5::Mobile)]
            pub struct Reply {
                pub item: $item,
            }

            #[ml5::world($world)]
            pub async fn fetch() -> Reply {
                Reply {
                    item: async { $value }.await,
                }
            }

            ml5::ml5! {
                use $crate::hygiene::$module::fetch;
                pub fun call () = #item (from $world get fetch ())
            }
        }
    };
}

service!(numbers, server, Option<u8>, Some(1));
service!(words, client, String, "w".into());

macro_rules! add_ten {
    ($function:path, $argument:ident) => {{
        let ten = 10;
        ml5::ml5! { @client use $function as function; size (function $argument) + ten }
    }};
}

#[tokio::test]
async fn the_macros_work_inside_users_macros() {
    assert_eq!(
        (ok(numbers::call()).await, ok(words::call()).await),
        (Some(1), "w".into())
    );
    let (n, ten) = (1, 0);
    assert_eq!(ok(add_ten!(named_like_macros::format, n)).await, 13 + ten);
}
