//! Streams between Rust and ML5.

use std::any::TypeId;
use std::marker::PhantomData;
use std::task::{Context as Task, Poll, ready};

use super::lifeline;
use super::reading::Reading;
use super::source::{Next, Producer, Source, Tally};
use super::typed::{Body, ItemReader, Items, State, Stream};
use crate::base::Error;
use crate::base::linking::needs;
use crate::base::wire::{MAX_RUST_DEPTH, Writer};
use crate::machine::bindings::Bindings;
use crate::machine::shape::{Kind, NodeIndex};
use crate::machine::value::Value;
use crate::rust::Mobile;
use crate::rust::convert::{Conversion, Convert, Converted, FromValue, Graph, Keep, ToValue};

impl<T: Mobile> Mobile for Stream<T> {
    type Via = Streaming<T::Via>;
}

pub struct Streaming<C>(PhantomData<C>);

impl<T: Send + 'static, C: Convert<T>> ToValue<Stream<T>> for Streaming<C> {
    fn to_value(stream: Stream<T>, conversion: Conversion<'_>) -> Converted {
        needs::streams();
        let State {
            decoded,
            body,
            lifeline,
        } = stream.into_state();
        let is_bare = |reader: ItemReader<T>| {
            reader.converter == TypeId::of::<C>() && decoded.is_empty() && lifeline.is_none()
        };
        let source = match body {
            Body::Unread(value, reader) if is_bare(reader) => return Ok(value),
            Body::Reading(source, reader) if is_bare(reader) => source,
            Body::Ended(failure) => Source::Ended(failure),
            body => Source::Rust(Box::new(Converting::<C, T> {
                items: match body {
                    Body::Rust(items) => items,
                    // It holds more than ML5's stream, or its items have another ML5 type here, as
                    // `int list` for `bytes`.
                    body => Box::pin(Stream::with(State {
                        decoded,
                        body,
                        lifeline,
                    })),
                },
                bindings: conversion.bindings.cloned(),
                is_plain: C::form().is_plain,
                converter: PhantomData,
            })),
        };
        Ok(Value::stream(source.into_origin()))
    }
}

impl<T: Send + 'static, C: Convert<T>> Keep<Stream<T>> for Streaming<C> {}

impl<T: Send + 'static, C: Convert<T>> FromValue<Stream<T>> for Streaming<C> {
    fn from_value(stream: Value, _: Conversion<'_>) -> Converted<Stream<T>> {
        needs::streams();
        let reader = ItemReader {
            converter: TypeId::of::<C>(),
            from_value: C::from_value,
            from_bytes: C::form().is_plain.then_some(Reading::read_plain::<C, T>),
        };
        Ok(Stream::of(
            Body::Unread(stream, reader),
            lifeline::current(),
        ))
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.add(Kind::Stream, &[C::describe])
    }
}

struct Converting<C, T> {
    items: Items<T>,
    /// For the callbacks among the items.
    bindings: Option<Bindings>,
    is_plain: bool,
    converter: PhantomData<fn() -> C>,
}

impl<T: Send + 'static, C: Convert<T>> Producer for Converting<C, T> {
    fn poll_item(&mut self, task: &mut Task) -> Poll<Next<Value>> {
        let item = ready!(self.items.as_mut().poll_next(task));
        let conversion = self.bindings.as_ref().map(Conversion::under);
        let convert = |item| C::keep(item, conversion.unwrap_or_default());
        Poll::Ready(item.map(|item| item.and_then(convert)).transpose())
    }

    fn poll_write(
        &mut self,
        out: &mut Writer,
        tally: &mut Tally,
        task: &mut Task,
    ) -> Option<Poll<Next<()>>> {
        self.is_plain.then(|| {
            let mut items = self.items.as_mut();
            while let Some(item) = &ready!(items.as_mut().poll_next(task)) {
                // Moving an item that was only just stored stalls the processor.
                C::write(item.as_ref().map_err(Error::clone)?, out, MAX_RUST_DEPTH)?;
                if !tally.add(out.len()) {
                    return Poll::Ready(Ok(Some(())));
                }
            }
            Poll::Ready(Ok(None))
        })
    }
}
