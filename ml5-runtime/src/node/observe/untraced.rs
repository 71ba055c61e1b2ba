//! What stands in for `traces.rs` without the `tracing` feature.

use crate::base::{BoxFuture, Error};
use crate::machine::code::Code;
use crate::machine::context::Context;
use crate::node::Link;

pub struct Span;

pub struct Inside;

#[derive(Clone)]
pub struct Scope;

impl Span {
    pub fn get(_: &Context, _: &Code, _: &str) -> Span {
        Span
    }

    pub fn serve(_: &Context, _: &Code, _: u64) -> Span {
        Span
    }

    pub fn is_recorded(&self) -> bool {
        false
    }

    pub fn number(&self) -> u64 {
        0
    }

    pub fn enter(&self) -> Inside {
        Inside
    }

    pub fn scope(&self) -> Scope {
        Scope
    }

    pub fn finish<T>(&mut self, _: &Result<T, Error>) {}

    pub fn around<T>(self, future: BoxFuture<T>) -> BoxFuture<T> {
        future
    }
}

impl Scope {
    pub fn none() -> Scope {
        Scope
    }

    pub fn current() -> Scope {
        Scope
    }

    pub fn record_identity(&self, _: &str) {}

    pub fn around<T>(self, future: BoxFuture<T>) -> BoxFuture<T> {
        future
    }
}

pub fn connected(_: &Link) {}

pub fn disconnected(_: &Link, _: &str) {}

pub fn turned_away(_: &Error) {}

pub fn refused(_: &Link, _: &dyn Fn() -> String) {}

pub fn version_refused(_: Option<&Link>, _: &str, _: &str, _: u64) {}

/// The panic hook has printed it already.
pub fn panicked(_: &Code, _: &str) {}
