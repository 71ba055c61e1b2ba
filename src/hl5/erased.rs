//! Changing the worlds in a value's Rust type, as from `Ref<V, i64>` to `Ref<Server, i64>`.
//!
//! The two types hold the same data, but Rust cannot cast between them. So the value is converted to
//! ML5's representation, which has no worlds, and back to the other type.

use std::any::Any;

use crate::__private::convert::{Conversion, Converted, FromValue, ToValue};
use crate::Mobile;

pub(super) type Erased = Box<dyn AnyMobile>;

pub(super) trait AnyMobile: Any {
    fn into_value(self: Box<Self>) -> Converted;
}

impl<T: Mobile> AnyMobile for T {
    fn into_value(self: Box<Self>) -> Converted {
        T::Via::to_value(*self, Conversion::default())
    }
}

pub(super) fn erase<T: Mobile>(value: T) -> Erased {
    Box::new(value)
}

/// ML5's representation cannot hold every Rust value, so only a change of world goes through it.
pub(super) fn recover<T: Mobile>(erased: Erased) -> T {
    let recovered = if (&*erased as &dyn Any).is::<T>() {
        (erased as Box<dyn Any>).downcast().ok().map(|same| *same)
    } else {
        erased
            .into_value()
            .and_then(|value| T::Via::from_value(value, Conversion::default()))
            .ok()
    };
    recovered.expect("a value whose Rust type depends on its world must fit its ML5 type")
}
