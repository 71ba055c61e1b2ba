//! First-order functions over local variables, with forward jumps only.
//!
//! `lower` produces them with free variables; `close` then makes every capture a parameter.

use std::collections::HashMap;
use std::rc::Rc;

use crate::diagnostic::Span;
use crate::types::{Base, Name, Type, TypeVar, World, WorldVar};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LocalId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FunctionId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SealId(pub usize);

/// Numbered within its function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub usize);

/// Which node plays each world.
pub const BINDINGS: LocalId = LocalId(0);

#[derive(Default)]
pub struct Module {
    pub locals: Vec<Local>,
    pub functions: Vec<Function>,
    /// Each function after those inside it and those that it calls, recursion apart.
    pub order: Vec<FunctionId>,
    pub seals: Vec<Seal>,
    pub exceptions: Vec<DeclaredException>,
    /// The names of its `static fun`s.
    pub statics: Vec<Name>,
    pub hidden: HashMap<Param, LocalId>,
}

/// An exception that a declaration block declares at its top level.
pub struct DeclaredException {
    /// With a prime for each later one that shadows it.
    pub name: Name,
    pub payload: Type,
    /// Its position among the block's exports.
    pub export: Option<usize>,
}

/// A type or world variable, which a function takes as a hidden argument if it turns out to need it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Param {
    Type(TypeVar),
    World(WorldVar),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rep {
    /// An `int`. Rust can supply one that is too wide for a machine word, so `unbox` decides for
    /// each whether it is an `Int` or `Boxed`.
    Number,
    Int,
    Real,
    Boxed,
}

#[derive(Clone, Debug)]
pub struct Local {
    pub rep: Rep,
    pub owner: Option<FunctionId>,
    /// Every local that another function can capture has a name and a type, or stands for a `Param`.
    pub typed: Option<(Name, Type)>,
    pub param: Option<Param>,
}

#[derive(Debug)]
pub struct Function {
    pub role: Role,
    /// Where it runs; `None` for the forming of a value, which can happen anywhere.
    pub world: Option<World>,
    pub captures: Vec<LocalId>,
    pub params: Vec<LocalId>,
    pub result: Rep,
    pub body: Vec<Stmt>,
    pub labels: usize,
    /// The labels of the statements that catch what is raised inside them.
    pub handlers: Vec<Label>,
    /// The top-level declaration that it is part of.
    pub declaration: Name,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    /// Called from Rust or from another block, by this name, which supplies these parameters.
    Entry(String, Vec<Param>),
    /// Called directly.
    Known,
    /// A closure made at its own world.
    Closure,
    /// A closure formed for another world, or a world abstraction, of this type.
    Portable(Type),
    /// The body of a `get`, with its result's type.
    GetBody(Type),
}

