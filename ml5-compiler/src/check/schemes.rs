//! Generalization and instantiation, over types and worlds alike.

use std::rc::Rc;

use super::Checker;
use super::mobility::Property;
use super::obligations::{Need, Reason};
use super::store::{Node, Replacements, WorldNode};
use crate::core::{Instance, Origin, Params, TypeId, VarId, WorldId};
use crate::diagnostic::Span;
use crate::prelude::{Overload, Primitive};
use crate::types::{TypeParam, TypeVar, WorldVar};

/// A value binding in progress.
pub struct Generalizing {
    obligations: usize,
    type_variables: usize,
    is_top_level: bool,
}

impl Checker<'_> {
    pub(super) fn begin_generalizing(&mut self) -> Generalizing {
        self.level += 1;
        Generalizing {
            is_top_level: self.level == 1 && self.block_world.is_none(),
            obligations: self.obligations.len(),
            type_variables: self.store.written_type_variables.len(),
        }
    }

    /// Makes parameters of the unknowns that only these types and worlds mention. A variable
    /// whose own world becomes a parameter is valid.
    pub(super) fn generalize(
        &mut self,
        binding: Generalizing,
        subjects: &[(TypeId, WorldId)],
        vars: &[VarId],
    ) -> Rc<Params> {
        // No later code may inform a top-level declaration, as its users may be in other blocks.
        // Guessing first lets it be general in what the guess leaves open, constraints included.
        if binding.is_top_level {
            self.choose_defaults(binding.obligations);
        }
        self.level -= 1;
        let demands = self.settle(binding.obligations);
        let mut params = Params::default();
        for &(ty, world) in subjects {
            let (types, mut worlds) = self.store.contents(ty);
            worlds.push(self.store.world_root(world));
            for ty in types {
                if let Node::Unknown { level, name } = self.store.node(ty).clone()
                    && level > self.level
                {
                    self.store.set(ty, Node::Param(name));
                    let mobile = demands.contains(&(ty, Property::Mobile));
                    let equality = demands.contains(&(ty, Property::Equality));
                    params.types.push(TypeParam {
                        var: TypeVar(ty.0),
                        mobile,
                        equality,
                    });
                }
            }
            for world in worlds {
                if let WorldNode::Unknown { level, .. } = *self.store.world(world)
                    && level > self.level
                {
                    self.store
                        .set_world(world, WorldNode::Var { level, name: None });
                    params.worlds.push(WorldVar(world.0));
                }
            }
        }
        self.forget_type_variables(binding.type_variables);
        let params = Rc::new(params);
        for var in vars {
            self.variables[var.0 as usize].params = params.clone();
        }
        params
    }

    /// A type variable that an enclosing binding turned out to share stays in scope.
    fn forget_type_variables(&mut self, outer: usize) {
        for index in (outer..self.store.written_type_variables.len()).rev() {
            let (_, ty) = self.store.written_type_variables[index];
            if !matches!(self.store.node(ty), Node::Unknown { level, .. } if *level <= self.level) {
                self.store.written_type_variables.remove(index);
            }
        }
    }

    /// If the variable is valid, the instance is at `world`.
    pub(super) fn instantiate(&mut self, var: VarId, world: WorldId, span: Span) -> Instance {
        let params = self.variable(var).params.clone();
        let (ty, home) = (
            self.variable(var).ty,
            self.store.world_root(self.variable(var).world),
        );
        let mut replacements = Replacements::default();
        let mut instance = Instance {
            var,
            types: Vec::new(),
            worlds: Vec::new(),
            ty,
            world: home,
            span,
        };
        for param in &params.types {
            let argument = self.fresh();
            if param.mobile {
                self.require(
                    argument,
                    Need::Property(Property::Mobile, Reason::Constraint(var)),
                    span,
                );
            }
            if param.equality {
                self.require(
                    argument,
                    Need::Property(Property::Equality, Reason::Constraint(var)),
                    span,
                );
            }
            if let Origin::Primitive(Primitive {
                overload: Some(class @ (Overload::Number | Overload::Ordered)),
                name,
                ..
            }) = self.variable(var).origin
            {
                self.require(argument, Need::Overload(*class, name), span);
            }
            let param = TypeId(param.var.0);
            self.observed
                .arguments
                .entry(param)
                .or_default()
                .push(argument);
            replacements.types.push((param, argument));
            instance.types.push(argument);
        }
        for param in &params.worlds {
            let argument = if param.0 == home.0 {
                world
            } else {
                self.fresh_world()
            };
            replacements.worlds.push((WorldId(param.0), argument));
            instance.worlds.push(argument);
        }
        instance.ty = self.store.substitute(ty, &replacements);
        instance.world = self.store.substitute_world(home, &replacements);
        instance
    }
}
