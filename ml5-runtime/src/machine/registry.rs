//! The blocks and portable closures of this program, and their identifiers.

use std::collections::HashMap;
use std::sync::LazyLock;

use hmac_sha256::Hash;

use crate::base::number_map::NumberMap;
use crate::base::wire::first_half;
use crate::machine::code::{Code, Registration};
use crate::protocol::CodeId;

pub struct Registered {
    pub id: CodeId,
    pub code: &'static Code,
    /// Every place where the same code is written. They may be sent from different worlds.
    pub copies: Vec<&'static Code>,
    /// Its position in [`all`].
    pub index: usize,
}

#[derive(Default)]
struct Registry {
    entries: Vec<Registered>,
    by_id: HashMap<CodeId, usize>,
    by_address: NumberMap<CodeId>,
}

static REGISTRY: LazyLock<Registry> = LazyLock::new(|| {
    let mut registry = Registry::default();
    for &code in inventory::iter::<Registration>
        .into_iter()
        .flat_map(|registration| registration.0)
    {
        let id = compute_id(code);
        registry.by_address.insert(address(code), id);
        let index = *registry.by_id.entry(id).or_insert(registry.entries.len());
        if index == registry.entries.len() {
            registry.entries.push(Registered {
                id,
                code,
                copies: Vec::new(),
                index,
            });
        }
        registry.entries[index].copies.push(code);
    }
    registry
});

pub fn all() -> &'static [Registered] {
    &REGISTRY.entries
}

pub fn find(id: CodeId) -> Option<&'static Registered> {
    REGISTRY
        .by_id
        .get(&id)
        .map(|&index| &REGISTRY.entries[index])
}

#[inline]
pub fn id_of(code: &'static Code) -> CodeId {
    REGISTRY
        .by_address
        .get(&address(code))
        .copied()
        .unwrap_or_else(|| compute_id(code))
}

impl Registered {
    #[inline]
    pub fn is_open_to(&self, world: &str) -> bool {
        self.copies.iter().any(|code| is_sent_from(code, world))
    }
}

pub fn is_sent_from(code: &Code, world: &str) -> bool {
    code.senders.is_none_or(|senders| senders.contains(&world))
}

fn address(code: &'static Code) -> u64 {
    std::ptr::from_ref(code).addr() as u64
}

fn compute_id(code: &Code) -> CodeId {
    let mut hash = Hash::new();
    hash.update(code.digest.to_le_bytes());
    hash.update((code.type_params as u64).to_le_bytes());
    let parts = [
        code.module,
        code.world.unwrap_or_default(),
        &code.signature.get().to_text(),
    ];
    for part in parts
        .into_iter()
        .chain(code.imports.iter().map(|path| path()))
    {
        hash.update((part.len() as u64).to_le_bytes());
        hash.update(part);
    }
    first_half(hash.finalize())
}
