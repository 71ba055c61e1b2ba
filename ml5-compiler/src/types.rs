//! Types and worlds after inference, as the core and the signatures of imports state them.

use std::collections::BTreeMap;
use std::rc::Rc;

pub type Name = Rc<str>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeVar(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct WorldVar(pub u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum World {
    Named(Name),
    Var(WorldVar),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    Unit,
    Void,
    Bool,
    Int,
    Real,
    Char,
    String,
    Bytes,
    Exn,
}

impl Base {
    pub const ALL: [Base; 9] = [
        Base::Unit,
        Base::Void,
        Base::Bool,
        Base::Int,
        Base::Real,
        Base::Char,
        Base::String,
        Base::Bytes,
        Base::Exn,
    ];

    pub fn name(self) -> &'static str {
        [
            "unit", "void", "bool", "int", "real", "char", "string", "bytes", "exn",
        ][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Base(Base),
    Var(TypeVar),
    /// Two or more components.
    Tuple(Rc<[Type]>),
    /// One or more fields, sorted by label.
    Record(Rc<[(Name, Type)]>),
    Function(Rc<Type>, Rc<Type>),
    Ref(Rc<Type>),
    /// `t at w`: a `t` that lives at `w`, and can be held anywhere.
    At(Rc<Type>, World),
    Addr(World),
    Forall(WorldVar, Rc<Type>),
    Exists(WorldVar, Rc<Type>),
    /// A defined type, by its [`TypeDef::key`], applied to arguments.
    Named(Name, Rc<[Type]>),
}

/// The keys of the prelude's datatypes, which every block knows.
pub mod builtin {
    /// `nil | :: of 'a * 'a list`
    pub const LIST: &str = "list";
    /// `NONE | SOME of 'a`
    pub const OPTION: &str = "option";
    /// `inl of 'a | inr of 'b`, written `'a + 'b`
    pub const SUM: &str = "sum";
    /// `Ok of 'a | Err of 'b`
    pub const RESULT: &str = "result";
    /// `LESS | EQUAL | GREATER`
    pub const ORDER: &str = "order";
    /// Why a `get` failed.
    pub const CAUSE: &str = "cause";

    /// The types whose constructors only the prelude sees, each with what to call one of its values.
    /// A block declares them when it first needs them.
    pub const ABSTRACT: [(&str, &str); 5] = [
        ("array", "an array"),
        ("channel", "a channel"),
        (MAP, "a map"),
        ("promise", "a promise"),
        (STREAM, "a stream"),
    ];
    pub const MAP: &str = "map";
    pub const STREAM: &str = "stream";
}

#[derive(Clone, Debug, PartialEq)]
pub struct TypeDef {
    /// Unique among all types of all crates. It may differ between builds, so it never reaches the wire.
    pub key: Name,
    pub name: Name,
    pub params: Vec<TypeVar>,
    pub kind: TypeKind,
}

impl TypeDef {
    /// The types that its definition is made of.
    pub fn parts(&self) -> Vec<&Type> {
        match &self.kind {
            TypeKind::Datatype(constructors) => {
                constructors.iter().flat_map(|one| &one.fields).collect()
            }
            TypeKind::Record(fields) => fields.iter().map(|(_, ty)| ty).collect(),
            TypeKind::Alias(ty) => vec![ty],
            TypeKind::Resource(_) | TypeKind::Foreign => Vec::new(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum TypeKind {
    /// A constructor's position is its tag.
    Datatype(Vec<Constructor>),
    /// A Rust struct: another name, possibly recursive, for the record of these sorted fields.
    Record(Vec<(Name, Type)>),
    /// A `type` declaration. The checker expands it, so no checked type mentions it.
    Alias(Type),
    /// An opaque Rust type of the named world; never mobile.
    Resource(Name),
    /// An opaque serde type; mobile.
    Foreign,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Constructor {
    pub name: Name,
    /// Several fields are one tuple in the source and one flat node at run time.
    pub fields: Vec<Type>,
}

pub type TypeDefs = BTreeMap<Name, TypeDef>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TypeParam {
    pub var: TypeVar,
    /// Whether it may only stand for types that can be sent.
    pub mobile: bool,
    /// Whether it may only stand for types that `=` can compare.
    pub equality: bool,
}

/// The type of a variable and where it lives, for every choice of `types` and `worlds`. If `world` is one
/// of `worlds`, the variable can be used at every world, which the paper calls *valid*.
#[derive(Clone, Debug, PartialEq)]
pub struct Scheme {
    pub types: Vec<TypeParam>,
    pub worlds: Vec<WorldVar>,
    pub ty: Type,
    pub world: World,
}

impl Type {
    pub const UNIT: Type = Type::Base(Base::Unit);

    pub fn named(key: &str, arguments: impl Into<Rc<[Type]>>) -> Type {
        Type::Named(key.into(), arguments.into())
    }

    pub fn function(parameter: Type, result: Type) -> Type {
        Type::Function(Rc::new(parameter), Rc::new(result))
    }

    /// `unit` for no components, and the component itself for one.
    pub fn product(components: &[Type]) -> Type {
        match components {
            [] => Type::UNIT,
            [only] => only.clone(),
            _ => Type::Tuple(components.into()),
        }
    }

    /// The types directly inside this one.
    pub fn children(&self) -> Vec<&Type> {
        match self {
            Type::Base(_) | Type::Var(_) | Type::Addr(_) => Vec::new(),
            Type::Tuple(types) | Type::Named(_, types) => types.iter().collect(),
            Type::Record(fields) => fields.iter().map(|(_, ty)| ty).collect(),
            Type::Function(parameter, result) => vec![parameter, result],
            Type::Ref(ty) | Type::At(ty, _) | Type::Forall(_, ty) | Type::Exists(_, ty) => vec![ty],
        }
    }

    /// Its type variables, in order of first appearance.
    pub fn variables(&self) -> Vec<TypeVar> {
        let mut found = Vec::new();
        self.any(&mut |part| {
            if let Type::Var(var) = part
                && !found.contains(var)
            {
                found.push(*var);
            }
            false
        });
        found
    }

    /// Whether this type or any inside it passes the test.
    pub fn any(&self, test: &mut impl FnMut(&Type) -> bool) -> bool {
        test(self) || self.children().into_iter().any(|child| child.any(test))
    }

    /// Replaces type variables. The replacements must not mention a world that this type binds.
    pub fn substitute(&self, vars: &[TypeVar], types: &[Type]) -> Type {
        self.rewrite(&|ty| {
            let Type::Var(var) = ty else { return None };
            let (_, replacement) = vars.iter().zip(types).find(|(v, _)| *v == var)?;
            Some(replacement.clone())
        })
    }

    /// Replaces each outermost part for which `replacement` gives a type.
    pub fn rewrite(&self, replacement: &impl Fn(&Type) -> Option<Type>) -> Type {
        if let Some(ty) = replacement(self) {
            return ty;
        }
        let inner = |ty: &Type| ty.rewrite(replacement);
        match self {
            Type::Var(_) | Type::Base(_) | Type::Addr(_) => self.clone(),
            Type::Tuple(items) => Type::Tuple(items.iter().map(inner).collect()),
            Type::Named(key, items) => Type::Named(key.clone(), items.iter().map(inner).collect()),
            Type::Record(fields) => Type::Record(
                fields
                    .iter()
                    .map(|(label, ty)| (label.clone(), inner(ty)))
                    .collect(),
            ),
            Type::Function(parameter, result) => Type::function(inner(parameter), inner(result)),
            Type::Ref(ty) => Type::Ref(inner(ty).into()),
            Type::At(ty, world) => Type::At(inner(ty).into(), world.clone()),
            Type::Forall(var, ty) => Type::Forall(*var, inner(ty).into()),
            Type::Exists(var, ty) => Type::Exists(*var, inner(ty).into()),
        }
    }
}
