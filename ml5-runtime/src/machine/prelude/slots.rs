//! What arrays and channels have in common.
//!
//! To the codec each is a constructor around a reference, and so travels as a handle. No program can
//! name the type of that reference's contents, which are slots that only these functions open.

use crate::machine::shape::Shape;
use crate::machine::value::{Object, Value};
use crate::machine::{Machine, Step};

/// The tag of the slots. No datatype has such a tag, so a peer cannot pass off another reference as one.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Container {
    Array = u32::MAX,
    Channel = u32::MAX - 1,
}

impl Container {
    pub fn of(self, slots: Vec<Value>) -> Value {
        let (tag, fields) = (self as u32, slots.into_boxed_slice());
        Value::node(0, [Value::cell(Object::Large { tag, fields }.into())])
    }

    /// Runs `work` under the lock. It must drop no item, as that can run a user's `Drop`.
    pub fn open<T>(
        self,
        machine: &mut Machine,
        container: &Value,
        work: impl FnOnce(&mut [Value]) -> T,
    ) -> Step<T> {
        match machine.lock(container.field(0))?.unique() {
            Some(Object::Large { tag, fields }) if *tag == self as u32 => Ok(work(fields)),
            _ => Err(machine.away_from_home("reference")),
        }
    }
}

/// The items' own type and the one that they are seen at, if the container is a view.
fn item_types(container: &Value) -> Option<(Shape, Shape)> {
    let Object::View(view) = container.field(0).object()? else {
        return None;
    };
    let inside = |shape: &Shape| Some(shape.at(*shape.node().children.first()?));
    let item = |reference| inside(&inside(reference)?);
    item(&view.own).zip(item(&view.seen))
}

/// An item as it is to be stored.
pub fn inward(machine: &mut Machine, container: &Value, item: &Value) -> Step {
    match item_types(container) {
        Some((own, seen)) => machine.check(machine.context().translate(item, &seen, &own)),
        None => Ok(item.clone()),
    }
}

/// A stored item as its reader gets it.
pub fn outward(machine: &mut Machine, container: &Value, item: Value) -> Step {
    match item_types(container) {
        Some((own, seen)) => machine.check(machine.context().translate(&item, &own, &seen)),
        None => Ok(item),
    }
}
