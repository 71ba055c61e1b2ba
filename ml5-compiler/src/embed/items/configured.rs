//! `cfg` and `cfg_attr` on methods and parameters, which rustc leaves for an attribute macro to find.
//!
//! A macro cannot tell whether a condition holds. So the item is written twice, once for each answer,
//! and rustc expands the one that applies. That one has a condition less.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::{Attribute, FnArg, GenericParam, ImplItem, Meta, Token};

use super::function::Function;

/// `None` if the item has no such condition. `again` is the attribute that is being expanded.
pub fn split(item: &TokenStream, again: &TokenStream) -> Option<TokenStream> {
    if !item.to_string().contains("cfg") {
        return None;
    }
    let [with, without] = [true, false].map(|holds| Assumption {
        condition: None,
        holds,
    });
    let ((condition, with), (_, without)) = (with.apply(item)?, without.apply(item)?);
    Some(quote! {
        #[cfg(#condition)] #again #with
        #[cfg(not(#condition))] #again #without
    })
}

struct Assumption {
    /// The first one met.
    condition: Option<TokenStream>,
    holds: bool,
}

impl Assumption {
    fn apply(mut self, item: &TokenStream) -> Option<(TokenStream, TokenStream)> {
        let item = if let Ok(mut function) = syn::parse2::<Function>(item.clone()) {
            self.signature(&mut function.signature);
            function.into_token_stream()
        } else {
            let mut block = syn::parse2::<syn::ItemImpl>(item.clone()).ok()?;
            if block.trait_.is_some() {
                return None;
            }
            block.items.retain_mut(|item| match item {
                ImplItem::Fn(method) => {
                    let is_kept = self.keeps(&mut method.attrs);
                    self.signature(&mut method.sig);
                    is_kept
                }
                _ => true,
            });
            block.into_token_stream()
        };
        Some((self.condition?, item))
    }

    fn signature(&mut self, signature: &mut syn::Signature) {
        self.retain(&mut signature.inputs, |input| match input {
            FnArg::Receiver(receiver) => &mut receiver.attrs,
            FnArg::Typed(typed) => &mut typed.attrs,
        });
        self.retain(
            &mut signature.generics.params,
            |parameter| match parameter {
                GenericParam::Lifetime(lifetime) => &mut lifetime.attrs,
                GenericParam::Type(ty) => &mut ty.attrs,
                GenericParam::Const(constant) => &mut constant.attrs,
            },
        );
    }

    fn retain<T>(
        &mut self,
        all: &mut Punctuated<T, Token![,]>,
        attributes: fn(&mut T) -> &mut Vec<Attribute>,
    ) {
        let keep = |mut one: T| self.keeps(attributes(&mut one)).then_some(one);
        *all = std::mem::take(all).into_iter().filter_map(keep).collect();
    }

    /// Settles the attributes that have the condition. False if what they are on is left out.
    fn keeps(&mut self, attributes: &mut Vec<Attribute>) -> bool {
        for attribute in std::mem::take(attributes) {
            let Some((_, then)) = conditional(&attribute).filter(|(one, _)| self.is_about(one))
            else {
                attributes.push(attribute);
                continue;
            };
            if self.holds {
                attributes.extend(then.into_iter().map(|meta| Attribute {
                    meta,
                    ..attribute.clone()
                }));
            } else if attribute.path().is_ident("cfg") {
                return false;
            }
        }
        true
    }

    fn is_about(&mut self, condition: &TokenStream) -> bool {
        let own = self.condition.get_or_insert_with(|| condition.clone());
        own.to_string() == condition.to_string()
    }
}

/// The condition of a `cfg` or `cfg_attr`, and the attributes that the latter stands for.
fn conditional(attribute: &Attribute) -> Option<(TokenStream, Vec<Meta>)> {
    let list = attribute.meta.require_list().ok()?;
    if !list.path.is_ident("cfg") && !list.path.is_ident("cfg_attr") {
        return None;
    }
    let mut tokens = list.tokens.clone().into_iter();
    let condition = tokens.by_ref().take_while(|token| token.to_string() != ",");
    let condition: TokenStream = condition.collect();
    let then = Punctuated::<Meta, Token![,]>::parse_terminated;
    let then = syn::parse::Parser::parse2(then, tokens.collect()).ok()?;
    (!condition.is_empty()).then(|| (condition, then.into_iter().collect()))
}
