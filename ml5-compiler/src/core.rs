//! The core: a program as the checker hands it on, with every type and world written out and the
//! syntactic sugar gone. Later stages need infer nothing. The paper calls this language Revised ML5.
//!
//! A [`Value`] needs no computing, so it may describe something at another world. An [`Exp`] may have
//! effects, and runs at its own.
//!
//! The word that starts a constructor's comment, such as `lam`, names the paper's rule for it. The judgements are `v :: t [w]` for values and
//! `e : t [w]` for expressions; a subterm is at its parent's world unless it states another.
//! Beyond the paper there are constants, datatypes (sums among them), records, exceptions,
//! recursion, nested patterns and let-polymorphism over types and worlds.

use std::ops::Index;
use std::rc::Rc;

use crate::diagnostic::Span;
use crate::interface::Callable;
use crate::prelude::Primitive;
pub use crate::syntax::ast::Constant;
use crate::types::{Name, Type, TypeDefs, TypeParam, World, WorldVar};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct WorldId(pub u32);

/// Each variable is bound once in a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VarId(pub u32);

/// One checked block. Index it with a `TypeId`, a `WorldId` or a `VarId`.
#[derive(Debug)]
pub struct Program {
    pub types: Vec<Type>,
    pub worlds: Vec<World>,
    pub variables: Vec<Variable>,
    pub definitions: TypeDefs,
    /// The prelude's functions that the block uses, then a declaration block's own declarations.
    pub globals: Vec<Binding>,
    pub main: Option<Main>,
}

/// The body of an expression block.
#[derive(Debug)]
pub struct Main {
    /// The Rust variables that it captures.
    pub locals: Vec<VarId>,
    pub body: Exp,
    pub ty: TypeId,
    pub world: WorldId,
}

/// A variable has type `ty` and lives at `world`, for every choice of `params`.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Name,
    pub params: Rc<Params>,
    /// For an exception's name, the type of its payload.
    pub ty: TypeId,
    pub world: WorldId,
    pub origin: Origin,
    pub span: Span,
}

/// The type and world variables that a declaration is polymorphic in.
#[derive(Clone, Debug, Default)]
pub struct Params {
    pub types: Vec<TypeParam>,
    pub worlds: Vec<WorldVar>,
}

#[derive(Clone, Debug)]
pub enum Origin {
    /// The block itself binds it.
    Bound,
    Primitive(&'static Primitive),
    /// An import or an `extern val`, by its index.
    Import(usize, Rc<Callable>),
    ImportedException(usize),
    PreludeException(i64),
}

#[derive(Debug)]
pub enum Value {
    /// `▹`: a variable, with an argument for each of the variable's parameters.
    Var(Instance),
    /// `mt` and the other constants.
    Constant(Constant),
    /// `lam`
    Lambda(Box<Lambda>),
    /// `pair`
    Tuple(Vec<Value>),
    /// Sorted by label.
    Record(Vec<(Name, Value)>),
    /// `inl`, `inr` and every other constructor of the datatype `ty`.
    Construct {
        ty: TypeId,
        tag: usize,
        payload: Option<Box<Value>>,
    },
    /// A chain of `::`, kept flat.
    List { element: TypeId, items: Vec<Value> },
    Exception {
        name: VarId,
        payload: Option<Box<Value>>,
    },
    /// A world's name as a value of type `w addr`.
    Address(WorldId),
    /// `hold`: the operand is at `world`.
    Hold { world: WorldId, value: Box<Value> },
    /// `unatv`: the operand is at `world`.
    Unat { world: WorldId, value: Box<Value> },
    /// `vshift`: the operand is at `world`, and its type is mobile.
    Shift { world: WorldId, value: Box<Value> },
    /// `wlam`. `ty` is the `forall` type.
    WorldLambda {
        var: WorldVar,
        body: Box<Value>,
        ty: TypeId,
        span: Span,
    },
    /// `wappv`
    WorldApply { value: Box<Value>, world: WorldId },
    /// `letv`, where it concludes a value. None of the bindings runs anything.
    Let(Vec<Binding>, Box<Value>),
    /// `wpair`. `ty` is the `exists` type.
    Pack {
        world: WorldId,
        value: Box<Value>,
        ty: TypeId,
    },
}

/// One use of a variable, with a type or world for each of its [`Params`]. A recursive use has none, since
/// a function calls itself only at its own type.
#[derive(Debug)]
pub struct Instance {
    pub var: VarId,
    pub types: Vec<TypeId>,
    pub worlds: Vec<WorldId>,
    /// The type and world that result.
    pub ty: TypeId,
    pub world: WorldId,
    pub span: Span,
}

#[derive(Debug)]
pub struct Lambda {
    pub param: VarId,
    pub body: Exp,
    /// The function's type.
    pub ty: TypeId,
    pub world: WorldId,
    pub span: Span,
}

/// Each `ty` is the type of the whole expression.
#[derive(Debug)]
pub enum Exp {
    /// `val`
    Value(Value),
    Let(Vec<Binding>, Box<Exp>),
    /// `app`
    Apply {
        function: Box<Exp>,
        argument: Box<Exp>,
        ty: TypeId,
    },
    /// `get5`: `body` is at `world`, `address` has type `world addr`, and `ty` is mobile.
    Get {
        address: Box<Value>,
        world: WorldId,
        body: Box<Exp>,
        /// Whether a `Try` can end the body.
        may_end_early: bool,
        ty: TypeId,
        span: Span,
    },
    /// `casev` and `splitv`: the scrutinee and the patterns' variables are at `world`.
    Case {
        scrutinee: Box<Value>,
        world: WorldId,
        arms: Vec<Arm>,
        ty: TypeId,
    },
    /// `abortv`: the operand is at `world`.
    Abort {
        value: Box<Value>,
        world: WorldId,
        ty: TypeId,
    },
    /// `#label` of a value of type `of`. A tuple's labels are `1`, `2`...
    Select {
        value: Box<Value>,
        of: TypeId,
        label: Name,
        ty: TypeId,
    },
    /// What is in an `Ok` or `SOME` of type `of`. An `Err` or `NONE` is at once the result of the
    /// nearest `Lambda`, `Get` or block.
    Try {
        value: Box<Value>,
        of: TypeId,
        ty: TypeId,
    },
    /// `Ok ()` or `SOME ()`, whichever has this type.
    Succeed(TypeId),
    /// What `make ()` gave the first time that this node reached the `static fun` called `name`.
    Static {
        name: VarId,
        make: Box<Lambda>,
    },
    Raise {
        exception: Box<Value>,
        ty: TypeId,
    },
    /// An exception that no arm matches goes on.
    Handle {
        body: Box<Exp>,
        arms: Vec<Arm>,
        ty: TypeId,
    },
}

#[derive(Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub body: Exp,
}

