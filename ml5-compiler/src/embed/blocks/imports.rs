//! Turns the answers about a block's imports into its environment.

use std::collections::HashMap;

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use super::Block;
use crate::embed::fragments::flatten;
use crate::embed::gather::Probe;
use crate::embed::items::{alias_in_block, foreign_type};
use crate::embed::names::{Key, is_capitalized, located_at, macro_name};
use crate::embed::signature::{Link, Provided, RustType, Signature};
use crate::embed::{static_text, warning};
use crate::interface::{Environment, Import, Item, Use};
use crate::types::Name;

#[derive(Default)]
pub struct Imports {
    pub environment: Environment,
    /// The same with `Cow<'static, str>` as a type of its own, if an import mentions that.
    pub with_static_text: Option<Environment>,
    /// For each import, the key of its entry.
    keys: Vec<Option<Key>>,
    /// What the signatures of generic functions say, by their positions as imports.
    pub generic: HashMap<usize, (Key, Vec<bool>)>,
    pub rust_types: HashMap<Name, RustType>,
    /// The paths of the types and worlds that the block imports by name.
    pub type_paths: HashMap<Name, TokenStream>,
    pub world_paths: HashMap<Name, TokenStream>,
    /// Items for the foreign types that the block imports.
    pub glue: TokenStream,
    /// Items that warn of those that are deprecated.
    pub warnings: TokenStream,
    pub errors: Vec<syn::Error>,
    /// An expression for each import whose error rustc reports. Its type is an error too.
    pub failures: Vec<TokenStream>,
}

/// The type in `use path::Type::method`.
pub fn owner(import: &Use) -> Option<(TokenStream, Ident)> {
    let tokens = flatten(import.path.clone());
    match &tokens[..] {
        [path @ .., _, _, _] => match path.last() {
            Some(TokenTree::Ident(ty)) if is_capitalized(ty) => {
                Some((path.iter().cloned().collect(), ty.clone()))
            }
            _ => None,
        },
        _ => None,
    }
}

pub fn probe(import: &Use) -> Probe {
    match owner(import) {
        Some((path, _)) => Probe {
            path,
            may_be_missing: false,
        },
        None => {
            // A stand-in would hide a local that has the name which an alias has left free.
            let may_be_missing = !is_capitalized(&import.name)
                && import.alias == import.name
                && flatten(import.path.clone()).len() == 1;
            Probe {
                path: import.path.clone(),
                may_be_missing,
            }
        }
    }
}

/// Whether the probe imports the function itself, so that rustc warns if that is deprecated.
fn is_seen_by_rustc(import: &Use) -> bool {
    owner(import).is_none()
        && !probe(import).may_be_missing
        && macro_name(&import.name).unraw() == import.name.unraw()
}

/// The link of an imported method, given the signature of its type.
fn method_link(import: &Use, signature: &Signature) -> Option<Link> {
    let methods = signature.links.iter().find(|link| link.is_methods)?;
    (!is_capitalized(&import.name)).then(|| methods.of_method(&import.name))
}

/// The signature of the imported item itself, given the answer to its probe and all the others.
pub fn own_signature<'a>(
    import: &Use,
    first: &'a Signature,
    all: &'a [Signature],
) -> Option<&'a Signature> {
    let answer = |link: &Name| all.iter().find(|signature| signature.answers == *link);
    match (owner(import), &first.items[..]) {
        (_, [(_, Provided::Broken(_))]) => Some(first),
        (Some(_), _) => method_link(import, first).and_then(|link| answer(&link.name)),
        (None, [(_, Provided::Linked(link))]) => answer(link),
        (None, _) => Some(first),
    }
}

fn no_method(ty: &Ident, name: &Ident) -> String {
    format!(
        "`{ty}` has no method `{name}` in a `#[world(..)]` impl\n\
         help: put `#[world(..)]` on the whole `impl {ty}` that has it, which cannot be that of a trait"
    )
}

fn is_answered(link: &Link, signatures: &[Signature]) -> bool {
    signatures.iter().any(|one| one.answers == link.name)
}

