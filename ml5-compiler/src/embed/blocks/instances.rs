//! Calls of generic Rust functions. Each mention is compiled at the Rust types of its ML5 types.

use std::collections::HashMap;

use proc_macro2::TokenStream;
use quote::quote;

use super::Block;
use super::imports::{Imports, entry};
use super::spell::{Spelled, Speller};
use crate::embed::names::located_at;
use crate::embed::signature::RustKind;
use crate::interface::{Compiled, Instance};
use crate::types::{Base, Type, TypeVar, World, builtin};

pub fn entries(block: &Block, imports: &Imports, compiled: &Compiled) -> TokenStream {
    let indices = imports.environment.imports.len() + compiled.externs.len()..;
    let mut speller = Speller::new(&block.facade, imports, &compiled.types);
    speller.is_exact = true;
    let mut arguments = Arguments {
        block,
        speller,
        variables: HashMap::new(),
    };
    let entry = |(index, instance): (usize, &Instance)| {
        let (key, are_wide) = imports.generic.get(&instance.import)?;
        let types = (instance.types.iter().zip(are_wide)).map(|(ty, &is_wide)| {
            let ty = arguments.mobile(ty, is_wide);
            let Spelled { rust, converter } =
                arguments.speller.spell(&ty, &World::Named("any".into()));
            quote!(__rt::glue::type_argument::<#converter, #rust>())
        });
        let function =
            quote!(__rt::glue::instance::<__rt::convert::Key<#key>, _, _>((#(#types,)*)));
        Some(entry(index, *key, &located_at(function, instance.span)))
    };
    indices.zip(&compiled.instances).filter_map(entry).collect()
}

struct Arguments<'a> {
    block: &'a Block,
    speller: Speller<'a>,
    /// The speller's variable for each part that it is not to spell in its own way.
    variables: HashMap<Type, TypeVar>,
}

impl Arguments<'_> {
    /// The type as one whose Rust spelling has `Mobile`.
    fn mobile(&mut self, ty: &Type, is_wide: bool) -> Type {
        let mut all = |parts: &[Type]| {
            parts
                .iter()
                .map(|part| self.mobile(part, is_wide))
                .collect()
        };
        match ty {
            Type::Base(Base::Int) if is_wide => self.variable(ty, |_| Spelled {
                rust: quote!(::core::primitive::i128),
                converter: quote!(__rt::convert::Int),
            }),
            Type::Base(base) if *base != Base::Exn => ty.clone(),
            Type::Tuple(items) if items.len() <= 12 => Type::Tuple(all(items)),
            Type::Named(key, parts) if self.has_mobile(key) => {
                let parts = parts.iter().map(|part| self.mobile(part, is_wide));
                Type::Named(key.clone(), parts.collect())
            }
            _ => {
                let block = self.block.key;
                self.variable(ty, |variable| {
                    let key = block.child(("without Rust type", variable));
                    let rust = quote!(__rt::glue::WithoutRustType<#key>);
                    let converter = rust.clone();
                    Spelled { rust, converter }
                })
            }
        }
    }

    fn has_mobile(&self, key: &str) -> bool {
        [
            builtin::LIST,
            builtin::OPTION,
            builtin::RESULT,
            builtin::SUM,
        ]
        .contains(&key)
            || (self.speller.rust_types.get(key)).is_some_and(|rust| rust.kind == RustKind::Derived)
    }

    fn variable(&mut self, ty: &Type, spell: impl FnOnce(TypeVar) -> Spelled) -> Type {
        let next = TypeVar(self.variables.len() as u32);
        let variable = *self.variables.entry(ty.clone()).or_insert(next);
        self.speller
            .type_variables
            .insert(variable, spell(variable));
        Type::Var(variable)
    }
}
