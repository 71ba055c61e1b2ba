//! The layout of frames.

use std::sync::Arc;
use std::time::Duration;

use crate::base::limits::LONGEST_TIME;
use crate::base::linking::SERVING;
use crate::base::wire::{Reader, Writer, clip, malformed};
use crate::base::{CAUSES, Error, ErrorKind};
use crate::protocol::{Contact, Definition, Metadata, NodeId};

/// A frame is its length in this many bytes, then a kind and the kind's fields.
pub const LENGTH_BYTES: usize = 4;

const USUAL_FRAME_BYTES: usize = 256;

pub(super) const HELLO: u8 = 0;
pub(super) const WELCOME: u8 = 1;
pub(super) const CLOSE: u8 = 2;
pub(super) const CALL: u8 = 3;
pub(super) const REPLY: u8 = 4;
pub(super) const CANCEL: u8 = 5;
pub(super) const RELEASE: u8 = 6;
pub(super) const PING: u8 = 7;
pub(super) const PONG: u8 = 8;
pub(super) const DRAINING: u8 = 9;
pub(super) const ABOUT: u8 = 10;
pub(super) const PIECE: u8 = 11;
pub(super) const STREAM: u8 = 12;
/// Added to the kind of a message whose values follow in pieces.
pub(super) const IS_LONG: u8 = 128;

/// The outcome of a reply whose result is at other types than the call's.
pub(super) const RETURNED_AS: u8 = 4;

/// Names a `get` body or a portable closure. It is the same in every build of the same code.
pub type CodeId = u128;

/// Names a handle. It is unguessable, and never reused.
pub type Token = u128;

/// The most worlds that a message may bind.
pub const MAX_WORLDS: usize = 256;

/// In place of a block: asks a relay to answer when it has lost the target.
pub const WATCH: CodeId = 0;

/// Each end numbers the calls that it sends from zero, so none can be repeated.
pub type CallId = u64;

const HAS_TIME_LIMIT: u8 = 1;
const HAS_ORIGIN: u8 = 2;
const HAS_TARGET: u8 = 4;
const HAS_METADATA: u8 = 8;

/// A failure's text is cut to this, so that it fits in the smallest frame.
const MAX_MESSAGE_BYTES: usize = 900;

/// Starts a frame and gives the mark that [`end_frame`] needs.
#[inline]
pub(super) fn begin_frame(out: &mut Writer, kind: u8) -> usize {
    let mark = out.len();
    out.reserve(USUAL_FRAME_BYTES);
    out.raw(&[0, 0, 0, 0, kind]);
    mark
}

/// Fills in the length of a frame, of which `more` bytes are still to be appended.
#[inline]
pub(super) fn end_frame(out: &mut Writer, mark: usize, more: usize) {
    let length = out.len() - mark - LENGTH_BYTES + more;
    out.since(mark)[..LENGTH_BYTES].copy_from_slice(&(length as u32).to_le_bytes());
}

pub(super) fn write_frame(out: &mut Writer, kind: u8, fields: impl FnOnce(&mut Writer)) {
    let mark = begin_frame(out, kind);
    fields(out);
    end_frame(out, mark, 0);
}

/// The last frame. It says how many calls were taken in, so that the rest are known not to have run.
pub fn write_close(out: &mut Writer, calls_received: u64, reason: &Error) {
    write_frame(out, CLOSE, |out| {
        out.number(calls_received);
        write_failure(out, reason);
    });
}

pub(super) fn read_close(input: &mut Reader) -> Result<(u64, Error), Error> {
    Ok((input.number()?, read_failure(input)?))
}

fn write_failure(out: &mut Writer, failure: &Error) {
    out.byte(failure.may_have_run().into());
    out.count(
        CAUSES
            .iter()
            .position(|&cause| cause == failure.kind())
            .unwrap_or(CAUSES.len() - 1),
    );
    out.text(shortened(&failure.to_string()));
}

