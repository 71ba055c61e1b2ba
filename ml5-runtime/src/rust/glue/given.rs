//! The arguments that Rust gives to compiled ML5 code.

use std::sync::Arc;

use crate::base::Error;
use crate::machine::shape::{Kind, Shape};
use crate::machine::value::Value;
use crate::rust::compiled::Given;
use crate::rust::convert::{Conversion, Converted, FromValue, Pick, ToValue, pick, shape_of};
use crate::rust::{Io, Mobile};

/// A value with the means to convert it, which generated code picks where the value's type is known.
pub struct Giving<C, T> {
    pub rust: T,
    pub pick: Pick<C, T>,
}

impl<C: ToValue<T>, T> Giving<C, T> {
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn new(rust: T) -> Self {
        Giving { rust, pick: pick() }
    }
}

#[cfg_attr(not(target_family = "wasm"), inline(always))]
pub fn give<T>(
    converter: fn(T, Conversion<'_>) -> Converted,
    rust: T,
    source: &'static &'static str,
) -> Given {
    Given::Value(converter(rust, Conversion::default().of(source)))
}

/// The hidden argument for a type variable that Rust instantiates with `T`.
pub fn give_shape<T: Mobile>() -> Given {
    Given::Value(Ok(shape_of::<T::Via, T>()))
}

/// What can be passed for a parameter that is declared `&T`.
pub trait Lend<T> {
    fn lend(self) -> T;
}

impl<T> Lend<T> for T {
    fn lend(self) -> T {
        self
    }
}

impl<T: Clone> Lend<T> for &T {
    fn lend(self) -> T {
        self.clone()
    }
}

impl<T: Clone> Lend<T> for Arc<T> {
    fn lend(self) -> T {
        Arc::unwrap_or_clone(self)
    }
}

/// Fails a call of `function`, which uses `=` on values of type `T`, if `T` has a function in it. `Mobile`
/// cannot say that, and a stricter bound would turn away programs that are generic over it.
pub fn needing_equality<T: Mobile, W, R: 'static>(
    function: &'static str,
    call: Io<W, R>,
) -> Io<W, R> {
    if T::Via::form().is_plain || !has_function(&shape_of::<T::Via, T>()) {
        return call;
    }
    let message = format!(
        "`{function}` compares values with `=`, so it cannot be called on a type that has a `Callback` or `Stream` in it"
    );
    Io::immediate(|_| Err(Error::fail(message)))
}

/// References are compared by identity, so what they hold does not count.
fn has_function(shape: &Value) -> bool {
    let shape = Shape::of(shape);
    let (mut pending, mut is_seen) = (vec![shape.root()], vec![false; shape.nodes().len()]);
    while let Some(index) = pending.pop() {
        match &shape.nodes()[index] {
            node if matches!(node.kind, Kind::Function | Kind::Stream) => return true,
            node if node.kind == Kind::Ref || std::mem::replace(&mut is_seen[index], true) => {}
            node => pending.extend(&node.children),
        }
    }
    false
}
