//! Rust expressions for operands, operations and calls.

use super::digest::MARK;
use super::function::Writer;
use super::slots::Storage;
use super::suspension::Style;
use crate::ir::{Atom, Callee, Hidden, Op, Rep, Role, Signature, Test};
use crate::shape::shape_text;
use crate::types::{Type, World};

/// Code for a value that is held one way, as it must be held in another.
pub fn convert(code: &str, from: Storage, to: Storage) -> String {
    match (from, to) {
        _ if from == to => code.into(),
        (Storage::Borrowed | Storage::Owned, Storage::Int) => format!("{code}.int()"),
        (Storage::Borrowed | Storage::Owned, Storage::Real) => format!("{code}.real()"),
        (Storage::Borrowed, _) => format!("{code}.clone()"),
        (Storage::Int, Storage::Owned) => format!("__i({code})"),
        (Storage::Real, Storage::Owned) => format!("__V::from_real({code})"),
        (_, Storage::Borrowed) => format!("&{}", convert(code, from, Storage::Owned)),
        // The stand-in for the result of `raise` is an `Int`, and is never used.
        _ => to.placeholder().into(),
    }
}

/// A call's result, converted without looking at a stop.
pub fn convert_step(call: String, from: Rep, to: Rep) -> String {
    if from == to {
        return call;
    }
    let conversion = match (from, to) {
        (Rep::Int, Rep::Boxed) => "__i",
        (Rep::Real, Rep::Boxed) => "__V::from_real",
        (Rep::Boxed, Rep::Int) => "__V::into_int",
        (Rep::Boxed, Rep::Real) => "__V::into_real",
        _ => &format!(
            "|__x| {}",
            convert(
                "__x",
                Storage::of(from, Storage::Owned),
                Storage::of(to, Storage::Owned)
            )
        ),
    };
    format!("{call}.map({conversion})")
}

impl Writer<'_, '_> {
    /// An operand of the current statement. Its last use moves it.
    pub(super) fn atom(&self, atom: Atom, wanted: Storage) -> String {
        let local = match atom {
            Atom::Int(value) => return convert(&format!("{value}"), Storage::Int, wanted),
            Atom::Real(value) => return convert(&format!("{value:?}"), Storage::Real, wanted),
            Atom::Local(local) => local,
        };
        let number = self.liveness.number(local);
        let slot = self.slots.assigned[number];
        // Code after a `raise` can mention a local that no path assigns.
        let Some(held) = self.slots.slots.get(slot).map(|slot| slot.storage) else {
            return wanted.placeholder().into();
        };
        if (held, wanted) != (Storage::Owned, Storage::Owned) {
            return convert(&format!("__{slot}"), held, wanted);
        }
        let mentions = self.liveness.statements[self.index]
            .atoms()
            .iter()
            .filter(|other| **other == atom)
            .count();
        let is_last = mentions == 1 && self.liveness.dying[self.index].contains(&number);
        format!("__{slot}.{}()", if is_last { "take" } else { "clone" })
    }

    pub(super) fn atoms(
        &self,
        atoms: &[Atom],
        wanted: impl IntoIterator<Item = Storage>,
    ) -> String {
        atoms
            .iter()
            .zip(wanted)
            .map(|(atom, wanted)| self.atom(*atom, wanted))
            .collect::<Vec<String>>()
            .join(", ")
    }

    /// An operand whose method is called, which borrows it without being asked.
    fn receiver(&self, atom: Atom) -> String {
        self.atom(atom, Storage::Borrowed)
            .trim_start_matches('&')
            .into()
    }

    fn all(&self, atoms: &[Atom], wanted: Storage) -> String {
        self.atoms(atoms, std::iter::repeat(wanted))
    }

    fn primitive_arguments(&self, signature: &Signature, atoms: &[Atom]) -> String {
        self.atoms(
            atoms,
            signature
                .params
                .iter()
                .map(|rep| Storage::of(*rep, Storage::Borrowed)),
        )
    }

    fn shape(&mut self, ty: &Type) -> String {
        self.emitter.shape(shape_text(
            ty,
            &ty.variables(),
            self.emitter.context.definitions,
        ))
    }