fn read_failure(input: &mut Reader) -> Result<Error, Error> {
    let may_have_run = input.flag()?;
    let cause = CAUSES
        .get(usize::from(input.byte()?))
        .copied()
        .unwrap_or(ErrorKind::Internal);
    let failure = Error::not_run(cause, shortened(input.text()?));
    Ok(if may_have_run {
        failure.after_starting()
    } else {
        failure
    })
}

fn shortened(text: &str) -> &str {
    clip(text, MAX_MESSAGE_BYTES)
}

#[inline]
fn read_list<T>(
    input: &mut Reader,
    item: fn(&mut Reader) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    match input.count()? {
        count @ ..=MAX_WORLDS => input.items(count, item),
        _ => Err(malformed("it binds too many worlds")),
    }
}

/// All of a call but its values. Contacts are as the sender knows them.
#[derive(Default)]
pub struct Call {
    pub trace: u64,
    /// Identifies the caller's tracing span; zero if it has none.
    pub span: u64,
    pub time_limit: Option<Duration>,
    /// The caller, if it is not the sender.
    pub origin: Option<Contact>,
    /// The callee, if it is not the receiver.
    pub target: Option<Contact>,
    pub metadata: Metadata,
    /// Those that are not implied by the caller and the callee.
    pub bindings: Vec<Contact>,
}

impl Call {
    /// The client that this call lets its receiver name.
    #[inline]
    pub fn client(&self) -> Option<&Contact> {
        self.bindings
            .iter()
            .chain(&self.origin)
            .find(|contact| contact.is_client())
    }

    #[inline]
    pub fn names_nodes(&self) -> bool {
        self.origin.is_some() || self.target.is_some() || !self.bindings.is_empty()
    }

    /// Everything after the code, which the session abbreviates.
    #[inline]
    pub(super) fn write(&self, out: &mut Writer) {
        let flag = |is_set: bool, flag: u8| if is_set { flag } else { 0 };
        out.byte(
            flag(self.time_limit.is_some(), HAS_TIME_LIMIT)
                | flag(self.origin.is_some(), HAS_ORIGIN)
                | flag(self.target.is_some(), HAS_TARGET)
                | flag(!self.metadata.is_empty(), HAS_METADATA),
        );
        out.raw(&self.trace.to_le_bytes());
        out.number(self.span);
        if let Some(limit) = self.time_limit {
            out.number((limit.min(LONGEST_TIME).as_micros() as u64).div_ceil(1000));
        }
        self.origin
            .iter()
            .chain(&self.target)
            .for_each(|contact| contact.write(out));
        self.metadata.write(out);
        out.count(self.bindings.len());
        self.bindings.iter().for_each(|contact| contact.write(out));
    }

    #[inline]
    pub(super) fn read(input: &mut Reader) -> Result<Call, Error> {
        let flags = input.byte()?;
        if flags > HAS_TIME_LIMIT | HAS_ORIGIN | HAS_TARGET | HAS_METADATA {
            return Err(malformed("a call has an unknown flag"));
        }
        let has = |flag: u8| flags & flag != 0;
        let (trace, span) = (u64::from_le_bytes(input.array()?), input.number()?);
        let milliseconds = has(HAS_TIME_LIMIT).then(|| input.number()).transpose()?;
        Ok(Call {
            trace,
            span,
            time_limit: milliseconds.map(|limit| Duration::from_millis(limit).min(LONGEST_TIME)),
            origin: has(HAS_ORIGIN).then(|| Contact::read(input)).transpose()?,
            target: has(HAS_TARGET).then(|| Contact::read(input)).transpose()?,
            metadata: match has(HAS_METADATA) {
                true => Metadata::read(input)?,
                false => Metadata::default(),
            },
            bindings: read_list(input, Contact::read)?,
        })
    }
}

pub enum Outcome {
    /// The values are the block's result.
    Returned,
    /// They are its result at the callee's types, which differ from the caller's.
    ReturnedAs(Arc<Definition>),
    /// The values are an exception.
    Raised,
    /// The callee's build has no such block.
    UnknownCode,
    /// Nor has it any other code from the block's crate.
    UnknownCrate,
    Failed(Error),
}

