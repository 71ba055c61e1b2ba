//! What takes the place of a block that has errors.
//!
//! A type that lacks `derive(Mobile)`, or an alias that lacks `#[ml5::alias]`, looks to the macros like
//! a serde type, so code that looks inside one has errors. If the type has no serde either, rustc reports
//! that where it is used, and the block's errors only follow from it. Which is the case is known only to
//! rustc, so those errors are raised by a constant, which is not evaluated if a part of it has an error.

use proc_macro2::TokenStream;
use quote::quote;

use super::imports::Imports;
use crate::embed::facade::Facade;
use crate::embed::names::{Key, located_at};
use crate::embed::signature::RustKind;
use crate::interface::Compiled;
use crate::types::TypeKind;

/// An expression for each error, which reports it and whose type is an error.
pub fn failures(facade: &Facade, imports: &Imports, compiled: &Compiled) -> Vec<TokenStream> {
    let errors = compiled.errors.iter().flatten();
    let errors = Vec::from_iter(errors.map(|error| as_method(imports, &error).unwrap_or(error)));
    let blamed = Vec::from_iter(errors.iter().map(|error| blamed(imports, error)));
    let keys = Vec::from_iter(blamed.iter().flatten().map(|(_, key)| *key));
    let report = |(index, error): (usize, &syn::Error)| match &blamed[index] {
        _ if keys.is_empty() => Some(error.to_compile_error()),
        None => Some(unless_immobile(facade, &keys, error, &error.to_string())),
        Some(_) if blamed[..index].contains(&blamed[index]) => None,
        Some((name, _)) => {
            let title = error.to_string();
            let title = title.lines().next().unwrap_or_default();
            let message = format!(
                "{title}\n\
                 note: ML5 cannot see into `{name}`, which it takes for a type that only has serde's traits\n\
                 help: if `{name}` is a struct or enum of yours, put `#[derive(ml5::Mobile)]` on it; if it is a type alias, `#[ml5::alias]`"
            );
            Some(unless_immobile(facade, &keys, error, &message))
        }
    };
    let own = errors.iter().enumerate().filter_map(report);
    imports.failures.iter().cloned().chain(own).collect()
}

/// Adds how to import a method to the error for an unknown function, if the block knows of a resource.
fn as_method(imports: &Imports, error: &syn::Error) -> Option<syn::Error> {
    let message = error.to_string();
    let (title, rest) = message.split_once('\n')?;
    let name = title.split('`').nth(1)?;
    if !title.contains("is not imported") || name.starts_with(char::is_uppercase) {
        return None;
    }
    let resources =
        (imports.environment.types.values()).filter(|ty| matches!(ty.kind, TypeKind::Resource(_)));
    let ty = resources.map(|ty| &ty.name).min()?;
    let help = format!(
        "help: if it is a method, as of `{ty}`, add `use {ty}::{name};`, since a type does not bring its methods"
    );
    Some(syn::Error::new_spanned(
        error.to_compile_error(),
        format!("{title}\n{help}\n{rest}"),
    ))
}

/// The foreign type that the error may be about, with its key.
fn blamed<'a>(imports: &'a Imports, error: &syn::Error) -> Option<(&'a str, Key)> {
    let message = error.to_string();
    let title = message.lines().next().unwrap_or_default();
    let quoted = Vec::from_iter(message.split('`').skip(1).step_by(2));
    let is_mentioned = |name: &str| {
        let name = name.split('<').next().unwrap_or(name);
        let mut words =
            (quoted.iter()).flat_map(|code| code.split(|c: char| !c.is_alphanumeric() && c != '_'));
        words.any(|word| word == name)
    };
    let definitions = imports.environment.types.values();
    let mut foreign = definitions.filter_map(|definition| {
        let rust = imports.rust_types.get(&definition.key)?;
        (rust.kind == RustKind::Foreign).then_some((definition, rust.key))
    });
    // A type that is imported by name was meant to bring its constructors.
    let lacks_constructor = (title.contains("unknown") || title.contains("constructor"))
        && (quoted.first()).is_some_and(|name| name.starts_with(char::is_uppercase));
    let (definition, key) =
        (foreign.clone().find(|(one, _)| is_mentioned(&one.name))).or_else(|| {
            foreign.find(|(one, _)| lacks_constructor && imports.type_paths.contains_key(&one.key))
        })?;
    Some((&definition.name, key))
}

fn unless_immobile(facade: &Facade, keys: &[Key], at: &syn::Error, message: &str) -> TokenStream {
    let rt = facade.private();
    // Its tokens run from the first of the error's to the last.
    let mut tokens = at.to_compile_error().into_iter().map(|token| token.span());
    let first = tokens.next().unwrap_or(at.span());
    let last = tokens.last().unwrap_or(first);
    let (panic, arguments) = (
        located_at(quote!(::core::panic!), first),
        located_at(quote!(("{}", #message)), last),
    );
    quote! {
        [(); {
            #(let _serde = <#rt::convert::Key<#keys> as #rt::convert::Spells<_, _>>::SERDE;)*
            if true { #panic #arguments }
            0
        }]
    }
}
