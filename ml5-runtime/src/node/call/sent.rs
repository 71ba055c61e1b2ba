//! Taking in the reply to a `get`.

use std::pin::Pin;
use std::task::{Context as Task, Poll, ready};

use super::Answer;
use crate::base::{Error, ErrorKind};
use crate::codec::{Decoder, EXN, Parcel, Source, result_of};
use crate::machine::SentGet;
use crate::machine::code::Code;
use crate::machine::exception::Exception;
use crate::node::Link;
use crate::node::admission::Trust;
use crate::node::host::another_host;
use crate::protocol::{Change, Contact, Outcome, Reply};

/// A [`SentGet`] as a future of its own, for when no machine waits for it. Dropping it cancels the `get`.
pub(super) struct Sent(pub SentGet);

impl Future for Sent {
    type Output = Answer;

    fn poll(mut self: Pin<&mut Self>, task: &mut Task) -> Poll<Answer> {
        poll_reply(&mut self.0, task)
    }
}

impl Drop for Sent {
    fn drop(&mut self) {
        cancel(&mut self.0);
    }
}

#[inline]
pub(in crate::node) fn poll_reply(get: &mut SentGet, task: &mut Task) -> Poll<Answer> {
    let link = Link::of(&get.link).ok_or_else(another_host)?;
    let reply = ready!(link.poll_reply(&mut get.call, task));
    let (answer, core) = (finish(get, link, reply), &link.core);
    core.recorder
        .iter()
        .for_each(|recorder| recorder.answer(&get.target, &core.me, &answer));
    Poll::Ready(answer)
}

pub(in crate::node) fn cancel(get: &mut SentGet) {
    if let Some(link) = Link::of(&get.link) {
        link.cancel(get.call.take());
    }
}

#[inline]
fn finish(get: &SentGet, link: &Link, reply: Reply<Parcel>) -> Answer {
    let SentGet {
        target,
        bindings,
        signature,
        ..
    } = get;
    if !reply.changes.is_empty() {
        learn_changes(reply.changes, link)
            .into_iter()
            .for_each(|change| drop(bindings.bind(change)));
    }
    let source = Source {
        me: &link.core.me,
        limits: &link.core.limits,
        author: target,
        names_any_client: names_any_client(target, link),
        bindings,
        instances: &link.instances,
        allowance: link.core.limits.max_decoded_bytes,
    };
    let mut decoder = Decoder::new(source, &reply.values);
    let answer = match reply.outcome {
        Outcome::Returned => decoder
            .value(signature, result_of(signature))
            .map_err(Error::after_starting),
        Outcome::ReturnedAs(theirs) => decoder
            .evolved_result(get.code, signature, &theirs)
            .map_err(Error::after_starting),
        Outcome::UnknownCrate => Err(unknown_crate(get)),
        Outcome::Raised => Err(raised(&mut decoder).after_starting()),
        Outcome::UnknownCode => Err(unknown_code(get)),
        Outcome::Failed(failure) => Err(failure),
    };
    reply.values.recycle();
    answer
}

#[cold]
fn unknown_code(get: &SentGet) -> Error {
    let (Code { file, line, .. }, world) = (get.code, &get.target.world);
    let message = match get.code.identity.given_name {
        Some(name) if get.code.is_open_function() => format!(
            "the build of `{world}` has no open function `{name}`; if it was renamed, keep its old name with `name = \"{name}\"`"
        ),
        Some(name) => format!(
            "the build of `{world}` does not have the `get` at {file}:{line}: the block `{name}` is missing there, or has another number of `get`s"
        ),
        None => format!(
            "the build of `{world}` does not have the block at {file}:{line}: its code, or the name of a function or parameter that it uses, differs between the two builds"
        ),
    };
    Error::not_run(ErrorKind::Version, message)
}

#[cold]
fn unknown_crate(get: &SentGet) -> Error {
    let (
        Code {
            file,
            line,
            identity,
            ..
        },
        world,
    ) = (get.code, &get.target.world);
    if identity.given_name.is_some() {
        return unknown_code(get);
    }
    let message = format!(
        "the build of `{world}` does not include the crate `{}`, which has the block at {file}:{line}; \
         move the block to a crate that both builds use, or call an open function instead",
        identity.home.crate_name()
    );
    Error::not_run(ErrorKind::Version, message)
}

#[cold]
pub(in crate::node) fn raised(decoder: &mut Decoder) -> Error {
    match decoder.value(EXN.get(), 0).as_ref().map(Exception::of) {
        Ok(Some(exception)) => exception.clone().into(),
        Ok(None) => crate::base::wire::malformed("it is no exception"),
        Err(failure) => failure.clone(),
    }
}

/// Whether a message from `author` that came over `link` is believed about which client it is for.
#[inline]
pub(in crate::node) fn names_any_client(author: &Contact, link: &Link) -> bool {
    link.trust != Trust::Nobody && (*author == link.peer || !author.is_client())
}

/// No reply can say who the client is, and a client's cannot undo a choice.
pub(in crate::node) fn learn_changes(mut changes: Vec<Change>, link: &Link) -> Vec<Change> {
    let core = &link.core;
    changes.retain(|change| !change.contact.is_client() && change.contact.world != core.me.world);
    for change in &mut changes {
        change.contact = change.contact.learnt(&core.me, &link.peer);
        change.replaces = change.replaces.filter(|_| link.trust != Trust::Nobody);
    }
    changes
}
