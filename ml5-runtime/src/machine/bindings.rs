//! Which node plays each world.

use std::borrow::Cow;
use std::sync::{Arc, Mutex};

use crate::base::Few;
use crate::base::linking::SERVING;
use crate::base::sync::lock;
use crate::protocol::{Change, Contact, MAX_WORLDS, NodeId};

/// Which node plays each world in one computation. Clones see each other's changes.
#[derive(Clone)]
pub struct Bindings(Arc<Mutex<Table>>);

struct Table {
    contacts: Contacts,
    /// `None` if there is no caller to report them to.
    changes: Option<Vec<Change>>,
}

pub(crate) type Contacts = Few<Contact, 3>;

impl Bindings {
    #[inline]
    pub(crate) fn new(contacts: Contacts) -> Bindings {
        Bindings(Arc::new(Mutex::new(Table {
            contacts,
            changes: None,
        })))
    }

    /// Those of a call that is being served, which keep their [`Bindings::changes`].
    #[inline]
    pub(crate) fn served(contacts: Contacts) -> Bindings {
        Bindings(Arc::new(Mutex::new(Table {
            contacts,
            changes: Some(Vec::new()),
        })))
    }

    /// The address of a named world. The node may be chosen later, on first use.
    #[inline]
    pub fn address(&self, world: &'static str) -> Address {
        Address::Named(self.clone(), Cow::Borrowed(world))
    }

    #[inline]
    pub(crate) fn get(&self, world: &str) -> Option<Contact> {
        lock(&self.0)
            .contacts
            .iter()
            .find(|contact| contact.plays(world))
            .cloned()
    }

    /// The node that plays a world, which `choose` gives if none does yet.
    #[inline]
    pub(crate) fn get_or_choose(
        &self,
        world: &str,
        choose: impl FnOnce() -> Option<Contact>,
    ) -> Option<Contact> {
        let table = &mut lock(&self.0);
        if let Some(bound) = table.contacts.iter().find(|contact| contact.plays(world)) {
            return Some(bound.clone());
        }
        choose().inspect(|contact| table.add(contact, None))
    }

    #[inline]
    pub(crate) fn select(&self, wanted: impl Fn(&Contact) -> bool) -> Vec<Contact> {
        let mut selected = Vec::new();
        for contact in lock(&self.0).contacts.as_slice() {
            if wanted(contact) {
                selected.push(contact.clone());
            }
        }
        selected
    }

    /// Binds a world that is unbound, or bound to the node being replaced. Gives the binding that
    /// holds afterwards, which is another if a concurrent part of the computation chose first.
    pub(crate) fn bind(&self, change: Change) -> Contact {
        let table = &mut lock(&self.0);
        let Change { contact, replaces } = change;
        match table
            .contacts
            .iter_mut()
            .find(|bound| bound.plays(&contact.world))
        {
            Some(bound) if replaces == Some(bound.id) => {
                *bound = contact.clone();
                table
                    .changes
                    .iter_mut()
                    .for_each(|changes| note(changes, &contact, replaces));
            }
            Some(bound) => return bound.clone(),
            None => table.add(&contact, replaces),
        }
        contact
    }

    #[inline]
    pub(crate) fn changes(&self) -> Vec<Change> {
        lock(&self.0)
            .changes
            .as_ref()
            .filter(|changes| !changes.is_empty())
            .cloned()
            .unwrap_or_default()
    }
}

impl Table {
    #[inline]
    fn add(&mut self, contact: &Contact, replaces: Option<NodeId>) {
        if self.contacts.len() < MAX_WORLDS {
            self.contacts.push(contact.clone());
            self.changes
                .iter_mut()
                .for_each(|changes| note(changes, contact, replaces));
        }
    }
}

#[inline(never)]
fn note(changes: &mut Vec<Change>, contact: &Contact, replaces: Option<NodeId>) {
    if !SERVING.is_on() {
        return;
    }
    match changes
        .iter_mut()
        .find(|earlier| earlier.contact.plays(&contact.world))
    {
        Some(earlier) => earlier.contact = contact.clone(),
        None => changes.push(Change {
            contact: contact.clone(),
            replaces,
        }),
    }
}

/// Which node is meant.
#[derive(Clone)]
pub enum Address {
    /// One node, for good.
    Node(Contact),
    /// One node, which also stands for its world in any block sent there, even one written for every world.
    Replica(Contact),
    /// Whichever node plays a world in a computation.
    Named(Bindings, Cow<'static, str>),
}

impl Address {
    /// An entry in a world's list of nodes. One client never stands in for another.
    pub(crate) fn listed(contact: Contact) -> Address {
        if contact.is_client() {
            Address::Node(contact)
        } else {
            Address::Replica(contact)
        }
    }

    #[inline]
    pub fn world(&self) -> &str {
        match self {
            Address::Node(contact) | Address::Replica(contact) => &contact.world,
            Address::Named(_, world) => world,
        }
    }

    /// The node, if it has been chosen.
    #[inline]
    pub(crate) fn contact(&self) -> Option<Contact> {
        match self {
            Address::Node(contact) | Address::Replica(contact) => Some(contact.clone()),
            Address::Named(bindings, world) => bindings.get(world),
        }
    }
}

impl PartialEq for Address {
    fn eq(&self, other: &Address) -> bool {
        self.world() == other.world() && self.contact() == other.contact()
    }
}