    pub(super) fn op(&mut self, op: &Op, atoms: &[Atom], wanted: Storage) -> String {
        use Storage::{Borrowed, Int, Owned};
        let (code, held) = match op {
            Op::Move | Op::Hidden(Hidden::Shape(Type::Var(_)) | Hidden::Address(World::Var(_))) => {
                return self.atom(atoms[0], wanted);
            }
            Op::Text(text) => (format!("__P::text({text:?})"), Owned),
            Op::Bytes(bytes) => (format!("__P::bytes(b\"{}\")", bytes.escape_ascii()), Owned),
            Op::Node(tag) if atoms.len() <= 3 => (
                format!(
                    "__V::small({tag}, {}{})",
                    self.all(atoms, Owned),
                    ", __U".repeat(3 - atoms.len())
                ),
                Owned,
            ),
            Op::Node(tag) => (
                format!("__V::large({tag}, &mut [{}])", self.all(atoms, Owned)),
                Owned,
            ),
            Op::Field(index) => (
                format!("{}.field({index})", self.receiver(atoms[0])),
                Borrowed,
            ),
            Op::Primitive(signature) => (
                format!(
                    "__P::{}({})",
                    signature.function,
                    self.primitive_arguments(signature, atoms)
                ),
                Storage::of(signature.result, Owned),
            ),
            Op::Closure(function) => {
                let constructor = if self.emitter.module.functions[function.0].role == Role::Closure
                {
                    "closure(&__e"
                } else {
                    "portable(&__c"
                };
                (
                    format!(
                        "__V::{constructor}{MARK}{}, &mut [{}])",
                        function.0,
                        self.all(atoms, Owned)
                    ),
                    Owned,
                )
            }
            Op::Seal(seal) => (
                format!(
                    "__V::seal(&__l{MARK}{}, &mut [{}])",
                    seal.0,
                    self.all(atoms, Owned)
                ),
                Owned,
            ),
            Op::Hidden(Hidden::Shape(ty)) => (
                format!(
                    "{}.argument(&[{}])",
                    self.shape(ty),
                    self.all(atoms, Borrowed)
                ),
                Owned,
            ),
            Op::Hidden(Hidden::Here) => ("__m.here()".into(), Owned),
            Op::Hidden(Hidden::Address(World::Named(name))) => (
                format!("__m.address({}, {name:?})", self.all(atoms, Borrowed)),
                Owned,
            ),
            Op::FreshExceptionId(name) => (format!("__P::fresh_exception_id({name:?})"), Int),
            Op::DeclaredExceptionId(name) => (
                format!("__P::exception_id(&[__MODULE, {:?}])", format!("::{name}")),
                Int,
            ),
            Op::ImportedExceptionId(index) => (
                format!("__P::exception_id(&[__import{MARK}{index}_path()])"),
                Int,
            ),
            Op::Exception(name, ty) => (
                format!(
                    "__P::exception({name:?}, &{}, {})",
                    self.shape(ty),
                    self.atoms(atoms, [Int, Owned])
                ),
                Owned,
            ),
            Op::Payload => (
                format!("__P::payload({})", self.all(atoms, Borrowed)),
                Owned,
            ),
            Op::Catch => ("__m.catch()".into(), Owned),
        };
        convert(&code, held, wanted)
    }

    /// The condition under which a test fails.
    pub(super) fn failure(&mut self, test: &Test, atoms: &[Atom]) -> String {
        let subject = if let Test::Int(_) = test {
            self.atom(atoms[0], Storage::Int)
        } else {
            self.receiver(atoms[0])
        };
        match test {
            Test::Int(value) => format!("{subject} != {value}i64"),
            Test::Text(text) => format!("{subject}.text() != {text:?}"),
            Test::Bytes(bytes) => {
                format!("{subject}.bytes()[..] != b\"{}\"[..]", bytes.escape_ascii())
            }
            Test::Bare(tag) => format!("!{subject}.is_bare({tag})"),
            Test::AnyNode => format!("!{subject}.is_node()"),
            Test::Tag(tag) => format!("{subject}.tag() != {tag}"),
            Test::Exception(ty) => format!(
                "!__P::is_exception(&{subject}, {}, &{})",
                self.atom(atoms[1], Storage::Int),
                self.shape(ty)
            ),
        }
    }

    /// An expression of type `Step`, or `bool` for `Spend`, and how its result is held.
    pub(super) fn call(&self, callee: &Callee, args: &[Atom]) -> (String, Rep) {
        use Storage::{Borrowed, Owned};
        let code = match callee {
            Callee::Known { function, .. } => {
                let convention = &self.emitter.conventions[function.0];
                let arguments = self.atoms(args, convention.storage.iter().copied());
                return (
                    fresh_call(function.0, convention.style, &arguments),
                    self.emitter.module.functions[function.0].result,
                );
            }
            Callee::Primitive { signature, .. } => {
                return (
                    format!(
                        "__P::{}(__m, {})",
                        signature.function,
                        self.primitive_arguments(signature, args)
                    ),
                    signature.result,
                );
            }
            Callee::Closure if args.len() == 2 => format!("__m.call({})", self.all(args, Borrowed)),
            Callee::Closure => format!("__m.call_pair({})", self.all(args, Borrowed)),
            Callee::Instantiate => format!("__m.instantiate({})", self.all(args, Borrowed)),
            Callee::Import(index) => format!(
                "__import{MARK}{index}(__m, {}, &mut [{}])",
                self.all(&args[..1], Borrowed),
                self.all(&args[1..], Owned)
            ),
            Callee::Get {
                block,
                has_address: true,
            } => {
                format!(
                    "__m.get(&__c{MARK}{}, {}, &mut [{}])",
                    block.0,
                    self.all(&[args[1], args[0]], Borrowed),
                    self.all(&args[2..], Owned)
                )
            }
            Callee::Get {
                block,
                has_address: false,
            } => {
                format!(
                    "__m.get_named(&__c{MARK}{}, {}, &mut [{}])",
                    block.0,
                    self.all(&args[..1], Borrowed),
                    self.all(&args[1..], Owned)
                )
            }
            Callee::Unseal(seal) => format!(
                "__m.unseal(&__l{MARK}{}, {})",
                seal.0,
                self.all(args, Borrowed)
            ),
            // An unoptimized frame grows with its variables and statements.
            Callee::Spend => format!(
                "__m.spend({})",
                1 + self.slots.slots.len() / 16 + self.liveness.statements.len() / 24
            ),
        };
        (code, Rep::Boxed)
    }
}

pub fn fresh_call(function: usize, style: Style, arguments: &str) -> String {
    let start = match style {
        Style::Plain => "",
        Style::Resumable => "__None, ",
        Style::Hot => "__Fresh, ",
    };
    format!("__f{MARK}{function}(__m, {start}{arguments})")
}
