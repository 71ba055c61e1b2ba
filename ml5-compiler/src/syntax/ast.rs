//! The syntax tree.

use crate::diagnostic::Span;
use crate::types::Name;

#[derive(Clone, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    Unit,
    Bool(bool),
    Int(i64),
    Real(f64),
    Char(char),
    String(Name),
    Bytes(Vec<u8>),
}

#[derive(Debug)]
pub enum Block {
    Expression(Exp),
    Declarations(Vec<Dec>),
}

#[derive(Debug)]
pub struct Exp {
    pub kind: ExpKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExpKind {
    Constant(Constant),
    /// A variable, a constructor, a world, an operator after `op`, or a Rust local.
    Name(Name),
    Tuple(Vec<Exp>),
    Record(Vec<(Ident, Exp)>),
    List(Vec<Exp>),
    /// `#label`, or `#1`.
    Selector(Name),
    /// `e.label`. `e.0` has the label `1`.
    Field(Box<Exp>, Ident),
    /// `e?`
    Try(Box<Exp>),
    Apply(Box<Exp>, Vec<Exp>),
    Infix(Ident, Box<[Exp; 2]>),
    Sequence(Vec<Exp>),
    Fn(Vec<Arm>),
    Let(Vec<Dec>, Box<Exp>),
    If(Box<[Exp; 3]>),
    While(Box<[Exp; 2]>),
    Case(Box<Exp>, Vec<Arm>),
    Abort(Box<Exp>),
    Raise(Box<Exp>),
    Handle(Box<Exp>, Vec<Arm>),
    Ascribe(Box<Exp>, Box<Type>, Option<Ident>),
    Get(Box<Exp>, Box<Exp>),
    Hold(Option<Ident>, Box<Exp>),
    Unat(Box<Exp>),
    Shift(Box<Exp>),
    Sham(Box<Exp>),
    WorldFn(Ident, Box<Exp>),
    WorldApply(Box<Exp>, Ident),
    Pack(Ident, Box<Exp>),
    Error,
}

#[derive(Debug)]
pub struct Arm {
    /// One for each curried parameter of a `fun`; one elsewhere.
    pub patterns: Vec<Pattern>,
    pub result: Option<Type>,
    pub body: Exp,
}

#[derive(Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum PatternKind {
    Wildcard,
    Constant(Constant),
    /// A variable, or a constructor without an argument.
    Name(Name),
    Construct(Ident, Box<Pattern>),
    Tuple(Vec<Pattern>),
    /// The fields, and whether `...` follows them.
    Record(Vec<(Ident, Pattern)>, bool),
    List(Vec<Pattern>),
    Layered(Ident, Box<Pattern>),
    Ascribe(Box<Pattern>, Box<Type>, Option<Ident>),
}

#[derive(Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum TypeKind {
    Var(Name),
    Named(Vec<Type>, Ident),
    Tuple(Vec<Type>),
    Record(Vec<(Ident, Type)>),
    Sum(Box<[Type; 2]>),
    Function(Box<[Type; 2]>),
    At(Box<Type>, Ident),
    Addr(Ident),
    Quantified(Quantifier, Option<Ident>, Box<Type>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantifier {
    Forall,
    Exists,
    /// `forall w. t at w`, written `sham` or `box`.
    Sham,
    /// `exists w. t at w`
    Dia,
}

#[derive(Debug)]
pub struct Dec {
    pub kind: DecKind,
    pub span: Span,
    pub visibility: Option<Span>,
}

#[derive(Debug)]
pub enum DecKind {
    Val(Pattern, Exp),
    Fun(Vec<Function>),
    /// `static fun`
    Static(Function),
    /// What `local` hides, and what it does not.
    Local(Vec<Dec>, Vec<Dec>),
    /// Two or more of `val`, `type` or `exception`, joined by `and`. None sees another.
    Together(Vec<Dec>),
    Do(Exp),
    Put(Pattern, Exp),
    Leta(Pattern, Exp),
    Letsham(Ident, Exp),
    Unpack(Ident, Pattern, Exp),
    Datatype(Vec<Datatype>),
    Alias(Vec<Ident>, Ident, Type),
    Exception(Ident, Option<Type>),
    /// `exception New = Old`
    ExceptionAlias(Ident, Ident),
    Extern(Extern),
    /// It did not parse. These names may have been meant to be bound.
    Error(Vec<Ident>),
}

#[derive(Debug)]
pub struct Function {
    pub name: Ident,
    pub clauses: Vec<Arm>,
}

#[derive(Debug)]
pub struct Datatype {
    pub params: Vec<Ident>,
    pub name: Ident,
    pub constructors: Vec<(Ident, Option<Type>)>,
}

#[derive(Debug)]
pub struct Extern {
    pub name: Ident,
    pub ty: Type,
    /// `None` for a valid one.
    pub world: Option<Ident>,
    pub path: Option<Span>,
}

impl Block {
    /// Replaces the contents with nothing that could be checked.
    pub fn clear(&mut self) {
        match self {
            Block::Expression(body) => body.kind = ExpKind::Error,
            Block::Declarations(decs) => decs.clear(),
        }
    }
}
