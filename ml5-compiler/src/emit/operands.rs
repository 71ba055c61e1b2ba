//! Rust expressions for operands, operations and calls.

use super::function::Writer;
use super::names;
use super::slots::Storage::{self, Borrowed, Int, Owned, Real};
use super::suspension::Style;
use super::template::{ByteString, Numbered, Rust, Word, rust};
use crate::ir::{Atom, Callee, FunctionId, Hidden, Op, Rep, Role, Signature, TagCheck, Test};
use crate::types::{Type, World};

/// Code for a value that is held one way, as it must be held in another.
pub fn convert(value: Rust, from: Storage, to: Storage) -> Rust {
    match (from, to) {
        _ if from == to => value,
        (Borrowed | Owned, Int) => rust!(#value.int()),
        (Borrowed | Owned, Real) => rust!(#value.real()),
        (Borrowed, _) => rust!(#value.clone()),
        (Int, Owned) => rust!(__i(#value)),
        (Real, Owned) => rust!(__V::from_real(#value)),
        (_, Borrowed) => {
            let owned = convert(value, from, Owned);
            rust!(&#owned)
        }
        // The stand-in for the result of `raise` is an `Int`, and is never used.
        _ => to.placeholder(),
    }
}

/// A call's result, converted without looking at a stop.
pub fn convert_step(call: Rust, from: Rep, to: Rep) -> Rust {
    match (Storage::of(from, Owned), Storage::of(to, Owned)) {
        (from, to) if from == to => call,
        (Int, Owned) => rust!(#call.map(__i)),
        (Real, Owned) => rust!(#call.map(__V::from_real)),
        (Owned, Int) => rust!(#call.map(__V::into_int)),
        (Owned, Real) => rust!(#call.map(__V::into_real)),
        (from, to) => {
            let converted = convert(rust!(__x), from, to);
            rust!(#call.map(|__x| #converted))
        }
    }
}

pub fn fresh_call(function: FunctionId, style: Style, arguments: Vec<Rust>) -> Rust {
    let name = names::function(function);
    match style {
        Style::Plain => rust!(#name(__m, #arguments)),
        Style::Resumable => rust!(#name(__m, __None, #arguments)),
        Style::Hot => rust!(#name(__m, __Fresh, #arguments)),
    }
}

impl Writer<'_, '_> {
    /// An operand of the current statement. Its last use moves it.
    pub(super) fn atom(&self, atom: Atom, wanted: Storage) -> Rust {
        let Some((variable, held)) = self.variable(atom) else {
            return match atom {
                Atom::Int(int) => convert(rust!(#int), Int, wanted),
                Atom::Bare(tag, _) => convert(rust!(#tag), Int, wanted),
                Atom::Real(real) if real.is_finite() => convert(rust!(#real), Real, wanted),
                Atom::Real(infinite) => {
                    let sign = infinite.signum();
                    convert(rust!((#sign / 0.0)), Real, wanted)
                }
                // Code after a `raise` can mention a local that no path assigns.
                Atom::Local(_) => wanted.placeholder(),
            };
        };
        match (held, wanted) {
            (Owned, Owned) if self.is_last_use(atom) => rust!(#variable.take()),
            (Owned, Owned) => rust!(#variable.clone()),
            _ => convert(rust!(#variable), held, wanted),
        }
    }

    fn variable(&self, atom: Atom) -> Option<(Numbered, Storage)> {
        let slot = self.slots.assigned[self.liveness.number(atom.local()?)];
        Some((names::variable(slot), self.slots.slots.get(slot)?.storage))
    }

    fn is_last_use(&self, atom: Atom) -> bool {
        let operands = self.liveness.statements[self.index].atoms();
        let dies = |local| self.liveness.dying[self.index].contains(&self.liveness.number(local));
        operands.iter().filter(|other| **other == atom).count() == 1
            && atom.local().is_some_and(dies)
    }

    fn atoms(&self, atoms: &[Atom], wanted: impl IntoIterator<Item = Storage>) -> Vec<Rust> {
        atoms
            .iter()
            .zip(wanted)
            .map(|(atom, wanted)| self.atom(*atom, wanted))
            .collect()
    }

    fn all(&self, atoms: &[Atom], wanted: Storage) -> Vec<Rust> {
        self.atoms(atoms, std::iter::repeat(wanted))
    }

    /// An operand whose method is called, which borrows it without being asked.
    fn receiver(&self, atom: Atom) -> Rust {
        match self.variable(atom) {
            Some((variable, Borrowed | Owned)) => rust!(#variable),
            _ => self.atom(atom, Owned),
        }
    }

    fn primitive_arguments(&self, signature: &Signature, atoms: &[Atom]) -> Vec<Rust> {
        self.atoms(
            atoms,
            signature
                .params
                .iter()
                .map(|rep| Storage::of(*rep, Borrowed)),
        )
    }

    fn shape(&mut self, ty: &Type) -> Numbered {
        self.emitter
            .shape(self.emitter.context.shapes.of(ty, &ty.variables()))
    }

    pub(super) fn op(&mut self, op: &Op, atoms: &[Atom], wanted: Storage) -> Rust {
        let (value, held) = match op {
            Op::Move | Op::Hidden(Hidden::Shape(Type::Var(_)) | Hidden::Address(World::Var(_))) => {
                return self.atom(atoms[0], wanted);
            }
            Op::Text(text) => (rust!(__P::text(#text)), Owned),
            Op::Bytes(bytes) => {
                let bytes = ByteString(bytes);
                (rust!(__P::bytes(#bytes)), Owned)
            }
            Op::Node(tag, _) => (self.node(*tag, atoms), Owned),
            Op::Field(index, _) => {
                let node = self.receiver(atoms[0]);
                (rust!(#node.field(#index)), Borrowed)
            }
            Op::Scalar(index) => {
                let node = self.receiver(atoms[0]);
                (rust!(#node.scalar(#index)), Owned)
            }
            Op::Primitive(signature) => {
                let (name, arguments) = (
                    Word(&signature.function),
                    self.primitive_arguments(signature, atoms),
                );
                (
                    rust!(__P::#name(#arguments)),
                    Storage::of(signature.result, Owned),
                )
            }
            Op::Closure(function) => (self.closure(*function, atoms), Owned),
            Op::Seal(seal) => {
                let (entry, contents) = (names::seal_entry(*seal), self.all(atoms, Owned));
                (rust!(__V::seal(&#entry, &mut [#contents])), Owned)
            }
            Op::Hidden(Hidden::Shape(ty)) => {
                let (shape, arguments) = (self.shape(ty), self.all(atoms, Borrowed));
                (rust!(#shape.argument(&[#arguments])), Owned)
            }
            Op::Hidden(Hidden::Here) => (rust!(__m.here()), Owned),
            Op::Hidden(Hidden::Address(World::Named(world))) => {
                let bindings = self.atom(atoms[0], Borrowed);
                (rust!(__m.address(#bindings, #world)), Owned)
            }
            Op::FreshExceptionId(name) => (rust!(__P::fresh_exception_id(#name)), Int),
            Op::DeclaredExceptionId(index) => {
                let exception = names::exception(*index);
                (rust!(#exception.id()), Int)
            }
            Op::ImportedExceptionId(index) => {
                let provider = names::provider(*index);
                (rust!(#provider::exception_id()), Int)
            }
            Op::StaticKey(index) => (rust!(__P::static_key(&__HOME, #index)), Int),
            Op::Exception(name, ty) => {
                let (shape, id_and_payload) = (self.shape(ty), self.atoms(atoms, [Int, Owned]));
                (
                    rust!(__P::exception(#name, &#shape, #id_and_payload)),
                    Owned,
                )
            }
            Op::Catch => (rust!(__m.catch()), Owned),
        };
        convert(value, held, wanted)
    }

    fn node(&self, tag: usize, atoms: &[Atom]) -> Rust {
        let mut fields = self.all(atoms, Owned);
        if fields.len() > 3 {
            return rust!(__V::large(#tag, &mut [#fields]));
        }
        fields.resize_with(3, || rust!(__U));
        rust!(__V::small(#tag, #fields))
    }

    fn closure(&self, function: FunctionId, atoms: &[Atom]) -> Rust {
        let (entry, code) = (names::closure_entry(function), names::code(function));
        let captures = self.all(atoms, Owned);
        match self.emitter.module.functions[function.0].role {
            Role::Closure => rust!(__V::closure(&#entry, &mut [#captures])),
            _ => rust!(__V::portable(&#code, &mut [#captures])),
        }
    }

    /// The condition under which a test fails, if it can.
    pub(super) fn failure(&self, test: &Test, atoms: &[Atom]) -> Option<Rust> {
        let subject = self.receiver(atoms[0]);
        Some(match test {
            Test::Int(int) if let Some((word, Int)) = self.variable(atoms[0]) => {
                rust!(#word != #int)
            }
            Test::Int(int) => rust!(!#subject.is_bare(#int)),
            Test::Text(text) => rust!(#subject.text() != #text),
            Test::Bytes(bytes) => {
                let bytes = ByteString(bytes);
                rust!(#subject.bytes()[..] != #bytes[..])
            }
            Test::Constructor { tag, check, .. } => match check {
                TagCheck::None => return None,
                TagCheck::Bare => rust!(!#subject.is_bare(#tag)),
                TagCheck::AnyNode => rust!(!#subject.is_node()),
                TagCheck::Tag => rust!(#subject.tag() != #tag),
            },
            Test::Exception => {
                let id = self.atom(atoms[1], Int);
                rust!(!__P::is_exception(&#subject, #id))
            }
        })
    }

    /// An expression of type `Step`, or `bool` for `Spend`, and how its result is held.
    pub(super) fn call(&mut self, callee: &Callee, args: &[Atom]) -> (Rust, Rep) {
        let call = match callee {
            Callee::Known { function, .. } => {
                let convention = &self.emitter.conventions[function.0];
                let arguments = self.atoms(args, convention.storage.iter().copied());
                let result = self.emitter.module.functions[function.0].result;
                return (fresh_call(*function, convention.style, arguments), result);
            }
            Callee::Primitive { signature, .. } => {
                let (name, arguments) = (
                    Word(&signature.function),
                    self.primitive_arguments(signature, args),
                );
                return (rust!(__P::#name(__m, #arguments)), signature.result);
            }
            Callee::Closure | Callee::Instantiate => {
                let arguments = self.all(args, Borrowed);
                match callee {
                    Callee::Instantiate => rust!(__m.instantiate(#arguments)),
                    _ if args.len() == 2 => rust!(__m.call(#arguments)),
                    _ => rust!(__m.call_pair(#arguments)),
                }
            }
            Callee::Import(index) => {
                let (import, bindings) = (names::import(*index), self.atom(args[0], Borrowed));
                let arguments = self.all(&args[1..], Owned);
                rust!(#import(__m, #bindings, &mut [#arguments]))
            }
            Callee::Get { body, has_address } => {
                let (code, bindings) = (names::code(*body), self.atom(args[0], Borrowed));
                let captures = self.all(&args[1 + usize::from(*has_address)..], Owned);
                match has_address.then(|| self.atom(args[1], Borrowed)) {
                    Some(address) => rust!(__m.get(&#code, #address, #bindings, &mut [#captures])),
                    None => rust!(__m.get_named(&#code, #bindings, &mut [#captures])),
                }
            }
            Callee::Unseal(seal) => {
                let (entry, sealed) = (names::seal_entry(*seal), self.atom(args[0], Borrowed));
                rust!(__m.unseal(&#entry, #sealed))
            }
            Callee::Payload(ty) => {
                let (shape, exception) = (self.shape(ty), self.atom(args[0], Borrowed));
                rust!(__P::payload(__m, #exception, &#shape))
            }
            Callee::Spend => {
                // An unoptimized frame grows with its variables and statements.
                let cost = 1 + self.slots.slots.len() / 16 + self.liveness.statements.len() / 24;
                rust!(__m.spend(#cost))
            }
        };
        (call, Rep::Boxed)
    }
}
