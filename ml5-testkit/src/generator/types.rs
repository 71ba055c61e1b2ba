//! Random types, nearly all of which have values.

use ml5_compiler::types::{
    Base, Constructor, Name, Type, TypeDef, TypeDefs, TypeKind, TypeParam, TypeVar, World, builtin,
};

use super::Generator;
use super::containers::{self, container};

pub const INT: Type = Type::Base(Base::Int);
pub const BOOL: Type = Type::Base(Base::Bool);
pub const STRING: Type = Type::Base(Base::String);
pub const EXN: Type = Type::Base(Base::Exn);
pub const VOID: Type = Type::Base(Base::Void);

pub fn list_of(element: &Type) -> Type {
    Type::named(builtin::LIST, [element.clone()])
}

/// The element type, if this is a list.
pub fn element_of(ty: &Type) -> Option<&Type> {
    if let Type::Named(key, arguments) = ty
        && &**key == builtin::LIST
    {
        arguments.first()
    } else {
        None
    }
}

pub fn constructor(name: &str, fields: &[Type]) -> Constructor {
    Constructor {
        name: name.into(),
        fields: fields.into(),
    }
}

pub fn definition(name: &str, params: &[TypeVar], kind: TypeKind) -> (Name, TypeDef) {
    (
        name.into(),
        TypeDef {
            key: name.into(),
            name: name.into(),
            params: params.into(),
            kind,
        },
    )
}

pub fn builtin_definitions() -> TypeDefs {
    let params = [TypeVar(u32::MAX), TypeVar(u32::MAX - 1)];
    let [a, b] = params.map(|var| [Type::Var(var)]);
    let cons = constructor("::", &[a[0].clone(), list_of(&a[0])]);
    let datatype = |name: &str, arity: usize, constructors: [Constructor; 2]| {
        definition(
            name,
            &params[..arity],
            TypeKind::Datatype(constructors.into()),
        )
    };
    let mut all = TypeDefs::from([
        datatype(builtin::LIST, 1, [constructor("nil", &[]), cons]),
        datatype(
            builtin::OPTION,
            1,
            [constructor("NONE", &[]), constructor("SOME", &a)],
        ),
        datatype(
            builtin::SUM,
            2,
            [constructor("inl", &a), constructor("inr", &b)],
        ),
        definition("Tally", &[], TypeKind::Resource("server".into())),
    ]);
    all.extend(containers::definitions(params));
    all
}

impl Generator {
    /// A type for something that lives at `world`.
    pub(super) fn random_type(&mut self, world: &World, depth: u32) -> Type {
        if depth == 0 {
            return self.leaf_type(world);
        }
        let inner = |this: &mut Self| this.random_type(world, depth - 1);
        match self.random.u32(..25) {
            0..=4 => self.leaf_type(world),
            5..=6 => Type::Tuple(
                (0..self.pick(&[2, 2, 2, 3, 4]))
                    .map(|_| inner(self))
                    .collect(),
            ),
            7 => Type::Record(
                ["a", "b", "c"][self.random.usize(..3)..]
                    .iter()
                    .map(|l| ((*l).into(), inner(self)))
                    .collect(),
            ),
            8..=10 => Type::function(inner(self), inner(self)),
            11..=12 => Type::Ref(inner(self).into()),
            13..=16 => {
                let there = self.reachable_world();
                let held = self.located_type(&there, depth - 1);
                Type::At(held.into(), there)
            }
            17..=18 => self.quantified_type(true, world, depth),
            19..=20 => self.quantified_type(false, world, depth),
            21 => {
                let item = inner(self);
                self.container_of(item)
            }
            _ => {
                let key = self.pick(&self.scope.datatypes.clone());
                let mut arguments: Vec<Type> = (0..self.definitions[&key].params.len())
                    .map(|_| inner(self))
                    .collect();
                if arguments.len() == 2 && self.chance(20) {
                    arguments[1] = VOID;
                }
                Type::Named(key, arguments.into())
            }
        }
    }

    /// Usually a type that is not mobile.
    pub(super) fn located_type(&mut self, world: &World, depth: u32) -> Type {
        let function = Type::function(self.leaf_type(world), self.random_type(world, depth.min(1)));
        match self.random.u32(..7) {
            0 => Type::Ref(function.into()),
            1 => Type::Ref(self.random_type(world, depth).into()),
            2..=3 => function,
            _ => self.random_type(world, depth),
        }
    }

    pub(super) fn quantified_type(
        &mut self,
        is_universal: bool,
        world: &World,
        depth: u32,
    ) -> Type {
        let (var, bound) = self.new_world();
        let body = self.scoped(|this| {
            this.scope.worlds.push(bound.clone());
            let is_modal = this.chance(65);
            let home = if is_modal { &bound } else { world };
            let mut body = this.located_type(home, depth.saturating_sub(1));
            if !is_modal && this.chance(50) {
                body = Type::Tuple([Type::Addr(bound.clone()), body].into());
            }
            // The body of a world abstraction is a value, so it cannot make a reference.
            if is_universal && !this.is_formable(&body) {
                body = Type::function(Type::UNIT, body);
            }
            if is_modal {
                Type::At(body.into(), bound.clone())
            } else {
                body
            }
        });
        if is_universal {
            Type::Forall(var, body.into())
        } else {
            Type::Exists(var, body.into())
        }
    }

    pub(super) fn is_formable(&self, ty: &Type) -> bool {
        match ty {
            Type::Function(..) => true,
            Type::Ref(_) => false,
            Type::Named(key, _) if &**key == "Tally" => false,
            _ if container(ty).is_some() => false,
            _ => ty.children().into_iter().all(|part| self.is_formable(part)),
        }
    }

    pub(super) fn mobile_type(&mut self, world: &World) -> Type {
        let ty = self.random_type(world, 2);
        if self.is_mobile(&ty) {
            ty
        } else {
            Type::At(ty.into(), world.clone())
        }
    }

    fn leaf_type(&mut self, world: &World) -> Type {
        let is_at_hand = |param: &&TypeParam| {
            self.scope.variables.iter().any(|variable| {
                variable.scheme.ty == Type::Var(param.var)
                    && (param.mobile || variable.scheme.world == *world)
            })
        };
        let at_hand: Vec<TypeParam> = self
            .scope
            .type_params
            .iter()
            .filter(is_at_hand)
            .copied()
            .collect();
        match self.random.u32(..20) {
            0..=8 if !at_hand.is_empty() => Type::Var(self.pick(&at_hand).var),
            9..=10 if *world == World::Named("server".into()) => Type::named("Tally", []),
            11..=12 => Type::Addr(self.reachable_world()),
            13..=14 => STRING,
            15..=18 => Type::Base(self.pick(&[
                Base::Unit,
                Base::Bool,
                Base::Real,
                Base::Char,
                Base::Bytes,
                Base::Exn,
            ])),
            _ => INT,
        }
    }
}
