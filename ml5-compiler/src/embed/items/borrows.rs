//! Borrows in a signature. A computation outlives the call that made it, so it keeps owned copies.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::{GenericArgument, Lifetime, PathArguments, Type};

use super::known;
use crate::embed::facade::Facade;
use crate::embed::fragments::{is, with_contents};
use crate::embed::rust_types::{applied, bare, is_plain, parts_mut};

/// The outermost layer of a type.
enum Layer<'a> {
    Reference(&'a Type),
    Cow(&'a Type),
    Option(&'a Type),
    /// An alias may leave out the error.
    Result(&'a Type, Option<&'a Type>),
    Tuple(Vec<&'a Type>),
    Array(&'a Type),
    /// A slice or a collection, with its items' type or those of its keys and values.
    Items(Vec<&'a Type>),
    /// It has no borrow that can be copied.
    Owned,
}

fn layer<'a>(facade: &Facade, ty: &'a Type) -> Layer<'a> {
    let layer = spelt(facade, ty);
    let borrows = |part: &&Type| has_borrow(facade, part);
    let is_borrowed = match &layer {
        // Text or a `Cow` that lasts is a value like any other.
        Layer::Reference(inner) => !(is_static(ty) && is_plain(inner, "str")),
        Layer::Cow(_) => !is_static(ty),
        Layer::Option(part) | Layer::Array(part) => borrows(part),
        Layer::Result(ok, error) => borrows(ok) || error.iter().any(borrows),
        Layer::Tuple(parts) | Layer::Items(parts) => parts.iter().any(borrows),
        Layer::Owned => false,
    };
    if is_borrowed { layer } else { Layer::Owned }
}

fn spelt<'a>(facade: &Facade, ty: &'a Type) -> Layer<'a> {
    match bare(ty) {
        Type::Reference(reference) => return Layer::Reference(&reference.elem),
        Type::Tuple(tuple) => return Layer::Tuple(tuple.elems.iter().collect()),
        Type::Array(array) => return Layer::Array(&array.elem),
        Type::Slice(slice) => return Layer::Items(vec![&slice.elem]),
        _ => {}
    }
    let Some((path, name, arguments)) = applied(ty) else {
        return Layer::Owned;
    };
    let is_standard = known::standard(facade, ty).is_some();
    match (&*name.to_string(), &arguments[..]) {
        ("Result", &[ok]) => Layer::Result(ok, None),
        // An error that lasts may be of any type, as it need not cross.
        ("Result", &[ok, error]) => Layer::Result(
            ok,
            Some(error).filter(|error| short_borrow(error).is_some()),
        ),
        ("Cow", &[inner]) if path.segments[0].ident == "borrow" => Layer::Cow(inner),
        _ if !is_standard => Layer::Owned,
        ("Cow", &[inner]) => Layer::Cow(inner),
        ("Option", &[some]) => Layer::Option(some),
        ("Vec" | "VecDeque" | "BTreeSet" | "HashSet", [item, ..]) => Layer::Items(vec![item]),
        ("BTreeMap" | "HashMap", [key, value, ..]) => Layer::Items(vec![key, value]),
        _ => Layer::Owned,
    }
}

pub fn has_borrow(facade: &Facade, ty: &Type) -> bool {
    !matches!(layer(facade, ty), Layer::Owned)
}

/// Whether it is `Cow<str>`, with any lifetime.
pub fn is_cow_of_text(facade: &Facade, ty: &Type) -> bool {
    matches!(spelt(facade, ty), Layer::Cow(inner) if is_plain(inner, "str"))
}

fn is_static(ty: &Type) -> bool {
    lifetime(ty).is_some_and(|lifetime| lifetime.ident == "static")
}

fn lifetime(ty: &Type) -> Option<&Lifetime> {
    if let Type::Reference(reference) = bare(ty) {
        return reference.lifetime.as_ref();
    }
    match &applied(ty)?.0.segments.last()?.arguments {
        PathArguments::AngleBracketed(arguments) => match arguments.args.first()? {
            GenericArgument::Lifetime(lifetime) => Some(lifetime),
            _ => None,
        },
        _ => None,
    }
}

/// The `'static` of a reference in the type, which no argument can live up to.
pub fn static_reference(facade: &Facade, ty: &Type) -> Option<Lifetime> {
    let parts = match spelt(facade, ty) {
        Layer::Reference(_) if is_static(ty) => return lifetime(ty).cloned(),
        Layer::Reference(part) | Layer::Option(part) | Layer::Array(part) => vec![part],
        Layer::Tuple(parts) | Layer::Items(parts) => parts,
        _ => Vec::new(),
    };
    parts.iter().find_map(|part| static_reference(facade, part))
}

/// Where the type has a reference or a lifetime that is not `'static`.
pub fn short_borrow(ty: &impl ToTokens) -> Option<Span> {
    let tokens = Vec::from_iter(ty.to_token_stream());
    tokens.iter().enumerate().find_map(|(index, token)| {
        let next = tokens.get(index + 1);
        let is_short = is(Some(token), "&") && !is(next, "'")
            || is(Some(token), "'") && next.is_some_and(|name| name.to_string() != "static");
        match token {
            TokenTree::Group(group) => short_borrow(&group.stream()),
            _ => is_short.then(|| token.span()),
        }
    })
}

/// Gives each of the lifetimes `names` another name.
pub fn rename_lifetimes(tokens: TokenStream, names: &[&Ident], new: &str) -> TokenStream {
    let mut renamed = Vec::new();
    for token in tokens {
        renamed.push(match token {
            TokenTree::Ident(name) if is(renamed.last(), "'") && names.contains(&&name) => {
                Ident::new(new, name.span()).into()
            }
            TokenTree::Group(group) => {
                with_contents(&group, rename_lifetimes(group.stream(), names, new)).into()
            }
            other => other,
        });
    }
    renamed.into_iter().collect()
}

/// The type with an owned type in place of each borrow.
pub fn owned(facade: &Facade, ty: &Type) -> Type {
    let span = syn::spanned::Spanned::span(ty);
    let inner = match layer(facade, ty) {
        Layer::Owned => return ty.clone(),
        Layer::Reference(inner) | Layer::Cow(inner) => inner,
        outer => {
            let mut ty = ty.clone();
            let count = match outer {
                Layer::Result(_, None) => 1,
                _ => usize::MAX,
            };
            for part in parts_mut(&mut ty).into_iter().take(count) {
                *part = owned(facade, part);
            }
            return ty;
        }
    };
    let is_standard_path = is_plain(inner, "Path") && known::standard(facade, inner).is_some();
    match bare(inner) {
        Type::Slice(slice) => {
            let item = owned(facade, &slice.elem);
            syn::parse_quote!(::std::vec::Vec<#item>)
        }
        _ if is_plain(inner, "str") => syn::parse_quote!(::std::string::String),
        _ if is_standard_path => {
            let name = Ident::new("PathBuf", span);
            syn::parse_quote!(::std::path::#name)
        }
        _ => owned(facade, inner),
    }
}

/// The types that [`to_owned`] copies.
pub fn copied<'a>(facade: &Facade, ty: &'a Type) -> Vec<&'a Type> {
    let parts = match layer(facade, ty) {
        Layer::Reference(inner) | Layer::Cow(inner) if !has_borrow(facade, inner) => {
            return vec![match bare(inner) {
                Type::Slice(slice) => &slice.elem,
                _ => inner,
            }];
        }
        Layer::Reference(part) | Layer::Cow(part) | Layer::Option(part) | Layer::Array(part) => {
            vec![part]
        }
        Layer::Result(ok, error) => [ok].into_iter().chain(error).collect(),
        Layer::Tuple(parts) | Layer::Items(parts) => parts,
        Layer::Owned => Vec::new(),
    };
    parts.iter().flat_map(|part| copied(facade, part)).collect()
}

/// Turns `value`, of type `ty`, into the [`owned`] type.
pub fn to_owned(facade: &Facade, ty: &Type, value: TokenStream) -> TokenStream {
    let whole = match layer(facade, ty) {
        Layer::Owned => return value,
        Layer::Reference(inner) => (inner, quote!(::std::borrow::ToOwned::to_owned(&*#value))),
        Layer::Cow(inner) => (inner, quote!(::std::borrow::Cow::into_owned(#value))),
        outer => return map(&outer, value, &|part, value| to_owned(facade, part, value)),
    };
    to_owned(facade, whole.0, whole.1)
}

/// Gives a value of type `ty` from `variable`, which holds the [`owned`] type and is not used again.
pub fn lend(facade: &Facade, ty: &Type, variable: &Ident) -> TokenStream {
    match layer(facade, ty) {
        Layer::Owned => quote!(#variable),
        Layer::Cow(inner) if !has_borrow(facade, inner) => {
            quote!(::std::borrow::Cow::Owned(#variable))
        }
        _ => borrow(facade, ty, quote!(&#variable)),
    }
}

/// The same from a reference, copying the parts that are not borrowed.
fn borrow(facade: &Facade, ty: &Type, reference: TokenStream) -> TokenStream {
    let parts = |part: &Type, reference| borrow(facade, part, reference);
    match layer(facade, ty) {
        Layer::Owned => quote!(::core::clone::Clone::clone(#reference)),
        Layer::Reference(inner) if has_borrow(facade, inner) => {
            let inner = borrow(facade, inner, reference);
            quote!(&#inner)
        }
        Layer::Reference(inner) => quote!(::core::borrow::Borrow::<#inner>::borrow(#reference)),
        Layer::Cow(_) => quote!(::std::borrow::Cow::Borrowed(
            ::core::borrow::Borrow::borrow(#reference)
        )),
        outer @ (Layer::Option(_) | Layer::Result(..)) => {
            map(&outer, quote!((#reference).as_ref()), &parts)
        }
        outer @ Layer::Array(_) => map(&outer, quote!((#reference).each_ref()), &parts),
        outer if matches!(bare(ty), Type::Slice(_)) => {
            let items = map(&outer, reference, &parts);
            quote!(::core::convert::identity::<::std::vec::Vec<_>>(#items)[..])
        }
        outer => map(&outer, reference, &parts),
    }
}

/// Applies `change` to each part of `value`, given the part's type.
fn map(
    outer: &Layer<'_>,
    value: TokenStream,
    change: &dyn Fn(&Type, TokenStream) -> TokenStream,
) -> TokenStream {
    let function = |parts: &[&Type], is_tuple: bool| {
        let names = Vec::from_iter((0..parts.len()).map(|index| format_ident!("__part{index}")));
        let changed = (parts.iter().zip(&names)).map(|(part, name)| change(part, quote!(#name)));
        match is_tuple {
            true => (quote!((#(#names,)*)), quote!((#(#changed,)*))),
            false => (quote!(#(#names)*), quote!(#(#changed)*)),
        }
    };
    let closure = |parts: &[&Type]| {
        let (pattern, body) = function(parts, parts.len() > 1);
        quote!(|#pattern| #body)
    };
    match outer {
        Layer::Option(part) | Layer::Array(part) | Layer::Result(part, None) => {
            let part = closure(&[part]);
            quote!((#value).map(#part))
        }
        Layer::Result(ok, Some(error)) => {
            let (ok, error) = (closure(&[ok]), closure(&[error]));
            quote!((#value).map(#ok).map_err(#error))
        }
        Layer::Tuple(parts) => {
            let (pattern, body) = function(parts, true);
            quote!(match #value { #pattern => #body })
        }
        Layer::Items(parts) => {
            let item = closure(parts);
            quote!(::core::iter::Iterator::collect(::core::iter::Iterator::map(
                ::core::iter::IntoIterator::into_iter(#value), #item
            )))
        }
        Layer::Reference(_) | Layer::Cow(_) | Layer::Owned => value,
    }
}
