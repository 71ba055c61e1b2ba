//! Names that the macros make up.

use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, format_ident};
use syn::ext::IdentExt;

/// Tells one item from all others in a program. It differs between builds, so it never reaches the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key(pub u64);

const HASH_BITS: u32 = 42;

impl Key {
    /// The debug form of the call site holds its position and the expansion that it came from, so
    /// the same text gets a new key each time that a user's macro expands to it.
    pub fn new(content: impl Hash) -> Key {
        let call_site = format!("{:?}", Span::call_site());
        let expansion = call_site
            .trim_start_matches('#')
            .split(' ')
            .next()
            .and_then(|number| number.parse().ok());
        Key::hashed((crate_identity(), &call_site, content)).in_expansion(expansion.unwrap_or(0))
    }

    /// The same in every macro call, for the outermost form of a type that is `Opaque` to Rust.
    pub fn of_form(form: &str) -> Key {
        Key::hashed(form)
    }

    pub fn child(self, part: impl Hash) -> Key {
        Key::hashed((self, part)).in_expansion(self.0 >> HASH_BITS)
    }

    /// The high bits order the items that one call of a user's macro writes, which are all on one line.
    fn in_expansion(self, number: u64) -> Key {
        Key(number << HASH_BITS | self.0 >> (64 - HASH_BITS))
    }

    fn hashed(content: impl Hash) -> Key {
        let mut hasher = DefaultHasher::new();
        content.hash(&mut hasher);
        Key(hasher.finish())
    }

    pub fn name(self, purpose: &str) -> Ident {
        format_ident!("__ml5_{purpose}_{:x}", self.0)
    }
}

impl ToTokens for Key {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        Literal::u64_unsuffixed(self.0).to_tokens(tokens);
    }
}

pub fn crate_identity() -> String {
    let parts = [
        "CARGO_PKG_NAME",
        "CARGO_PKG_VERSION",
        "CARGO_CRATE_NAME",
        "CARGO_BIN_NAME",
    ];
    parts
        .map(|part| std::env::var(part).unwrap_or_default())
        .join("/")
}

/// Macros and attributes that are in scope everywhere or nearly so. A macro of ours with one of
/// these names would clash with them.
const TAKEN: &str = "allow assert assert_eq assert_ne bench cfg cfg_attr cfg_select cold column compile_error \
    concat coverage dbg debug debug_assert debug_assert_eq debug_assert_ne deny deprecated derive doc env eprint \
    eprintln error expect export_name feature file forbid format format_args fundamental global_allocator ignore \
    include include_bytes include_str info inline lang line link link_name link_section linkage macro_export \
    macro_use marker matches ml5 module_path must_use naked no_link no_mangle non_exhaustive optimize option_env \
    panic path print println repr sanitize should_panic stable stringify test test_case thread_local todo trace \
    track_caller unimplemented unreachable unstable used vec warn world worlds write writeln";

/// The name of the macro that carries the signature of the item called `name`.
pub fn macro_name(name: &Ident) -> Ident {
    let text = name.unraw().to_string();
    if TAKEN.split(' ').any(|taken| taken == text) {
        format_ident!("__ml5_{text}", span = name.span())
    } else {
        rust_ident(&text, name.span())
    }
}

/// An ML5 name as a Rust identifier.
pub fn rust_ident(name: &str, span: Span) -> Ident {
    let name = name.strip_prefix("r#").unwrap_or(name);
    match name {
        "self" | "Self" | "super" | "crate" | "_" => Ident::new(&format!("{name}_"), span),
        _ if name != "gen" && syn::parse_str::<Ident>(name).is_ok() => Ident::new(name, span),
        _ => Ident::new_raw(name, span),
    }
}

pub fn is_capitalized(name: &Ident) -> bool {
    name.unraw().to_string().starts_with(char::is_uppercase)
}

/// `job_queue` gives `JobQueue`.
pub fn camel_case(name: &str) -> String {
    let capitalize = |word: &str| {
        let mut letters = word.chars();
        letters
            .next()
            .into_iter()
            .flat_map(char::to_uppercase)
            .chain(letters)
            .collect::<String>()
    };
    let camel: String = name.split('_').map(capitalize).collect();
    if camel.starts_with(char::is_alphabetic) && camel != "Self" {
        camel
    } else {
        format!("World{camel}")
    }
}

/// Moves the location of every token, so that an error about them is shown at `span`.
pub fn located_at(tokens: TokenStream, span: Span) -> TokenStream {
    // An editor would take each of them for a meaning of the user's token.
    if super::is_editor() {
        return tokens;
    }
    let relocate = |mut token: proc_macro2::TokenTree| {
        if let proc_macro2::TokenTree::Group(group) = &token {
            token =
                proc_macro2::Group::new(group.delimiter(), located_at(group.stream(), span)).into();
        }
        token.set_span(token.span().located_at(span));
        token
    };
    tokens.into_iter().map(relocate).collect()
}
