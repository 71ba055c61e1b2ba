//! The address of a node.

use std::fmt;
use std::marker::PhantomData;

use super::convert::{Conversion, Converted, FromValue, Graph, Keep, ToValue};
use super::glue::{address_of, mark_of};
use crate::base::{Error, ErrorKind, World};
use crate::machine::bindings::Address;
use crate::machine::shape::{Kind, NodeIndex};
use crate::machine::value::{Object, Value};
use crate::rust::{Io, Mobile};

/// A node that plays world `W`: ML5's `w addr`.
pub struct Addr<W> {
    pub(super) address: Address,
    world: PhantomData<fn() -> W>,
}

impl<W: World> Addr<W> {
    /// The node that plays `W` for the computation that runs this, at any world.
    pub fn current<At>() -> Io<At, Self> {
        Io::immediate(|context| Ok(Addr::new(address_of::<W>(context))))
    }

    fn new(address: Address) -> Self {
        Addr {
            address,
            world: PhantomData,
        }
    }
}

impl<W> Clone for Addr<W> {
    fn clone(&self) -> Self {
        Addr {
            address: self.address.clone(),
            world: PhantomData,
        }
    }
}

impl<W> PartialEq for Addr<W> {
    fn eq(&self, other: &Self) -> bool {
        self.address == other.address
    }
}

impl<W: World> fmt::Debug for Addr<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Addr({})", W::NAME)
    }
}

impl<W: World> Mobile for Addr<W> {
    type Via = Location<W>;
}

pub struct Location<W>(PhantomData<W>);

impl<W> ToValue<Addr<W>> for Location<W> {
    fn to_value(addr: Addr<W>, _: Conversion<'_>) -> Converted {
        Ok(Object::Address(addr.address).into())
    }
}

impl<W> Keep<Addr<W>> for Location<W> {}

impl<W: World> FromValue<Addr<W>> for Location<W> {
    fn from_value(value: Value, _: Conversion<'_>) -> Converted<Addr<W>> {
        match value.object() {
            Some(Object::Address(address)) => Ok(Addr::new(address.clone())),
            _ => Err(Error::interrupted(
                ErrorKind::Internal,
                "an address was expected",
            )),
        }
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.add_marked(Kind::Addr, &[], mark_of::<W>())
    }
}
