//! One thing in a snapshot, whether it comes from this build or from a file.

use std::collections::BTreeSet;

use crate::base::wire::Writer;
use crate::machine::code::Code;
use crate::machine::registry::{self, Declared, Registered, StableName};
use crate::machine::shape::{Kind, Node, NodeIndex, Shape};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    Function,
    Block,
    Closure,
    Exception,
}

pub struct Entry {
    pub sort: Sort,
    /// Every function and exception has one.
    pub name: Option<String>,
    /// Empty for a function or a named block, which may move between crates.
    pub crate_name: String,
    pub uses: Vec<String>,
    /// A function has none, since its name says it all.
    pub id: Option<StableName>,
    /// `None` stands for any world, here and in `world`.
    pub senders: Option<BTreeSet<String>>,
    pub world: Option<String>,
    pub type_params: usize,
    /// The names of the signature's children but the last.
    pub parameters: Vec<String>,
    /// As in [`Code::signature`]. An exception's is a tuple of its payload alone.
    pub signature: Shape,
    /// Only this build's entries have it.
    pub code: Option<&'static Code>,
}

impl Sort {
    pub const ALL: [Sort; 4] = [Sort::Function, Sort::Block, Sort::Closure, Sort::Exception];

    pub fn keyword(self) -> &'static str {
        match self {
            Sort::Function => "function",
            Sort::Block => "block",
            Sort::Closure => "closure",
            Sort::Exception => "exception",
        }
    }
}

impl Entry {
    /// Those of this build, in an order that does not depend on where they are written.
    pub fn all() -> Vec<Entry> {
        // ml5's own code is part of the protocol, and which of it is linked depends on cargo features.
        let is_users = |registered: &&Registered| {
            let crate_name = registered.code.identity.home.crate_name();
            !matches!(crate_name, "ml5" | "ml5_runtime")
        };
        let codes = registry::all()
            .iter()
            .filter(is_users)
            .map(Entry::of_copies);
        let exceptions = registry::declared_exceptions().map(Entry::of_exception);
        let mut entries: Vec<_> = codes.chain(exceptions).collect();
        entries.sort_by_cached_key(|entry| {
            let names = (entry.name.clone(), entry.crate_name.clone());
            let id = entry.id.map(|id| (id.id, facets(&id)));
            (entry.sort, names, entry.uses.clone(), id)
        });
        // Two blocks may declare one exception.
        entries.dedup_by(|one, other| one.sort == Sort::Exception && one.is(other));
        entries
    }

    /// With no identifier.
    pub fn of_code(code: &'static Code) -> Entry {
        let (name, signature) = (code.identity.given_name, code.signature.get().clone());
        let parameters = match &signature.node().kind {
            Kind::Record(labels) => labels[..labels.len() - 1].to_vec(),
            _ => code.captures.iter().map(|name| (*name).into()).collect(),
        };
        let (crate_name, uses) = match name {
            Some(_) => ("", Vec::new()),
            None => (
                code.identity.home.crate_name(),
                code.uses().map(Into::into).collect(),
            ),
        };
        Entry {
            sort: match code.is_get() {
                true if code.is_open_function() => Sort::Function,
                true => Sort::Block,
                false => Sort::Closure,
            },
            name: name.map(Into::into),
            crate_name: crate_name.into(),
            uses,
            id: None,
            senders: None,
            world: code.world.map(Into::into),
            type_params: code.type_params,
            parameters,
            signature,
            code: Some(code),
        }
    }

    fn of_copies(registered: &Registered) -> Entry {
        // Copies may name their variables differently, and are registered in no fixed order.
        let copies = registered.copies.iter().copied();
        let first = copies.min_by_key(|code| (code.captures, code.uses().collect::<Vec<_>>()));
        let mut entry = Entry::of_code(first.unwrap_or(registered.code));
        let senders = registered.copies.iter().map(|code| code.senders);
        entry.senders = senders
            .collect::<Option<Vec<_>>>()
            .map(|lists| lists.concat().into_iter().map(Into::into).collect());
        entry.id = match entry.sort {
            Sort::Function => None,
            _ if entry.name.is_some() => Some(StableName::without_rivals(registered.name.id)),
            _ => Some(registered.name),
        };
        entry
    }

    fn of_exception(declared: &'static Declared) -> Entry {
        let node = |kind, children| Node { kind, children };
        let nodes = vec![node(Kind::Tuple, vec![1]), node(Kind::Param(0), vec![])];
        let tuple = Shape::new(nodes, 0).expect("a tuple of one is well formed");
        Entry {
            sort: Sort::Exception,
            name: Some(declared.origin.name.into()),
            crate_name: declared.origin.crate_name().into(),
            uses: Vec::new(),
            id: Some(declared.stable_name()),
            senders: None,
            world: None,
            type_params: 0,
            parameters: Vec::new(),
            signature: tuple.instantiate(std::slice::from_ref(declared.shape.get())),
            code: None,
        }
    }

    /// Whether a node of `world` can send it to another world.
    pub fn is_sent_by(&self, world: &str) -> bool {
        self.world.as_deref() != Some(world) && self.is_open_to(world)
    }

    /// Whether a node of `world` can get it from another world.
    pub fn is_sent_to(&self, world: &str) -> bool {
        let has_another = |senders: &BTreeSet<String>| senders.iter().any(|one| one != world);
        self.world.as_ref().is_none_or(|own| own == world)
            && self.senders.as_ref().is_none_or(has_another)
    }

    pub fn is_open_to(&self, world: &str) -> bool {
        (self.senders.as_ref()).is_none_or(|senders| senders.contains(world))
    }

    pub fn concerns(&self, world: &str) -> bool {
        self.is_sent_by(world) || self.is_sent_to(world)
    }

    /// Whether a node takes one for the other.
    pub fn is(&self, other: &Entry) -> bool {
        match (&self.id, &other.id) {
            (Some(own), Some(others)) => own.is_meant_by(others),
            (None, None) => self.name == other.name,
            _ => false,
        }
    }

    /// The node of a result, a closure's own type or an exception's payload.
    pub fn result(&self) -> NodeIndex {
        crate::codec::result_of(&self.signature)
    }

    /// What to call it in a message.
    pub fn label(&self) -> String {
        let (sort, crate_name) = (self.sort.keyword(), &self.crate_name);
        let mut label = match &self.name {
            Some(name) => format!("the {sort} `{name}`"),
            None if self.uses.is_empty() => format!("a {sort} of `{crate_name}`"),
            None => format!(
                "a {sort} of `{crate_name}` that uses `{}`",
                self.uses.join("`, `")
            ),
        };
        match (self.code, self.id) {
            (Some(code), _) => label += &format!(" ({}:{})", code.file, code.line),
            (None, Some(id)) if self.sort != Sort::Exception => {
                label += &format!(" (id {:08x}..)", id.id >> 96);
            }
            _ => {}
        }
        label
    }
}

/// What tells a name from those of its rivals, as the wire has it.
pub fn facets(name: &StableName) -> Vec<u8> {
    let mut out = Writer::default();
    name.write_facets(&mut out);
    out.into_vec()
}
