//! Taking Rust types apart, and writing them, whatever they mean to ML5.

use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;
use syn::{GenericArgument, PathArguments, Type};

/// Without parentheses, visible or not.
pub fn bare(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => bare(&group.elem),
        Type::Paren(paren) => bare(&paren.elem),
        _ => ty,
    }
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

pub fn mentions(ty: &Type, name: &Ident) -> bool {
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
    let replace = |token: proc_macro2::TokenTree| match token {
        proc_macro2::TokenTree::Ident(name) if name == "Self" => {
            super::names::located_at(ty.clone(), name.span())
        }
        proc_macro2::TokenTree::Group(group) => {
            let mut replaced =
                proc_macro2::Group::new(group.delimiter(), without_self(group.stream(), ty));
            replaced.set_span(group.span());
            replaced.into_token_stream()
        }
        other => other.into(),
    };
    tokens.into_iter().map(replace).collect()
}

/// As a user would write it.
pub fn text(ty: &Type) -> String {
    let spaced = ty.to_token_stream().to_string();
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
