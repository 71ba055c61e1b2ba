//! What a shape knows about a type beyond its structure. Notes play no part in comparing shapes.

use std::any::TypeId;

use super::Shape;
use crate::base::Error;
use crate::base::linking::IN_BROWSER;
use crate::base::wire::{Input, Integer, Writer};
use crate::machine::value::Value;

#[derive(Clone, Debug, Default)]
pub struct Notes {
    /// The name of a struct.
    pub name: String,
    /// The Rust type of an `int`.
    pub width: Option<Width>,
    /// The constructor that takes those of other builds which this one lacks.
    pub other: Option<usize>,
    /// The fields that have a default, by position. Only this build's own can be written.
    pub defaults: Vec<(usize, Option<WriteDefault>)>,
    pub direct: Option<Direct>,
    /// The Rust types that a foreign type's name may stand for.
    pub foreign: Vec<&'static ForeignType>,
    /// Tells apart worlds and resources within one build; 0 stands for any.
    pub mark: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Width {
    pub is_signed: bool,
    pub bits: u32,
}

impl Width {
    /// The bits that are not the sign.
    fn magnitude(self) -> u32 {
        self.bits - u32::from(self.is_signed)
    }

    pub fn holds(self, integer: Integer) -> bool {
        (self.is_signed || !integer.is_negative)
            && 128 - integer.bits.leading_zeros() <= self.magnitude()
    }

    pub fn includes(self, other: Width) -> bool {
        (self.is_signed || !other.is_signed) && self.magnitude() >= other.magnitude()
    }
}

pub type WriteDefault = fn(&mut Writer) -> Result<(), Error>;

/// Decodes a Rust value and holds it, given how many derived types may still nest. `None` leaves the
/// bytes to the decoder of ML5 values, which reports what is wrong with them, if anything is.
pub type ReadRust = fn(&mut Input, u32) -> Option<Value>;

/// How to decode straight into the Rust type that a value is about to become.
#[derive(Clone, Copy, Debug)]
pub struct Direct {
    pub read: ReadRust,
    /// No ML5 code looks at the value on its way there.
    pub is_final: bool,
}

pub struct RustType {
    pub shape: Shape,
    pub read: ReadRust,
}

/// Something in a shape's text that only rustc can write.
#[derive(Clone, Copy)]
pub enum Hole {
    Empty,
    /// It gives nothing for a type that is not plain data.
    Rust(fn() -> Option<RustType>),
    Foreign(&'static ForeignType),
    Default(WriteDefault),
}

impl Hole {
    pub const fn at(holes: &[Hole], position: usize) -> Hole {
        if position < holes.len() {
            holes[position]
        } else {
            Hole::Empty
        }
    }
}

/// A type that crosses by serde.
#[derive(Debug)]
pub struct ForeignType {
    pub name: &'static str,
    pub id: fn() -> TypeId,
    /// Builds a value and drops it, and takes its size from a budget.
    pub check: fn(&[u8], &mut usize) -> Result<(), Unread>,
    /// `None` if the type has no `PartialEq`.
    pub equal: fn(&[u8], &[u8]) -> Option<bool>,
    pub twin: fn() -> Option<Twin>,
}

pub enum Unread {
    OverBudget,
    Invalid(String),
}

/// The type that ML5 would see in place of a foreign one, had an alias not hidden it.
#[derive(Clone)]
pub struct Twin {
    pub shape: Shape,
    pub from_foreign: Transcode,
    pub to_foreign: Transcode,
}

pub type Transcode = fn(&mut Input, &mut Writer) -> Option<()>;

/// Each mention of a foreign type submits one, so that a type which a peer names can be checked.
pub struct Mention(pub &'static ForeignType);

/// Whether this build has a foreign type. It works as a [`Switch`](crate::base::linking::Switch) does.
#[inline(always)]
pub fn has_foreign_types() -> bool {
    !IN_BROWSER || crate::machine::lists::mentions().next().is_some()
}

impl Notes {
    pub fn add_foreign(&mut self, ty: &'static ForeignType) {
        if self.foreign.iter().all(|known| (known.id)() != (ty.id)()) {
            self.foreign.push(ty);
        }
    }

    pub fn default_of(&self, field: usize) -> Option<Option<WriteDefault>> {
        let found = self
            .defaults
            .binary_search_by_key(&field, |(position, _)| *position);
        found.ok().map(|index| self.defaults[index].1)
    }
}
