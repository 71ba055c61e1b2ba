//! The Rust half of the compiler: everything that reads or writes a user's Rust items.
//!
//! A macro sees only its own tokens, so each item that ML5 can import leaves a macro of the same
//! name that carries its signature (`carrier`). A macro that needs signatures expands to calls of
//! those (`gather`), which end in [`resume`].

mod blocks;
mod build;
mod carrier;
mod encoding;
mod facade;
mod fragments;
mod gather;
mod get;
mod in_editor;
mod items;
mod lints;
mod located;
mod markers;
mod names;
mod origin;
mod rust_types;
mod search;
mod signature;
mod static_text;
mod unlisted;
mod warning;

use proc_macro2::TokenStream;

pub use blocks::{block, fake};
pub use get::get;
pub use items::{alias, derive_mobile, world, worlds};

use gather::{Resumed, Stage};

/// Continues a macro that asked for signatures.
pub fn resume(input: TokenStream) -> TokenStream {
    let Some(resumed) = Resumed::parse(input) else {
        let message = "a macro that has the name of an imported item is in the way; write the item's full path";
        return syn::Error::new(proc_macro2::Span::call_site(), message).into_compile_error();
    };
    match resumed.stage {
        Stage::Store => gather::store(resumed),
        Stage::Publish => gather::publish(resumed),
        Stage::Quiet => lints::quiet(resumed.part(0)),
        Stage::Block => blocks::resume(resumed),
        Stage::Fake => blocks::resume_fake(&resumed),
        Stage::Place => blocks::place(&resumed),
        Stage::Function | Stage::Methods | Stage::Derive | Stage::Alias => items::resume(resumed),
    }
}

/// Whether rust-analyzer, not rustc, is expanding this macro.
fn is_editor() -> bool {
    std::env::var_os("RUST_ANALYZER_INTERNALS_DO_NOT_USE").is_some()
}
