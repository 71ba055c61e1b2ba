//! The ways into a function from outside: from a closure, a message, Rust or another block.

use super::function::element;
use super::operands::{convert, convert_step, fresh_call};
use super::reach::Worlds;
use super::slots::Storage;
use super::template::{Rust, Word, rust};
use super::{Emitter, names};
use crate::ir::{BINDINGS, Function, FunctionId, LocalId, Module, Param, Rep, Role};

/// The positions, among an entry's possible hidden parameters, of those that it needs.
pub fn needed_params(module: &Module, entry: &Function) -> Vec<usize> {
    let Role::Entry(_, params) = &entry.role else {
        return Vec::new();
    };
    let is_captured = |param: &Param| {
        entry
            .captures
            .iter()
            .any(|local| module.locals[local.0].param == Some(*param))
    };
    (0..params.len())
        .filter(|position| is_captured(&params[*position]))
        .collect()
}

impl Emitter<'_> {
    pub(super) fn entry(&self, id: FunctionId, senders: &Worlds) -> Rust {
        match &self.module.functions[id.0].role {
            Role::Known => Rust::default(),
            Role::Closure => {
                let (name, entry) = (names::closure_entry(id), self.closure_entry(id));
                rust!(static #name: __C::Entry = #entry;)
            }
            Role::Entry(name, _) => {
                let (name, call) = (Word(name), self.outer_call(id));
                rust!(fn #name(__m: &mut __M, __b: &__V, __c: &mut [__V]) -> __S { #call })
            }
            Role::Portable(ty) => {
                let entry = self.closure_entry(id);
                self.code(id, ty, rust!(Closure(#entry)), senders)
            }
            Role::GetBody(ty) => {
                let call = self.outer_call(id);
                self.code(id, ty, rust!(Get(|__m, __b, __c| #call)), senders)
            }
        }
    }

    fn boxed_call(&self, id: FunctionId, arguments: Vec<Rust>) -> Rust {
        let call = fresh_call(id, self.conventions[id.0].style, arguments);
        convert_step(call, self.module.functions[id.0].result, Rep::Boxed)
    }

    fn closure_entry(&self, id: FunctionId) -> Rust {
        let (captures, params) = self.conventions[id.0]
            .storage
            .split_at(self.module.functions[id.0].captures.len());
        let call = |sources: Vec<Rust>| {
            let captures = (captures.iter().enumerate())
                .map(|(index, storage)| element(&rust!(__c), index, *storage, Storage::Borrowed));
            let params = (sources.into_iter().zip(params))
                .map(|(source, storage)| convert(source, Storage::Borrowed, *storage));
            self.boxed_call(id, captures.chain(params).collect())
        };
        let whole = call(match params.len() {
            1 => vec![rust!(__x)],
            width => (0..width).map(|index| rust!(__x.field(#index))).collect(),
        });
        let pair = (params.len() == 2).then(|| call(vec![rust!(__x), rust!(__y)]));
        let pair = pair.map(|call| rust!(|__m, __c, __x, __y| #call));
        rust!(__C::Entry { call: |__m, __c, __x| #whole, call_pair: #pair, seal: __None })
    }

    /// A call with the bindings in `__b` and everything else in `__c`.
    fn outer_call(&self, id: FunctionId) -> Rust {
        let function = &self.module.functions[id.0];
        let mut supplied: Vec<LocalId> = match &function.role {
            Role::Entry(_, params) => needed_params(self.module, function)
                .into_iter()
                .map(|position| self.module.hidden[&params[position]])
                .collect(),
            _ => function
                .captures
                .iter()
                .copied()
                .filter(|capture| *capture != BINDINGS)
                .collect(),
        };
        supplied.extend(&function.params);
        let locals = function.incoming().zip(&self.conventions[id.0].storage);
        let arguments = locals.map(|(local, storage)| {
            match (
                supplied.iter().position(|other| *other == local),
                self.module.locals[local.0].param,
            ) {
                (Some(index), _) => element(&rust!(__c), index, *storage, Storage::Owned),
                // The parameters of a value that was formed only once can be anything.
                (None, Some(Param::Type(_))) => rust!(__P::void_shape()),
                (None, Some(Param::World(_))) => rust!(__m.here()),
                (None, None) => rust!(__b),
            }
        });
        self.boxed_call(id, arguments.collect())
    }
}
