//! Taking in the reply to a `get`.

use std::pin::Pin;
use std::task::{Context as Task, Poll, ready};

use super::Answer;
use crate::bindings::{Bindings, Change};
use crate::code::Code;
use crate::codec::{Decoder, EXN, Parcel, Signature, Source, result_of};
use crate::exception::Exception;
use crate::node::Link;
use crate::node::admission::Trust;
use crate::node::link::Pending;
use crate::place::Place;
use crate::protocol::{Outcome, Reply};
use crate::{Error, ErrorKind};

/// A `get` that awaits its reply.
pub struct Sent {
    pub(super) pending: Pending,
    pub(super) target: Place,
    pub(super) code: &'static Code,
    pub(super) bindings: Bindings,
    pub(super) signature: Signature,
}

impl Future for Sent {
    type Output = Answer;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, task: &mut Task) -> Poll<Answer> {
        let reply = ready!(Pin::new(&mut self.pending).poll(task));
        let (answer, core) = (self.finish(reply), &self.pending.link.core);
        core.recorder
            .iter()
            .for_each(|recorder| recorder.answer(&self.target, &core.me, &answer));
        Poll::Ready(answer)
    }
}

impl Sent {
    #[inline]
    fn finish(&self, reply: Reply<Parcel>) -> Answer {
        let Sent {
            pending: Pending { link, .. },
            target,
            bindings,
            signature,
            ..
        } = self;
        if !reply.changes.is_empty() {
            learn_changes(reply.changes, link)
                .into_iter()
                .for_each(|change| drop(bindings.bind(change)));
        }
        let source = Source {
            core: &link.core,
            author: target,
            names_any_client: names_any_client(target, link),
            bindings,
            instances: &link.instances,
            allowance: link.core.limits.max_decoded_bytes,
        };
        let mut decoder = Decoder::new(source, &reply.values);
        match reply.outcome {
            Outcome::Returned => decoder
                .value(signature, result_of(signature))
                .map_err(Error::after_starting),
            Outcome::Raised => Err(raised(&mut decoder).after_starting()),
            Outcome::UnknownCode => Err(self.unknown_code()),
            Outcome::Failed(failure) => Err(failure),
        }
    }

    #[cold]
    fn unknown_code(&self) -> Error {
        let (Code { file, line, .. }, world) = (self.code, &self.target.world);
        let message = format!(
            "the build of `{world}` does not have the block at {file}:{line}: \
             the block, or a type that it sends, differs between the two builds"
        );
        Error::not_run(ErrorKind::Version, message)
    }
}

#[cold]
fn raised(decoder: &mut Decoder) -> Error {
    match decoder.value(EXN.get(), 0).as_ref().map(Exception::of) {
        Ok(Some(exception)) => exception.clone().into(),
        Ok(None) => crate::wire::malformed("it is no exception"),
        Err(failure) => failure.clone(),
    }
}

/// Whether a message from `author` that came over `link` is believed about which client it is for.
#[inline]
pub(in crate::node) fn names_any_client(author: &Place, link: &Link) -> bool {
    link.trust != Trust::Nobody && (*author == link.peer || !author.is_client())
}

/// No reply can say who the client is, and a client's cannot undo a choice.
pub(in crate::node) fn learn_changes(mut changes: Vec<Change>, link: &Link) -> Vec<Change> {
    let core = &link.core;
    changes.retain(|change| !change.place.is_client() && change.place.world != core.me.world);
    for change in &mut changes {
        change.place = change.place.learnt(&core.me, &link.peer);
        change.replaces = change.replaces.filter(|_| link.trust != Trust::Nobody);
    }
    changes
}
