//! The questions and pipes of one connection to a broker, and which of them each message belongs to.

use std::collections::{HashMap, HashSet};
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex};

use async_nats::{Message, StatusCode, Subject};
use bytes::Buf;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::packet::{Header, Kind, Letter, Outbox};
use super::pipe::{Pipe, PipeEnd};
use super::subjects::{ANY_CODE, Audience, Subjects};
use crate::base::sync::lock;
use crate::base::{Error, ErrorKind};
use crate::protocol::{CodeId, NodeId, NodeName};
use crate::transport::Connection;

/// When the connection to the broker ends, so do the exchange and all its pipes.
pub struct Exchange {
    pub(super) subjects: Subjects,
    /// The broker's limit. An account's own is announced only after the login, and a reload can change it.
    pub(super) max_payload: AtomicUsize,
    /// For a replica, whether its build has a piece of code.
    has_code: Option<fn(CodeId) -> bool>,
    outbox: Outbox,
    table: Mutex<Table>,
}

#[derive(Default)]
struct Table {
    pipes: HashMap<u64, Arc<Pipe>>,
    questions: HashMap<u64, Asked>,
    ended: Option<Error>,
    overlaps: usize,
    /// The pipes that peers opened during an [`Overlap`].
    opened_in_overlap: HashSet<u64>,
}

/// While this lives, the node listens to two servers and may get each message twice. The second copy of a
/// pipe's packets could come after that pipe has ended, and must not run its calls again.
pub(super) struct Overlap(Arc<Exchange>);

impl Drop for Overlap {
    fn drop(&mut self) {
        lock(&self.0.table).overlaps -= 1;
    }
}

struct Asked {
    world: Box<str>,
    subject: Subject,
    answers: UnboundedSender<Result<Answer, Error>>,
}

pub enum Answer {
    Here(NodeId),
    Nobody,
}

/// Asks for replicas. That has no effect on them, so it may be repeated.
pub struct Question<'a> {
    exchange: &'a Exchange,
    world: &'a str,
    key: u64,
    sender: UnboundedSender<Result<Answer, Error>>,
    answers: UnboundedReceiver<Result<Answer, Error>>,
}

impl Question<'_> {
    pub fn ask(&self, audience: Audience) {
        let Question {
            exchange,
            world,
            key,
            ..
        } = *self;
        let subject = exchange.subjects.to(world, audience);
        let table = &mut lock(&exchange.table);
        if let Some(failure) = &table.ended {
            return drop(self.sender.send(Err(failure.clone())));
        }
        let asked = Asked {
            world: world.into(),
            subject: subject.clone(),
            answers: self.sender.clone(),
        };
        table.questions.insert(key, asked);
        let code = if let Audience::All(code) = audience {
            code
        } else {
            ANY_CODE
        };
        let packet = Header::new(Kind::Ask, exchange.subjects.me.id, key).pack(&code.to_le_bytes());
        exchange.post(Letter {
            subject,
            bounce: Some(exchange.subjects.bounce(world, key)),
            packet,
        });
    }

    pub async fn answer(&mut self) -> Result<Answer, Error> {
        self.answers.recv().await.unwrap_or(Ok(Answer::Nobody))
    }
}

impl Drop for Question<'_> {
    fn drop(&mut self) {
        lock(&self.exchange.table).questions.remove(&self.key);
    }
}

impl Exchange {
    pub(super) fn new(
        subjects: Subjects,
        max_payload: usize,
        has_code: Option<fn(CodeId) -> bool>,
        outbox: Outbox,
    ) -> Exchange {
        Exchange {
            subjects,
            max_payload: max_payload.into(),
            has_code,
            outbox,
            table: Mutex::default(),
        }
    }

    /// `key` must be hard to guess.
    pub fn question<'a>(&'a self, world: &'a str, key: u64) -> Question<'a> {
        let (sender, answers) = unbounded_channel();
        Question {
            exchange: self,
            world,
            key,
            sender,
            answers,
        }
    }

    /// Waits until the broker has all that was sent before. It acknowledges nothing, but works in order, so
    /// this node asks itself a question and waits for the answer.
    pub async fn flush(&self, key: u64) -> Result<(), Error> {
        let me = &self.subjects.me;
        let mut echo = self.question(&me.world, key);
        echo.ask(Audience::Node(me.id));
        echo.answer().await.map(drop)
    }

    pub fn open(self: &Arc<Self>, peer: NodeName, key: u64) -> Connection {
        let end = self.add_pipe(peer, key);
        end.pipe.signal(self, Kind::Open);
        Connection::new(end)
    }

    fn add_pipe(self: &Arc<Self>, peer: NodeName, key: u64) -> PipeEnd {
        let pipe = Pipe::new(self, peer, key);
        let table = &mut lock(&self.table);
        table
            .ended
            .iter()
            .for_each(|failure| pipe.fail(&failure.to_string()));
        table.pipes.insert(key, pipe.clone());
        PipeEnd {
            exchange: self.clone(),
            pipe,
        }
    }

    pub(super) fn overlap(self: &Arc<Self>) -> Overlap {
        lock(&self.table).overlaps += 1;
        Overlap(self.clone())
    }