/// A choice of node made during a call, which the caller adopts.
#[derive(Clone)]
pub struct Change {
    pub contact: Contact,
    /// The lost node that it takes over from.
    pub replaces: Option<NodeId>,
}

/// The answer to a call, whose values are a `Payload` going out and a `Parcel` coming in.
pub struct Reply<V> {
    pub outcome: Outcome,
    pub changes: Vec<Change>,
    pub values: V,
}

impl<V: Default> From<Outcome> for Reply<V> {
    fn from(outcome: Outcome) -> Reply<V> {
        Reply {
            outcome,
            changes: Vec::new(),
            values: V::default(),
        }
    }
}

impl<V: Default> Reply<V> {
    pub fn failed(failure: Error) -> Reply<V> {
        Outcome::Failed(failure).into()
    }

    /// All but the values. `refer` writes how the session knows a definition.
    pub(super) fn write(&self, out: &mut Writer, refer: impl FnOnce(&mut Writer)) {
        match &self.outcome {
            Outcome::Returned => out.byte(0),
            Outcome::Raised => out.byte(1),
            Outcome::UnknownCode => out.byte(2),
            Outcome::ReturnedAs(_) => {
                out.byte(RETURNED_AS);
                refer(out);
            }
            Outcome::UnknownCrate => out.byte(5),
            Outcome::Failed(failure) => {
                out.byte(3);
                write_failure(out, failure);
            }
        }
        let changes = if SERVING.is_on() {
            &self.changes[..]
        } else {
            &[]
        };
        out.count(changes.len());
        for Change { contact, replaces } in changes {
            contact.write(out);
            out.byte(replaces.is_some().into());
            replaces.iter().for_each(|&id| out.id(id));
        }
    }

    #[inline]
    pub(super) fn read(
        input: &mut Reader,
        definition: impl FnOnce(&mut Reader) -> Result<Arc<Definition>, Error>,
    ) -> Result<Reply<V>, Error> {
        let outcome = match input.byte()? {
            0 => Outcome::Returned,
            1 => Outcome::Raised,
            2 => Outcome::UnknownCode,
            3 => Outcome::Failed(read_failure(input)?),
            RETURNED_AS => Outcome::ReturnedAs(definition(input)?),
            5 => Outcome::UnknownCrate,
            _ => return Err(malformed("a reply has an unknown outcome")),
        };
        let changes = read_list(input, |input| {
            Ok(Change {
                contact: Contact::read(input)?,
                replaces: input.flag()?.then(|| input.id()).transpose()?,
            })
        })?;
        Ok(Reply {
            outcome,
            changes,
            values: V::default(),
        })
    }
}

/// An entry in a message's table of handles.
pub struct HandleRef {
    pub home: Home,
    pub token: Token,
}

pub enum Home {
    Sender,
    /// The handle is going back over the link that it came by, so the sender keeps nothing for it.
    Receiver,
    Other(Contact),
}

impl HandleRef {
    pub(super) fn write(&self, out: &mut Writer) {
        out.id(self.token);
        match &self.home {
            Home::Sender => out.byte(0),
            Home::Receiver => out.byte(1),
            Home::Other(contact) => {
                out.byte(2);
                contact.write(out);
            }
        }
    }

    pub(super) fn read(input: &mut Reader) -> Result<HandleRef, Error> {
        let token = input.id()?;
        let home = match input.byte()? {
            0 => Home::Sender,
            1 => Home::Receiver,
            2 => Home::Other(Contact::read(input)?),
            _ => return Err(malformed("a handle has an unknown form")),
        };
        Ok(HandleRef { home, token })
    }

    /// Whether the sender holds the handle until the receiver releases it.
    pub fn is_counted(&self) -> bool {
        !matches!(self.home, Home::Receiver)
    }
}
