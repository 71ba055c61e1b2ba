//! Warnings on stable Rust, where a macro cannot report one itself.
//!
//! Each warning is a scrap of dead Rust that trips one of rustc's own lints, spelt with the spans
//! of the user's tokens. So it shows in the right place, and `allow` and `deny` work on it as on
//! any other.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};

use super::lints::quiet_name;
use super::names::rust_ident;
use crate::interface::{Compiled, Warning};

/// An item that warns with `message` at `span`, under the lint `deprecated`.
pub fn warning(span: Span, message: &str) -> TokenStream {
    let name = quote_spanned!(span=> ml5_warning);
    quote! {
        const _: () = {
            #[deprecated = #message]
            macro_rules! ml5_warning { () => {}; }
            #name!();
        };
    }
}

/// An item that warns of a deprecated function at `name`, as rustc does.
pub fn deprecated(name: &Ident, note: &str) -> TokenStream {
    let attribute = deprecation(note);
    let (declared, used) = (quiet_name(name), rust_ident(&name.to_string(), name.span()));
    quote!(const _: fn() = { #attribute fn #declared() {} #used };)
}

pub fn deprecation(note: &str) -> TokenStream {
    match note {
        "" => quote!(#[deprecated]),
        _ => quote!(#[deprecated = #note]),
    }
}

/// An item that gives a block's warnings and those about its imports, at the lint levels that its inner
/// attributes set.
pub fn of_block(compiled: &Compiled, of_imports: &TokenStream) -> TokenStream {
    let Compiled {
        warnings,
        lint_levels,
        ..
    } = compiled;
    if warnings.is_empty() && of_imports.is_empty() && lint_levels.is_empty() {
        return TokenStream::new();
    }
    let scraps = warnings.iter().map(scrap);
    quote!(#lint_levels const _: () = { #of_imports #(#scraps)* };)
}

fn scrap(one: &Warning) -> TokenStream {
    match one {
        Warning::Misleading { span, message } => warning(*span, message),
        Warning::Discarded { tokens, message } => {
            let function = quote_spanned!(tokens.0=> outcome);
            let call = quote_spanned!(tokens.1=> #function());
            // For a plain `#[must_use]` type rustc would suggest `let _ =`, which is not ML5.
            quote! {
                const _: fn() = || {
                    #[must_use = #message]
                    trait Outcome {}
                    impl Outcome for () {}
                    fn outcome() -> impl Outcome {}
                    #call;
                };
            }
        }
        Warning::UnusedVariable { name, is_field } => {
            let text = name.to_string();
            let name = rust_ident(&text, name.span());
            // ML5 has no rule about case. A needless `allow` would clash with a crate's `forbid`.
            let any_case = (text.contains(char::is_uppercase) || text.contains("__"))
                .then(|| quote!(#[allow(non_snake_case)]));
            // For a field rustc suggests `name: _`, as `_name` would be another field.
            let (parameter, pattern) = if *is_field {
                let mut field = name.clone();
                field.set_span(Span::call_site());
                (quote!({ #field: () }), quote!(Parameter { #name }))
            } else {
                (quote!({}), quote!(#name))
            };
            // In an empty module the name cannot be taken for a constant.
            quote! {
                const _: () = {
                    #[no_implicit_prelude]
                    #any_case
                    mod variable {
                        struct Parameter #parameter
                        const _: fn(Parameter) = |#pattern| {};
                    }
                };
            }
        }
        Warning::UnusedImport { path, removal } => {
            // rustc quotes the source under the path, and `cargo fix` removes that under the item.
            let keyword = quote_spanned!(removal.0=> use);
            let start = quote_spanned!(path.0=> ::);
            let end = quote_spanned!(path.1=> core::mem as _);
            let semicolon = quote_spanned!(removal.1=> ;);
            quote!(const _: () = { #keyword #start #end #semicolon };)
        }
    }
}
