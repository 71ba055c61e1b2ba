//! Arguments of an `extern val`, whose Rust types only rustc knows.

use std::marker::PhantomData;

use crate::machine::value::Value;
use crate::rust::convert::{Binary, Conversion, Converted, FromValue, List, Text, ToValue};

/// Holds a value of the ML5 type that `C` converts, and anything made to be lent out.
pub struct Argument<C> {
    value: Value,
    lent: Option<Box<dyn std::any::Any>>,
    converter: PhantomData<C>,
}

impl<C> Argument<C> {
    pub fn take(value: &mut Value) -> Self {
        Argument {
            value: value.take(),
            lent: None,
            converter: PhantomData,
        }
    }

    fn lend<T: 'static>(&mut self) -> Converted<&T>
    where
        C: FromValue<T>,
    {
        let owned = C::from_value(self.value.take(), Conversion::default())?;
        let lent: &dyn std::any::Any = &**self.lent.insert(Box::new(owned));
        lent.downcast_ref()
            .ok_or_else(|| super::internal("an `extern val`"))
    }
}

#[diagnostic::on_unimplemented(
    message = "this `extern val` does not match its Rust function, which takes `{T}`",
    label = "another type is declared here"
)]
pub trait Pass<'a, T> {
    fn pass(&'a mut self) -> Converted<T>;
}

#[diagnostic::do_not_recommend]
impl<T, C: FromValue<T>> Pass<'_, T> for Argument<C> {
    fn pass(&mut self) -> Converted<T> {
        C::from_value(self.value.take(), Conversion::default())
    }
}

#[diagnostic::do_not_recommend]
impl<'a> Pass<'a, &'a str> for Argument<Text> {
    fn pass(&'a mut self) -> Converted<&'a str> {
        Ok(self.value.text())
    }
}

#[diagnostic::do_not_recommend]
impl<'a> Pass<'a, &'a [u8]> for Argument<Binary> {
    fn pass(&'a mut self) -> Converted<&'a [u8]> {
        Ok(self.value.bytes())
    }
}

#[diagnostic::do_not_recommend]
impl<'a, T: 'static, C: FromValue<T>> Pass<'a, &'a [T]> for Argument<List<C>> {
    fn pass(&'a mut self) -> Converted<&'a [T]> {
        self.lend::<Vec<T>>().map(Vec::as_slice)
    }
}

#[diagnostic::on_unimplemented(
    message = "this `extern val` does not match its Rust function, which returns `{T}`",
    label = "another type is declared here"
)]
pub trait Return<T>: ToValue<T> {}

#[diagnostic::do_not_recommend]
impl<T, C: ToValue<T>> Return<T> for C {}

pub fn returned<C: Return<T>, T>(result: T) -> super::Giving<C, T> {
    super::Giving::new(result)
}
