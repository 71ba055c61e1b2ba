//! A declaration block as Rust items.

use std::collections::{BTreeSet, HashMap};

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;

use super::imports::Imports;
use super::spell::Speller;
use super::{Block, enums, exports, placement};
use crate::embed::carrier;
use crate::embed::fragments::flatten;
use crate::embed::lints::allow_generated;
use crate::embed::markers::world_marker;
use crate::embed::names::Key;
use crate::embed::origin::{self, Origin, provides};
use crate::embed::signature::{Provided, RustKind, RustType, Signature};
use crate::embed::warning;
use crate::interface::{Compiled, Export, Item};
use crate::types::{Name, Type};

pub fn expand(
    block: &Block,
    imports: &Imports,
    compiled: &Compiled,
    all: &[Export],
    unknown: &[Ident],
) -> TokenStream {
    let mut exported = Exported::new(block, imports, compiled, all);
    // These have their error, and no marker type.
    for world in unknown {
        exported.speller.world_paths.insert(
            world.to_string().into(),
            world_marker(&block.facade, "any", world.span()),
        );
    }
    let failures = super::failures::failures(&block.facade, imports, compiled);
    exported.speller.is_partial = !failures.is_empty();
    let mut hidden = if failures.is_empty() {
        block.items(imports, compiled)
    } else {
        // The last is a message if any is. As a type, it is what broken exports give their importers.
        let (import, glue) = (block.facade.import(), &imports.glue);
        let (others, last) =
            failures.split_at(failures.len() - usize::from(!compiled.errors.is_empty()));
        let error = last.first().cloned().unwrap_or(quote!(0));
        quote!(#import #glue type __Error = [(); #error]; fn __failures() { #(let _ = #others;)* })
    };
    for (index, (export, key)) in exported.all.iter().enumerate() {
        hidden.extend(provide(export, index, *key, failures.is_empty()));
    }
    let carriers = exported.carriers(true);
    let warnings = warning::of_block(compiled, &imports.warnings);
    let allow = allow_generated();
    if block.is_deferred {
        let delivery = placement::deliver(block.key, |reach, nested| {
            exported.items(Some(reach), nested)
        });
        return quote!({ #warnings #allow const _: () = { #hidden #carriers #delivery }; });
    }
    let items = exported.items(None, false);
    quote!(#warnings #allow const _: () = { #hidden }; #carriers #items)
}

/// The block's items with nothing behind them, for an editor.
pub fn outline(
    block: &Block,
    imports: &Imports,
    compiled: &Compiled,
    all: &[Export],
    is_whole: bool,
) -> TokenStream {
    let mut exported = Exported::new(block, imports, compiled, all);
    exported.speller.is_partial = !is_whole;
    [exported.carriers(is_whole), exported.items(None, false)]
        .into_iter()
        .collect()
}

struct Exported<'a> {
    all: Vec<(&'a Export, Key)>,
    speller: Speller<'a>,
    /// The names of the block's own enums.
    enums: HashMap<Name, TokenStream>,
}

impl<'a> Exported<'a> {
    fn new(block: &'a Block, imports: &Imports, compiled: &'a Compiled, all: &'a [Export]) -> Self {
        let mut speller = Speller::new(&block.facade, imports, &compiled.types);
        speller.is_exact = true;
        speller.type_paths.clone_from(&imports.type_paths);
        // An imported datatype that holds functions has a name in Rust, but no type of its own.
        speller
            .type_paths
            .retain(|definition, _| imports.rust_types.contains_key(definition));
        let first_order = enums::first_order(&speller, all);
        let all: Vec<(&Export, Key)> = all
            .iter()
            .zip((0usize..).map(|index| block.key.child(("export", index))))
            .collect();
        let mut enums = HashMap::new();
        for &(export, key) in &all {
            if let Item::Type(definition) = &export.item
                && first_order.contains(definition)
            {
                let arity = compiled.types[definition].params.len();
                let rust = RustType {
                    definition: definition.clone(),
                    arity,
                    key,
                    kind: RustKind::Derived,
                };
                speller.rust_types.insert(definition.clone(), rust);
                enums.insert(
                    definition.clone(),
                    exports::name(export).into_token_stream(),
                );
            }
        }
        Exported {
            all,
            speller,
            enums,
        }
    }

    /// The first export of each name. A function and a datatype may share one, and so a carrier.
    fn distinct(&self) -> impl Iterator<Item = &(&'a Export, Key)> {
        let mut seen = BTreeSet::new();
        self.all
            .iter()
            .filter(move |(export, _)| seen.insert(export.name.to_string()))
    }

    fn carriers(&self, are_trusted: bool) -> TokenStream {
        let carrier = |(first, carrier): &(&Export, Key)| {
            let mut signature = Signature::default();
            for &(export, key) in self
                .all
                .iter()
                .filter(|(export, _)| export.name == first.name)
            {
                let provided = match export.item.clone() {
                    Item::Type(definition) if are_trusted => Provided::Type(definition),
                    Item::Value(callable) if are_trusted => Provided::Value(callable, key),
                    Item::Exception(payload) if are_trusted => Provided::Exception(payload, key),
                    _ => Provided::Broken(key),
                };
                add_types(&mut signature, &self.speller, &provided);
                signature
                    .items
                    .push((export.name.to_string().into(), provided));
            }
            carrier::exported(&carrier.name("item"), &signature)
        };
        self.distinct().map(carrier).collect()
    }

    /// What users see. `reach` is the module that has the carriers, unless they stand beside these.
    fn items(&self, reach: Option<&Ident>, is_nested: bool) -> TokenStream {
        let mut speller = self.speller.clone();
        if is_nested {
            speller
                .type_paths
                .values_mut()
                .chain(speller.world_paths.values_mut())
                .for_each(from_inner_module);
        }
        speller.type_paths.extend(self.enums.clone());
        let visibility = |export: &Export| {
            if is_nested {
                quote!(pub)
            } else {
                export.visibility.clone()
            }
        };
        let items = self
            .all
            .iter()
            .map(|(export, key)| exports::item(&speller, export, &visibility(export), *key));
        let aliases = self.distinct().map(|(export, key)| {
            let (reach, carrier) = (reach.into_iter(), key.name("item"));
            let name = if is_nested {
                placement::nested_carrier(&export.name)
            } else {
                export.name.clone()
            };
            carrier::alias(&quote!(#(#reach::)* #carrier), &visibility(export), &name)
        });
        let mut items: TokenStream = items.chain(aliases).collect();
        items.extend(speller.confirm_markers());
        items
    }
}

/// The inner module imports everything of the outer, so only paths that leave that one change.
fn from_inner_module(path: &mut TokenStream) {
    let tokens = flatten(path.clone());
    match &tokens[..] {
        [TokenTree::Ident(root), ..] if root == "super" => *path = quote!(super::#path),
        [TokenTree::Ident(root), rest @ ..] if root == "self" => *path = quote!(super #(#rest)*),
        _ => {}
    }
}

/// The impl through which importers reach an export.
fn provide(export: &Export, index: usize, key: Key, is_compiled: bool) -> TokenStream {
    let name = export.name.unraw().to_string();
    let (marker, entry) = (
        format_ident!("__ml5_export_{name}"),
        format_ident!("__export{index}"),
    );
    match &export.item {
        Item::Type(_) => TokenStream::new(),
        Item::Value(_) => {
            let body = if is_compiled {
                quote!(#entry(__machine, __bindings, __arguments))
            } else {
                quote!(loop {})
            };
            let names = export.parameter_names.iter().map(|name| {
                name.as_deref()
                    .unwrap_or_default()
                    .trim_start_matches('_')
                    .into()
            });
            let origin = Origin {
                name: &name,
                parameters: names.collect(),
                ..Origin::default()
            }
            .tokens(key);
            let provides = provides(key, &marker, &quote!(&#origin), &origin::call(&body));
            quote!(pub struct #marker {} #provides)
        }
        Item::Exception(_) => {
            let declared = format_ident!("__exception{index}");
            let declared = if is_compiled {
                quote!(#declared)
            } else {
                quote!(__rt::glue::undeclared())
            };
            let id = quote!(fn exception_id() -> ::core::primitive::i64 { #declared.id() });
            let provides = provides(key, &marker, &quote!(&#declared.origin), &id);
            quote!(pub struct #marker {} #provides)
        }
        Item::Broken => {
            let marker = key.name("broken");
            quote!(pub struct #marker; impl __rt::glue::Broken<#marker> for __rt::convert::Key<#key> { type Error = __Error; })
        }
    }
}

/// Adds every type that `provided` mentions, at any depth.
fn add_types(signature: &mut Signature, speller: &Speller<'_>, provided: &Provided) {
    let itself: Type;
    let mut pending = match provided {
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
            signature
                .rust_types
                .extend(speller.rust_types.get(key).cloned());
            signature.forms.extend(speller.forms.get(key).cloned());
            pending.extend(definition.parts());
        }
    }
}
