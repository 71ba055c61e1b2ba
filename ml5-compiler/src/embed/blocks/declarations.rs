//! A declaration block as Rust items.

use std::collections::{BTreeSet, HashMap};

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};

use super::imports::Imports;
use super::spell::Speller;
use super::{Block, enums, exports, placement};
use crate::embed::carrier;
use crate::embed::gather::flatten;
use crate::embed::items::provides;
use crate::embed::names::{Key, allow_generated, rust_ident};
use crate::embed::signature::{Provided, RustKind, RustType, Signature};
use crate::interface::{Compiled, Export, Item};
use crate::types::{Name, Type, TypeKind};

pub fn expand(
    block: &Block,
    imports: &Imports,
    compiled: &Compiled,
    all: &[Export],
    unknown: &[Ident],
) -> TokenStream {
    let mut speller = Speller::new(&block.facade, imports, &compiled.types);
    speller.is_exact = true;
    speller.type_paths.clone_from(&imports.type_paths);
    // An imported datatype that holds functions has a name in Rust, but no type of its own.
    speller.type_paths.retain(|definition, _| imports.rust_types.contains_key(definition));
    for world in unknown {
        speller
            .world_paths
            .insert(world.to_string().into(), speller.world(&crate::types::World::Named("any".into())));
    }
    let key_of = |index: usize| block.key.child(("export", index));
    let enums: BTreeSet<Name> = enums::first_order(&speller, all);
    let mut own_paths: HashMap<Name, TokenStream> = HashMap::new();
    for (index, export) in all.iter().enumerate() {
        if let Item::Type(definition) = &export.item
            && enums.contains(definition)
        {
            let (arity, name) = (compiled.types[definition].params.len(), exports::name(export));
            let rust = RustType {
                definition: definition.clone(),
                arity,
                key: key_of(index),
                kind: RustKind::Derived,
            };
            speller.rust_types.insert(definition.clone(), rust);
            own_paths.insert(definition.clone(), quote!(#name));
        }
    }

    let failures: Vec<TokenStream> = super::failures(imports, compiled);
    let mut hidden: TokenStream = match failures.is_empty() {
        true => block.items(imports, compiled),
        false => {
            // The last is a message if any is. As a type, it is what broken exports give their importers.
            let (import, glue) = (block.facade.import(), &imports.glue);
            let (others, last) = failures.split_at(failures.len() - usize::from(!compiled.errors.is_empty()));
            let error: TokenStream = last.first().cloned().unwrap_or(quote!(0));
            quote!(#import #glue type __Error = [(); #error]; fn __failures() { #(let _ = #others;)* })
        }
    };
    let mut carriers: Vec<(&Export, Key, Signature)> = Vec::new();
    for (index, export) in all.iter().enumerate() {
        let (provided, glue) = provide(export, index, key_of(index), failures.is_empty());
        hidden.extend(glue);
        if carriers.iter().all(|(other, ..)| other.name != export.name) {
            carriers.push((export, key_of(index), Signature::default()));
        }
        for (_, _, signature) in carriers.iter_mut().filter(|(other, ..)| other.name == export.name) {
            add_types(signature, &speller, &provided);
            signature.items.push((export.name.to_string().into(), provided.clone()));
        }
    }
    let definitions: TokenStream =
        carriers.iter().map(|(_, key, signature)| carrier::exported(&key.name("item"), signature)).collect();

    let public = |reach: Option<&Ident>, is_in_module: bool| -> TokenStream {
        let mut speller: Speller<'_> = speller.clone();
        if is_in_module {
            speller
                .type_paths
                .values_mut()
                .chain(speller.world_paths.values_mut())
                .for_each(from_inner_module);
        }
        speller.type_paths.extend(own_paths.clone());
        let visibility = |export: &Export| if is_in_module { quote!(pub) } else { export.visibility.clone() };
        let items = all
            .iter()
            .enumerate()
            .map(|(index, export)| exports::item(&speller, export, &visibility(export), key_of(index)));
        let aliases = carriers.iter().map(|(export, key, _)| {
            let (reach, carrier) = (reach.into_iter(), key.name("item"));
            carrier::alias(&quote!(#(#reach::)* #carrier), &visibility(export), &export.name)
        });
        items.chain(aliases).collect()
    };
    if block.is_deferred {
        let delivery: TokenStream =
            placement::deliver(block.key, |reach, is_in_module| public(Some(reach), is_in_module));
        return quote!({ #hidden #definitions #delivery });
    }
    let (allow, public) = (allow_generated(), public(None, false));
    quote!(#allow const _: () = { #hidden }; #definitions #public)
}

/// The inner module imports everything of the outer, so only paths that leave that one change.
fn from_inner_module(path: &mut TokenStream) {
    let tokens: Vec<TokenTree> = flatten(path.clone());
    match &tokens[..] {
        [TokenTree::Ident(root), ..] if root == "super" => *path = quote!(super::#path),
        [TokenTree::Ident(root), rest @ ..] if root == "self" => *path = quote!(super #(#rest)*),
        _ => {}
    }
}

/// What importers are told of an export, and the impl through which they reach it.
fn provide(export: &Export, index: usize, key: Key, is_compiled: bool) -> (Provided, TokenStream) {
    let name: String =
        syn::ext::IdentExt::unraw(&rust_ident(&export.name.to_string(), Span::call_site())).to_string();
    let (marker, entry) = (format_ident!("__ml5_export_{name}"), format_ident!("__export{index}"));
    let declared: TokenStream = quote!(pub struct #marker {});
    match &export.item {
        Item::Type(definition) => (Provided::Type(definition.clone()), TokenStream::new()),
        Item::Value(callable) => {
            let body = if is_compiled {
                quote!(#entry(__machine, __bindings, __arguments))
            } else {
                quote!(loop {})
            };
            let provides: TokenStream = provides(key, &marker, &body);
            (Provided::Value(callable.clone(), key), quote!(#declared #provides))
        }
        Item::Exception(payload) => {
            let provides: TokenStream = quote! {
                impl __rt::glue::Provides<#marker> for __rt::convert::Key<#key> {
                    fn path() -> &'static ::core::primitive::str {
                        ::core::concat!(::core::module_path!(), "::", #name)
                    }
                }
            };
            (Provided::Exception(payload.clone(), key), quote!(#declared #provides))
        }
        Item::Broken => {
            let marker: Ident = key.name("broken");
            let broken = quote!(impl __rt::glue::Broken<#marker> for __rt::convert::Key<#key> { type Error = __Error; });
            (Provided::Broken(key), quote!(pub struct #marker; #broken))
        }
    }
}

/// Adds every type that `provided` mentions, at any depth.
fn add_types(signature: &mut Signature, speller: &Speller<'_>, provided: &Provided) {
    let itself: Type;
    let mut pending: Vec<&Type> = match provided {
        Provided::Value(callable, _) => vec![&callable.scheme.ty],
        Provided::Exception(payload, _) => payload.iter().collect(),
        Provided::Type(definition) => {
            itself = Type::named(definition, []);
            vec![&itself]
        }
        _ => Vec::new(),
    };
    while let Some(ty) = pending.pop() {
        pending.extend(ty.children());
        if let Type::Named(key, _) = ty
            // The prelude's keys have no colon, and every block knows them.
            && key.contains(':')
            && let Some(definition) = speller.types.get(key)
            && signature.types.iter().all(|known| known.key != *key)
        {
            signature.types.push(definition.clone());
            signature.rust_types.extend(speller.rust_types.get(key).cloned());
            match &definition.kind {
                TypeKind::Datatype(constructors) => {
                    pending.extend(constructors.iter().flat_map(|one| &one.fields))
                }
                TypeKind::Record(fields) => pending.extend(fields.iter().map(|(_, ty)| ty)),
                TypeKind::Alias(ty) => pending.push(ty),
                TypeKind::Resource(_) | TypeKind::Foreign => {}
            }
        }
    }
}
