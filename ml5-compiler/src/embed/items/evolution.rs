//! `#[mobile(..)]`, which says how a field, variant or parameter is matched with another build's.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::spanned::Spanned;

use crate::embed::names::{Key, located_at};
use crate::embed::origin::given_name;

#[derive(Clone, Default)]
pub struct Evolution {
    pub rename: Option<String>,
    pub default: Option<Span>,
    pub other: Option<Span>,
}

impl Evolution {
    /// `subject` is what the attributes are on, and `allowed` the words that make sense there.
    pub fn of(
        attributes: &[syn::Attribute],
        subject: &str,
        allowed: &[&str],
    ) -> syn::Result<Evolution> {
        let mut evolution = Evolution::default();
        for attribute in attributes.iter().filter(|attribute| is_ours(attribute)) {
            attribute.parse_nested_meta(|word| {
                let is_repeated =
                    match allowed.iter().find(|allowed| word.path.is_ident(allowed)) {
                        Some(&"rename") => evolution
                            .rename
                            .replace(given_name(&word.value()?.parse()?)?)
                            .is_some(),
                        Some(&"default")
                            if !word.input.is_empty() && !word.input.peek(syn::Token![,]) =>
                        {
                            return Err(word
                                .error("`default` takes no value: it uses the type's `Default`"));
                        }
                        Some(&"default") => evolution.default.replace(word.path.span()).is_some(),
                        Some(_) => evolution.other.replace(word.path.span()).is_some(),
                        None if allowed.is_empty() => {
                            return Err(
                                word.error(format!("`#[mobile(..)]` does not apply to {subject}"))
                            );
                        }
                        None => {
                            let words = allowed.join("` or `").replace("rename", "rename = \"..\"");
                            return Err(word
                                .error(format!("on {subject}, `#[mobile(..)]` takes `{words}`")));
                        }
                    };
                if is_repeated {
                    Err(word.error("this is given twice"))
                } else {
                    Ok(())
                }
            })?;
        }
        Ok(evolution)
    }
}

pub fn is_ours(attribute: &syn::Attribute) -> bool {
    attribute.path().is_ident("mobile")
}

/// Refuses two neighbours that have one name on the wire.
pub fn check_distinct(names: impl IntoIterator<Item = (String, Span)>) -> syn::Result<()> {
    let mut taken = std::collections::BTreeSet::new();
    match names
        .into_iter()
        .find(|(name, _)| !taken.insert(name.clone()))
    {
        Some((name, span)) => Err(syn::Error::new(
            span,
            format!("another here is also called `{name}` on the wire"),
        )),
        None => Ok(()),
    }
}

/// The `Hole` that writes the default of a type.
pub fn default_hole(converter: &TokenStream, rust: &TokenStream, span: Span) -> TokenStream {
    let default = located_at(quote!(<#rust as ::core::default::Default>::default()), span);
    quote! {
        __rt::shape::Hole::Default(|__out| {
            <#converter as __rt::convert::FromValue<#rust>>::write(&#default, __out, __rt::convert::MAX_RUST_DEPTH)
        })
    }
}

/// Lets the shapes in any block refer to `hole` by `key`.
pub fn supply(key: Key, hole: &TokenStream) -> TokenStream {
    let marker = key.name("supplier");
    quote! {
        pub struct #marker;
        impl __rt::convert::Supplies<#marker> for __rt::convert::Key<#key> {
            const HOLE: __rt::shape::Hole = #hole;
        }
    }
}
