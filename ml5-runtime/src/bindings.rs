//! Which node plays each world.

use std::borrow::Cow;
use std::sync::{Arc, Mutex};

use smallvec::SmallVec;

use crate::place::{NodeId, Place};
use crate::sync::lock;

/// The most worlds that a message may bind.
pub(crate) const MAX_WORLDS: usize = 256;

/// Which node plays each world in one computation. Clones see each other's changes.
#[derive(Clone)]
pub struct Bindings(Arc<Mutex<Table>>);

struct Table {
    places: Places,
    /// `None` if there is no caller to report them to.
    changes: Option<Vec<Change>>,
}

pub(crate) type Places = SmallVec<[Place; 3]>;

/// A choice of node made during a call, which the caller adopts.
#[derive(Clone)]
pub(crate) struct Change {
    pub place: Place,
    /// The lost node that it takes over from.
    pub replaces: Option<NodeId>,
}

impl Bindings {
    #[inline]
    pub(crate) fn new(places: Places) -> Bindings {
        Bindings(Arc::new(Mutex::new(Table {
            places,
            changes: None,
        })))
    }

    /// Those of a call that is being served, which keep their [`Bindings::changes`].
    #[inline]
    pub(crate) fn served(places: Places) -> Bindings {
        Bindings(Arc::new(Mutex::new(Table {
            places,
            changes: Some(Vec::new()),
        })))
    }

    /// The address of a named world. The node may be chosen later, on first use.
    #[inline]
    pub fn address(&self, world: &'static str) -> Address {
        Address::Named(self.clone(), Cow::Borrowed(world))
    }

    #[inline]
    pub(crate) fn get(&self, world: &str) -> Option<Place> {
        lock(&self.0)
            .places
            .iter()
            .find(|place| place.plays(world))
            .cloned()
    }

    /// The node that plays a world, which `choose` gives if none does yet.
    #[inline]
    pub(crate) fn get_or_choose(
        &self,
        world: &str,
        choose: impl FnOnce() -> Option<Place>,
    ) -> Option<Place> {
        let table = &mut lock(&self.0);
        if let Some(bound) = table.places.iter().find(|place| place.plays(world)) {
            return Some(bound.clone());
        }
        choose().inspect(|place| table.add(place, None))
    }

    #[inline]
    pub(crate) fn select(&self, wanted: impl Fn(&Place) -> bool) -> Vec<Place> {
        let mut selected = Vec::new();
        for place in lock(&self.0).places.as_slice() {
            if wanted(place) {
                selected.push(place.clone());
            }
        }
        selected
    }

    /// Binds a world that is unbound, or bound to the node being replaced. Gives the binding that
    /// holds afterwards, which is another if a concurrent part of the computation chose first.
    pub(crate) fn bind(&self, change: Change) -> Place {
        let table = &mut lock(&self.0);
        let Change { place, replaces } = change;
        match table
            .places
            .iter_mut()
            .find(|bound| bound.plays(&place.world))
        {
            Some(bound) if replaces == Some(bound.id) => {
                *bound = place.clone();
                table
                    .changes
                    .iter_mut()
                    .for_each(|changes| note(changes, &place, replaces));
            }
            Some(bound) => return bound.clone(),
            None => table.add(&place, replaces),
        }
        place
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
    fn add(&mut self, place: &Place, replaces: Option<NodeId>) {
        if self.places.len() < MAX_WORLDS {
            self.places.push(place.clone());
            self.changes
                .iter_mut()
                .for_each(|changes| note(changes, place, replaces));
        }
    }
}

#[inline(never)]
fn note(changes: &mut Vec<Change>, place: &Place, replaces: Option<NodeId>) {
    match changes
        .iter_mut()
        .find(|earlier| earlier.place.plays(&place.world))
    {
        Some(earlier) => earlier.place = place.clone(),
        None => changes.push(Change {
            place: place.clone(),
            replaces,
        }),
    }
}

/// Which node is meant.
#[derive(Clone)]
pub enum Address {
    /// One node, for good.
    Node(Place),
    /// One node, which also stands for its world in any block sent there, even one written for every world.
    Replica(Place),
    /// Whichever node plays a world in a computation.
    Named(Bindings, Cow<'static, str>),
}

impl Address {
    /// An entry in a world's list of nodes. One client never stands in for another.
    pub(crate) fn listed(place: Place) -> Address {
        if place.is_client() {
            Address::Node(place)
        } else {
            Address::Replica(place)
        }
    }

    #[inline]
    pub fn world(&self) -> &str {
        match self {
            Address::Node(place) | Address::Replica(place) => &place.world,
            Address::Named(_, world) => world,
        }
    }

    /// The node, if it has been chosen.
    #[inline]
    pub(crate) fn place(&self) -> Option<Place> {
        match self {
            Address::Node(place) | Address::Replica(place) => Some(place.clone()),
            Address::Named(bindings, world) => bindings.get(world),
        }
    }
}

impl PartialEq for Address {
    fn eq(&self, other: &Address) -> bool {
        self.world() == other.world() && self.place() == other.place()
    }
}
