//! A call as an interceptor sees it.

use std::any::Any;
use std::fmt;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::gate::{Judge, Judges};
use super::{Chain, Hook, Subject, functions};
use crate::base::{BoxFuture, Error};
use crate::machine::baggage::{Baggage, Function};
use crate::machine::context::Context;
use crate::node::{Caller, observe};
use crate::protocol::Metadata;

/// A `get` that an interceptor may [let through](Call::proceed), or refuse by returning an error.
pub struct Call {
    facts: Facts,
    rest: Rest,
    /// The interceptor that has the call now, and what it was given.
    holder: Option<(Hook, Baggage)>,
    /// Whether that one has asked which functions the call uses.
    has_looked: AtomicBool,
}

/// Shows that a call has returned. Only [`Call::proceed`] makes one.
#[derive(Debug)]
pub struct Answer(());

pub(super) struct Facts {
    pub subject: Arc<Subject>,
    pub baggage: Baggage,
    /// A function that the call has reached, though its own code does not name it.
    pub reached: Option<&'static Function>,
}

type Work = Box<dyn FnOnce(Context) -> BoxFuture<Result<(), Error>> + Send + Sync>;

/// What [`Call::proceed`] goes on to.
pub(super) struct Rest {
    chain: Chain,
    next: usize,
    judges: Vec<Judge>,
    work: Work,
}

impl Facts {
    pub(super) fn new(subject: Subject) -> Facts {
        Facts {
            baggage: subject.context.copy_of_baggage(),
            subject: Arc::new(subject),
            reached: None,
        }
    }
}

impl Rest {
    pub(super) fn new(chain: Chain, work: Work) -> Rest {
        Rest {
            chain,
            next: 0,
            judges: Vec::new(),
            work,
        }
    }
}

impl Call {
    pub(super) fn new(facts: Facts, rest: Rest) -> Call {
        Call {
            facts,
            rest,
            holder: None,
            has_looked: false.into(),
        }
    }

    /// Passes the call to the next interceptor, or runs it. Dropping the future cancels it.
    ///
    /// # Errors
    /// Whatever the call raises or a later interceptor returns. A function's own `Err` is a value, not this.
    pub async fn proceed(self) -> Result<Answer, Error> {
        let Call {
            facts,
            mut rest,
            holder,
            has_looked,
        } = self;
        if has_looked.into_inner() && facts.subject.callee.is_none() {
            rest.judges.extend(holder);
        }
        if let Some(hook) = rest.chain.0.get(rest.next).cloned() {
            rest.next += 1;
            let holder = Some((hook.clone(), facts.baggage.clone()));
            let call = Call {
                holder,
                ..Call::new(facts, rest)
            };
            return hook(call).await;
        }
        let Facts {
            subject,
            mut baggage,
            ..
        } = facts;
        if !rest.judges.is_empty() {
            baggage.gate = Some(Arc::new(Judges::new(subject.clone(), rest.judges)));
        }
        let context = subject.context.clone().with_baggage(baggage);
        (rest.work)(context).await.map(Answer)
    }

    /// What to call it in a log or a metric: `shop::find` for an open function, or `block(debit, credit)`.
    /// To decide whether it may run, ask what it [`uses`](Call::uses).
    #[must_use]
    pub fn name(&self) -> String {
        let code = self.facts.subject.code;
        code.map_or_else(|| "(passed on)".into(), observe::name)
    }

    /// The `#[world]` functions that it calls, by their own names, whatever a block imports them as.
    ///
    /// A served call may reach others, through a library, a closure or Rust code. Before such a function runs,
    /// each interceptor that has asked what the call uses is run again with that one added. `proceed` then
    /// returns at once, and an error stops the function.
    #[must_use]
    pub fn functions(&self) -> Vec<&'static str> {
        self.used().map(functions::own_name).collect()
    }

    /// Whether `name` is one of its [`functions`](Call::functions). It may start with any part of the
    /// function's path, as `admin::list` does, or be the function's stable name.
    #[must_use]
    pub fn uses(&self, name: &str) -> bool {
        self.used().any(|used| functions::is_called(used, name))
    }

    /// Whether all its [`functions`](Call::functions) are among `names`. That is never known of a call which
    /// this node only passes on.
    #[must_use]
    pub fn uses_only(&self, names: &[&str]) -> bool {
        let is_listed = |used| names.iter().any(|name| functions::is_called(used, name));
        self.used().all(is_listed) && !self.is_passed_on()
    }

    fn used(&self) -> impl Iterator<Item = &'static Function> {
        self.has_looked.store(true, Ordering::Relaxed);
        let named = self.facts.subject.code.into_iter();
        named.flat_map(functions::of).chain(self.facts.reached)
    }

    /// Whether it is for another node, to which this one relays it unread.
    #[must_use]
    pub fn is_passed_on(&self) -> bool {
        self.facts.subject.code.is_none()
    }

    /// The world at its other end: the caller's if it is served, and the callee's if it is made.
    #[must_use]
    pub fn peer(&self) -> &str {
        let Subject {
            context, callee, ..
        } = &*self.facts.subject;
        let caller = || Caller::borrowed(context).map(|(_, caller)| &*caller.world);
        callee.as_deref().or_else(caller).unwrap_or_default()
    }

    /// Who made it. For a call that this node makes, that is whom the node is serving, if anyone.
    #[must_use]
    pub fn caller(&self) -> Option<Caller> {
        let baggage = Some(Arc::new(self.facts.baggage.clone()));
        Caller::with_baggage(&self.facts.subject.context, baggage)
    }

    /// The [identity](Caller::identity) of its [`caller`](Call::caller).
    #[must_use]
    pub fn identity(&self) -> Option<&str> {
        let of_link = || {
            Caller::own_link(&self.facts.subject.context)?
                .identity
                .as_deref()
        };
        self.facts.baggage.identity.as_deref().or_else(of_link)
    }

    /// Names the caller for this call alone, say from a token in its metadata. Later interceptors and
    /// [`Caller::identity`] see this name.
    pub fn set_identity(&mut self, identity: impl Into<String>) {
        let identity = identity.into();
        self.facts.subject.scope.record_identity(&identity);
        self.facts.baggage.identity = Some(identity.into());
    }

    /// The [address](Caller::remote_addr) of its [`caller`](Call::caller).
    #[must_use]
    pub fn remote_addr(&self) -> Option<SocketAddr> {
        Caller::own_link(&self.facts.subject.context)?.remote_addr
    }

    /// What it carries.
    #[must_use]
    pub fn metadata(&self) -> &Metadata {
        &self.facts.baggage.metadata
    }

    /// Changes what it carries, and so what the calls nested in it do.
    pub fn metadata_mut(&mut self) -> &mut Metadata {
        &mut self.facts.baggage.metadata
    }

    /// The node's state of type `T`.
    #[must_use]
    pub fn state<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        self.facts.subject.context.state()
    }

    /// Its `serve` or `get` span. That has not been entered yet, so it can still be given a remote parent.
    #[cfg(feature = "tracing")]
    #[must_use]
    pub fn span(&self) -> &tracing::Span {
        &self.facts.subject.scope.0
    }
}

impl fmt::Debug for Call {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Call")
            .field("name", &self.name())
            .field("peer", &self.peer())
            .field("identity", &self.identity())
            .finish_non_exhaustive()
    }
}
