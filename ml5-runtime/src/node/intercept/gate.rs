//! Asking interceptors again, when a call reaches a function that they were not told of.
//!
//! A block's imports are known before it runs. What a library's function, a closure from the peer or the body
//! of a `get!` will call is not, and none of those must be a way around a rule about a function.

use std::sync::{Arc, Mutex};

use super::call::{Call, Facts, Rest};
use super::{Chain, Hook, Subject, functions};
use crate::base::sync::lock;
use crate::machine::baggage::{Baggage, Function, Gate, Question};

/// An interceptor that went by the functions which a call uses, and what it was given the first time.
pub(super) type Judge = (Hook, Baggage);

pub(super) struct Judges {
    subject: Arc<Subject>,
    judges: Vec<Judge>,
    allowed: Mutex<Vec<&'static Function>>,
}

impl Judges {
    pub(super) fn new(subject: Arc<Subject>, judges: Vec<Judge>) -> Judges {
        let allowed = subject.code.into_iter().flat_map(functions::of).collect();
        Judges {
            subject,
            judges,
            allowed: Mutex::new(allowed),
        }
    }
}

impl Gate for Judges {
    fn question(self: Arc<Self>, function: &'static Function) -> Option<Question> {
        if lock(&self.allowed).contains(&function) {
            return None;
        }
        Some(Box::pin(async move {
            for (hook, baggage) in &self.judges {
                let facts = Facts {
                    subject: self.subject.clone(),
                    baggage: baggage.clone(),
                    reached: Some(function),
                };
                let nothing = Rest::new(Chain::default(), Box::new(|_| Box::pin(async { Ok(()) })));
                hook(Call::new(facts, nothing)).await?;
            }
            lock(&self.allowed).push(function);
            Ok(())
        }))
    }
}
