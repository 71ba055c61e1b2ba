//! Closure conversion.
//!
//! An ML5 function may use the variables around it, but a Rust `fn` cannot, and nor can a get body that
//! runs on another node. So this finds exactly which ones each function uses, its *captures*, and rewrites
//! every call, closure and `get` to pass them.
//!
//! Type and world variables are captured like any other. Sending a value of type `'a` takes the shape of
//! `'a`, so a polymorphic function gets a shape as an argument only if some message depends on it.

mod captures;
mod rewrite;

use std::collections::HashSet;

use self::captures::find_captures;
use self::rewrite::Rewriter;
use crate::ir::{BINDINGS, FunctionId, Hidden, LocalId, Module, Param, SealId};
use crate::types::{Type, World};

/// Where a call gets one of its callee's captures from.
enum Source<'a> {
    /// The caller has the same variable.
    Same,
    /// It is a type or world parameter, which this call fills in.
    Instance(&'a Hidden),
    /// It stayed at home, and the caller has only a handle to it.
    Seal(SealId),
}

pub fn close(module: &mut Module) {
    find_captures(module);
    // Shapes go first in a message, since the other captures cannot be decoded without them.
    for index in 0..module.functions.len() {
        if module.functions[index].is_shipped() {
            let locals = &module.locals;
            module.functions[index]
                .captures
                .sort_by_key(|local| !matches!(locals[local.0].param, Some(Param::Type(_))));
        }
    }
    for index in 0..module.seals.len() {
        let captures = module.seals[index]
            .functions
            .iter()
            .flat_map(|function| &module.functions[function.0].captures);
        let mut seen = HashSet::new();
        let contents = captures
            .copied()
            .filter(|local| is_sealed(module, SealId(index), *local) && seen.insert(*local));
        module.seals[index].contents = contents.collect();
    }
    for index in 0..module.functions.len() {
        let body = std::mem::take(&mut module.functions[index].body);
        module.functions[index].body = Rewriter {
            module,
            function: FunctionId(index),
        }
        .statements(body);
    }
}

/// Whether the seal holds this capture. What differs from call to call is passed beside it.
fn is_sealed(module: &Module, seal: SealId, capture: LocalId) -> bool {
    let seal = &module.seals[seal.0];
    capture != BINDINGS
        && capture != seal.local
        && module.locals[capture.0]
            .param
            .is_none_or(|param| !seal.params.contains(&param))
}

fn source<'a>(
    module: &Module,
    capture: LocalId,
    instance: &'a [(Param, Hidden)],
    seal: Option<SealId>,
) -> Source<'a> {
    match (
        instance
            .iter()
            .find(|(param, _)| module.locals[capture.0].param == Some(*param)),
        seal,
    ) {
        (Some((_, hidden)), _) => Source::Instance(hidden),
        (None, Some(seal)) if is_sealed(module, seal, capture) => Source::Seal(seal),
        _ => Source::Same,
    }
}

fn shape_locals(module: &mut Module, ty: &Type) -> Vec<LocalId> {
    ty.variables()
        .into_iter()
        .map(|var| module.hidden_local(Param::Type(var)))
        .collect()
}

fn hidden_locals(module: &mut Module, hidden: &Hidden) -> Vec<LocalId> {
    match hidden {
        Hidden::Shape(ty) => shape_locals(module, ty),
        Hidden::Here => Vec::new(),
        Hidden::Address(World::Named(_)) => vec![BINDINGS],
        Hidden::Address(World::Var(var)) => vec![module.hidden_local(Param::World(*var))],
    }
}
