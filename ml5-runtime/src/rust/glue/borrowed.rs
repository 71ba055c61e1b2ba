//! `Cow<str>` and `&Path` in the signature of a `#[world]` function.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Lend;
use crate::machine::shape::NodeIndex;
use crate::machine::value::Value;
use crate::rust::convert::{
    Conversion, Converted, Form, FromValue, Graph, Input, Keep, Text, ToValue, Writer,
};

impl ToValue<Cow<'_, str>> for Text {
    fn to_value(text: Cow<'_, str>, _: Conversion<'_>) -> Converted {
        Ok(Value::from_text(text.into_owned()))
    }
}

impl Keep<Cow<'_, str>> for Text {}

impl FromValue<Cow<'static, str>> for Text {
    fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<Cow<'static, str>> {
        <Text as FromValue<String>>::from_value(value, conversion).map(Cow::Owned)
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        <Text as FromValue<String>>::describe(graph)
    }

    fn form() -> Form {
        Form::PLAIN
    }

    fn write(text: &Cow<'static, str>, out: &mut Writer, _: u32) -> Converted<()> {
        out.text(text);
        Ok(())
    }

    fn read(input: &mut Input, room: u32) -> Option<Cow<'static, str>> {
        <Text as FromValue<String>>::read(input, room).map(Cow::Owned)
    }
}

/// What crosses for a type that is spelt `Path`. A macro cannot tell the standard one from a user's.
pub trait Crosses {
    type As;
}

impl<T> Crosses for T {
    type As = T;
}

impl Crosses for Path {
    type As = PathBuf;
}

impl Lend<PathBuf> for &Path {
    fn lend(self) -> PathBuf {
        self.into()
    }
}

/// What a Rust caller can pass for a parameter that is spelt `&Path`.
pub trait Share<T: ?Sized> {
    fn share(self) -> Arc<T>;
}

macro_rules! share {
    ($([$($generics:tt)*] $shared:ty: $given:ty => $share:expr;)+) => {$(
        impl<$($generics)*> Share<$shared> for $given {
            fn share(self) -> Arc<$shared> {
                $share(self)
            }
        }
    )+};
}

share! {
    [T] T: T => Arc::new;
    [T: ?Sized] T: Box<T> => Arc::from;
    [T: ?Sized] T: Arc<T> => Arc::from;
    [] Path: PathBuf => Arc::from;
    [] Path: &Path => Arc::from;
    [] Path: &PathBuf => |path: &PathBuf| Arc::from(path.as_path());
}
