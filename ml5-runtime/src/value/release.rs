//! Dropping values of any depth in bounded stack.

use std::cell::{Cell, RefCell};

use super::{Object, Value};

/// How many drops may nest before the rest is put off until the stack has unwound.
const MAX_NESTING: u32 = 48;

thread_local! {
    static NESTING: Cell<u32> = const { Cell::new(0) };
    static ANY_DEFERRED: Cell<bool> = const { Cell::new(false) };
    static DEFERRED: RefCell<Vec<Value>> = const { RefCell::new(Vec::new()) };
}

impl Drop for Object {
    #[inline]
    fn drop(&mut self) {
        let children: &mut [Value] = match self {
            Object::Small { fields, .. } => fields,
            Object::Large { fields, .. } => fields,
            Object::Closure { captures, .. } | Object::Portable { captures, .. } => captures,
            Object::Cell(cell) => {
                std::slice::from_mut(cell.get_mut().unwrap_or_else(|poisoned| poisoned.into_inner()))
            }
            Object::Exception(exception) => std::slice::from_mut(&mut exception.payload),
            _ => return,
        };
        for child in children {
            if matches!(child, Value::Heap(_)) {
                release(child.take());
            }
        }
    }
}

fn release(value: Value) {
    let nesting: u32 = NESTING.get();
    if nesting >= MAX_NESTING {
        return defer(value);
    }
    NESTING.set(nesting + 1);
    drop(value);
    if nesting == 0 && ANY_DEFERRED.get() {
        drop_deferred();
    }
    NESTING.set(nesting);
}

#[cold]
fn defer(value: Value) {
    // While the thread is exiting the list may be gone; leaking beats overflowing the stack.
    let mut value: Option<Value> = Some(value);
    let _ = DEFERRED.try_with(|deferred| deferred.borrow_mut().extend(value.take()));
    std::mem::forget(value);
    ANY_DEFERRED.set(true);
}

#[cold]
fn drop_deferred() {
    while let Ok(Some(value)) = DEFERRED.try_with(|deferred| deferred.borrow_mut().pop()) {
        drop(value);
    }
    ANY_DEFERRED.set(false);
}
