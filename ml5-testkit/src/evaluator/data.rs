//! What terms mean: the paper's `interp-conc` and `interp-hyp`, with types erased and worlds kept.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use ml5_compiler::core::{Constant, Lambda, Params, Pattern, Value, VarId};
use ml5_compiler::types::{Name, WorldVar};

use super::containers::Queue;

/// A function, reference, array, channel or resource carries its home, the one world where it may be used.
#[derive(Clone)]
pub enum Datum<'p> {
    Constant(Constant),
    /// A tuple or a record, with its labels.
    Product(Rc<[(Name, Datum<'p>)]>),
    Constructed(usize, Rc<Datum<'p>>),
    Exception(Identity, Rc<Datum<'p>>),
    Address(Name),
    Package(Name, Rc<Datum<'p>>),
    Abstraction(WorldVar, &'p Value, Env<'p>),
    Closure {
        home: Name,
        lambda: &'p Lambda,
        env: Env<'p>,
    },
    /// A primitive or a Rust function.
    Builtin {
        home: Name,
        name: Name,
        /// The first argument of one that takes two, once it has been given.
        first: Option<Rc<Datum<'p>>>,
    },
    Reference {
        home: Name,
        cell: Rc<RefCell<Datum<'p>>>,
    },
    Array {
        home: Name,
        items: Rc<RefCell<Vec<Datum<'p>>>>,
    },
    Channel {
        home: Name,
        queue: Rc<RefCell<Queue<'p>>>,
    },
    Tally {
        home: Name,
        total: Rc<Cell<i64>>,
    },
}

/// An exception's name, and which run of its declaration made it: 0 for the prelude's.
pub type Identity = (Name, usize);

pub fn unit<'p>() -> Datum<'p> {
    Datum::Constant(Constant::Unit)
}

impl<'p> Datum<'p> {
    pub fn tuple(items: impl IntoIterator<Item = Datum<'p>>) -> Datum<'p> {
        Datum::Product(
            (1..)
                .map(|label: usize| label.to_string().into())
                .zip(items)
                .collect(),
        )
    }

    pub fn list(items: Vec<Datum<'p>>) -> Datum<'p> {
        let nil = Datum::Constructed(0, unit().into());
        items.into_iter().rfold(nil, |tail, head| {
            Datum::Constructed(1, Datum::tuple([head, tail]).into())
        })
    }

    pub fn items(&self) -> Vec<Datum<'p>> {
        let (mut items, mut rest) = (Vec::new(), self);
        while let Datum::Constructed(1, pair) = rest
            && let Datum::Product(pair) = &**pair
        {
            items.push(pair[0].1.clone());
            rest = &pair[1].1;
        }
        items
    }

    pub fn field(&self, label: &str) -> Option<&Datum<'p>> {
        let Datum::Product(fields) = self else {
            return None;
        };
        fields
            .iter()
            .find(|(name, _)| &**name == label)
            .map(|(_, field)| field)
    }

    /// ML5's `=`.
    pub fn equals(&self, other: &Datum<'p>) -> bool {
        match (self, other) {
            (Datum::Constant(a), Datum::Constant(b)) => a == b,
            (Datum::Product(a), Datum::Product(b)) => {
                a.iter().zip(b.iter()).all(|(a, b)| a.1.equals(&b.1))
            }
            (Datum::Constructed(i, a), Datum::Constructed(j, b)) => i == j && a.equals(b),
            (Datum::Address(a), Datum::Address(b)) => a == b,
            (Datum::Package(v, a), Datum::Package(w, b)) => v == w && a.equals(b),
            (Datum::Reference { cell: a, .. }, Datum::Reference { cell: b, .. }) => {
                Rc::ptr_eq(a, b)
            }
            (Datum::Array { items: a, .. }, Datum::Array { items: b, .. }) => Rc::ptr_eq(a, b),
            (Datum::Channel { queue: a, .. }, Datum::Channel { queue: b, .. }) => Rc::ptr_eq(a, b),
            (Datum::Tally { total: a, .. }, Datum::Tally { total: b, .. }) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }
}

#[derive(Clone)]
pub enum Meaning<'p> {
    Datum(Datum<'p>),
    /// A value that is general in worlds is a function of them, as a valid hypothesis is in the paper.
    General(&'p Params, &'p Pattern, &'p Value, Env<'p>),
    Functions(&'p Params, &'p [(VarId, Lambda)], Env<'p>),
    Exception(Identity),
}

/// The paper's `σ`. It also says which world each world variable stands for.
#[derive(Clone, Default)]
pub struct Env<'p>(Option<Rc<(Entry<'p>, Env<'p>)>>);

enum Entry<'p> {
    Variable(VarId, Meaning<'p>),
    World(WorldVar, Name),
}

impl<'p> Env<'p> {
    pub fn with(&self, var: VarId, meaning: Meaning<'p>) -> Env<'p> {
        Env(Some(Rc::new((Entry::Variable(var, meaning), self.clone()))))
    }

    pub fn with_datum(&self, var: VarId, datum: Datum<'p>) -> Env<'p> {
        self.with(var, Meaning::Datum(datum))
    }

    pub fn with_world(&self, var: WorldVar, world: Name) -> Env<'p> {
        Env(Some(Rc::new((Entry::World(var, world), self.clone()))))
    }

    pub fn with_functions(&self, params: &'p Params, functions: &'p [(VarId, Lambda)]) -> Env<'p> {
        let meaning = Meaning::Functions(params, functions, self.clone());
        functions.iter().fold(self.clone(), |env, (var, _)| {
            env.with(*var, meaning.clone())
        })
    }

    pub fn variable(&self, var: VarId) -> Option<&Meaning<'p>> {
        self.entries().find_map(|entry| match entry {
            Entry::Variable(bound, meaning) if *bound == var => Some(meaning),
            _ => None,
        })
    }

    pub fn world(&self, var: WorldVar) -> Option<&Name> {
        self.entries().find_map(|entry| match entry {
            Entry::World(bound, world) if *bound == var => Some(world),
            _ => None,
        })
    }

    fn entries(&self) -> impl Iterator<Item = &Entry<'p>> {
        std::iter::successors(self.0.as_deref(), |(_, rest)| rest.0.as_deref())
            .map(|(entry, _)| entry)
    }
}