    /// Notes an `Open`, and says whether it is the copy of an earlier one.
    fn is_opened_again(&self, key: u64) -> bool {
        let table = &mut lock(&self.table);
        match table.overlaps {
            0 => table.opened_in_overlap.contains(&key),
            _ => !table.opened_in_overlap.insert(key),
        }
    }

    pub(super) fn forget(&self, key: u64) {
        lock(&self.table).pipes.remove(&key);
    }

    pub(super) fn post(&self, letter: Letter) {
        // If the connection has ended, so has whatever the letter belongs to.
        let _ = self.outbox.send(letter);
    }

    /// Gives a connection if the message opens one. What is not understood is ignored.
    pub(super) fn receive(self: &Arc<Self>, message: Message) -> Option<Connection> {
        let Message {
            subject,
            payload: mut body,
            status,
            ..
        } = message;
        let world = self.subjects.sender(&subject)?;
        if status == Some(StatusCode::NO_RESPONDERS) {
            let key = Subjects::bounced_key(&subject)?;
            self.answer(world, key, Answer::Nobody);
            self.pipe(world, key)?.fail("it has left the bus");
            return None;
        }
        let header = Header::unpack(&mut body)?;
        match (header.kind, self.pipe(world, header.key)) {
            (Kind::Ask, _) if self.has_code.is_some() => {
                let code = body.try_get_u128_le().ok()?;
                if code == ANY_CODE || self.has_code.is_some_and(|has_code| has_code(code)) {
                    self.respond(world, header, Kind::Here, "");
                }
            }
            (Kind::Here, _) => self.answer(world, header.key, Answer::Here(header.sender)),
            (Kind::Open, _) if self.is_opened_again(header.key) => {}
            (Kind::Open, None)
                if self.has_code.is_some()
                    && !lock(&self.table).pipes.contains_key(&header.key) =>
            {
                let peer = NodeName {
                    world: world.into(),
                    id: header.sender,
                };
                let end = self.add_pipe(peer.clone(), header.key);
                end.pipe.receive(self, header, body);
                let mut connection = Connection::new(end);
                connection.evidence.on_bus = Some(peer);
                return Some(connection);
            }
            (Kind::Ask | Kind::Open, _) => {
                self.respond(world, header, Kind::Reset, "it is not a replica")
            }
            (_, Some(pipe)) if pipe.peer.id == header.sender => pipe.receive(self, header, body),
            (Kind::Data, _) => {
                self.respond(world, header, Kind::Reset, "the other end has given it up")
            }
            (Kind::Reset, _) => self.answer(world, header.key, Answer::Nobody),
            (Kind::Close, _) => {}
        }
        None
    }

    fn pipe(&self, world: &str, key: u64) -> Option<Arc<Pipe>> {
        lock(&self.table)
            .pipes
            .get(&key)
            .filter(|pipe| *pipe.peer.world == *world)
            .cloned()
    }

    fn answer(&self, world: &str, key: u64, answer: Answer) {
        if let Some(asked) = lock(&self.table)
            .questions
            .get(&key)
            .filter(|asked| *asked.world == *world)
        {
            let _ = asked.answers.send(Ok(answer));
        }
    }

    fn respond(&self, world: &str, to: Header, kind: Kind, text: &str) {
        let packet = Header::new(kind, self.subjects.me.id, to.key).pack(text.as_bytes());
        self.post(Letter {
            subject: self.subjects.to(world, Audience::Node(to.sender)),
            bounce: None,
            packet,
        });
    }

    fn pipes(&self) -> Vec<Arc<Pipe>> {
        lock(&self.table).pipes.values().cloned().collect()
    }

    pub(super) fn tick(&self) {
        self.pipes().iter().for_each(|pipe| pipe.tick(self));
    }

    /// Finds out now, rather than at the next tick, which peers of a world have left the bus.
    pub fn send_keepalives(&self, world: &str) {
        let pipes = self
            .pipes()
            .into_iter()
            .filter(|pipe| *pipe.peer.world == *world);
        pipes.for_each(|pipe| pipe.signal(self, Kind::Data));
    }

    /// Fails what was being sent to a subject on which the broker forbids this node to publish.
    pub(super) fn deny(&self, subject: &str) -> Error {
        let message = format!("the broker does not let this node publish to `{subject}`");
        let refusal = Error::not_run(ErrorKind::Refused, message);
        self.fail_subject(subject, &refusal);
        refusal
    }

    /// Fails what was being sent to a subject, and nothing else on the connection.
    pub(super) fn fail_subject(&self, subject: &str, failure: &Error) {
        self.fail(failure, |used| used == subject);
    }

    pub(super) fn end(&self, failure: &Error) {
        lock(&self.table)
            .ended
            .get_or_insert_with(|| failure.clone());
        self.fail(failure, |_| true);
    }

    pub fn has_ended(&self) -> bool {
        lock(&self.table).ended.is_some()
    }

    fn fail(&self, failure: &Error, is_hit: impl Fn(&str) -> bool) {
        self.pipes()
            .iter()
            .filter(|pipe| is_hit(&pipe.subject))
            .for_each(|pipe| pipe.fail(&failure.to_string()));
        for asked in lock(&self.table)
            .questions
            .values()
            .filter(|asked| is_hit(&asked.subject))
        {
            let _ = asked.answers.send(Err(failure.clone()));
        }
    }
}
