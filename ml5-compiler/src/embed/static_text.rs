//! `Cow<'static, str>`, which is a `string` that Rust gets back as it gave it.
//!
//! Signatures have it as a type of its own. A block is compiled with `string` in its place. If the block also
//! checks without that, it only passes such text on, and that check says where Rust is given a `Cow`.

use proc_macro2::TokenStream;

use crate::interface::{Compiled, Environment, Item};
use crate::types::{Base, Type, TypeDef, TypeKind};

pub const KEY: &str = "text:Cow<str>";

pub fn definition() -> TypeDef {
    TypeDef {
        key: KEY.into(),
        name: "Cow<str>".into(),
        params: Vec::new(),
        kind: TypeKind::Foreign,
    }
}

/// Puts `string` in its place, and gives the environment as it was if that changes anything.
pub fn erase(environment: &mut Environment) -> Option<Environment> {
    let original = (environment.types.contains_key(KEY)).then(|| environment.clone())?;
    environment.types.remove(KEY);
    let mut types: Vec<&mut Type> = Vec::new();
    for import in &mut environment.imports {
        match &mut import.item {
            Item::Value(callable) => types.push(&mut callable.scheme.ty),
            Item::Exception(payload) => types.extend(payload),
            Item::Type(_) | Item::Broken => {}
        }
    }
    for definition in environment.types.values_mut() {
        match &mut definition.kind {
            TypeKind::Datatype(all) => types.extend(all.iter_mut().flat_map(|one| &mut one.fields)),
            TypeKind::Record(fields) => types.extend(fields.iter_mut().map(|(_, ty)| ty)),
            TypeKind::Alias(ty) => types.push(ty),
            TypeKind::Resource(_) | TypeKind::Foreign => {}
        }
    }
    let as_string = |ty: &Type| {
        matches!(ty, Type::Named(key, _) if &**key == KEY).then_some(Type::Base(Base::String))
    };
    types
        .into_iter()
        .for_each(|ty| *ty = ty.rewrite(&as_string));
    Some(original)
}

/// Gives `compiled` the Rust-facing types that its block has in the `original` environment, if it has any.
pub fn restore(compiled: &mut Compiled, block: &TokenStream, original: &Environment) {
    if compiled.errors.is_empty() && crate::elaborate(block.clone(), original).is_ok() {
        let Compiled { kind, types, .. } = crate::compile(block.clone(), original);
        (compiled.kind, compiled.types) = (kind, types);
    }
}