/// Functions declared at their own world keep their captures there. Code that leaves that world
/// and comes back to call them carries one handle to those captures.
#[derive(Debug)]
pub struct Seal {
    pub local: LocalId,
    pub functions: Vec<FunctionId>,
    /// These differ from call to call, so they are never sealed.
    pub params: Vec<Param>,
    pub is_used: bool,
    pub contents: Vec<LocalId>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Atom {
    Local(LocalId),
    Int(i64),
    Real(f64),
    /// A constructor without fields: its tag, and a hash of its name.
    Bare(usize, u64),
}

/// The argument for a `Param`.
#[derive(Clone, Debug)]
pub enum Hidden {
    Shape(Type),
    Here,
    Address(World),
}

/// Cannot fail, and can be dropped if its result is not used.
#[derive(Clone, Debug)]
pub enum Op {
    Move,
    Text(Name),
    Bytes(Vec<u8>),
    /// With its tag, and the name of its constructor or the labels of its fields.
    Node(usize, Rc<[Name]>),
    /// By position. That of a record also has its label.
    Field(usize, Option<Name>),
    /// A copy of a field that is a number, which Rust data gives without being taken apart.
    Scalar(usize),
    /// A function of the runtime's prelude, with its parameters' and result's representations.
    Primitive(Rc<Signature>),
    Closure(FunctionId),
    Seal(SealId),
    /// Before closing, its operands are implicit.
    Hidden(Hidden),
    FreshExceptionId(Name),
    /// By its position in [`Module::exceptions`].
    DeclaredExceptionId(usize),
    ImportedExceptionId(usize),
    /// What a node keeps a result under, by its position in [`Module::statics`].
    StaticKey(usize),
    /// From an identifier and a payload.
    Exception(Name, Type),
    /// Ends the exception in progress, so unlike the others it is never dropped.
    Catch,
}

#[derive(Debug)]
pub struct Signature {
    pub function: String,
    pub params: Vec<Rep>,
    pub result: Rep,
}

#[derive(Clone, Debug)]
pub enum Callee {
    /// `close` turns the instance and the seal into leading arguments.
    Known {
        function: FunctionId,
        instance: Vec<(Param, Hidden)>,
        seal: Option<SealId>,
    },
    /// The arguments are a closure and either its argument or the two halves of it.
    Closure,
    /// A world abstraction and an address.
    Instantiate,
    /// The first argument is the bindings.
    Import(usize),
    Primitive {
        signature: Rc<Signature>,
        suspends: bool,
    },
    /// The bindings, an address unless the body's world is named, then the captures.
    Get {
        body: FunctionId,
        has_address: bool,
    },
    Unseal(SealId),
    /// The payload of an exception, at this type. It can fail if another build raised it.
    Payload(Type),
    /// Pays for the call or loop turn that follows.
    Spend,
}

#[derive(Clone, Debug)]
pub enum Test {
    Int(i64),
    Text(Name),
    Bytes(Vec<u8>),
    Constructor {
        tag: usize,
        name: Name,
        check: TagCheck,
    },
    /// The second operand is the identifier.
    Exception,
}

/// The cheapest way to tell a constructor from the others of its datatype.
#[derive(Clone, Copy, Debug)]
pub enum TagCheck {
    /// There are no others.
    None,
    /// It has no fields.
    Bare,
    /// It is the only one with fields.
    AnyNode,
    Tag,
}

/// An exception goes to the end of the block labelled `handler`, or else to the caller.
#[derive(Debug)]
pub enum Stmt {
    Let(LocalId, Op, Vec<Atom>),
    Call {
        dest: Dest,
        callee: Callee,
        args: Vec<Atom>,
        handler: Option<Label>,
    },
    Block(Label, Vec<Stmt>),
    /// Leaves the block unless the test passes.
    Require(Test, Vec<Atom>, Label),
    Break(Label),
    Return(Atom),
    /// Starts the function again with these parameters.
    Loop(Vec<Atom>),
    Raise(Atom, Option<Label>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dest {
    Local(LocalId),
    Discard,
    Tail,
}

impl Rep {
    pub fn of(ty: &Type) -> Rep {
        match ty {
            Type::Base(Base::Int) => Rep::Number,
            Type::Base(Base::Unit | Base::Void | Base::Bool | Base::Char) => Rep::Int,
            Type::Base(Base::Real) => Rep::Real,
            Type::At(inner, _) => Rep::of(inner),
            _ => Rep::Boxed,
        }
    }
}

impl Atom {
    pub fn local(self) -> Option<LocalId> {
        if let Atom::Local(local) = self {
            Some(local)
        } else {
            None
        }
    }
}

impl Stmt {
    /// Its operands, not counting those of the statements inside it.
    pub fn atoms(&self) -> &[Atom] {
        match self {
            Stmt::Let(_, _, atoms)
            | Stmt::Call { args: atoms, .. }
            | Stmt::Require(_, atoms, _)
            | Stmt::Loop(atoms) => atoms,
            Stmt::Return(atom) | Stmt::Raise(atom, _) => std::slice::from_ref(atom),
            Stmt::Block(..) | Stmt::Break(_) => &[],
        }
    }

    pub fn atoms_mut(&mut self) -> &mut [Atom] {
        match self {
            Stmt::Let(_, _, atoms)
            | Stmt::Call { args: atoms, .. }
            | Stmt::Require(_, atoms, _)
            | Stmt::Loop(atoms) => atoms,
            Stmt::Return(atom) | Stmt::Raise(atom, _) => std::slice::from_mut(atom),
            Stmt::Block(..) | Stmt::Break(_) => &mut [],
        }
    }

    pub fn defines(&self) -> Option<LocalId> {
        match self {
            Stmt::Let(local, ..)
            | Stmt::Call {
                dest: Dest::Local(local),
                ..
            } => Some(*local),
            _ => None,
        }
    }

    /// The function that it calls, closes over or sends.
    pub fn function(&self) -> Option<FunctionId> {
        match self {
            Stmt::Let(_, Op::Closure(function), _)
            | Stmt::Call {
                callee: Callee::Known { function, .. } | Callee::Get { body: function, .. },
                ..
            } => Some(*function),
            _ => None,
        }
    }
}

/// Visits every statement in order, each block before its contents.
pub fn walk<'a>(body: &'a [Stmt], visit: &mut impl FnMut(&'a Stmt)) {
    for stmt in body {
        visit(stmt);
        if let Stmt::Block(_, inner) = stmt {
            walk(inner, visit);
        }
    }
}

impl Function {
    pub fn is_shipped(&self) -> bool {
        matches!(self.role, Role::Portable(_) | Role::GetBody(_))
    }

    /// Its captures, then its parameters: what a direct call supplies.
    pub fn incoming(&self) -> impl Iterator<Item = LocalId> {
        self.captures.iter().chain(&self.params).copied()
    }

    pub fn named_world(&self) -> Option<&Name> {
        if let Some(World::Named(name)) = &self.world {
            Some(name)
        } else {
            None
        }
    }
}

impl Module {
    pub fn add_local(&mut self, rep: Rep, owner: Option<FunctionId>) -> LocalId {
        self.locals.push(Local {
            rep,
            owner,
            typed: None,
            param: None,
        });
        LocalId(self.locals.len() - 1)
    }

    /// The local that holds a type variable's shape or a world variable's address.
    pub fn hidden_local(&mut self, param: Param) -> LocalId {
        if let Some(local) = self.hidden.get(&param) {
            return *local;
        }
        let local = self.add_local(Rep::Boxed, None);
        self.locals[local.0].param = Some(param);
        if let Param::World(var) = param {
            self.locals[local.0].typed = Some(("(world)".into(), Type::Addr(World::Var(var))));
        }
        self.hidden.insert(param, local);
        local
    }
}
