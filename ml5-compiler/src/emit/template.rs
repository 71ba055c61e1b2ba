//! `rust!`, which is like `quote!` but builds text.
//!
//! A macro that cargo has not optimized builds tokens several times more slowly than rustc reads
//! text, and a long block has hundreds of thousands. `#name` inserts a value: a string as a literal,
//! a slice as its items with commas between, and an `Option` as one.

use std::fmt::Write;

use crate::ir::Label;
use crate::types::Name;

/// Tokens, each followed by a space.
#[derive(Clone, Default)]
pub struct Rust(String);

impl Rust {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, tokens: &Rust) -> bool {
        self.0.contains(&tokens.0)
    }

    pub fn push(&mut self, more: &impl ToRust) {
        more.to_rust(self);
    }

    pub fn push_tokens(&mut self, tokens: &str) {
        self.0.push_str(tokens);
    }

    fn write(&mut self, tokens: std::fmt::Arguments) {
        // Writing to a string cannot fail.
        let _ = self.0.write_fmt(tokens);
    }

    pub fn into_text(self) -> String {
        self.0
    }
}

impl FromIterator<Rust> for Rust {
    fn from_iter<Parts: IntoIterator<Item = Rust>>(parts: Parts) -> Rust {
        Rust(parts.into_iter().map(Rust::into_text).collect())
    }
}

pub trait ToRust {
    fn to_rust(&self, out: &mut Rust);
}

/// An identifier made of a prefix and a number.
#[derive(Clone, Copy)]
pub struct Numbered(pub &'static str, pub usize);

/// An identifier that the compiler chose.
pub struct Word<'a>(pub &'a str);

pub struct ByteString<'a>(pub &'a [u8]);

macro_rules! to_rust {
    ($($($ty:ty),+ => |$value:ident| $format:tt;)+) => {$($(
        impl ToRust for $ty {
            fn to_rust(&self, out: &mut Rust) {
                let $value = self;
                out.write(format_args!$format);
            }
        }
    )+)+};
}

to_rust! {
    bool, u32, usize, i64 => |plain| ("{plain} ");
    u64, u128 => |bits| ("{bits:#x} ");
    f64, str, String, Name => |literal| ("{literal:?} ");
    Numbered => |name| ("{}{} ", name.0, name.1);
    Word<'_> => |word| ("{} ", word.0);
    ByteString<'_> => |bytes| ("b\"{}\" ", bytes.0.escape_ascii());
    Label => |label| ("'__{} ", label.0);
}

impl ToRust for Rust {
    fn to_rust(&self, out: &mut Rust) {
        out.0.push_str(&self.0);
    }
}

impl<T: ToRust + ?Sized> ToRust for &T {
    fn to_rust(&self, out: &mut Rust) {
        (**self).to_rust(out);
    }
}

impl<T: ToRust> ToRust for Vec<T> {
    fn to_rust(&self, out: &mut Rust) {
        for (position, item) in self.iter().enumerate() {
            out.push_tokens(if position == 0 { "" } else { ", " });
            item.to_rust(out);
        }
    }
}

impl<T: ToRust> ToRust for Option<T> {
    fn to_rust(&self, out: &mut Rust) {
        out.push(
            &self
                .as_ref()
                .map_or_else(|| rust!(__None), |some| rust!(__Some(#some))),
        );
    }
}

macro_rules! rust {
    ($($token:tt)*) => {{
        let mut out = $crate::emit::template::Rust::default();
        $crate::emit::template::append!(out, $($token)*);
        out
    }};
}

/// Adds to a [`Rust`]. Each token is paired with the one before it, to see whether that is `#`.
macro_rules! append {
    ($out:expr, $($token:tt)*) => {{
        let out: &mut $crate::emit::template::Rust = &mut $out;
        $crate::emit::template::append_pairs!(out (@ $($token)*) ($($token)* @));
    }};
}

macro_rules! append_pairs {
    ($out:ident ($($before:tt)*) ($($token:tt)*)) => {
        $($crate::emit::template::append_token!($out $before $token);)*
    };
}

macro_rules! append_token {
    ($out:ident $before:tt @) => {};
    ($out:ident $before:tt #) => {};
    ($out:ident # $value:ident) => { $out.push(&$value) };
    ($out:ident $before:tt ($($inner:tt)*)) => { $crate::emit::template::append_group!($out "( " ") " $($inner)*) };
    ($out:ident $before:tt [$($inner:tt)*]) => { $crate::emit::template::append_group!($out "[ " "] " $($inner)*) };
    ($out:ident $before:tt {$($inner:tt)*}) => { $crate::emit::template::append_group!($out "{ " "} " $($inner)*) };
    ($out:ident $before:tt $token:tt) => { $out.push_tokens(concat!(stringify!($token), " ")) };
}

macro_rules! append_group {
    ($out:ident $open:literal $close:literal $($token:tt)*) => {{
        $out.push_tokens($open);
        $crate::emit::template::append_pairs!($out (@ $($token)*) ($($token)* @));
        $out.push_tokens($close);
    }};
}

pub(crate) use {append, append_group, append_pairs, append_token, rust};
