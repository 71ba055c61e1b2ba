//! What each name means at the current point.

use std::collections::HashMap;

use super::store::DefId;
use crate::core::{VarId, WorldId};
use crate::types::Name;

#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    Variable(VarId),
    /// A valid hypothesis: a variable of shamrock type, eliminated at each use.
    Valid(VarId),
    Constructor(DefId, usize),
    Exception {
        name: VarId,
        has_payload: bool,
    },
    /// A bound world, as an address.
    World(WorldId),
    /// Its declaration had an error.
    Broken,
}

/// A map whose recent entries can be withdrawn.
pub struct Names<T> {
    meanings: HashMap<Name, T>,
    shadowed: Vec<(Name, Option<T>)>,
}

impl<T> Default for Names<T> {
    fn default() -> Self {
        Names {
            meanings: HashMap::new(),
            shadowed: Vec::new(),
        }
    }
}

impl<T: Copy> Names<T> {
    pub fn get(&self, name: &str) -> Option<T> {
        self.meanings.get(name).copied()
    }

    pub fn bind(&mut self, name: &Name, meaning: T) {
        self.shadowed
            .push((name.clone(), self.meanings.insert(name.clone(), meaning)));
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, T)> {
        self.meanings
            .iter()
            .map(|(name, meaning)| (&**name, *meaning))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.iter().map(|(name, _)| name)
    }

    fn withdraw(&mut self, length: usize) -> Vec<(Name, T)> {
        let names = self.shadowed[length..].iter().map(|(name, _)| name);
        let latest = names
            .filter_map(|name| Some((name.clone(), self.get(name)?)))
            .collect();
        self.restore(length);
        latest
    }

    fn extend(&mut self, entries: Vec<(Name, T)>) {
        for (name, meaning) in entries {
            self.bind(&name, meaning);
        }
    }

    fn restore(&mut self, length: usize) {
        while self.shadowed.len() > length {
            match self.shadowed.pop() {
                Some((name, Some(meaning))) => self.meanings.insert(name, meaning),
                Some((name, None)) => self.meanings.remove(&name),
                None => None,
            };
        }
    }
}

#[derive(Default)]
pub struct Scope {
    pub values: Names<Meaning>,
    /// `None` where the declaration had an error.
    pub types: Names<Option<DefId>>,
    pub worlds: Names<WorldId>,
}

#[derive(Clone, Copy)]
pub struct Mark([usize; 3]);

/// What some declarations added to a scope.
pub struct Declared {
    values: Vec<(Name, Meaning)>,
    types: Vec<(Name, Option<DefId>)>,
    worlds: Vec<(Name, WorldId)>,
}

impl Declared {
    pub fn has(&self, name: &Name) -> bool {
        self.values.iter().any(|(own, _)| own == name)
            || self.types.iter().any(|(own, _)| own == name)
    }
}

impl Scope {
    /// Like `restore`, but what it takes out can be put back with `extend`.
    pub fn withdraw(&mut self, Mark([values, types, worlds]): Mark) -> Declared {
        Declared {
            values: self.values.withdraw(values),
            types: self.types.withdraw(types),
            worlds: self.worlds.withdraw(worlds),
        }
    }

    pub fn extend(&mut self, declared: Declared) {
        self.values.extend(declared.values);
        self.types.extend(declared.types);
        self.worlds.extend(declared.worlds);
    }

    pub fn mark(&self) -> Mark {
        Mark([
            self.values.shadowed.len(),
            self.types.shadowed.len(),
            self.worlds.shadowed.len(),
        ])
    }

    pub fn restore(&mut self, Mark([values, types, worlds]): Mark) {
        self.values.restore(values);
        self.types.restore(types);
        self.worlds.restore(worlds);
    }
}
