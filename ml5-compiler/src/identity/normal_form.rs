//! Hashes one function, as it would be in any build.
//!
//! Locals are numbered as they appear, and plain copies are seen through. Fields and constructors go
//! by name, because adding one to a type moves the others.

use std::collections::{HashMap, HashSet};

use super::{Digest, Own, Reached};
use crate::fnv::{self, Hasher};
use crate::ir::{
    Atom, BINDINGS, Callee, Dest, Function, Hidden, Label, LocalId, Module, Op, Param, Role, Seal,
    Stmt, Test, walk,
};
use crate::types::{Type, TypeDefs, TypeVar, World};

struct NormalForm<'a> {
    module: &'a Module,
    definitions: &'a TypeDefs,
    code: Hasher,
    type_names: Hasher,
    types: Hasher,
    locals: HashMap<LocalId, usize>,
    next_local: usize,
    /// The locals that several statements assign: the results of `case` and `handle`.
    joins: HashSet<LocalId>,
    type_variables: Vec<TypeVar>,
    functions: Vec<usize>,
    reached: Vec<Reached>,
}

pub fn of_function(module: &Module, function: &Function, definitions: &TypeDefs) -> Own {
    let mut form = NormalForm::new(module, definitions);
    let mut assigned = HashSet::new();
    walk(&function.body, &mut |stmt| {
        form.joins
            .extend(stmt.defines().filter(|local| !assigned.insert(*local)));
    });
    form.code
        .word(function.named_world().map_or("", |world| world));
    form.number(function.captures.len());
    form.number(function.params.len());
    function.incoming().for_each(|local| form.local(local));
    if let Role::GetBody(ty) | Role::Portable(ty) = &function.role {
        form.number(usize::from(matches!(function.role, Role::GetBody(_))));
        function
            .captures
            .iter()
            .for_each(|capture| form.capture(*capture));
        form.ty(ty);
    }
    form.body(&function.body);
    form.finish()
}

/// Its functions, and where in it each finds its captures.
pub fn of_seal(module: &Module, seal: &Seal, definitions: &TypeDefs) -> Own {
    let mut form = NormalForm::new(module, definitions);
    for id in seal.functions.iter().filter(|_| seal.is_used) {
        form.functions.push(id.0);
        for capture in &module.functions[id.0].captures {
            form.number(
                seal.contents
                    .iter()
                    .position(|local| local == capture)
                    .map_or(0, |at| at + 1),
            );
        }
    }
    seal.contents
        .iter()
        .chain([&seal.local])
        .for_each(|local| form.capture(*local));
    form.finish()
}

impl<'a> NormalForm<'a> {
    fn new(module: &'a Module, definitions: &'a TypeDefs) -> Self {
        let [code, type_names, types] = [Hasher::new(); 3];
        let (locals, joins, type_variables, functions, reached) = Default::default();
        NormalForm {
            module,
            definitions,
            code,
            type_names,
            types,
            locals,
            next_local: 0,
            joins,
            type_variables,
            functions,
            reached,
        }
    }

    fn finish(self) -> Own {
        let [code, type_names, types] =
            [self.code, self.type_names, self.types].map(Hasher::finish);
        Own {
            digest: Digest {
                code,
                type_names,
                types,
                reached: self.reached,
            },
            functions: self.functions,
        }
    }

    fn number(&mut self, number: usize) {
        self.code.number(number as u128);
    }

    fn local(&mut self, local: LocalId) {
        let number = *self.locals.entry(local).or_insert(self.next_local);
        self.next_local = self.next_local.max(number + 1);
        self.number(number);
    }

    fn capture(&mut self, capture: LocalId) {
        let local = &self.module.locals[capture.0];
        self.number(match local.param {
            None => usize::from(capture == BINDINGS),
            Some(Param::Type(_)) => 2,
            Some(Param::World(_)) => 3,
        });
        local.typed.iter().for_each(|(_, ty)| self.ty(ty));
    }

    /// Types play no part in `code`.
    fn ty(&mut self, ty: &Type) {
        let name = match ty {
            Type::At(inner, _) => return self.ty(inner),
            Type::Base(base) => base.name(),
            Type::Var(var) => {
                let known = &mut self.type_variables;
                let position = known
                    .iter()
                    .position(|other| other == var)
                    .unwrap_or(known.len());
                known.extend((position == known.len()).then_some(*var));
                &position.to_string()
            }
            Type::Named(key, _) => {
                self.types.word(key);
                self.definitions
                    .get(key)
                    .map_or("", |definition| &definition.name)
            }
            Type::Record(fields) => &fields
                .iter()
                .map(|(label, _)| format!("{label},"))
                .collect::<String>(),
            Type::Tuple(_) => "*",
            Type::Function(..) => "->",
            Type::Ref(_) => "ref",
            Type::Addr(_) => "addr",
            Type::Forall(..) => "forall",
            Type::Exists(..) => "exists",
        };
        let children = ty.children();
        let form = fnv::hash(name) ^ children.len() as u128;
        self.type_names.number(form);
        self.types.number(form);
        children.into_iter().for_each(|child| self.ty(child));
    }

