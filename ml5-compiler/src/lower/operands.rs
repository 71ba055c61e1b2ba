//! Values that need not be built yet, so that tuples and valid variables usually cost nothing.

use std::rc::Rc;

use super::{Bound, Lowering};
use crate::core::{TypeId, VarId};
use crate::ir::{Atom, LocalId, Op, Rep, Stmt};
use crate::types::{Name, Type, TypeKind};

/// A variable stays a list of its components only while that list is short.
const WIDEST_UNBUILT_TUPLE: usize = 8;

#[derive(Clone)]
pub enum Operand {
    Atom(Atom),
    Field(LocalId, usize, Option<Name>),
    Tuple(Rc<[Operand]>),
    /// A world abstraction that ignores its world.
    Constant(Rc<Operand>),
}

pub const UNIT: Operand = Operand::Atom(Atom::Int(0));

impl From<LocalId> for Operand {
    fn from(local: LocalId) -> Operand {
        Operand::Atom(Atom::Local(local))
    }
}

impl Operand {
    /// The one value, or the tuple of them.
    pub fn product(mut parts: Vec<Operand>) -> Operand {
        if parts.len() == 1 {
            parts.remove(0)
        } else {
            Operand::Tuple(parts.into())
        }
    }
}

impl Lowering<'_> {
    pub(super) fn compute(&mut self, rep: Rep, op: Op, atoms: Vec<Atom>) -> LocalId {
        let local = self.new_local(rep);
        self.push(Stmt::Let(local, op, atoms));
        local
    }

    pub(super) fn atom(&mut self, operand: &Operand) -> Atom {
        self.atom_for(operand, Rep::Boxed)
    }

    /// `rep` is how the atom will be used, which spares unboxing a field twice.
    pub(super) fn atom_for(&mut self, operand: &Operand, rep: Rep) -> Atom {
        match operand {
            Operand::Atom(atom) => *atom,
            Operand::Field(node, index, label) => Atom::Local(self.compute(
                rep,
                Op::Field(*index, label.clone()),
                vec![Atom::Local(*node)],
            )),
            Operand::Tuple(parts) => self.tuple(parts),
            Operand::Constant(inner) => self.tuple(std::slice::from_ref(inner)),
        }
    }

    pub(super) fn tuple(&mut self, fields: &[Operand]) -> Atom {
        self.node(0, Rc::default(), fields)
    }

    pub(super) fn node(&mut self, tag: usize, names: Rc<[Name]>, fields: &[Operand]) -> Atom {
        let fields = fields.iter().map(|field| self.atom(field)).collect();
        Atom::Local(self.compute(Rep::Boxed, Op::Node(tag, names), fields))
    }

    /// A field of a record or tuple of type `of`.
    pub(super) fn select(&mut self, record: &Operand, of: TypeId, label: &Name) -> Operand {
        let position = |fields: &[(Name, Type)]| fields.partition_point(|(name, _)| name < label);
        let (index, wire_label) = match &self.program[of] {
            Type::Record(fields) => (position(fields), Some(label.clone())),
            Type::Named(key, _)
                if let TypeKind::Record(fields) = &self.program.definitions[key].kind =>
            {
                let renamed = self.forms.field(key, 0, position(fields));
                (
                    position(fields),
                    Some(renamed.map_or(label, |field| &field.name).clone()),
                )
            }
            _ => (
                label.parse::<usize>().map_or(0, |position| position - 1),
                None,
            ),
        };
        match self.fields(record, index + 1).swap_remove(index) {
            Operand::Field(node, index, None) if wire_label.is_some() => {
                Operand::Field(node, index, wire_label)
            }
            other => other,
        }
    }

    /// The first `count` fields of a tuple, record or constructed value.
    pub(super) fn fields(&mut self, operand: &Operand, count: usize) -> Vec<Operand> {
        if let Operand::Tuple(parts) = operand {
            return parts.to_vec();
        }
        match self.atom(operand) {
            Atom::Local(node) => (0..count)
                .map(|index| Operand::Field(node, index, None))
                .collect(),
            // Only code that cannot be reached takes a constant apart.
            _ => vec![UNIT; count],
        }
    }

    /// An argument as the `width` values that it is passed as.
    pub(super) fn spread(&mut self, operand: &Operand, width: usize) -> Vec<Operand> {
        if width == 1 {
            vec![operand.clone()]
        } else {
            self.fields(operand, width)
        }
    }

    pub(super) fn bind(&mut self, var: VarId, operand: Operand) {
        let program = self.program;
        let operand = self.settle(operand, &program[var].name, &program[program[var].ty], true);
        self.bound[var.0 as usize] = Bound::Operand(operand);
    }

    /// Reduces an operand to typed locals, which is what other functions can capture.
    fn settle(
        &mut self,
        operand: Operand,
        name: &Name,
        ty: &Type,
        may_stay_spread: bool,
    ) -> Operand {
        match (&operand, ty) {
            (_, Type::At(inner, _)) => self.settle(operand, name, inner, may_stay_spread),
            (Operand::Constant(inner), Type::Forall(_, body)) if may_stay_spread => {
                Operand::Constant(Rc::new(self.settle((**inner).clone(), name, body, true)))
            }
            (Operand::Tuple(parts), Type::Tuple(types))
                if may_stay_spread && parts.len() <= WIDEST_UNBUILT_TUPLE =>
            {
                let parts = parts
                    .iter()
                    .zip(types.iter())
                    .map(|(part, ty)| self.settle(part.clone(), name, ty, false));
                Operand::Tuple(parts.collect())
            }
            _ => {
                let rep = Rep::of(ty);
                let mut atom = self.atom_for(&operand, rep);
                if let Atom::Local(mut local) = atom {
                    if self.module.locals[local.0].rep != rep {
                        local = self.compute(rep, Op::Move, vec![atom]);
                        atom = Atom::Local(local);
                    }
                    // The checker's own variables are all called `it`; a user's name is better.
                    let typed = self.module.locals[local.0]
                        .typed
                        .get_or_insert_with(|| (name.clone(), ty.clone()));
                    if &*typed.0 == "it" {
                        typed.0 = name.clone();
                    }
                }
                Operand::Atom(atom)
            }
        }
    }
}
