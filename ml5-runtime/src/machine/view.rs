//! A reference or function, seen at a type that is not quite its own.
//!
//! Data is converted when it crosses a boundary, but a reference or function stays where it is. So
//! when it is used at another spelling of its type, such as `int list` for `bytes`, or at another
//! build's version of its type, what goes in and out is translated instead.

use super::context::Context;
use super::shape::Shape;
use super::value::{Object, UNIT, Value};
use super::{Machine, Saved, Step, Stop};
use crate::base::Error;

pub struct View {
    /// Never a view itself.
    pub inner: Value,
    pub own: Shape,
    pub seen: Shape,
}

impl Value {
    /// This reference or function, whose type is `own`, at the type `seen`.
    pub fn viewed_as(self, own: Shape, seen: Shape) -> Value {
        let (inner, own) = match self.object() {
            // Its home makes the view, when the handle gets there.
            Some(Object::Remote(_)) => return self,
            Some(Object::View(view)) => (view.inner.clone(), view.own.clone()),
            _ => (self, own),
        };
        Object::View(Box::new(View { inner, own, seen })).into()
    }

    /// What this is a view of, or else itself.
    #[inline]
    pub fn viewed(&self) -> &Value {
        match self.object() {
            Some(Object::View(view)) => &view.inner,
            _ => self,
        }
    }

    /// What a reader of this reference gets when its cell holds `contents`.
    #[inline]
    pub fn outward(&self, context: &Context, contents: Value) -> Result<Value, Error> {
        match self.object() {
            Some(Object::View(view)) => {
                context.translate(&contents, &view.own.child(0), &view.seen.child(0))
            }
            _ => Ok(contents),
        }
    }

    /// What the cell of this reference holds after `contents` is written to it.
    #[inline]
    pub fn inward(&self, context: &Context, contents: Value) -> Result<Value, Error> {
        match self.object() {
            Some(Object::View(view)) => {
                context.translate(&contents, &view.seen.child(0), &view.own.child(0))
            }
            _ => Ok(contents),
        }
    }
}

impl View {
    pub(super) fn call(&self, machine: &mut Machine, argument: &Value) -> Step {
        let View { inner, own, seen } = self;
        // A world abstraction has only a result in its shape.
        let last = own.node().children.len() - 1;
        let argument = match last {
            0 => argument.clone(),
            _ => machine.check(machine.context().translate(
                argument,
                &seen.child(0),
                &own.child(0),
            ))?,
        };
        let [own, seen] = [own, seen].map(|shape| Value::from(Object::Shape(shape.child(last))));
        match machine.call(inner, &argument) {
            Ok(result) => translate_result(machine, &[result, own, seen]),
            Err(Stop) => {
                let result_is_first = 1 << 32;
                let resume = |machine: &mut Machine, saved: &mut Saved| {
                    translate_result(machine, &saved.variables)
                };
                Err(machine.save(resume, result_is_first, &mut [UNIT, own, seen]))
            }
        }
    }
}

fn translate_result(machine: &mut Machine, variables: &[Value]) -> Step {
    let [result, own, seen] = variables else {
        return Ok(UNIT);
    };
    machine.check(
        machine
            .context()
            .translate(result, Shape::of(own), Shape::of(seen)),
    )
}
