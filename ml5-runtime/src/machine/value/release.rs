//! Dropping values of any depth in bounded stack.

use std::sync::PoisonError;

use super::{Object, Shared, Value};

/// How far down the other children are followed before they are put off. The last is a loop.
const MAX_NESTING: u32 = 48;

impl Object {
    #[inline]
    fn children(&mut self) -> &mut [Value] {
        match self {
            Object::Small { fields, .. } => fields,
            Object::Large { fields, .. } => fields,
            Object::Closure { captures, .. } | Object::Portable { captures, .. } => captures,
            Object::Cell(cell) => {
                std::slice::from_mut(cell.get_mut().unwrap_or_else(PoisonError::into_inner))
            }
            Object::Exception(exception) => std::slice::from_mut(&mut exception.payload),
            Object::Rust(held) => held.opened.get_mut().map_or(&mut [], std::slice::from_mut),
            Object::Stream(cell) => cell
                .get_mut()
                .unwrap_or_else(PoisonError::into_inner)
                .children(),
            Object::View(view) => std::slice::from_mut(&mut view.inner),
            _ => &mut [],
        }
    }
}

impl Drop for Object {
    fn drop(&mut self) {
        let mut deferred = Vec::new();
        let mut next = detach(self.children(), 0, &mut deferred);
        while let Some(object) = next.or_else(|| deferred.pop()) {
            release(object, 0, &mut deferred);
            next = None;
        }
    }
}

fn release(object: Shared, nesting: u32, deferred: &mut Vec<Shared>) {
    let mut next = Some(object);
    while let Some(mut object) = next.and_then(Shared::into_unique) {
        if let Object::Small { fields, .. } = &mut *object {
            next = detach(fields, nesting, deferred);
            // Its fields were all that it owned, and this is the hot path.
            std::mem::forget(triomphe::UniqueArc::into_inner(object));
        } else {
            next = detach(object.children(), nesting, deferred);
        }
    }
}

/// Empties `children` of objects. It releases all but the last, which it returns.
#[cfg_attr(not(target_family = "wasm"), inline(always))]
fn detach(children: &mut [Value], nesting: u32, deferred: &mut Vec<Shared>) -> Option<Shared> {
    let mut last = None;
    for child in children {
        if let Value::Heap(object) = child.take() {
            match last.replace(object) {
                Some(earlier) if nesting < MAX_NESTING => release(earlier, nesting + 1, deferred),
                Some(earlier) => deferred.push(earlier),
                None => {}
            }
        }
    }
    last
}