/// The links of methods that are still to be followed, each with the error if it leads nowhere.
pub fn unanswered_methods(uses: &[Use], signatures: &[Signature]) -> Vec<(Link, syn::Error)> {
    let method = |(import, signature): (&Use, &Signature)| {
        let ((_, ty), link) = (owner(import)?, method_link(import, signature)?);
        let error = syn::Error::new(import.name.span(), no_method(&ty, &import.name));
        (!is_answered(&link, signatures)).then_some((link, error))
    };
    let mut links = Vec::from_iter(uses.iter().zip(signatures).filter_map(method));
    links.sort_by_key(|(link, _)| link.name.clone());
    links.dedup_by_key(|(link, _)| link.name.clone());
    links
}

/// The other links that are still to be followed.
pub fn unanswered(signatures: &[Signature]) -> Vec<&Link> {
    let mut links = Vec::from_iter(signatures.iter().flat_map(|signature| &signature.links));
    links.retain(|link| !link.is_methods && !is_answered(link, signatures));
    links.sort_by_key(|link| &link.name);
    links.dedup_by_key(|link| &link.name);
    links
}

impl Imports {
    pub fn new(block: &Block, uses: &[Use], signatures: &[Signature]) -> Imports {
        let mut imports = Imports::default();
        imports.environment.block_key = format!("{:x}:", block.key.0).into();
        imports.environment.enclosing_world = block
            .enclosing_world
            .as_ref()
            .map(|world| world.to_string().into());
        imports
            .environment
            .worlds
            .extend(imports.environment.enclosing_world.clone());
        imports.environment.name.clone_from(&block.options.name);
        imports.environment.built_worlds = block.build.worlds();
        imports.environment.describes_variables = crate::embed::is_editor();
        signatures
            .iter()
            .for_each(|signature| imports.learn(signature));
        for (index, (import, signature)) in uses.iter().zip(signatures).enumerate() {
            let followed = signature.followed(signatures).unwrap_or(signature);
            if followed.alias().is_some() && owner(import).is_none() {
                imports.add_alias(block, index, import, followed);
                continue;
            }
            let own = own_signature(import, signature, signatures);
            if let Some(note) = own.and_then(|own| own.deprecated.as_ref())
                && !is_seen_by_rustc(import)
            {
                imports
                    .warnings
                    .extend(warning::deprecated(&import.name, note));
            }
            let items = own.map_or(&[][..], |own| &own.items);
            if items.is_empty() {
                imports.add_unmarked(block, index, import);
            }
            for (_, provided) in items {
                imports.add(block, import, provided);
            }
        }
        imports.with_static_text = static_text::erase(&mut imports.environment);
        imports
    }

    fn learn(&mut self, signature: &Signature) {
        for definition in &signature.types {
            self.environment
                .types
                .entry(definition.key.clone())
                .or_insert_with(|| definition.clone());
        }
        signature
            .forms
            .iter()
            .for_each(|form| self.environment.forms.add(form));
        for rust in &signature.rust_types {
            self.rust_types
                .entry(rust.definition.clone())
                .or_insert_with(|| rust.clone());
        }
        for (_, item) in &signature.items {
            if let Provided::World(world) = item {
                self.environment.worlds.push(world.clone());
            }
        }
    }

