//! Names of nodes, and the way to each.

use std::ops::Deref;
use std::sync::Arc;

use crate::base::wire::{Reader, Writer, malformed};
use crate::base::{Client, Error, World};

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
pub struct Contact(Arc<(NodeName, Vec<NodeName>)>);

impl Contact {
    pub fn new(world: &str, id: NodeId) -> Contact {
        Contact::through(
            NodeName {
                world: world.into(),
                id,
            },
            Vec::new(),
        )
    }

    pub fn through(name: NodeName, path: Vec<NodeName>) -> Contact {
        Contact(Arc::new((name, path)))
    }

    /// Stands for a client that a peer named without the right to. It leads nowhere.
    pub fn barred() -> Contact {
        Contact::new(Client::NAME, 0)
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

    /// This contact as `me` must remember it, having been told of it by `teller`.
    pub fn learnt(&self, me: &Contact, teller: &Contact) -> Contact {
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
        Contact::through(self.name().clone(), path)
    }

    /// What is left of the way once a message has reached `me`. It only shrinks, so none circles.
    pub fn beyond(&self, me: &Contact) -> Contact {
        let passed = self.path().iter().rposition(|hop| hop == me.name());
        Contact::through(
            self.name().clone(),
            passed.map_or(Vec::new(), |at| self.path()[at + 1..].to_vec()),
        )
    }

    pub fn write(&self, out: &mut Writer) {
        self.name().write(out);
        out.count(self.path().len());
        self.path().iter().for_each(|hop| hop.write(out));
    }

    /// The contact as its sender knows it.
    pub fn read(input: &mut Reader) -> Result<Contact, Error> {
        let (name, hops) = (NodeName::read(input)?, input.count()?);
        if hops > MAX_HOPS {
            return Err(malformed("a route has too many hops"));
        }
        Ok(Contact::through(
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

impl Deref for Contact {
    type Target = NodeName;

    #[inline]
    fn deref(&self) -> &NodeName {
        self.name()
    }
}

impl PartialEq for Contact {
    #[inline]
    fn eq(&self, other: &Contact) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.name() == other.name()
    }
}
