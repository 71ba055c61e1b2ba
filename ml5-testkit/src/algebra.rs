//! Substitution, equality and the paper's `Mobile5`, written apart from the compiler's own.

use std::rc::Rc;

use ml5_compiler::types::{
    Base, Constructor, Type, TypeDefs, TypeKind, TypeParam, TypeVar, World, WorldVar, builtin,
};

#[derive(Clone, Default)]
pub struct Substitution {
    pub types: Vec<(TypeVar, Type)>,
    pub worlds: Vec<(World, World)>,
}

pub fn lookup<'a, K: PartialEq, V>(pairs: &'a [(K, V)], key: &K) -> Option<&'a V> {
    pairs
        .iter()
        .rfind(|(known, _)| known == key)
        .map(|(_, value)| value)
}

impl Substitution {
    pub fn world(&self, world: &World) -> World {
        lookup(&self.worlds, world).unwrap_or(world).clone()
    }

    pub fn apply(&self, ty: &Type) -> Type {
        let inner = |ty: &Type| Rc::new(self.apply(ty));
        match ty {
            Type::Base(_) => ty.clone(),
            Type::Var(var) => lookup(&self.types, var).unwrap_or(ty).clone(),
            Type::Tuple(items) => Type::Tuple(items.iter().map(|item| self.apply(item)).collect()),
            Type::Named(key, items) => Type::Named(
                key.clone(),
                items.iter().map(|item| self.apply(item)).collect(),
            ),
            Type::Record(fields) => Type::Record(
                fields
                    .iter()
                    .map(|(label, ty)| (label.clone(), self.apply(ty)))
                    .collect(),
            ),
            Type::Function(parameter, result) => Type::Function(inner(parameter), inner(result)),
            Type::Ref(contents) => Type::Ref(inner(contents)),
            Type::At(held, world) => Type::At(inner(held), self.world(world)),
            Type::Addr(world) => Type::Addr(self.world(world)),
            Type::Forall(var, body) => self.under_binder(*var, body, Type::Forall),
            Type::Exists(var, body) => self.under_binder(*var, body, Type::Exists),
        }
    }

    fn under_binder(
        &self,
        var: WorldVar,
        body: &Type,
        bind: fn(WorldVar, Rc<Type>) -> Type,
    ) -> Type {
        let mut taken = free_worlds(body);
        taken.retain(|world| *world != World::Var(var) && lookup(&self.worlds, world).is_none());
        taken.extend(self.types.iter().flat_map(|(_, ty)| free_worlds(ty)));
        taken.extend(self.worlds.iter().map(|(_, world)| world.clone()));
        let renamed = unused_world(&taken);
        let mut inner = self.clone();
        inner.worlds.push((World::Var(var), World::Var(renamed)));
        bind(renamed, inner.apply(body).into())
    }
}

/// Its number is beyond those that programs use.
fn unused_world(taken: &[World]) -> WorldVar {
    (1 << 30..)
        .map(WorldVar)
        .find(|var| !taken.contains(&World::Var(*var)))
        .expect("few are taken")
}

pub fn replace_world(ty: &Type, old: &World, new: &World) -> Type {
    Substitution {
        types: Vec::new(),
        worlds: vec![(old.clone(), new.clone())],
    }
    .apply(ty)
}

/// A quantifier's body at `world`.
pub fn open(var: WorldVar, body: &Type, world: &World) -> Type {
    replace_world(body, &World::Var(var), world)
}

pub fn free_worlds(ty: &Type) -> Vec<World> {
    let mut worlds: Vec<World> = ty.children().into_iter().flat_map(free_worlds).collect();
    match ty {
        Type::At(_, world) | Type::Addr(world) => worlds.push(world.clone()),
        Type::Forall(var, _) | Type::Exists(var, _) => {
            worlds.retain(|world| *world != World::Var(*var))
        }
        _ => {}
    }
    worlds
}

/// Equality up to the names of bound worlds. A substitution renames them by position.
pub fn same(left: &Type, right: &Type) -> bool {
    left == right || Substitution::default().apply(left) == Substitution::default().apply(right)
}

/// A datatype's constructors, at its arguments. Other types have none.
pub fn constructors(ty: &Type, definitions: &TypeDefs) -> Vec<Constructor> {
    let Type::Named(key, arguments) = ty else {
        return Vec::new();
    };
    let TypeKind::Datatype(constructors) = &definitions[key].kind else {
        return Vec::new();
    };
    let types = definitions[key]
        .params
        .iter()
        .copied()
        .zip(arguments.iter().cloned())
        .collect();
    let substitution = Substitution {
        types,
        worlds: Vec::new(),
    };
    let applied = |Constructor { name, fields }: &Constructor| Constructor {
        name: name.clone(),
        fields: fields
            .iter()
            .map(|field| substitution.apply(field))
            .collect(),
    };
    constructors.iter().map(applied).collect()
}

/// What decides which types are mobile and which can be compared.
pub struct Properties<'a> {
    pub definitions: &'a TypeDefs,
    pub params: &'a [TypeParam],
}

impl Properties<'_> {
    pub fn is_mobile(&self, ty: &Type) -> bool {
        self.holds(ty, &mut Vec::new(), &|ty| match ty {
            Type::At(..) => Some(true),
            Type::Function(..) | Type::Ref(_) => Some(false),
            Type::Named(key, _) if matches!(self.definitions[key].kind, TypeKind::Resource(_)) => {
                Some(false)
            }
            Type::Var(var) => Some(
                self.params
                    .iter()
                    .any(|param| param.var == *var && param.mobile),
            ),
            _ => None,
        })
    }

    pub fn is_comparable(&self, ty: &Type) -> bool {
        self.holds(ty, &mut Vec::new(), &|ty| match ty {
            Type::Ref(_) => Some(true),
            Type::Named(key, _) if &**key == builtin::MAP => Some(false),
            Type::Function(..) | Type::Forall(..) | Type::Base(Base::Exn) => Some(false),
            Type::Var(var) => Some(
                self.params
                    .iter()
                    .any(|param| param.var == *var && param.equality),
            ),
            _ => None,
        })
    }

    pub fn satisfies(&self, ty: &Type, param: &TypeParam) -> bool {
        (!param.mobile || self.is_mobile(ty)) && (!param.equality || self.is_comparable(ty))
    }

    /// Where `verdict` is silent, a type has the property if all its parts do.
    fn holds(
        &self,
        ty: &Type,
        assumed: &mut Vec<Type>,
        verdict: &dyn Fn(&Type) -> Option<bool>,
    ) -> bool {
        verdict(ty).unwrap_or_else(|| match ty {
            Type::Named(..) if assumed.iter().any(|known| same(known, ty)) => true,
            Type::Named(..) => {
                assumed.push(ty.clone());
                let mut fields = constructors(ty, self.definitions)
                    .into_iter()
                    .flat_map(|each| each.fields);
                fields.all(|field| self.holds(&field, assumed, verdict))
            }
            _ => ty
                .children()
                .into_iter()
                .all(|part| self.holds(part, assumed, verdict)),
        })
    }
}
