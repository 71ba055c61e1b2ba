//! Names that mean the same code, or the same exception, in every build.
//!
//! An identifier leaves out whatever a refactoring changes, such as modules. So two different things
//! can have the same one: `users::list` and `orders::list` are both just `list`. Such *rivals* are told
//! apart by *facets*, each less stable than the one before. A name needs only the facets in which it
//! differs from its rivals, so a change to the others does no harm.
//!
//! Modules come before types. Otherwise, once `users::list` had changed its type, a peer that still had the
//! old one would be given an `orders::list` of that type.

use hmac_sha256::Hash;

use crate::base::Error;
use crate::base::wire::{Reader, Writer, first_half};
use crate::machine::code::Origin;

/// The crates and their major versions; the modules; the types' names; the order in the source.
const FACETS: usize = 4;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct StableName {
    pub id: u128,
    /// A bit for each facet that must match.
    needed: u8,
    facets: [u32; FACETS],
    /// A hash of its types and of its rivals', if that tells it from them all, and else 0. With this it is
    /// still found when its module has been renamed.
    by_types: u32,
}

/// Something to be named.
pub(super) struct Candidate {
    pub id: u128,
    pub type_names: u32,
    /// The items that it reaches.
    pub origins: Vec<&'static Origin>,
    pub home: &'static Origin,
    /// Its line and column.
    pub position: (u32, u32),
}

#[derive(Default)]
pub(super) struct Digest(Hash);

impl Digest {
    /// Adds a part with its length, so that neighbours cannot run together.
    pub fn add(&mut self, part: &[u8]) {
        self.0.update(&(part.len() as u64).to_le_bytes()[..]);
        self.0.update(part);
    }

    pub fn finish(self) -> u128 {
        first_half(self.0.finalize())
    }
}

impl Candidate {
    /// All but the last, which depends on the rivals.
    fn facets(&self) -> [u32; FACETS] {
        let (mut crates, mut modules) = (Digest::default(), Digest::default());
        for origin in &self.origins {
            crates.add(origin.crate_name().as_bytes());
            crates.add(origin.version.as_bytes());
            modules.add(origin.module.as_bytes());
        }
        crates.add(self.home.version.as_bytes());
        [
            crates.finish() as u32,
            modules.finish() as u32,
            self.type_names,
            0,
        ]
    }

    pub fn comes_before(&self, other: &Candidate) -> bool {
        let place = |origin: &Origin| {
            (
                origin.module,
                origin.file,
                origin.line,
                origin.column,
                origin.key,
            )
        };
        let mut origins = self
            .origins
            .iter()
            .chain([&self.home])
            .zip(other.origins.iter().chain([&other.home]));
        match origins.find(|(own, others)| place(own) != place(others)) {
            Some((own, others)) => place(own) < place(others),
            None => self.position < other.position,
        }
    }

    fn line(&self) -> u32 {
        self.origins.first().unwrap_or(&self.home).line
    }
}

/// The name of each of `rivals`, which have one identifier.
pub(super) fn name_all(rivals: &[Candidate]) -> Vec<StableName> {
    let name = |rival: &Candidate| StableName {
        facets: rival.facets(),
        ..StableName::without_rivals(rival.id)
    };
    let mut names: Vec<_> = rivals.iter().map(name).collect();
    let mut typings = Vec::new();
    for (index, candidate) in rivals.iter().enumerate() {
        // Only their order tells twins apart. If any is added, removed or moved among the others, they
        // all get new names, so that no peer is given a neighbour's code.
        let own = names[index].facets;
        let (mut rank, mut twins, mut distances) = (0, 0, 0);
        for (twin, name) in rivals.iter().zip(&names) {
            if name.facets[..FACETS - 1] == own[..FACETS - 1] {
                rank += u64::from(twin.comes_before(candidate));
                twins += 1;
                distances += u64::from(twin.line().abs_diff(candidate.line()));
            }
        }
        let mut layout = Digest::default();
        for number in &[rank, twins, distances] {
            layout.add(&number.to_le_bytes());
        }
        names[index].facets[FACETS - 1] = layout.finish() as u32;
        // Rivals are few, and `sort` would add 2 KB to a page.
        let own = typing(&own);
        typings.insert(typings.iter().filter(|other| **other < own).count(), own);
    }
    for index in 0..names.len() {
        let own = names[index].facets;
        let first_difference =
            |other: &StableName| (0..FACETS).find(|at| other.facets[*at] != own[*at]);
        names[index].needed = names
            .iter()
            .filter_map(first_difference)
            .fold(0, |needed, at| needed | 1 << at);
        names[index].by_types = by_types(typing(&own), &typings);
    }
    names
}

/// The facets that renaming a module leaves as they are.
fn typing(&[crates, _, types, _]: &[u32; FACETS]) -> u64 {
    u64::from(crates) | u64::from(types) << 32
}

/// `all` are those of every rival, with `own` among them, in order.
fn by_types(own: u64, all: &[u64]) -> u32 {
    if all.len() == 1 || all.iter().filter(|typing| **typing == own).count() > 1 {
        return 0;
    }
    let mut digest = Digest::default();
    digest.add(&own.to_le_bytes());
    for typing in all {
        digest.add(&typing.to_le_bytes());
    }
    digest.finish() as u32
}

impl StableName {
    /// For a given name, which nothing else in a build may have.
    pub fn without_rivals(id: u128) -> StableName {
        StableName {
            id,
            ..StableName::default()
        }
    }

    /// Which of this build's `rivals` a peer means by this name.
    pub(super) fn choose<T>(
        &self,
        rivals: impl Iterator<Item = (StableName, T)> + Clone,
    ) -> Option<T> {
        let exact = rivals.clone().find(|(own, _)| own.matches(self));
        let chosen = exact.or_else(|| { rivals }.find(|(own, _)| own.is_meant_by(self)));
        chosen.map(|(_, rival)| rival)
    }

    /// Whether a peer's name can mean this.
    pub fn is_meant_by(&self, other: &StableName) -> bool {
        let has_same_types = self.by_types != 0 && self.by_types == other.by_types;
        self.matches(other) || self.id == other.id && has_same_types
    }

    /// Of one build's names, at most one matches a peer's.
    fn matches(&self, other: &StableName) -> bool {
        let needed = self.needed | other.needed;
        self.id == other.id
            && (0..FACETS).all(|at| needed & 1 << at == 0 || self.facets[at] == other.facets[at])
    }

    /// An identifier that differs from those of its rivals.
    pub fn qualified(&self) -> u128 {
        let mut digest = Digest::default();
        for at in (0..FACETS).filter(|at| self.needed & 1 << at != 0) {
            digest.add(&self.facets[at].to_le_bytes());
        }
        if self.needed == 0 {
            self.id
        } else {
            self.id ^ digest.finish()
        }
    }

    /// Writes all but the identifier.
    pub fn write_facets(&self, out: &mut Writer) {
        out.byte(self.needed);
        self.facets
            .iter()
            .chain([&self.by_types])
            .for_each(|facet| out.raw(&facet.to_le_bytes()));
    }

    pub fn read_facets(id: u128, input: &mut Reader) -> Result<StableName, Error> {
        let mut name = StableName {
            id,
            needed: input.byte()?,
            ..StableName::default()
        };
        for facet in name.facets.iter_mut().chain([&mut name.by_types]) {
            *facet = u32::from_le_bytes(input.array()?);
        }
        Ok(name)
    }
}