    fn body(&mut self, body: &[Stmt]) {
        for stmt in body {
            if let Stmt::Let(copy, Op::Move, atoms) = stmt
                && !self.joins.contains(copy)
                && let Some(&number) = atoms[0].local().and_then(|source| self.locals.get(&source))
            {
                self.locals.insert(*copy, number);
                continue;
            }
            self.statement(stmt);
            self.number(stmt.atoms().len());
            stmt.atoms().iter().for_each(|atom| self.atom(*atom));
            stmt.defines()
                .into_iter()
                .for_each(|local| self.local(local));
            self.functions
                .extend(stmt.function().map(|function| function.0));
        }
        self.code.word("end");
    }

    fn statement(&mut self, stmt: &Stmt) {
        match stmt {
            Stmt::Let(_, op, _) => self.op(op),
            Stmt::Call {
                dest,
                callee,
                handler,
                ..
            } => {
                self.jump(if *dest == Dest::Tail { "tail" } else { "call" }, *handler);
                self.callee(callee);
            }
            Stmt::Block(label, inner) => {
                self.jump("block", Some(*label));
                self.body(inner);
            }
            Stmt::Require(test, _, label) => {
                self.jump("require", Some(*label));
                self.test(test);
            }
            Stmt::Break(label) => self.jump("break", Some(*label)),
            Stmt::Return(_) => self.code.word("return"),
            Stmt::Loop(_) => self.code.word("loop"),
            Stmt::Raise(_, handler) => self.jump("raise", *handler),
        }
    }

    fn jump(&mut self, keyword: &str, label: Option<Label>) {
        self.code.word(keyword);
        self.number(label.map_or(0, |label| label.0 + 1));
    }

    fn atom(&mut self, atom: Atom) {
        let (kind, bits) = match atom {
            Atom::Local(local) => return self.local(local),
            Atom::Int(int) => (1u128, int as u64),
            Atom::Real(real) => (2, real.to_bits()),
            Atom::Bare(tag, name) => {
                self.types.number(tag as u128);
                (3, name)
            }
        };
        self.code.number(kind << 64 | u128::from(bits));
    }

    fn words(&mut self, keyword: &str, operand: &str) {
        self.code.word(keyword);
        self.code.word(operand);
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.words("bytes", &bytes.escape_ascii().to_string());
    }

    fn reach(&mut self, keyword: &str, item: Reached) {
        self.code.word(keyword);
        self.reached.push(item);
    }

    fn seal(&mut self, keyword: &str, seal: usize) {
        self.code.word(keyword);
        self.functions.push(self.module.functions.len() + seal);
    }

    fn op(&mut self, op: &Op) {
        match op {
            Op::Move => self.code.word("move"),
            Op::Text(text) => self.words("text", text),
            Op::Bytes(bytes) => self.bytes(bytes),
            Op::Node(tag, names) => {
                self.words("node", &names.join(" "));
                // Without a name, the tag is that of a tuple or a list, which never changes.
                if names.is_empty() {
                    &mut self.code
                } else {
                    &mut self.types
                }
                .number(*tag as u128);
            }
            Op::Field(position, label) => {
                self.words("field", label.as_deref().unwrap_or_default());
                if label.is_none() {
                    &mut self.code
                } else {
                    &mut self.types
                }
                .number(*position as u128);
            }
            Op::Scalar(position) => self.op(&Op::Field(*position, None)),
            Op::Primitive(signature) => self.words("primitive", &signature.function),
            Op::Closure(_) => self.code.word("closure"),
            Op::Seal(seal) => self.seal("seal", seal.0),
            Op::Hidden(Hidden::Shape(ty)) => {
                self.code.word("shape");
                self.ty(ty);
            }
            Op::Hidden(Hidden::Here) => self.code.word("here"),
            Op::Hidden(Hidden::Address(World::Named(world))) => self.words("address", world),
            Op::Hidden(Hidden::Address(World::Var(_))) => self.words("address", ""),
            Op::FreshExceptionId(name) => self.words("fresh", name),
            Op::DeclaredExceptionId(index) => self.reach("declared", Reached::Exception(*index)),
            Op::ImportedExceptionId(index) => self.reach("declared", Reached::Import(*index)),
            Op::StaticKey(index) => self.reach("static", Reached::Static(*index)),
            Op::Exception(name, ty) => {
                self.words("exception", name);
                self.ty(ty);
            }
            Op::Catch => self.code.word("catch"),
        }
    }

    fn callee(&mut self, callee: &Callee) {
        match callee {
            Callee::Known { .. } => self.code.word("known"),
            Callee::Closure => self.code.word("closure"),
            Callee::Instantiate => self.code.word("instantiate"),
            Callee::Import(index) => self.reach("import", Reached::Import(*index)),
            Callee::Primitive { signature, .. } => self.words("primitive", &signature.function),
            Callee::Get { has_address, .. } => {
                self.words("get", if *has_address { "at" } else { "" })
            }
            Callee::Unseal(seal) => self.seal("unseal", seal.0),
            Callee::Payload(ty) => {
                self.code.word("payload");
                self.ty(ty);
            }
            Callee::Spend => {}
        }
    }

    fn test(&mut self, test: &Test) {
        match test {
            Test::Int(int) => self.atom(Atom::Int(*int)),
            Test::Text(text) => self.words("text", text),
            Test::Bytes(bytes) => self.bytes(bytes),
            Test::Constructor { tag, name, check } => {
                self.words("constructor", name);
                self.types.number((*tag as u128) << 8 | *check as u128);
            }
            Test::Exception => self.code.word("exception"),
        }
    }
}
