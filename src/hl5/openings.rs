//! Explaining a `get` that mixes up two packages of one `unpack!`.
//!
//! Each package hides a world of its own, but Rust can only give an `unpack!` one type to call them
//! all. If values escape from its body, rustc lets one package's reference go to another's address.
//! Programs that keep such values apart work, so the mistake is named when it makes a `get` fail.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::panic::Location;
use std::sync::{Mutex, PoisonError};

use crate::__private::glue::AnyWorld;
use crate::{Addr, Error, ErrorKind, World};

/// What one `unpack!` has opened so far.
struct Openings {
    source: &'static Location<'static>,
    first: Addr<AnyWorld>,
    has_met_another_node: bool,
}

/// By the world that each `unpack!` declares.
static OPENINGS: Mutex<BTreeMap<TypeId, Openings>> = Mutex::new(BTreeMap::new());

#[track_caller]
pub(super) fn note<V: World>(address: Addr<AnyWorld>) {
    let source = Location::caller();
    let mut all = OPENINGS.lock().unwrap_or_else(PoisonError::into_inner);
    let openings = all.entry(TypeId::of::<V>()).or_insert_with(|| Openings {
        source,
        first: address.clone(),
        has_met_another_node: false,
    });
    openings.has_met_another_node |= openings.first != address;
}

/// Adds the `unpack!` to the failure of a `get` to `V`, if mixed-up packages can have caused it.
pub(super) fn explain<V: World>(error: Error) -> Error {
    let all = OPENINGS.lock().unwrap_or_else(PoisonError::into_inner);
    let mixed = all
        .get(&TypeId::of::<V>())
        .filter(|openings| openings.has_met_another_node);
    let Some(Openings { source, .. }) = mixed.filter(|_| error.kind() == ErrorKind::BadHandle)
    else {
        return error;
    };
    let message = format!(
        "{error}; the `unpack!` at {source} has opened packages of different nodes, and although \
         Rust gives them one world, each value works only at the address of its own package"
    );
    match error.may_have_run() {
        true => Error::interrupted(ErrorKind::BadHandle, message),
        false => Error::not_run(ErrorKind::BadHandle, message),
    }
}
