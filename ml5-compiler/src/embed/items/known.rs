//! The Rust types that ML5 knows by their spelling.

use proc_macro2::{Ident, TokenStream};
use syn::Type;

use crate::embed::facade::Facade;
use crate::embed::rust_types::{applied, bare, importable, is_plain};
use crate::types::Base;

pub enum Known<'a> {
    Base(Base),
    Tuple(Vec<&'a Type>),
    List(&'a Type),
    Map(&'a Type, &'a Type),
    Option(&'a Type),
    Result(&'a Type, &'a Type),
    Sum(&'a Type, &'a Type),
    Box(&'a Type),
    Arc(&'a Type),
    Ref {
        world: &'a Type,
        contents: &'a Type,
    },
    Callback {
        world: &'a Type,
        parameter: &'a Type,
        result: Option<&'a Type>,
    },
    Addr(&'a Type),
    Handle(&'a Type),
    /// A path that may have a signature, with its type arguments.
    Named(&'a syn::Path, Vec<&'a Type>),
    Unsupported,
}

/// The name and arguments of a type, unless its path shows that it is neither std's nor ml5's.
pub fn standard<'a>(facade: &Facade, ty: &'a Type) -> Option<(String, Vec<&'a Type>)> {
    let (path, name, arguments) = applied(ty)?;
    let root = &path.segments.first()?.ident;
    let roots = [
        "std",
        "core",
        "alloc",
        "collections",
        "sync",
        "bytes",
        "ml5",
    ];
    (path.segments.len() == 1 || facade.is(root) || roots.iter().any(|known| root == known))
        .then(|| (name.to_string(), arguments))
}

pub fn classify<'a>(facade: &Facade, ty: &'a Type) -> Known<'a> {
    let sequence = |item: &'a Type| {
        if is_plain(item, "u8") {
            Known::Base(Base::Bytes)
        } else {
            Known::List(item)
        }
    };
    match bare(ty) {
        Type::Tuple(tuple) if tuple.elems.is_empty() => return Known::Base(Base::Unit),
        Type::Tuple(tuple) => return Known::Tuple(tuple.elems.iter().collect()),
        Type::Array(array) => return sequence(&array.elem),
        _ => {}
    }
    let Some((path, _, arguments)) = applied(ty) else {
        return Known::Unsupported;
    };
    let name = standard(facade, ty)
        .map(|(name, _)| name)
        .unwrap_or_default();
    match (name.as_str(), &arguments[..]) {
        ("i8" | "i16" | "i32" | "i64" | "i128" | "isize", []) => Known::Base(Base::Int),
        ("u8" | "u16" | "u32" | "u64" | "u128" | "usize", []) => Known::Base(Base::Int),
        ("f32" | "f64", []) => Known::Base(Base::Real),
        ("bool", []) => Known::Base(Base::Bool),
        ("char", []) => Known::Base(Base::Char),
        ("String", []) => Known::Base(Base::String),
        ("Bytes", []) => Known::Base(Base::Bytes),
        ("Infallible", []) => Known::Base(Base::Void),
        ("Vec", &[item]) => sequence(item),
        ("VecDeque" | "BTreeSet" | "HashSet", &[item]) | ("HashSet", &[item, _]) => {
            Known::List(item)
        }
        ("BTreeMap" | "HashMap", &[key, value]) | ("HashMap", &[key, value, _]) => {
            Known::Map(key, value)
        }
        ("Option", &[some]) => Known::Option(some),
        ("Result", &[ok, err]) => Known::Result(ok, err),
        ("Sum", &[left, right]) => Known::Sum(left, right),
        ("Box" | "Arc", &[inner]) => match bare(inner) {
            _ if is_plain(inner, "str") => Known::Base(Base::String),
            Type::Slice(slice) if name == "Box" || is_plain(&slice.elem, "u8") => {
                sequence(&slice.elem)
            }
            _ if name == "Box" => Known::Box(inner),
            _ => Known::Arc(inner),
        },
        ("Ref", &[world, contents]) => Known::Ref { world, contents },
        ("Callback", &[world, parameter]) => Known::Callback {
            world,
            parameter,
            result: None,
        },
        ("Callback", &[world, parameter, result]) => Known::Callback {
            world,
            parameter,
            result: Some(result),
        },
        ("Addr", &[world]) => Known::Addr(world),
        ("Handle", &[resource]) => Known::Handle(resource),
        ("str" | "Self", []) => Known::Unsupported,
        _ => Known::Named(path, arguments),
    }
}

pub fn is_stream(facade: &Facade, ty: &Type) -> bool {
    standard(facade, ty).is_some_and(|(name, arguments)| name == "Stream" && arguments.len() == 1)
}

/// `client` or `server`, which have no signatures.
pub fn built_in_world(facade: &Facade, ty: &Type) -> Option<String> {
    let (name, _) = standard(facade, ty)?;
    matches!(name.as_str(), "Client" | "Server").then(|| name.to_lowercase())
}

/// The paths in `types` that may have signatures, each once, leaving out type parameters.
pub fn named_paths<'a>(
    facade: &Facade,
    types: impl IntoIterator<Item = &'a Type>,
    parameters: &[Ident],
) -> Vec<TokenStream> {
    let mut pending: Vec<&Type> = types.into_iter().collect();
    let mut paths: Vec<TokenStream> = Vec::new();
    let mut next = 0;
    while let Some(&ty) = pending.get(next) {
        next += 1;
        match classify(facade, ty) {
            Known::Base(_) | Known::Unsupported => {}
            Known::Tuple(items) => pending.extend(items),
            Known::List(a) | Known::Option(a) | Known::Box(a) | Known::Arc(a) => pending.push(a),
            Known::Addr(a) | Known::Handle(a) => pending.push(a),
            Known::Map(a, b) | Known::Result(a, b) | Known::Sum(a, b) => pending.extend([a, b]),
            Known::Ref { world, contents } => pending.extend([world, contents]),
            Known::Callback {
                world,
                parameter,
                result,
            } => {
                pending.extend([world, parameter].into_iter().chain(result));
            }
            Known::Named(path, arguments) => {
                pending.extend(arguments);
                let is_parameter = path
                    .segments
                    .first()
                    .is_some_and(|root| parameters.contains(&root.ident));
                let path: TokenStream = importable(path);
                let is_new: bool = paths
                    .iter()
                    .all(|known| known.to_string() != path.to_string());
                if is_new && !is_parameter && built_in_world(facade, ty).is_none() {
                    paths.push(path);
                }
            }
        }
    }
    paths
}
