//! All the code of this program that a message can name: get bodies, portable closures and open functions.

mod about;
mod exceptions;
mod names;

use std::sync::{Arc, LazyLock, OnceLock};

pub use about::{About, MAX_DESCRIPTION_BYTES};
pub use exceptions::{Declared, declared_exceptions, find_exception, name_of_exception};
pub use names::StableName;
use names::{Candidate, Digest, name_all};

use crate::base::number_map::NumberMap;
use crate::base::{Error, ErrorKind};
use crate::machine::code::{Code, Registration};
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
    /// The positions of the entries with each identifier. There are several if they are rivals.
    by_id: NumberMap<Vec<usize>, CodeId>,
    by_qualified_id: NumberMap<u64, CodeId>,
}

static REGISTRY: LazyLock<Registry> = LazyLock::new(|| {
    let Registry {
        mut entries,
        mut by_id,
        ..
    } = Registry::default();
    for &code in inventory::iter::<Registration>
        .into_iter()
        .flat_map(|registration| registration.codes)
    {
        let rivals = by_id.entry(id_of(code)).or_default();
        match rivals
            .iter()
            .find(|index| entries[**index].code.identity.is_copy_of(&code.identity))
        {
            Some(index) => entries[*index].copies.push(code),
            None => {
                rivals.push(entries.len());
                entries.push(Registered::new(code, entries.len()));
            }
        }
    }
    for rivals in by_id.values() {
        let candidates: Vec<_> = rivals
            .iter()
            .map(|index| entries[*index].candidate())
            .collect();
        for (index, name) in rivals
            .iter()
            .zip(name_all(&candidates.iter().collect::<Vec<_>>()))
        {
            entries[*index].name = name;
        }
    }
    let by_qualified_id = entries
        .iter()
        .map(|entry| (entry.name.qualified(), entry.index as u64))
        .collect();
    Registry {
        entries,
        by_id,
        by_qualified_id,
    }
});

pub fn all() -> &'static [Registered] {
    &REGISTRY.entries
}

fn rivals(id: CodeId) -> impl Iterator<Item = &'static Registered> + Clone {
    REGISTRY
        .by_id
        .get(&id)
        .into_iter()
        .flatten()
        .map(|index| &all()[*index])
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
            .get(&id)
            .map(|index| &all()[*index as usize]),
    }
}

pub fn has_crate(name: &str) -> bool {
    all()
        .iter()
        .any(|entry| entry.code.identity.home.crate_name() == name)
}

#[inline]
pub fn entry_of(code: &'static Code) -> &'static Registered {
    code.registered.get_or_init(|| {
        let is_entry =
            |entry: &&Registered| entry.copies.iter().any(|copy| std::ptr::eq(*copy, code));
        // A platform that has not run the registrations can still make calls.
        rivals(id_of(code)).find(is_entry).unwrap_or_else(|| {
            let mut entry = Registered::new(code, usize::MAX);
            entry.name = name_all(&[&entry.candidate()])[0];
            Box::leak(Box::new(entry))
        })
    })
}

/// Refuses a program in which two things were given one name.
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

    fn candidate(&self) -> Candidate {
        let candidate = |code: &Code| Candidate {
            id: id_of(code),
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
        let first = self
            .copies
            .iter()
            .min_by_key(|code| (code.identity.home.module, code.line, code.column));
        candidate(first.unwrap_or(&self.code))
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
