//! Imports of Rust constants, modules and worlds, which show only in how a block goes on to use them.

use proc_macro2::{Ident, TokenStream, TokenTree};

use super::imports::{Imports, owner};
use crate::embed::fragments::{contains, flatten, is};
use crate::embed::names::{camel_case, is_capitalized};
use crate::embed::signature::{RustKind, Signature};
use crate::interface::{Compiled, Use};

/// The error for the first such import. The block's other errors may only follow from it.
pub fn find(
    tokens: &TokenStream,
    uses: &[Use],
    signatures: &[Signature],
    compiled: &Compiled,
) -> Option<syn::Error> {
    let unmarked = uses
        .iter()
        .zip(signatures)
        .filter(|(import, signature)| signature.items.is_empty() && owner(import).is_none());
    unmarked.map(|(import, _)| import).find_map(|import| {
        let message = (constant(import, compiled))
            .or_else(|| module(import, tokens))
            .or_else(|| world(import, tokens))?;
        Some(syn::Error::new(import.name.span(), message))
    })
}

/// If the block tried to import with `*`, drops the error of each function that this was meant to bring.
pub fn excuse_glob(compiled: &mut Compiled) {
    let says = |error: &syn::Error, words: &str| error.to_string().contains(words);
    let mut errors = Vec::from_iter(compiled.errors.iter().flatten());
    if errors.iter().any(|error| says(error, "import with `*`")) {
        errors.retain(|error| !says(error, "is not imported"));
        compiled.errors = errors;
    }
}

/// Drops the imports' own errors, and the items that would take a constant for a foreign type.
pub fn forget(imports: &mut Imports) {
    (imports.glue, imports.errors, imports.failures) = Default::default();
    (imports.rust_types).retain(|_, ty| ty.kind != RustKind::Foreign);
}

fn constant(Use { path, alias, .. }: &Use, compiled: &Compiled) -> Option<String> {
    let name = alias.to_string();
    let is_used_as_value = |error: syn::Error| {
        let message = error.to_string();
        let title = message.lines().next().unwrap_or_default();
        title.contains(&format!("`{name}`")) && title.contains("constructor")
    };
    let (path, local) = (text(path), name.to_lowercase());
    (!name.contains(char::is_lowercase) && compiled.errors.iter().flatten().any(is_used_as_value)).then(|| {
        format!(
            "a block cannot import a Rust constant or static\n\
             help: leave `{name}` out of the `use`, write `let {local} = {path};` before the block, and use `{local}` in it\n\
             note: inside a `get`, that is `shift {local}`"
        )
    })
}

fn module(Use { path, name, alias }: &Use, tokens: &TokenStream) -> Option<String> {
    if is_capitalized(name) {
        return None;
    }
    let mut items = Vec::new();
    items_of(alias, tokens.clone(), &mut items);
    let (path, first) = (text(path), items.first()?);
    let all = match &items[..] {
        [only] => only.clone(),
        _ => format!("{{{}}}", items.join(", ")),
    };
    Some(format!(
        "a block imports items, not their module\n\
         help: import `{path}::{all}` instead, and in the code write `{first}` for `{alias}::{first}`"
    ))
}

fn world(Use { path, name, .. }: &Use, tokens: &TokenStream) -> Option<String> {
    if is_capitalized(name) {
        return None;
    }
    let is_visited = |before: &[TokenTree], token: &TokenTree| match (before, token) {
        ([.., TokenTree::Ident(from), TokenTree::Ident(world)], TokenTree::Ident(get)) => {
            from == "from" && world == name && get == "get"
        }
        _ => false,
    };
    let (path, marker) = (text(path), camel_case(&name.to_string()));
    let help = match path.rsplit_once("::") {
        Some((module, _)) => format!("import its marker, `{module}::{marker}`"),
        None => format!(
            "leave `{name}` out of the `use`; a block knows the world if `{marker}` is in scope"
        ),
    };
    contains(tokens.clone(), &is_visited)
        .then(|| format!("a world is not imported by its name\nhelp: {help}"))
}

/// Adds each `item` of a `module::item`.
fn items_of(module: &Ident, tokens: TokenStream, items: &mut Vec<String>) {
    let tokens = flatten(tokens);
    for (index, token) in tokens.iter().enumerate() {
        match (&tokens[..index], token) {
            (_, TokenTree::Group(group)) => items_of(module, group.stream(), items),
            ([.., TokenTree::Ident(name), first, second], TokenTree::Ident(item))
                if name == module
                    && is(Some(first), ":")
                    && is(Some(second), ":")
                    && !items.contains(&item.to_string()) =>
            {
                items.push(item.to_string())
            }
            _ => {}
        }
    }
}

fn text(path: &TokenStream) -> String {
    path.to_string().replace(' ', "")
}
