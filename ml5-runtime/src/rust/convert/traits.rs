//! Lets generated code use a trait that a type may or may not have.
//!
//! [`TraitsOf`] has a method for each. If its bounds do not hold, rustc finds the one of [`Lacking`].

use std::marker::PhantomData;
use std::ops::Deref;

use super::{
    Conversion, Converted, FromValue, Input, MAX_RUST_DEPTH, Open, Writer, hold, shape_of,
};
use crate::machine::shape::{Shape, Twin};
use crate::rust::Mobile;

pub struct TraitsOf<T>(Lacking<T>);

pub struct Lacking<T>(PhantomData<fn(T)>);

#[cfg_attr(not(target_family = "wasm"), inline(always))]
pub fn traits_of<T>() -> TraitsOf<T> {
    TraitsOf(Lacking(PhantomData))
}

impl<T> Deref for TraitsOf<T> {
    type Target = Lacking<T>;

    fn deref(&self) -> &Lacking<T> {
        &self.0
    }
}

impl<T: Send + 'static> TraitsOf<T> {
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn keep<C: Open<T>>(&self, rust: T, conversion: Conversion<'_>) -> Converted {
        hold::<C, T>(rust, conversion)
    }
}

impl<T: PartialEq> TraitsOf<T> {
    pub fn equal(&self, left: &T, right: &T) -> Option<bool> {
        Some(left == right)
    }
}

impl<T: Mobile> TraitsOf<T> {
    pub fn twin<AsForeign: FromValue<T>>(&self) -> Option<Twin> {
        T::Via::form().is_plain.then(|| Twin {
            shape: Shape::of(&shape_of::<T::Via, T>()).clone(),
            from_foreign: transcode::<AsForeign, T::Via, T>,
            to_foreign: transcode::<T::Via, AsForeign, T>,
        })
    }
}

impl<T> Lacking<T> {
    pub fn keep<C: Open<T>>(&self, rust: T, conversion: Conversion<'_>) -> Converted {
        C::open(rust, conversion)
    }

    pub fn equal(&self, _: &T, _: &T) -> Option<bool> {
        None
    }

    #[expect(
        clippy::extra_unused_type_parameters,
        reason = "it must be called as the other is"
    )]
    pub fn twin<AsForeign>(&self) -> Option<Twin> {
        None
    }
}

fn transcode<From: FromValue<T>, To: FromValue<T>, T>(
    input: &mut Input,
    out: &mut Writer,
) -> Option<()> {
    To::write(&From::read(input, MAX_RUST_DEPTH)?, out, MAX_RUST_DEPTH).ok()
}
