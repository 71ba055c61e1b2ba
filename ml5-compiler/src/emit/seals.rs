//! What tells one seal from another.
//!
//! Code that is written twice has one identifier, and either copy may run, so a seal cannot be known
//! by its address alone. It also has a digest, which the identifier of any code that opens it must settle.

use super::digest::Digest;
use crate::ir::{LocalId, Module, Param, Seal};
use crate::shape::signature_text;
use crate::types::{Type, TypeDefs, TypeVar};

/// What a seal's digest covers besides the code of its functions.
#[derive(Default)]
pub struct Identity {
    pub layout: String,
    /// Whether code that opens the seal must take its digest in, because nothing else there settles it.
    pub enters_digests: bool,
}

pub fn identities(module: &Module, definitions: &TypeDefs) -> Vec<Identity> {
    let identity = |seal: &Seal| {
        // A caller's digest has the code of the function that it calls, and its signature has the
        // handle's type. If that is the function's whole type, any captures that pass are right for it.
        let is_settled = seal.functions.len() == 1
            && !seal
                .params
                .iter()
                .any(|param| matches!(param, Param::Type(_)))
            && !module
                .seals
                .iter()
                .any(|outer| outer.is_used && outer.contents.contains(&seal.local));
        let typed = if is_settled {
            std::slice::from_ref(&seal.local)
        } else {
            &seal.contents
        };
        let layout = format!(
            "{:?} {}",
            positions(module, seal),
            shapes(module, typed, definitions)
        );
        Identity {
            layout,
            enters_digests: !is_settled,
        }
    };
    module
        .seals
        .iter()
        .map(|seal| {
            if seal.is_used {
                identity(seal)
            } else {
                Identity::default()
            }
        })
        .collect()
}

/// Where in the seal each function finds each of its captures.
fn positions(module: &Module, seal: &Seal) -> Vec<Vec<Option<usize>>> {
    let position = |capture: &LocalId| seal.contents.iter().position(|local| local == capture);
    seal.functions
        .iter()
        .map(|id| {
            module.functions[id.0]
                .captures
                .iter()
                .map(position)
                .collect()
        })
        .collect()
}

fn shapes(module: &Module, locals: &[LocalId], definitions: &TypeDefs) -> String {
    let types: Vec<Option<&Type>> = locals
        .iter()
        .map(|local| module.locals[local.0].typed.as_ref().map(|(_, ty)| ty))
        .collect();
    let params: Vec<TypeVar> = types
        .iter()
        .flatten()
        .flat_map(|ty| ty.variables())
        .collect();
    signature_text(&types, &params, definitions)
}

/// The seals among some captures, as the items of an array.
pub fn among(module: &Module, captures: &[LocalId]) -> String {
    let index = |capture: &LocalId| {
        module
            .seals
            .iter()
            .position(|seal| seal.is_used && seal.local == *capture)
    };
    captures
        .iter()
        .filter_map(index)
        .map(|index| format!("&__seal{index}, "))
        .collect()
}

pub fn entry(module: &Module, index: usize, digest: &Digest) -> String {
    format!(
        "static __seal{index}: __C::Seal = \
         __C::Seal {{ module: __MODULE, imports: &[{}], digest: {:#x}, seals: &[{}] }};\n\
         static __l{index}: __C::Entry = __C::Entry::seal(&__seal{index});\n",
        digest.import_paths(),
        digest.hash,
        among(module, &module.seals[index].contents),
    )
}
