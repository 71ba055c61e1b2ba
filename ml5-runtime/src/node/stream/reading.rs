//! Decoding another node's stream, one item at a time, so that what is read ahead stays bytes.

use std::mem::take;
use std::task::{Context as Task, Poll, ready};

use super::inlet::{Delivery, Inlet};
use super::source::Next;
use crate::base::wire::{Input, MAX_RUST_DEPTH, Reader, malformed};
use crate::base::{Error, guarded};
use crate::codec::{self, Decoder, Parcel, Plan};
use crate::machine::bindings::Bindings;
use crate::machine::handle::Handle;
use crate::machine::shape::Shape;
use crate::machine::value::Value;
use crate::node::admission::Trust;
use crate::node::call::raised;
use crate::rust::convert::FromValue;

/// Roughly the memory of the items that are decoded before they are asked for.
const DECODED_AHEAD_BYTES: usize = 4096;

pub(super) struct Reading {
    inlet: Inlet,
    shape: Shape,
    bindings: Bindings,
    /// Whether the link's peer made the items, and may say which client they are for.
    names_any_client: bool,
    plan: Option<Plan>,
    /// The batch that is being read, and how many of its items and bytes are left.
    batch: Parcel,
    items_left: u64,
    bytes_left: usize,
}

impl Reading {
    pub fn open(handle: &Handle, shape: Shape, bindings: Bindings) -> Result<Box<Reading>, Error> {
        let inlet = Inlet::open(handle, usize::MAX)?;
        Ok(Box::new(Reading {
            names_any_client: inlet.link.trust != Trust::Nobody && inlet.link.peer == handle.home,
            inlet,
            shape,
            bindings,
            plan: None,
            batch: Parcel::default(),
            items_left: 0,
            bytes_left: 0,
        }))
    }

    pub fn poll_item(&mut self, task: &mut Task) -> Poll<Next<Value>> {
        if !ready!(self.poll_batch(task))? {
            return Poll::Ready(Ok(None));
        }
        let mut bytes_left = self.bytes_left;
        let item = self
            .decoder(&self.batch)
            .item(&mut bytes_left, &self.shape, self.plan.as_ref());
        self.advance(1, bytes_left);
        Poll::Ready(item.map(Some).map_err(Error::after_starting))
    }

    /// Reads some of the items that have arrived straight into their Rust type, and leaves them in
    /// `items`, last first. It leaves any that is not exactly of that type to `poll_item`.
    pub fn read_plain<C: FromValue<T>, T>(&mut self, items: &mut Vec<T>) {
        if self.plan.is_some() {
            return;
        }
        let (bytes, limits) = (&self.batch.bytes, &self.inlet.link.core.limits);
        let mut input = Input {
            reader: Reader::new(&bytes[bytes.len() - self.bytes_left..]),
            budget: limits.max_decoded_bytes,
            ..Input::trusted(bytes)
        };
        let room = (limits.max_depth / 2).min(MAX_RUST_DEPTH as usize) as u32;
        let most = (DECODED_AHEAD_BYTES / size_of::<T>().max(8)).max(1) as u64;
        let (most, least_budget) = (
            most.min(self.items_left) as usize,
            input.budget.saturating_sub(DECODED_AHEAD_BYTES),
        );
        let mut bytes_left = self.bytes_left;
        guarded(|| {
            while items.len() < most
                && input.budget >= least_budget
                && let Some(item) = C::read(&mut input, room)
            {
                items.push(item);
                bytes_left = input.reader.rest().len();
            }
        });
        items.reverse();
        self.advance(items.len() as u64, bytes_left);
    }

    fn advance(&mut self, items: u64, bytes_left: usize) {
        // Noting every item would cost as much as decoding it.
        let milestone = |it: &Reading| (it.items_left / 64, it.bytes_left / DECODED_AHEAD_BYTES);
        let before = milestone(self);
        (self.items_left, self.bytes_left) = (self.items_left - items, bytes_left);
        if milestone(self) != before {
            self.inlet.note_progress();
        }
    }

    /// Waits until there is an item to read. False at the end of the stream.
    pub fn poll_batch(&mut self, task: &mut Task) -> Poll<Result<bool, Error>> {
        while self.items_left == 0 {
            if self.bytes_left > 0 {
                let fault = malformed("it goes on after its last value");
                return Poll::Ready(Err(fault.after_starting()));
            }
            // By now the reader is likely to have dropped the items that share its buffer.
            take(&mut self.batch).recycle();
            match ready!(self.inlet.poll_delivery(task)) {
                Delivery::Type(bytes) => {
                    let handles = Vec::new();
                    let plan = self
                        .decoder(&Parcel { bytes, handles })
                        .plan_for_items(&self.shape);
                    self.plan = plan.map_err(Error::after_starting)?;
                }
                Delivery::Items(count, batch) => {
                    (self.items_left, self.bytes_left) = (count, batch.bytes.len());
                    self.batch = batch;
                }
                Delivery::End => return Poll::Ready(Ok(false)),
                Delivery::Failed(exception) => {
                    let failure = raised(&mut self.decoder(&exception));
                    return Poll::Ready(Err(failure.after_starting()));
                }
                Delivery::Cut(reason) => return Poll::Ready(Err(reason)),
            }
        }
        Poll::Ready(Ok(true))
    }

    /// Whoever passes a stream on could have changed it, so the link's peer counts as its author.
    fn decoder<'a>(&'a self, parcel: &'a Parcel) -> Decoder<'a> {
        let link = &self.inlet.link;
        let source = codec::Source {
            author: &link.peer,
            names_any_client: self.names_any_client,
            ..codec::Source::own(&*link.core, &self.bindings, &link.instances)
        };
        Decoder::new(source, parcel)
    }
}
