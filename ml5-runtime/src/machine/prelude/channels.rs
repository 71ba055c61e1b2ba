//! Channels, on which promises are built too.
//!
//! The items wait in two ML5 lists, so that a long chain of channels is dropped like any other value.

use std::sync::Arc;

use tokio::sync::{Semaphore, TryAcquireError};

use super::reverse;
use super::slots::{self, Container::Channel};
use crate::machine::value::{Object, UNIT, Value, mistyped};
use crate::machine::{Machine, Step, run};

/// The slots: the oldest items in order, the newest in reverse, and the gates.
const FRONT: usize = 0;
const BACK: usize = 1;
const GATES: usize = 2;

/// Tasks wait their turn at these. Closing the channel closes both.
struct Gates {
    items: Semaphore,
    room: Semaphore,
}

pub fn channel_new(capacity: i64) -> Value {
    let capacity = usize::try_from(capacity).unwrap_or(usize::MAX);
    let gates = Gates {
        items: Semaphore::new(0),
        room: Semaphore::new(capacity.min(Semaphore::MAX_PERMITS)),
    };
    let gates = Object::Resource(Arc::new(gates), None);
    Channel.of(vec![UNIT, UNIT, gates.into()])
}

fn gates(machine: &mut Machine, channel: &Value) -> Step<Arc<Gates>> {
    let gates = Channel.open(machine, channel, |slots| match slots.get(GATES)?.object() {
        Some(Object::Resource(gates, _)) => gates.clone().downcast().ok(),
        _ => mistyped(None),
    })?;
    gates.ok_or_else(|| machine.away_from_home("channel"))
}

/// Takes a permit, or finds the gate closed, and then runs `next` at once. So a task that is
/// cancelled while it waits has taken nothing.
fn pass(
    machine: &mut Machine,
    gates: Arc<Gates>,
    gate: fn(&Gates) -> &Semaphore,
    next: impl FnOnce(&mut Machine, &Gates) -> Step + Send + 'static,
) -> Step {
    if gate(&gates).try_acquire().map(|permit| permit.forget()) != Err(TryAcquireError::NoPermits) {
        return next(machine, &gates);
    }
    let context = machine.context().clone();
    machine.wait(Box::pin(async move {
        if let Ok(permit) = gate(&gates).acquire().await {
            permit.forget();
        }
        run(context, |machine| next(machine, &gates)).await
    }))
}

/// False if the channel is closed.
pub fn channel_send(machine: &mut Machine, channel: &Value, item: &Value) -> Step<i64> {
    let (gates, channel) = (gates(machine, channel)?, channel.clone());
    let item = slots::inward(machine, &channel, item)?;
    let push = move |machine: &mut Machine, gates: &Gates| {
        let is_sent = Channel.open(machine, &channel, |slots| {
            let is_open = !gates.room.is_closed();
            if is_open {
                slots[BACK] = Value::cons(item.clone(), slots[BACK].take());
            }
            is_open
        })?;
        gates.items.add_permits(is_sent.into());
        Ok(Value::Int(is_sent.into()))
    };
    pass(machine, gates, |gates| &gates.room, push).map(Value::into_int)
}

/// `NONE` once the channel is closed and empty.
pub fn channel_receive(machine: &mut Machine, channel: &Value) -> Step {
    let (gates, channel) = (gates(machine, channel)?, channel.clone());
    let pop = move |machine: &mut Machine, gates: &Gates| {
        let Some(item) = Channel.open(machine, &channel, take_oldest)? else {
            return Ok(Value::option(None));
        };
        gates.room.add_permits(1);
        slots::outward(machine, &channel, item).map(|item| Value::option(Some(item)))
    };
    pass(machine, gates, |gates| &gates.items, pop)
}

fn take_oldest(slots: &mut [Value]) -> Option<Value> {
    if !slots[FRONT].is_node() {
        slots[FRONT] = reverse(&slots[BACK].take());
    }
    let [oldest, rest, ..] = slots[FRONT].fields() else {
        return None;
    };
    let oldest = oldest.clone();
    slots[FRONT] = rest.clone();
    Some(oldest)
}

pub fn channel_close(machine: &mut Machine, channel: &Value) -> Step<i64> {
    let gates = gates(machine, channel)?;
    // In this order, no item is added after a receiver has found the channel closed and empty.
    gates.room.close();
    gates.items.close();
    Ok(0)
}
