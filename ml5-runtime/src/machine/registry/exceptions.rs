//! The exceptions that declaration blocks declare, and their names.

use std::sync::{LazyLock, OnceLock};

use super::names::{Candidate, Digest, StableName, name_all};
use crate::base::number_map::NumberMap;
use crate::machine::code::{Origin, Registration};

pub struct Declared {
    pub origin: Origin,
    /// A hash of the worlds in its payload.
    type_names: u32,
    name: OnceLock<(i64, StableName)>,
}

/// By identifier, rivals together.
static DECLARED: LazyLock<NumberMap<Vec<&'static Declared>, u128>> = LazyLock::new(|| {
    let mut groups = NumberMap::<Vec<&'static Declared>, u128>::default();
    for declared in all() {
        groups
            .entry(declared.candidate().id)
            .or_default()
            .push(declared);
    }
    groups
});

fn all() -> impl Iterator<Item = &'static Declared> {
    inventory::iter::<Registration>
        .into_iter()
        .flat_map(|registration| registration.exceptions)
        .copied()
}

impl Declared {
    /// `index` is its position among those of its block.
    pub const fn new(name: &'static str, home: &Origin, index: u64, type_names: u32) -> Declared {
        let origin = Origin {
            key: home.key ^ (index + 1),
            name,
            ..*home
        };
        Declared {
            origin,
            type_names,
            name: OnceLock::new(),
        }
    }

    /// What stands for it within this process.
    pub fn id(&'static self) -> i64 {
        self.named().0
    }

    fn named(&'static self) -> &'static (i64, StableName) {
        self.name.get_or_init(|| {
            let own = self.candidate();
            let others = DECLARED
                .get(&own.id)
                .into_iter()
                .flatten()
                .filter(|other| !std::ptr::eq(**other, self));
            let others: Vec<_> = others.map(|other| other.candidate()).collect();
            let name = name_all(&[&own].into_iter().chain(&others).collect::<Vec<_>>())[0];
            (name.qualified() as i64, name)
        })
    }

    fn candidate(&'static self) -> Candidate {
        let (home, mut id) = (&self.origin, Digest::default());
        ["exception", home.crate_name(), home.name]
            .iter()
            .for_each(|part| id.add(part.as_bytes()));
        Candidate {
            id: id.finish(),
            type_names: self.type_names,
            origins: vec![home],
            home,
            position: (0, 0),
        }
    }
}

/// The name by which other builds know the exception with this identifier, if a block declares it.
pub fn name_of_exception(id: i64) -> Option<StableName> {
    static NAMES: LazyLock<NumberMap<StableName>> = LazyLock::new(|| {
        all()
            .map(Declared::named)
            .map(|&(id, name)| (id as u64, name))
            .collect()
    });
    NAMES.get(&(id as u64)).copied()
}

/// This process's identifier for the exception that a peer names.
pub fn find_exception(name: &StableName) -> Option<i64> {
    let mut rivals = DECLARED
        .get(&name.id)?
        .iter()
        .map(|declared| declared.named());
    rivals
        .find(|(_, own)| own.is_meant_by(name))
        .map(|(id, _)| *id)
}
