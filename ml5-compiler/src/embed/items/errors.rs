//! Whether a function's error is returned to ML5 or raised, and a warning if raising loses a typed one.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::Type;
use syn::spanned::Spanned;

use super::header::{self, Header};
use super::interpret::Interpreter;
use super::known::{self, Known};
use super::placement::Placement;
use crate::embed::facade::Facade;
use crate::embed::lints::allow_generated;
use crate::embed::rust_types::{applied, mentions, replace, text};

/// The part of a result that ML5 sees when its error is raised.
pub struct Success {
    /// It may be a part of an alias, which rustc cannot be shown.
    pub ty: Type,
    pub rust: TokenStream,
}

/// `None` if ML5 sees the whole result.
pub fn success(
    interpreter: &mut Interpreter<'_>,
    placement: &Placement,
    header: &Header,
    here: Option<&str>,
    label: &str,
) -> syn::Result<Option<Success>> {
    let (facade, written) = (interpreter.facade, &header.result);
    let (is_alias, expanded) = (
        interpreter.answers.is_alias(written),
        interpreter.expand(written),
    );
    let lost = format!("ML5 callers of {label} get `Internal` in place of its error");
    let by_serde = "add `serde_error` to the function's `#[world(..)]`";
    let (ok, warning) = match (known::classify(facade, &expanded), &placement.serde_error) {
        (Known::Result(..), Some(_)) => return Ok(None),
        (_, Some(option)) => {
            let message = "`serde_error` needs a `Result` whose error ML5 can see; if this is an alias, put `#[ml5::alias]` on that";
            return Err(syn::Error::new(option.span(), message));
        }
        (Known::Result(ok, error), None) => {
            let mut trial = interpreter.clone();
            let has_type = trial.interpret(error, here).is_ok();
            // An error is sent only if its author has said that it may be.
            let is_foreign = trial.foreign_mentions > interpreter.foreign_mentions
                || mentions(error, &format_ident!("Cow"));
            if has_type && !is_foreign {
                return Ok(None);
            }
            let (name, span) = (
                text(error),
                last_word(if is_alias { written } else { error }),
            );
            let warning = (has_type || is_alias).then(|| Lost {
                span,
                if_mobile: format!(
                    "{lost}, as an alias hides what `{name}` is; put `#[ml5::alias]` on that alias"
                ),
                if_serde: format!(
                    "{lost}, as `{name}` does not derive `Mobile`; to send it by serde, {by_serde}"
                ),
            });
            (ok, warning)
        }
        (_, None) => {
            let Some(ok) = header::aliased_result(written).filter(|_| !is_alias) else {
                return Ok(None);
            };
            let if_mobile = format!(
                "{lost}, as the alias `{}` hides it; put `#[ml5::alias]` on that alias or write the `Result` out",
                text(written)
            );
            let if_serde = format!("{if_mobile}, and {by_serde}");
            (
                ok,
                Some(Lost {
                    span: last_word(written),
                    if_mobile,
                    if_serde,
                }),
            )
        }
    };
    // Another build may lack the error's type.
    if let Some(warning) = warning.filter(|_| placement.is_built()) {
        let rt = facade.private();
        let any = quote!(#rt::glue::WithoutRustType<0>);
        let result = replace(written.to_token_stream(), &header.generics.names, &any);
        interpreter.warnings.extend(warning.tokens(facade, &result));
    }
    let rust = match applied(written) {
        Some((_, _, arguments)) if !is_alias => arguments.first().to_token_stream(),
        _ => {
            let rt = facade.private();
            quote!(<#written as #rt::glue::ResultParts>::Ok)
        }
    };
    Ok(Some(Success {
        ty: ok.clone(),
        rust,
    }))
}

fn last_word(ty: &Type) -> Span {
    applied(ty).map_or(ty.span(), |(_, name, _)| name.span())
}

/// What to say of an error that could have crossed. Only rustc knows whether it could.
struct Lost {
    span: Span,
    if_mobile: String,
    if_serde: String,
}

impl Lost {
    /// An item that calls a deprecated method if the error of `result` has either trait.
    fn tokens(&self, facade: &Facade, result: &TokenStream) -> TokenStream {
        let Lost {
            span,
            if_mobile,
            if_serde,
        } = self;
        let (rt, allow) = (facade.private(), allow_generated());
        let method = quote_spanned!(*span=> ml5_warning);
        quote! {
            const _: () = {
                #allow type __Returned = #result;
                #allow trait __Mobile { #[deprecated = #if_mobile] fn ml5_warning(&self) {} }
                #allow trait __Serde { #[deprecated = #if_serde] fn ml5_warning(&self) {} }
                #allow impl<__E: #facade::Mobile> __Mobile for #rt::glue::IfMobile<__E> {}
                #allow impl<__E: #rt::convert::BySerde> __Serde for #rt::glue::IfSerde<__E> {}
                const _: fn() = || #rt::glue::error_of::<__Returned>().#method();
            };
        }
    }
}
