//! Mutable cells that live at a world.

use std::fmt;
use std::marker::PhantomData;
use std::sync::PoisonError;

use super::convert::{Codec, Conversion, Convert, Converted, FromValue, Graph, Keep, ToValue};
use super::glue::{away_from_home, mark_of};
use super::spelling::Spelling;
use crate::base::World;
use crate::machine::context::Context;
use crate::machine::shape::{Kind, NodeIndex};
use crate::machine::value::{Object, Value};
use crate::rust::{Io, Mobile};

/// A mutable cell on a node of world `W`: ML5's `t ref at w`.
///
/// It can be cloned and sent anywhere, but only computations at `W` can use it.
pub struct Ref<W, T> {
    cell: Value,
    codec: Codec<T>,
    spelling: Spelling,
    world: PhantomData<fn() -> W>,
}

impl<W: World, T: Send + 'static> Ref<W, T> {
    /// Makes a cell that holds `contents`.
    pub fn new(contents: T) -> Io<W, Self>
    where
        T: Mobile,
    {
        Io::immediate(|context| {
            let contents = T::Via::keep(contents, Conversion::under(context.bindings()))?;
            Reference::<W, T::Via>::from_value(Value::cell(contents), Conversion::default())
        })
    }

    /// Gives a copy of the contents.
    pub fn read(&self) -> Io<W, T> {
        self.with_cell(|cell| cell.read())
    }

    /// Replaces the contents.
    pub fn write(&self, new: T) -> Io<W, ()> {
        self.with_cell(|cell| cell.write(new))
    }

    /// Replaces the contents with `change` of them. Nothing else uses the cell in between.
    pub fn update(&self, change: impl FnOnce(T) -> T + Send + 'static) -> Io<W, ()> {
        self.with_cell(|cell| cell.write(change(cell.read()?)))
    }

    fn with_cell<R: Send + 'static>(
        &self,
        access: impl FnOnce(&mut Locked<T>) -> Converted<R> + Send + 'static,
    ) -> Io<W, R> {
        let Ref {
            cell: reference,
            codec,
            ..
        } = self.clone();
        Io::immediate(move |context| {
            let Some(Object::Cell(cell)) = reference.viewed().object() else {
                return Err(away_from_home("reference"));
            };
            let contents = &mut cell.lock().unwrap_or_else(PoisonError::into_inner);
            access(&mut Locked {
                contents,
                reference: &reference,
                codec,
                context,
            })
        })
    }
}

struct Locked<'a, T> {
    contents: &'a mut Value,
    reference: &'a Value,
    codec: Codec<T>,
    context: &'a Context,
}

impl<T> Locked<'_, T> {
    fn read(&self) -> Converted<T> {
        let contents = self
            .reference
            .outward(self.context, self.contents.clone())?;
        (self.codec.from_value)(contents, Conversion::under(self.context.bindings()))
    }

    fn write(&mut self, new: T) -> Converted<()> {
        let new = (self.codec.to_value)(new, Conversion::under(self.context.bindings()))?;
        *self.contents = self.reference.inward(self.context, new)?;
        Ok(())
    }
}

impl<W, T> Clone for Ref<W, T> {
    fn clone(&self) -> Self {
        Ref {
            cell: self.cell.clone(),
            ..*self
        }
    }
}

impl<W: World, T> fmt::Debug for Ref<W, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Ref(at {})", W::NAME)
    }
}

impl<W: World, T: Mobile> Mobile for Ref<W, T> {
    type Via = Reference<W, T::Via>;
}

pub struct Reference<W, C>(PhantomData<(W, C)>);

impl<W: World, T: 'static, C: Convert<T>> ToValue<Ref<W, T>> for Reference<W, C> {
    fn to_value(reference: Ref<W, T>, _: Conversion<'_>) -> Converted {
        let wanted = Spelling::of::<Self, Ref<W, T>>(&[C::describe]);
        Ok(reference
            .spelling
            .respell(reference.cell, wanted, &Kind::Ref, mark_of::<W>()))
    }
}

impl<W: World, T: 'static, C: Convert<T>> Keep<Ref<W, T>> for Reference<W, C> {}

impl<W: World, T: 'static, C: Convert<T>> FromValue<Ref<W, T>> for Reference<W, C> {
    fn from_value(cell: Value, _: Conversion<'_>) -> Converted<Ref<W, T>> {
        Ok(Ref {
            cell,
            codec: Codec::of::<C>(),
            spelling: Spelling::of::<Self, Ref<W, T>>(&[C::describe]),
            world: PhantomData,
        })
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.add_marked(Kind::Ref, &[C::describe], mark_of::<W>())
    }
}