    fn add(&mut self, block: &Block, import: &Use, provided: &Provided) {
        let (item, key) = match provided {
            Provided::Value(callable, key) => (Item::Value(callable.clone()), Some(*key)),
            Provided::Generic(callable, key, are_wide) => {
                let index = self.keys.len();
                self.environment.generic_imports.push(index);
                self.generic.insert(index, (*key, are_wide.clone()));
                (Item::Value(callable.clone()), Some(*key))
            }
            Provided::Exception(payload, key) => (Item::Exception(payload.clone()), Some(*key)),
            Provided::Type(definition) => {
                self.type_paths
                    .insert(definition.clone(), import.path.clone());
                (Item::Type(definition.clone()), None)
            }
            Provided::World(world) => {
                self.world_paths.insert(world.clone(), import.path.clone());
                return;
            }
            Provided::Basis(name) => {
                let alias = import.alias.unraw().to_string().into();
                return self.environment.basis.push((alias, name.clone()));
            }
            Provided::Broken(key) => {
                let rt = block.facade.private();
                self.failures
                    .push(quote!(#rt::glue::broken::<#rt::convert::Key<#key>, _>()));
                (Item::Broken, None)
            }
            Provided::Linked(_) | Provided::LinkedAlias(_) | Provided::Alias(_) => {
                (Item::Broken, None)
            }
        };
        self.push(import, item, key);
    }

    fn add_alias(&mut self, block: &Block, index: usize, import: &Use, signature: &Signature) {
        match alias_in_block(
            &block.facade,
            block.key.child(index),
            &import.name,
            signature,
        ) {
            Ok((key, definition)) => {
                self.glue.extend(definition.glue);
                self.learn(&definition.signature);
                self.push(import, Item::Type(key), None);
            }
            Err(error) => {
                self.errors.push(error);
                self.push(import, Item::Broken, None);
            }
        }
    }

    fn push(&mut self, import: &Use, item: Item, key: Option<Key>) {
        self.environment.imports.push(Import {
            alias: import.alias.clone(),
            item,
        });
        self.environment
            .import_names
            .push(import.name.unraw().to_string().into());
        self.keys.push(key);
    }

    /// An import without a signature is a foreign type or a mistake.
    fn add_unmarked(&mut self, block: &Block, index: usize, import: &Use) {
        let Use { path, name, .. } = import;
        let message = match owner(import) {
            Some((_, ty)) if is_capitalized(name) => {
                format!(
                    "a constructor cannot be imported by itself\nhelp: import `{ty}`, which brings its constructors"
                )
            }
            Some((_, ty)) => no_method(&ty, name),
            None if is_capitalized(name)
                && let Ok(ty) = syn::parse2(path.clone()) =>
            {
                let (definition, glue, signature) = foreign_type(block.key.child(index), &ty);
                self.glue.extend(glue);
                self.learn(&signature);
                return self.add(block, import, &Provided::Type(definition));
            }
            // If the path leads nowhere, rustc has said so, and then says nothing of this.
            None if flatten(path.clone()).len() > 1 || import.alias != *name => {
                let rt = block.facade.private();
                let alias = probe(import).alias(block.key, index);
                self.failures
                    .push(located_at(quote!(#rt::glue::unmarked(#alias)), name.span()));
                return self.push(import, Item::Broken, None);
            }
            None if macro_name(name) != *name && !name.to_string().starts_with("r#") => format!(
                "there is no `#[world]` function or `pub` declaration called `{name}` here\n\
                 help: `{name}` is also a common macro or attribute, so give the path of the module that defines it"
            ),
            None => format!(
                "there is no `#[world]` function or `pub` declaration called `{name}` here\n\
                 help: if it is a plain Rust function, mark it `#[world(any)]` to call it anywhere\n\
                 help: if it needs what only one world has, mark it `#[world(server)]` or `#[world(client)]`; \
                 if it is not yours, give it a type with `extern val`\n\
                 help: if it is a Rust local, leave it out of the `use`, as a block captures those by itself"
            ),
        };
        self.errors.push(syn::Error::new(name.span(), message));
        self.push(import, Item::Broken, None);
    }

    /// The functions through which compiled code calls its imports.
    pub fn entries(&self) -> TokenStream {
        let entry =
            |(index, key): (usize, &Option<Key>)| key.map(|key| entry(index, key, &provided(key)));
        self.keys.iter().enumerate().filter_map(entry).collect()
    }
}

/// The function that the item with this key provides.
pub fn provided(key: Key) -> TokenStream {
    quote!(<__rt::convert::Key<#key> as __rt::glue::Provides<_>>::call)
}

pub fn entry(index: usize, key: Key, call: &TokenStream) -> TokenStream {
    let (function, provider) = (
        format_ident!("__import{index}"),
        format_ident!("__Import{index}"),
    );
    quote! {
        type #provider = __rt::convert::Key<#key>;

        #[inline]
        fn #function(
            __machine: &mut __rt::machine::Machine,
            __bindings: &__rt::value::Value,
            __arguments: &mut [__rt::value::Value],
        ) -> __rt::machine::Step {
            #call(__machine, __bindings, __arguments)
        }
    }
}