#[derive(Debug)]
pub enum Binding {
    /// `lete`
    Exp(VarId, Exp),
    /// `letv`, or `splitv` if the pattern, which cannot fail, takes the value apart. The value is at
    /// `world`; it and the pattern's variables are general in `params`.
    Value {
        params: Rc<Params>,
        pattern: Pattern,
        value: Value,
        world: WorldId,
    },
    /// Mutually recursive functions, which share their parameters. Each is at its own world.
    Functions(Rc<Params>, Vec<(VarId, Lambda)>),
    /// `wunpackv`: the value and `var` are at `world`.
    Unpack {
        hidden: WorldVar,
        var: VarId,
        value: Value,
        world: WorldId,
    },
    /// In an expression, a new exception each time that it is reached.
    Exception(VarId),
}

#[derive(Debug)]
pub enum Pattern {
    Wildcard,
    /// `x as p`; a plain variable is `x as _`.
    Bind(VarId, Box<Pattern>),
    Constant(Constant),
    Tuple(Vec<Pattern>),
    /// `ref p`, which only matches where the code runs. The variable stands for the contents.
    Ref(VarId, Box<Pattern>),
    /// Some or all of the fields of the record type `ty`.
    Record {
        ty: TypeId,
        fields: Vec<(Name, Pattern)>,
    },
    Construct {
        ty: TypeId,
        tag: usize,
        payload: Option<Box<Pattern>>,
    },
    Exception {
        name: VarId,
        payload: Option<Box<Pattern>>,
    },
}

impl Lambda {
    /// This function and those that it returns at once: one for each curried parameter.
    pub fn curried(&self) -> impl Iterator<Item = &Lambda> {
        std::iter::successors(Some(self), |lambda| match &lambda.body {
            Exp::Value(Value::Lambda(inner)) => Some(&**inner),
            _ => None,
        })
    }
}

impl Pattern {
    pub fn variable(var: VarId) -> Pattern {
        Pattern::Bind(var, Box::new(Pattern::Wildcard))
    }

    pub fn children(&self) -> Vec<&Pattern> {
        match self {
            Pattern::Wildcard | Pattern::Constant(_) => Vec::new(),
            Pattern::Bind(_, inner) | Pattern::Ref(_, inner) => vec![inner],
            Pattern::Tuple(items) => items.iter().collect(),
            Pattern::Record { fields, .. } => fields.iter().map(|(_, field)| field).collect(),
            Pattern::Construct { payload, .. } | Pattern::Exception { payload, .. } => {
                payload.as_deref().into_iter().collect()
            }
        }
    }

    pub fn variables(&self) -> Vec<VarId> {
        let own = if let Pattern::Bind(var, _) = self {
            Some(*var)
        } else {
            None
        };
        own.into_iter()
            .chain(self.children().into_iter().flat_map(Pattern::variables))
            .collect()
    }
}

impl Index<TypeId> for Program {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.types[id.0 as usize]
    }
}

impl Index<WorldId> for Program {
    type Output = World;

    fn index(&self, id: WorldId) -> &World {
        &self.worlds[id.0 as usize]
    }
}

impl Index<VarId> for Program {
    type Output = Variable;

    fn index(&self, id: VarId) -> &Variable {
        &self.variables[id.0 as usize]
    }
}
