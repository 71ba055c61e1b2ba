//! What a computation carries only if someone has asked for it: metadata, and what interceptors decided.

use std::sync::Arc;

use crate::base::linking::IN_BROWSER;
use crate::base::{BoxFuture, Error};
use crate::machine::context::Context;
use crate::protocol::{Contact, Metadata};

#[derive(Clone, Default)]
pub(crate) struct Baggage {
    pub metadata: Metadata,
    /// Who an interceptor found the caller to be.
    pub identity: Option<Arc<str>>,
    pub gate: Option<Arc<dyn Gate>>,
}

/// How interceptors and messages name a `#[world]` function.
#[derive(PartialEq)]
pub struct Function {
    pub module: &'static str,
    /// In backquotes, and after its type if it is a method.
    pub label: &'static str,
    pub given_name: Option<&'static str>,
}

/// Fails if a function may not run.
pub(crate) type Question = BoxFuture<Result<(), Error>>;

/// Stands before every `#[world]` function, in a call that was let in for the functions that it uses.
pub(crate) trait Gate: Send + Sync {
    /// `None` if the function has been allowed already.
    fn question(self: Arc<Self>, function: &'static Function) -> Option<Question>;
}

impl Context {
    /// What must be awaited before `function` runs.
    #[inline]
    pub(crate) fn question(&self, function: &'static Function) -> Option<Question> {
        // A page cannot intercept what it serves.
        if cfg!(target_family = "wasm") {
            return None;
        }
        self.baggage.as_ref()?.gate.clone()?.question(function)
    }

    #[inline]
    pub(crate) fn metadata(&self) -> Option<&Metadata> {
        self.baggage.as_ref().map(|baggage| &baggage.metadata)
    }

    /// What a call to `target` carries.
    #[inline]
    pub(crate) fn metadata_for(&self, target: &Contact) -> Metadata {
        match self.metadata() {
            None => Metadata::default(),
            // It is rare for a page to call another, and its bundle is smaller without the code.
            Some(_) if IN_BROWSER && target.is_client() => Metadata::default(),
            Some(metadata) if !IN_BROWSER && target.is_client() => metadata.for_client(),
            Some(metadata) => metadata.clone(),
        }
    }

    pub(crate) fn copy_of_baggage(&self) -> Baggage {
        self.baggage.as_deref().cloned().unwrap_or_default()
    }

    pub(crate) fn with_baggage(mut self, baggage: Baggage) -> Context {
        self.baggage = Some(Arc::new(baggage));
        self
    }
}

impl Baggage {
    #[inline]
    pub(crate) fn of(metadata: Metadata) -> Option<Arc<Baggage>> {
        (!metadata.is_empty()).then(|| {
            Arc::new(Baggage {
                metadata,
                ..Baggage::default()
            })
        })
    }
}
