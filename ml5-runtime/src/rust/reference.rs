//! Mutable cells that live at a world.

use std::fmt;
use std::marker::PhantomData;
use std::sync::PoisonError;

use super::convert::{Codec, Conversion, Converted, FromValue, Graph, ToValue};
use super::glue::away_from_home;
use crate::base::World;
use crate::machine::shape::{Kind, NodeIndex};
use crate::machine::value::{Object, Value};
use crate::rust::{Io, Mobile};

/// A mutable cell on a node of world `W`: ML5's `t ref at w`.
///
/// It can be cloned and sent anywhere, but only computations at `W` can use it.
pub struct Ref<W, T> {
    cell: Value,
    codec: Codec<T>,
    world: PhantomData<fn() -> W>,
}

impl<W: World, T: Send + 'static> Ref<W, T> {
    /// Makes a cell that holds `contents`.
    pub fn new(contents: T) -> Io<W, Self>
    where
        T: Mobile,
    {
        Io::immediate(|context| {
            let contents = T::Via::to_value(contents, Conversion::under(context.bindings()))?;
            Reference::<W, T::Via>::from_value(Value::cell(contents), Conversion::default())
        })
    }

    /// Gives a copy of the contents.
    pub fn read(&self) -> Io<W, T> {
        self.with_contents(|contents, codec, conversion| {
            (codec.from_value)(contents.clone(), conversion)
        })
    }

    /// Replaces the contents.
    pub fn write(&self, new: T) -> Io<W, ()> {
        self.with_contents(|contents, codec, conversion| {
            *contents = (codec.to_value)(new, conversion)?;
            Ok(())
        })
    }

    /// Replaces the contents with `change` of them. Nothing else uses the cell in between.
    pub fn update(&self, change: impl FnOnce(T) -> T + Send + 'static) -> Io<W, ()> {
        self.with_contents(|contents, codec, conversion| {
            let old = (codec.from_value)(contents.clone(), conversion)?;
            *contents = (codec.to_value)(change(old), conversion)?;
            Ok(())
        })
    }

    fn with_contents<R: Send + 'static>(
        &self,
        access: impl FnOnce(&mut Value, Codec<T>, Conversion<'_>) -> Converted<R> + Send + 'static,
    ) -> Io<W, R> {
        let Ref { cell, codec, .. } = self.clone();
        Io::immediate(move |context| {
            let Some(Object::Cell(cell)) = cell.object() else {
                return Err(away_from_home("reference"));
            };
            let mut contents = cell.lock().unwrap_or_else(PoisonError::into_inner);
            access(&mut contents, codec, Conversion::under(context.bindings()))
        })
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

impl<W, T, C: FromValue<T>> ToValue<Ref<W, T>> for Reference<W, C> {
    fn to_value(reference: Ref<W, T>, _: Conversion<'_>) -> Converted {
        Ok(reference.cell)
    }
}

impl<W, T, C: ToValue<T> + FromValue<T>> FromValue<Ref<W, T>> for Reference<W, C> {
    fn from_value(cell: Value, _: Conversion<'_>) -> Converted<Ref<W, T>> {
        Ok(Ref {
            cell,
            codec: Codec::of::<C>(),
            world: PhantomData,
        })
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.add(Kind::Ref, &[C::describe])
    }
}
