//! All the code of this program that a message can name: get bodies, portable closures and open functions.

mod about;
mod exceptions;
mod names;

use std::sync::{Arc, LazyLock, OnceLock};

pub use about::{About, MAX_DESCRIPTION_BYTES};
pub use exceptions::{Declared, declared_exceptions, find_exception, name_of_exception};
pub use names::StableName;
use names::{Candidate, Digest, name_all};

use crate::base::linking::IN_BROWSER;
use crate::base::{Error, ErrorKind};
use crate::machine::code::{Code, Registration, Unregistered};
use crate::machine::lists;
use crate::protocol::{CodeId, Definition};

pub struct Registered {
    pub name: StableName,
    pub code: &'static Code,
    /// Every place where the same code is written. They may be sent from different worlds.
    pub copies: Vec<&'static Code>,
    /// Its position in [`all`].
    pub index: usize,
    definition: OnceLock<Arc<Definition>>,
}

#[derive(Default)]
struct Registry {
    entries: Vec<Registered>,
    /// Rivals have one identifier.
    by_id: Index,
    by_qualified_id: Index,
}

/// Positions of entries, in the order of their identifiers.
#[derive(Default)]
struct Index(Vec<(CodeId, usize)>);

impl Index {
    fn count_before(&self, id: CodeId) -> usize {
        self.0.partition_point(|(other, _)| *other < id)
    }

    fn get(&self, id: CodeId) -> &[(CodeId, usize)] {
        let rest = &self.0[self.count_before(id)..];
        &rest[..rest.iter().take_while(|(other, _)| *other == id).count()]
    }

    fn add(&mut self, id: CodeId, index: usize) {
        let place = self.count_before(id) + self.get(id).len();
        self.0.insert(place, (id, index));
    }
}

static REGISTRY: LazyLock<Registry> = LazyLock::new(|| {
    let mut registry = Registry::default();
    let Registry {
        entries,
        by_id,
        by_qualified_id,
    } = &mut registry;
    for registration in registrations() {
        (registration.needs)();
        for &code in registration.codes {
            let id = id_of(code);
            let is_copy = |(_, index): &&(CodeId, usize)| {
                entries[*index].code.identity.is_copy_of(&code.identity)
            };
            match by_id.get(id).iter().find(is_copy) {
                Some((_, index)) => entries[*index].copies.push(code),
                None => {
                    by_id.add(id, entries.len());
                    entries.push(Registered::new(code, entries.len()));
                }
            }
        }
    }
    for rivals in by_id.0.chunk_by(|a, b| a.0 == b.0) {
        let candidates: Vec<_> = rivals
            .iter()
            .map(|(id, index)| entries[*index].candidate(*id))
            .collect();
        for ((_, index), name) in rivals.iter().zip(&name_all(&candidates)) {
            entries[*index].name = *name;
            by_qualified_id.add(name.qualified(), *index);
        }
    }
    registry
});

fn registrations() -> impl Iterator<Item = &'static Registration> {
    #[cfg(all(target_family = "wasm", target_os = "unknown"))]
    crate::base::platform::run_constructors();
    lists::registrations()
}

pub fn all() -> &'static [Registered] {
    &REGISTRY.entries
}

fn rivals(id: CodeId) -> impl Iterator<Item = &'static Registered> + Clone {
    REGISTRY
        .by_id
        .get(id)
        .iter()
        .map(|(_, index)| &all()[*index])
}

#[cfg(feature = "nats")]
pub fn has(id: CodeId) -> bool {
    rivals(id).next().is_some()
}

/// The code that a peer means. Without `about`, the identifier alone must say.
pub fn find(id: CodeId, about: Option<&About>) -> Option<&'static Registered> {
    match about {
        Some(about) => about
            .name
            .choose(rivals(id).map(|entry| (entry.name, entry))),
        None => REGISTRY
            .by_qualified_id
            .get(id)
            .first()
            .map(|(_, index)| &all()[*index]),
    }
}

pub fn has_crate(name: &str) -> bool {
    all()
        .iter()
        .any(|entry| entry.code.identity.home.crate_name() == name)
        || IN_BROWSER && lists::unregistered().any(|Unregistered(home)| *home == name)
}

#[inline]
pub fn entry_of(code: &'static Code) -> &'static Registered {
    code.registered.get_or_init(|| {
        let is_entry =
            |entry: &&Registered| entry.copies.iter().any(|copy| std::ptr::eq(*copy, code));
        // It may be [`Unregistered`].
        let id = id_of(code);
        rivals(id).find(is_entry).unwrap_or_else(|| {
            let mut entry = Registered::new(code, usize::MAX);
            entry.name = name_all(&[entry.candidate(id)])[0];
            Box::leak(Box::new(entry))
        })
    })
}

/// Refuses a program in which two things were given one name.
#[cfg_attr(target_family = "wasm", inline(never))]
pub fn check_names() -> Result<(), Error> {
    for Registered {
        code, name, index, ..
    } in all()
    {
        if let Some(given) = code.identity.given_name
            && let Some(Registered { code: other, .. }) =
                rivals(name.id).find(|rival| rival.index != *index)
        {
            let message = format!(
                "two things have the stable name `{given}`, at {}:{} and at {}:{}; give one another with `name = \"..\"`",
                code.file, code.line, other.file, other.line
            );
            return Err(Error::not_run(ErrorKind::Version, message));
        }
    }
    Ok(())
}

impl Registered {
    fn new(code: &'static Code, index: usize) -> Registered {
        Registered {
            name: StableName::default(),
            code,
            copies: vec![code],
            index,
            definition: OnceLock::new(),
        }
    }

    #[inline]
    pub fn is_open_to(&self, world: &str) -> bool {
        self.copies.iter().any(|code| is_sent_from(code, world))
    }

    #[inline]
    pub fn definition(&self) -> &Arc<Definition> {
        self.definition
            .get_or_init(|| Arc::new(Definition::new(self.name.id, about::write(self))))
    }

    /// Whether a peer describes this code's types as this build does.
    pub fn has_types_of(&self, theirs: &About) -> bool {
        let ours = About::read(self.name.id, &self.definition().about);
        ours.is_ok_and(|ours| {
            (ours.type_params, ours.description) == (theirs.type_params, theirs.description)
        })
    }

    fn candidate(&self, id: CodeId) -> Candidate {
        let candidate = |code: &Code| Candidate {
            id,
            type_names: code.identity.type_names,
            origins: code
                .identity
                .origins
                .iter()
                .map(|(_, origin)| origin())
                .collect(),
            home: code.identity.home,
            position: (code.line, code.column),
        };
        // The order of registration differs from build to build.
        let place = |code: &Code| (code.identity.home.module, code.line, code.column);
        let earlier = |first: &'static Code, copy: &&'static Code| {
            if place(copy) < place(first) {
                *copy
            } else {
                first
            }
        };
        candidate(self.copies.iter().fold(self.code, earlier))
    }
}

pub fn is_sent_from(code: &Code, world: &str) -> bool {
    code.senders.is_none_or(|senders| senders.contains(&world))
}

fn id_of(Code { identity, .. }: &Code) -> CodeId {
    let mut id = Digest::default();
    id.add(&identity.digest.to_le_bytes());
    if let Some(name) = identity.given_name {
        id.add(name.as_bytes());
        return id.finish();
    }
    id.add(identity.home.crate_name().as_bytes());
    for (written, origin) in identity.origins {
        id.add(origin().short_name(written).as_bytes());
        id.add(origin().parameters.as_bytes());
    }
    id.finish()
}
