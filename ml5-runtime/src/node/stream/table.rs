//! The open streams of one link, and where their frames go.
//!
//! What is taken out of the table is dropped outside its lock, since a handle can hold another stream.

use std::any::Any;
use std::sync::{Arc, Mutex, MutexGuard};

use tokio::sync::oneshot;

use super::LinkStreams;
use super::inlet::Inbox;
use super::outlet::{self, Allowance};
use crate::base::Error;
use crate::base::limits::exceeded;
use crate::base::number_map::NumberMap;
use crate::base::sync::lock;
use crate::base::wire::Reader;
use crate::codec::{Parcel, Payload};
use crate::node::Link;
use crate::protocol::{Credit, NoteKind, StreamNote};

#[derive(Default)]
pub(super) struct Table {
    /// The streams that this node reads, and how many it has opened.
    pub inboxes: NumberMap<Inbox>,
    pub opened: u64,
    /// The memory of what waits in the inboxes.
    pub buffered: usize,
    /// The streams that the peer reads, and how many it has opened.
    pub allowances: NumberMap<Allowance>,
    pub opened_by_peer: u64,
}

impl LinkStreams for Mutex<Table> {
    fn cut(&self, reason: &Error) {
        let mut table = lock(self);
        table.allowances.clear();
        table
            .inboxes
            .values_mut()
            .for_each(|inbox| inbox.cut(reason.clone()));
    }
}

pub(super) fn table(link: &Link) -> MutexGuard<'_, Table> {
    let streams = link
        .streams
        .get_or_init(|| Box::new(Mutex::<Table>::default()));
    match (&**streams as &dyn Any).downcast_ref() {
        Some(table) => lock(table),
        None => unreachable!("only this function sets it"),
    }
}

/// An error means that the peer has broken the protocol.
pub(in crate::node) fn receive(
    link: &Arc<Link>,
    note: StreamNote,
    parcel: Result<Parcel, Error>,
) -> Result<(), Error> {
    match note.kind {
        NoteKind::Open | NoteKind::Credit => {
            let parcel = parcel?;
            let values = &mut Reader::new(&parcel.bytes);
            let credit = Credit::new(values.number()?, note.count);
            if note.kind == NoteKind::Open {
                return outlet::open(link, note.stream, credit, values.id()?);
            } else if let Some(allowance) = table(link).allowances.get_mut(&note.stream) {
                allowance.add(credit);
            }
        }
        NoteKind::Stop => drop(table(link).allowances.remove(&note.stream)),
        _ => return super::inlet::receive(link, note, parcel),
    }
    Ok(())
}

/// See [`Session::stream`](crate::protocol::Session::stream).
pub(super) fn send(
    link: &Arc<Link>,
    note: StreamNote,
    payload: &mut Payload,
) -> Result<Option<oneshot::Receiver<()>>, Error> {
    let handles = link.describe(&payload.handles);
    let mut shared = lock(&link.shared);
    let queued = shared.session.stream(note, payload, &handles);
    link.dispatch(shared);
    queued
}

pub(super) fn check_count(open: usize, link: &Link) -> Result<(), Error> {
    let (limit, core) = (link.core.limits.max_streams, &link.core);
    if open < limit {
        return Ok(());
    }
    let what = format!(
        "`{}` has too many streams open with this `{}`",
        core.me.world, link.peer.world
    );
    Err(exceeded(&what, "max_streams", limit).after_starting())
}
