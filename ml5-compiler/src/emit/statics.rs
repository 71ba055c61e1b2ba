//! What generated code tells the runtime about itself: the code that messages can name, exceptions,
//! seals and shapes.

use super::needs::Needs;
use super::reach::{Worlds, is_built};
use super::template::{Numbered, Rust, ToRust, rust};
use super::{Emitter, names};
use crate::fnv::Hasher;
use crate::identity::{Digest, Reached};
use crate::ir::{BINDINGS, FunctionId, LocalId, Param, Role, SealId};
use crate::shape::{Hole, Part, ShapeText};
use crate::types::{Base, Type, TypeKind, TypeVar, World};

/// A slice of references to these statics.
pub fn references(statics: Vec<impl ToRust>) -> Rust {
    let references: Vec<_> = statics.iter().map(|name| rust!(&#name)).collect();
    rust!(&[#references])
}

fn static_shape(ShapeText { text, holes }: &ShapeText) -> Rust {
    let hole = |hole: &Hole| match *hole {
        Hole::Supplied(key) => {
            rust!(<__rt::convert::Key<#key> as __rt::convert::Supplies<_>>::HOLE)
        }
        Hole::ListOf(Base::Int) => rust!(__rt::convert::INTS),
        Hole::ListOf(Base::Real) => rust!(__rt::convert::REALS),
        Hole::ListOf(_) => rust!(__rt::convert::STRINGS),
        Hole::Import(index, position) => {
            let provider = names::provider(index);
            rust!(__rt::shape::Hole::at(#provider::TYPES, #position))
        }
    };
    let holes: Vec<_> = holes.iter().map(hole).collect();
    match holes.is_empty() {
        true => rust!(__H::new(#text)),
        false => rust!(__H::with_holes(#text, &[#holes])),
    }
}

impl Emitter<'_> {
    fn identity(&self, digest: &Digest, name: Option<&str>) -> Rust {
        let origin = |reached: &Reached| match *reached {
            Reached::Import(index) => {
                let (name, provider) = (&self.context.import_names[index], names::provider(index));
                rust!((#name, #provider::origin))
            }
            Reached::Static(index) => {
                let name = &self.module.statics[index];
                rust!((#name, || &__HOME))
            }
            Reached::Exception(index) => {
                let (name, exception) =
                    (&self.module.exceptions[index].name, names::exception(index));
                rust!((#name, || &#exception.origin))
            }
        };
        let origins: Vec<_> = digest.reached.iter().map(origin).collect();
        let (code, type_names, types) = (digest.code, digest.type_names as u32, digest.types);
        rust!(__C::Identity {
            digest: #code, type_names: #type_names, types: #types, given_name: #name, home: &__HOME, origins: &[#origins]
        })
    }

    /// `body` says how to run it.
    pub(super) fn code(&self, id: FunctionId, result: &Type, body: Rust, senders: &Worlds) -> Rust {
        let function = &self.module.functions[id.0];
        let (params, captures) = self.shipped(id);
        let typed = |capture: &LocalId| self.module.locals[capture.0].typed.as_ref();
        let labels: Vec<_> = captures
            .iter()
            .map(|capture| typed(capture).map_or("(bindings)", |(name, _)| name))
            .collect();
        let part = |capture: &LocalId| Part {
            ty: typed(capture).map(|(_, ty)| ty),
            hint: self.flow.of_capture(id, *capture),
        };
        let result = Part {
            ty: Some(result),
            hint: self.flow.of_result(id),
        };
        let parts: Vec<_> = captures.iter().map(part).chain([result]).collect();
        // The code of a named block can change, so its captures are matched by name.
        let given_name = self
            .context
            .name
            .filter(|_| matches!(function.role, Role::GetBody(_)));
        let wire_labels = given_name.map(|_| distinct(labels.iter().copied().chain(["(result)"])));
        let signature = self
            .context
            .shapes
            .signature(&parts, wire_labels.as_deref(), &params);

        let needs = match function.role {
            Role::GetBody(_) if is_built(function, self.context.built_worlds) => Needs::Serving,
            Role::GetBody(_) if params.is_empty() => Needs::of_signature(&signature),
            _ => Needs::Objects,
        };
        let needs = needs.max(Needs::of_signature(&signature));
        self.needs.set(self.needs.get().max(needs));

        let (name, signature) = (names::code(id), static_shape(&signature));
        let identity = self.identity(&self.digests.functions[id.0], given_name);
        let position = self.context.source.rust_span(function.span).start();
        let (line, column) = (position.line, position.column + 1);
        let senders = senders
            .as_ref()
            .map(Vec::from_iter)
            .map(|worlds| rust!(&[#worlds]));
        let (world, reads_bindings) = (
            function.named_world(),
            function.captures.contains(&BINDINGS),
        );
        let (type_params, seals) = (params.len(), self.seals_among(&captures));
        rust! {
            static #name: __C::Code = __C::Code {
                body: __C::Body::#body,
                identity: #identity,
                file: __FILE,
                line: #line,
                column: #column,
                senders: #senders,
                world: #world,
                reads_bindings: #reads_bindings,
                type_params: #type_params,
                captures: &[#labels],
                seals: #seals,
                signature: #signature, registered: __C::OnceLock::new()
            };
        }
    }

    /// What a message for this function carries: its type parameters, then its other captures.
    fn shipped(&self, id: FunctionId) -> (Vec<TypeVar>, Vec<LocalId>) {
        let function = &self.module.functions[id.0];
        let (mut params, mut others) = (Vec::new(), Vec::new());
        for &capture in &function.captures {
            match self.module.locals[capture.0].param {
                Some(Param::Type(var)) => params.push(var),
                _ if capture == BINDINGS && matches!(function.role, Role::GetBody(_)) => {}
                _ => others.push(capture),
            }
        }
        (params, others)
    }

    fn seals_among(&self, captures: &[LocalId]) -> Rust {
        let position = |capture: &LocalId| {
            self.module
                .seals
                .iter()
                .position(|seal| seal.is_used && seal.local == *capture)
        };
        references(
            captures
                .iter()
                .filter_map(position)
                .map(SealId)
                .map(names::seal)
                .collect(),
        )
    }

    pub(super) fn seal(&self, id: SealId) -> Rust {
        let (seal, entry) = (names::seal(id), names::seal_entry(id));
        let identity = self.identity(&self.digests.seals[id.0], None);
        let inner = self.seals_among(&self.module.seals[id.0].contents);
        rust! {
            static #seal: __C::Seal = __C::Seal { identity: #identity, seals: #inner };
            static #entry: __C::Entry = __C::Entry::seal(&#seal);
        }
    }

    pub(super) fn exception(&mut self, index: usize) -> Rust {
        let (exception, declared) = (names::exception(index), &self.module.exceptions[index]);
        let (name, (worlds, payload)) = (&declared.name, self.hashes_of_payload(&declared.payload));
        let shape = self.shape(self.context.shapes.of(&declared.payload, &[]));
        let export = declared
            .export
            .map(|position| Numbered("__exception", position));
        let export: Rust = export
            .iter()
            .map(|export| rust!(static #export: &__C::Declared = &#exception;))
            .collect();
        rust! {
            static #exception: __C::Declared = __C::Declared::new(#name, &__HOME, #index, #worlds, #payload, &#shape);
            #export
        }
    }

    /// A hash of the worlds that a type mentions, and one of all of it. Its shape shows neither its worlds
    /// nor which resource a name means.
    fn hashes_of_payload(&self, ty: &Type) -> (u32, u64) {
        let mut whole = Hasher::new();
        whole.word(&self.context.shapes.of(ty, &[]).text);
        let (mut hasher, mut pending) = (Hasher::new(), vec![ty]);
        let (mut unfolded, mut bound) = (Vec::new(), Vec::new());
        while let Some(ty) = pending.pop() {
            pending.extend(ty.children());
            match ty {
                Type::At(_, World::Named(world)) | Type::Addr(World::Named(world)) => {
                    hasher.word(world)
                }
                Type::At(_, World::Var(var)) | Type::Addr(World::Var(var)) => {
                    hasher.number(
                        bound.iter().rposition(|one| one == var).unwrap_or_default() as u128
                    );
                }
                Type::Forall(var, _) | Type::Exists(var, _) => bound.push(*var),
                Type::Named(key, _)
                    if !unfolded.contains(&key)
                        && let Some(definition) = self.context.shapes.definitions.get(key) =>
                {
                    unfolded.push(key);
                    pending.extend(definition.parts());
                    if matches!(definition.kind, TypeKind::Resource(_)) {
                        whole.word(key);
                    }
                }
                _ => continue,
            }
            if matches!(ty, Type::At(..)) {
                whole.number(pending.len() as u128);
            }
        }
        (hasher.finish() as u32, whole.finish() as u64)
    }

    pub(super) fn shape_statics(&self) -> Rust {
        let mut shapes: Vec<_> = self.shapes.iter().collect();
        shapes.sort_by_key(|(_, index)| **index);
        let declare = |(shape, index): (&ShapeText, &usize)| {
            let (name, shape) = (names::shape(*index), static_shape(shape));
            rust!(static #name: __H = #shape;)
        };
        shapes.into_iter().map(declare).collect()
    }
}

/// Adds primes to a label that an earlier one has.
fn distinct<'a>(labels: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut taken: Vec<String> = Vec::new();
    for mut label in labels.map(String::from) {
        while taken.contains(&label) {
            label.push('\'');
        }
        taken.push(label);
    }
    taken
}
