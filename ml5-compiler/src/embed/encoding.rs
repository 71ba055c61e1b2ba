//! Signatures as text, which passes through macros far faster than tokens do.

use std::fmt::Write;
use std::rc::Rc;

use super::names::Key;
use crate::interface::Callable;
use crate::types::{
    Base, Constructor, Name, Scheme, Type, TypeDef, TypeKind, TypeParam, TypeVar, World, WorldVar,
};

/// No name holds it.
const SEPARATOR: char = '`';

pub type Words<'a> = std::str::Split<'a, char>;

pub trait Encode: Sized {
    fn write(&self, text: &mut String);
    fn read(words: &mut Words<'_>) -> Option<Self>;
}

pub fn encode(value: &impl Encode) -> String {
    let mut text = String::new();
    value.write(&mut text);
    text
}

pub fn decode<T: Encode>(text: &str) -> Option<T> {
    T::read(&mut text.split(SEPARATOR))
}

pub fn write_word(word: impl std::fmt::Display, text: &mut String) {
    // Writing to a string cannot fail.
    let _ = write!(text, "{word}{SEPARATOR}");
}

macro_rules! encode_struct {
    ($name:ident { $($field:tt),+ }) => {
        impl Encode for $name {
            fn write(&self, text: &mut String) {
                $(self.$field.write(text);)+
            }

            fn read(words: &mut $crate::embed::encoding::Words<'_>) -> Option<Self> {
                Some($name { $($field: Encode::read(words)?),+ })
            }
        }
    };
}

macro_rules! encode_enum {
    ($name:ident { $($variant:ident $(($($field:ident),+))?),+ }) => {
        impl Encode for $name {
            fn write(&self, text: &mut String) {
                match self {
                    $($name::$variant $(($($field),+))? => {
                        $crate::embed::encoding::write_word(stringify!($variant), text);
                        $($($field.write(text);)+)?
                    })+
                }
            }

            fn read(words: &mut $crate::embed::encoding::Words<'_>) -> Option<Self> {
                match words.next()? {
                    $(stringify!($variant) => {
                        $($(let $field = Encode::read(words)?;)+)?
                        Some($name::$variant $(($($field),+))?)
                    })+
                    _ => None,
                }
            }
        }
    };
}

pub(super) use {encode_enum, encode_struct};

macro_rules! encode_words {
    ($($name:ty => $read:expr;)+) => {$(
        impl Encode for $name {
            fn write(&self, text: &mut String) {
                write_word(self, text);
            }

            fn read(words: &mut Words<'_>) -> Option<Self> {
                words.next().and_then($read)
            }
        }
    )+};
}

encode_words! {
    bool => |word| word.parse().ok();
    u32 => |word| word.parse().ok();
    u64 => |word| word.parse().ok();
    usize => |word| word.parse().ok();
    Name => |word| Some(word.into());
}

/// Any text, which unlike a name may hold the separator.
impl Encode for String {
    fn write(&self, text: &mut String) {
        Vec::from_iter(self.split(SEPARATOR).map(Name::from)).write(text);
    }

    fn read(words: &mut Words<'_>) -> Option<Self> {
        Some(Vec::<Name>::read(words)?.join(&SEPARATOR.to_string()))
    }
}

fn write_all<T: Encode>(items: &[T], text: &mut String) {
    items.len().write(text);
    items.iter().for_each(|item| item.write(text));
}

macro_rules! encode_containers {
    ($($name:ty => |$this:ident| $items:expr, $collect:expr;)+) => {$(
        impl<T: Encode> Encode for $name {
            fn write(&self, text: &mut String) {
                let $this = self;
                write_all($items, text);
            }

            fn read(words: &mut Words<'_>) -> Option<Self> {
                (0..usize::read(words)?).map(|_| T::read(words)).collect::<Option<Vec<T>>>().and_then($collect)
            }
        }
    )+};
}

encode_containers! {
    Vec<T> => |items| items, Some;
    Rc<[T]> => |items| items, |items| Some(items.into());
    Option<T> => |item| item.as_slice(), |mut items| Some(items.pop());
    Rc<T> => |item| std::slice::from_ref(&**item), |mut items| items.pop().map(Rc::new);
}

impl<A: Encode, B: Encode> Encode for (A, B) {
    fn write(&self, text: &mut String) {
        self.0.write(text);
        self.1.write(text);
    }

    fn read(words: &mut Words<'_>) -> Option<Self> {
        A::read(words).zip(B::read(words))
    }
}

encode_struct!(Key { 0 });
encode_struct!(TypeVar { 0 });
encode_struct!(WorldVar { 0 });
encode_struct!(TypeDef {
    key,
    name,
    params,
    kind
});
encode_struct!(Constructor { name, fields });
encode_struct!(TypeParam {
    var,
    mobile,
    equality
});
encode_struct!(Scheme {
    types,
    worlds,
    ty,
    world
});
encode_struct!(Callable {
    scheme,
    shape_params,
    address_params,
    arguments
});
encode_enum!(World { Named(a), Var(a) });
encode_enum!(Base {
    Unit,
    Void,
    Bool,
    Int,
    Real,
    Char,
    String,
    Bytes,
    Exn
});
encode_enum!(TypeKind { Datatype(a), Record(a), Alias(a), Resource(a), Foreign });
encode_enum!(Type {
    Base(a), Var(a), Tuple(a), Record(a), Function(a, b), Ref(a), At(a, b), Addr(a), Forall(a, b), Exists(a, b),
    Named(a, b)
});
