//! Taking Rust types apart, and writing them, whatever they mean to ML5.

use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;
use syn::{GenericArgument, PathArguments, Type};

use super::names::Key;

const STAND_IN: &str = "__ml5_in_";

/// Without parentheses, visible or not.
pub fn bare(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => bare(&group.elem),
        Type::Paren(paren) => bare(&paren.elem),
        _ => ty,
    }
}

pub fn bare_mut(ty: &mut Type) -> &mut Type {
    match ty {
        Type::Group(group) => bare_mut(&mut group.elem),
        Type::Paren(paren) => bare_mut(&mut paren.elem),
        _ => ty,
    }
}

/// The types directly inside one that ML5 may have a type for.
pub fn parts_mut(ty: &mut Type) -> Vec<&mut Type> {
    match bare_mut(ty) {
        Type::Array(array) => vec![&mut *array.elem],
        Type::Slice(slice) => vec![&mut *slice.elem],
        Type::Reference(reference) => vec![&mut *reference.elem],
        Type::Tuple(tuple) => tuple.elems.iter_mut().collect(),
        Type::Path(path) => match path
            .path
            .segments
            .last_mut()
            .map(|last| &mut last.arguments)
        {
            Some(PathArguments::AngleBracketed(arguments)) => (arguments.args.iter_mut())
                .filter_map(|argument| match argument {
                    GenericArgument::Type(ty) => Some(ty),
                    _ => None,
                })
                .collect(),
            _ => Vec::new(),
        },
        _ => Vec::new(),
    }
}

/// A path that takes the place of one in an alias. It means nothing to rustc, and shows as `name`.
pub fn stand_in(key: Key, name: &Ident) -> syn::Path {
    let root = quote::format_ident!("{STAND_IN}{:x}", key.0);
    syn::parse_quote!(#root::#name)
}

pub fn is_stand_in(ty: &Type) -> bool {
    applied(ty)
        .and_then(|(path, ..)| path.segments.first())
        .is_some_and(|root| root.ident.to_string().starts_with(STAND_IN))
}

/// The last segment of a path type and its type arguments.
pub fn applied(ty: &Type) -> Option<(&syn::Path, &Ident, Vec<&Type>)> {
    let Type::Path(syn::TypePath {
        qself: None, path, ..
    }) = bare(ty)
    else {
        return None;
    };
    let last = path.segments.last()?;
    let mut types = Vec::new();
    if let PathArguments::AngleBracketed(arguments) = &last.arguments {
        for argument in &arguments.args {
            if let GenericArgument::Type(ty) = argument {
                types.push(ty);
            }
        }
    }
    Some((path, &last.ident, types))
}

pub fn is_plain(ty: &Type, name: &str) -> bool {
    applied(ty).is_some_and(|(_, last, arguments)| last == name && arguments.is_empty())
}

pub fn mentions(ty: &impl ToTokens, name: &Ident) -> bool {
    text(ty)
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .any(|word| name == word)
}

/// As a `use` can name it.
pub fn importable(path: &syn::Path) -> TokenStream {
    let mut path = path.clone();
    path.segments
        .iter_mut()
        .for_each(|segment| segment.arguments = PathArguments::None);
    path.into_token_stream()
}

/// Replaces `Self`, which means nothing outside its item.
pub fn without_self(tokens: TokenStream, ty: &TokenStream) -> TokenStream {
    replace(tokens, &[quote::format_ident!("Self")], ty)
}

/// Puts `ty` in place of each of the names.
pub fn replace(tokens: TokenStream, names: &[Ident], ty: &TokenStream) -> TokenStream {
    let replace = |token: proc_macro2::TokenTree| match token {
        proc_macro2::TokenTree::Ident(name) if names.contains(&name) => {
            super::names::located_at(ty.clone(), name.span())
        }
        proc_macro2::TokenTree::Group(group) => {
            let mut replaced =
                proc_macro2::Group::new(group.delimiter(), replace(group.stream(), names, ty));
            replaced.set_span(group.span());
            replaced.into_token_stream()
        }
        other => other.into(),
    };
    tokens.into_iter().map(replace).collect()
}

/// As a user would write it.
pub fn text(ty: &impl ToTokens) -> String {
    let mut spaced = ty.to_token_stream().to_string();
    while let Some((before, root)) = spaced.split_once(STAND_IN)
        && let Some((_, after)) = root.split_once("::")
    {
        spaced = format!("{before}{}", after.trim_start());
    }
    [
        (" <", "<"),
        ("< ", "<"),
        (" >", ">"),
        (" ::", "::"),
        (":: ", "::"),
        ("& ", "&"),
        (" ,", ","),
        ("n (", "n("),
    ]
    .iter()
    .fold(spaced, |text, (from, to)| text.replace(from, to))
}
