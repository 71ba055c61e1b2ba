//! The exceptions that declaration blocks declare, and their names.

use std::sync::{LazyLock, OnceLock};

use super::names::{Candidate, Digest, StableName, name_all};
use crate::base::number_map::NumberMap;
use crate::machine::code::Origin;
use crate::machine::shape::StaticShape;

pub struct Declared {
    pub origin: Origin,
    /// Of its payload.
    pub shape: &'static StaticShape,
    /// A hash of the worlds in its payload.
    worlds: u32,
    /// A hash of its payload's whole type, which means something only within one build.
    payload: u64,
    name: OnceLock<(i64, StableName)>,
}

/// By identifier, rivals together.
static DECLARED: LazyLock<NumberMap<Vec<&'static Declared>, u128>> = LazyLock::new(|| {
    let mut groups = NumberMap::<Vec<&'static Declared>, u128>::default();
    for declared in declared_exceptions() {
        groups
            .entry(declared.candidate().id)
            .or_default()
            .push(declared);
    }
    groups
});

pub fn declared_exceptions() -> impl Iterator<Item = &'static Declared> {
    super::registrations()
        .flat_map(|registration| registration.exceptions)
        .copied()
}

impl Declared {
    /// `index` is its position among those of its block.
    pub const fn new(
        name: &'static str,
        home: &Origin,
        index: u64,
        worlds: u32,
        payload: u64,
        shape: &'static StaticShape,
    ) -> Declared {
        let origin = Origin {
            key: home.key ^ (index + 1),
            name,
            ..*home
        };
        Declared {
            origin,
            shape,
            worlds,
            payload,
            name: OnceLock::new(),
        }
    }

    /// What stands for it within this process.
    pub fn id(&'static self) -> i64 {
        self.named().0
    }

    pub fn stable_name(&'static self) -> StableName {
        self.named().1
    }

    fn named(&'static self) -> &'static (i64, StableName) {
        self.name.get_or_init(|| {
            // The first of each set of copies stands for them all.
            let mut rivals = vec![(self, self.candidate())];
            for &other in DECLARED.get(&rivals[0].1.id).into_iter().flatten() {
                let candidate = other.candidate();
                match rivals.iter_mut().find(|(rival, _)| rival.is_copy_of(other)) {
                    Some((_, first)) if candidate.comes_before(first) => *first = candidate,
                    Some(_) => {}
                    None => rivals.push((other, candidate)),
                }
            }
            let name = name_all(
                &rivals
                    .into_iter()
                    .map(|(_, candidate)| candidate)
                    .collect::<Vec<_>>(),
            )[0];
            (name.qualified() as i64, name)
        })
    }

    /// Two blocks of one module that declare an exception alike share it.
    fn is_copy_of(&self, other: &Declared) -> bool {
        let likeness = |one: &Declared| {
            (
                one.origin.module,
                one.origin.version,
                one.worlds,
                one.payload,
            )
        };
        likeness(self) == likeness(other)
    }

    fn candidate(&'static self) -> Candidate {
        let (home, mut id) = (&self.origin, Digest::default());
        ["exception", home.crate_name(), home.name]
            .iter()
            .for_each(|part| id.add(part.as_bytes()));
        Candidate {
            id: id.finish(),
            type_names: self.worlds,
            origins: vec![home],
            home,
            position: (0, 0),
        }
    }
}

/// The name by which other builds know the exception with this identifier, if a block declares it.
pub fn name_of_exception(id: i64) -> Option<StableName> {
    static NAMES: LazyLock<NumberMap<StableName>> = LazyLock::new(|| {
        declared_exceptions()
            .map(Declared::named)
            .map(|&(id, name)| (id as u64, name))
            .collect()
    });
    NAMES.get(&(id as u64)).copied()
}

/// This process's identifier for the exception that a peer names.
pub fn find_exception(name: &StableName) -> Option<i64> {
    let rivals = DECLARED.get(&name.id)?.iter();
    name.choose(rivals.map(|declared| {
        let (id, own) = *declared.named();
        (own, id)
    }))
}
