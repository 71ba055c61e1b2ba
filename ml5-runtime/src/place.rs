//! Names of nodes, and the way to each.

use std::ops::Deref;
use std::sync::Arc;

use crate::wire::{Reader, Writer, malformed};
use crate::{Client, Error, World};

/// Unguessable, and new at every start.
pub type NodeId = u128;

const MAX_HOPS: usize = 16;

#[derive(Clone, PartialEq, Eq)]
pub struct NodeName {
    /// First, since comparing it is quick and nearly always decides.
    pub id: NodeId,
    pub world: Box<str>,
}

impl NodeName {
    #[inline]
    pub fn is_client(&self) -> bool {
        *self.world == *Client::NAME
    }

    #[inline]
    pub fn plays(&self, world: &str) -> bool {
        // The first byte nearly always tells two worlds apart, and comparing it takes no call.
        self.world.as_bytes().first() == world.as_bytes().first() && *self.world == *world
    }

    pub fn write(&self, out: &mut Writer) {
        out.text(&self.world);
        out.id(self.id);
    }

    pub fn read(input: &mut Reader) -> Result<NodeName, Error> {
        Ok(NodeName {
            world: input.name()?.into(),
            id: input.id()?,
        })
    }
}

/// A node, and the nodes through which this one heard of it, nearest first.
#[derive(Clone)]
pub struct Place(Arc<(NodeName, Vec<NodeName>)>);

impl Place {
    pub fn new(world: &str, id: NodeId) -> Place {
        Place::through(
            NodeName {
                world: world.into(),
                id,
            },
            Vec::new(),
        )
    }

    pub fn through(name: NodeName, path: Vec<NodeName>) -> Place {
        Place(Arc::new((name, path)))
    }

    /// Stands for a client that a peer named without the right to. It leads nowhere.
    pub fn barred() -> Place {
        Place::new(Client::NAME, 0)
    }

    pub fn is_barred(&self) -> bool {
        self.id == 0
    }

    #[inline]
    pub fn name(&self) -> &NodeName {
        &self.0.0
    }

    pub fn path(&self) -> &[NodeName] {
        &self.0.1
    }

    /// This place as `me` must remember it, having been told of it by `teller`.
    pub fn learnt(&self, me: &Place, teller: &Place) -> Place {
        if let Some(known) = [me, teller].into_iter().find(|&known| known == self) {
            return known.clone();
        }
        let mut path = Vec::new();
        for hop in teller
            .path()
            .iter()
            .chain([teller.name()])
            .chain(self.path())
        {
            if hop == self.name() {
                break;
            } else if hop == me.name() {
                path.clear();
            } else if let Some(earlier) = path.iter().position(|earlier| earlier == hop) {
                path.truncate(earlier + 1);
            } else if path.len() < MAX_HOPS {
                path.push(hop.clone());
            }
        }
        Place::through(self.name().clone(), path)
    }

    /// What is left of the way once a message has reached `me`. It only shrinks, so none circles.
    pub fn beyond(&self, me: &Place) -> Place {
        let passed = self.path().iter().rposition(|hop| hop == me.name());
        Place::through(
            self.name().clone(),
            passed.map_or(Vec::new(), |at| self.path()[at + 1..].to_vec()),
        )
    }

    pub fn write(&self, out: &mut Writer) {
        self.name().write(out);
        out.count(self.path().len());
        self.path().iter().for_each(|hop| hop.write(out));
    }

    /// The place as its sender knows it.
    pub fn read(input: &mut Reader) -> Result<Place, Error> {
        let (name, hops) = (NodeName::read(input)?, input.count()?);
        if hops > MAX_HOPS {
            return Err(malformed("a route has too many hops"));
        }
        Ok(Place::through(
            name,
            (0..hops)
                .map(|_| NodeName::read(input))
                .collect::<Result<_, _>>()?,
        ))
    }

    /// Roughly the memory that it takes.
    pub fn footprint(&self) -> usize {
        self.path()
            .iter()
            .chain([self.name()])
            .map(|name| 96 + name.world.len())
            .sum()
    }
}

impl Deref for Place {
    type Target = NodeName;

    #[inline]
    fn deref(&self) -> &NodeName {
        self.name()
    }
}

impl PartialEq for Place {
    #[inline]
    fn eq(&self, other: &Place) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.name() == other.name()
    }
}
