//! The ways into a function from outside: closures' entries, code descriptions and exports.

use super::Emitter;
use super::digest::Digest;
use super::function::element;
use super::operands::{convert, convert_step, fresh_call};
use super::reach::Worlds;
use super::seals;
use super::slots::Storage;
use crate::ir::{BINDINGS, Function, FunctionId, LocalId, Module, Param, Rep, Role};
use crate::shape::signature_text;
use crate::types::{Type, TypeVar};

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
    /// What a message for this function carries: its type parameters, then its other captures.
    fn shipped(&self, function: &Function) -> (Vec<TypeVar>, Vec<LocalId>) {
        let (mut params, mut others) = (Vec::new(), Vec::new());
        for &capture in &function.captures {
            match self.module.locals[capture.0].param {
                Some(Param::Type(var)) => params.push(var),
                _ if capture == BINDINGS && matches!(function.role, Role::Block(_)) => {}
                _ => others.push(capture),
            }
        }
        (params, others)
    }

    pub(super) fn signature(&self, id: FunctionId) -> String {
        let function = &self.module.functions[id.0];
        let (Role::Block(ty) | Role::Portable(ty)) = &function.role else {
            return String::new();
        };
        let (params, captures) = self.shipped(function);
        let parts = captures.iter().map(|capture| {
            self.module.locals[capture.0]
                .typed
                .as_ref()
                .map(|(_, ty)| ty)
        });
        signature_text(
            &parts.chain([Some(ty)]).collect::<Vec<Option<&Type>>>(),
            &params,
            self.context.definitions,
        )
    }

    pub(super) fn entry(
        &self,
        id: FunctionId,
        signature: &str,
        digest: &Digest,
        senders: &Worlds,
    ) -> String {
        let function = &self.module.functions[id.0];
        let body = match &function.role {
            Role::Known => return String::new(),
            Role::Closure => {
                return format!(
                    "static __e{}: __C::Entry = {};\n",
                    id.0,
                    self.closure_entry(id)
                );
            }
            Role::Entry(name, _) => {
                return format!(
                    "fn {name}(__m: &mut __M, __b: &__V, __c: &mut [__V]) -> __S {{ {} }}\n",
                    self.outer_call(id)
                );
            }
            Role::Portable(_) => format!("Closure({})", self.closure_entry(id)),
            Role::Block(_) => format!("Block(|__m, __b, __c| {})", self.outer_call(id)),
        };
        let (params, captures) = self.shipped(function);
        let names: Vec<&str> = captures
            .iter()
            .map(|capture| {
                self.module.locals[capture.0]
                    .typed
                    .as_ref()
                    .map_or("(bindings)", |(name, _)| name)
            })
            .collect();
        let senders = senders.as_ref().map_or("__None".into(), |worlds| {
            format!("__Some(&{:?})", Vec::from_iter(worlds))
        });
        let world = function
            .named_world()
            .map_or("__None".into(), |world| format!("__Some({world:?})"));
        let position = self.context.source.rust_span(function.span).start();
        format!(
            "static __c{}: __C::Code = __C::Code {{ body: __C::Body::{body}, module: __MODULE, digest: {:#x}, \
             imports: &[{}], file: __FILE, line: {}, column: {}, senders: {senders}, world: {world}, reads_bindings: {}, \
             type_params: {}, captures: &{names:?}, seals: &[{}], signature: __H::new({signature:?}) }};\n",
            id.0,
            digest.hash,
            digest.import_paths(),
            position.line,
            position.column + 1,
            function.captures.contains(&BINDINGS),
            params.len(),
            seals::among(self.module, &captures),
        )
    }

    fn boxed_call(&self, id: FunctionId, arguments: &[String]) -> String {
        let call = fresh_call(id.0, self.conventions[id.0].style, &arguments.join(", "));
        convert_step(call, self.module.functions[id.0].result, Rep::Boxed)
    }

    fn closure_entry(&self, id: FunctionId) -> String {
        let (captures, params) = self.conventions[id.0]
            .storage
            .split_at(self.module.functions[id.0].captures.len());
        let call = |sources: Vec<String>| {
            let captures = captures
                .iter()
                .enumerate()
                .map(|(index, storage)| element("__c", index, *storage, Storage::Borrowed));
            let params = sources
                .iter()
                .zip(params)
                .map(|(source, storage)| convert(source, Storage::Borrowed, *storage));
            self.boxed_call(id, &captures.chain(params).collect::<Vec<String>>())
        };
        let whole = call(match params.len() {
            1 => vec!["__x0".into()],
            width => (0..width)
                .map(|index| format!("__x0.field({index})"))
                .collect(),
        });
        let pair = match params.len() {
            2 => format!(
                "__Some(|__m, __c, __x0, __x1| {})",
                call(vec!["__x0".into(), "__x1".into()])
            ),
            _ => "__None".into(),
        };
        format!("__C::Entry {{ call: |__m, __c, __x0| {whole}, call_pair: {pair}, seal: __None }}")
    }

    /// A call with the bindings in `__b` and everything else in `__c`.
    fn outer_call(&self, id: FunctionId) -> String {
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
        let locals = function
            .captures
            .iter()
            .chain(&function.params)
            .zip(&self.conventions[id.0].storage);
        let arguments = locals.map(|(local, storage)| {
            match (
                supplied.iter().position(|other| other == local),
                self.module.locals[local.0].param,
            ) {
                (Some(index), _) => element("__c", index, *storage, Storage::Owned),
                // The parameters of a value that was formed only once can be anything.
                (None, Some(Param::Type(_))) => "__P::void_shape()".into(),
                (None, Some(Param::World(_))) => "__m.here()".into(),
                (None, None) => "__b".into(),
            }
        });
        self.boxed_call(id, &arguments.collect::<Vec<String>>())
    }
}
