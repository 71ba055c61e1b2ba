//! The one representation that ML5 values of every type share.
//!
//! | ML5 type | Representation |
//! |---|---|
//! | `unit`, `bool`, `int`, `char` | `Int` |
//! | tuple, record | a node with tag 0; record fields are sorted by label |
//! | datatype, `list` | `Int(tag)` without fields, else a node; `nil` is 0 and `::` is 1 |
//! | any of those from Rust | may be held as the Rust value, which the accessors hide |
//! | an `int` from Rust | may be wide, and so an object |
//! | `t at w` | the same as `t` |
//! | `exists w. t` | a node of the address and the value |
//! | `forall w. t` | a node of the value if it ignores `w`, else a portable closure on an address |
//! | function, `ref`, resource | an object at home, `Remote` elsewhere |
//!
//! The checker and the decoder guarantee that a value has its type, so the accessors are total.

mod equality;
mod held;
mod order;
mod positions;
mod release;
mod wide;

use std::any::Any;
use std::panic::Location;
use std::sync::{Arc, Mutex};

use bytes::Bytes;

pub use held::{Contents, Held};
pub use positions::Positions;
pub use wide::Wide;

use crate::machine::bindings::{Address, Bindings};
use crate::machine::code::{Code, Entry};
use crate::machine::exception::Exception;
use crate::machine::handle::Remote;
use crate::machine::shape::{ForeignType, Shape};
use crate::machine::stream::StreamCell;
use crate::machine::view::View;
use crate::machine::{Machine, Step};

/// Every payload is one word, so that a value is passed in two registers.
#[derive(Clone)]
pub enum Value {
    Int(i64),
    Real(u64),
    Heap(Shared),
}

/// An `Arc` without a weak count, which saves an atomic operation on every node that is freed.
pub type Shared = triomphe::Arc<Object>;

pub const UNIT: Value = Value::Int(0);
pub const CONS: u32 = 1;

pub enum Object {
    /// A node of up to three fields, in one allocation. Unused fields hold `UNIT`.
    Small {
        tag: u32,
        fields: [Value; 3],
    },
    Large {
        tag: u32,
        fields: Box<[Value]>,
    },
    Rust(Held),
    Wide(Wide),
    /// What serde has made of a foreign value, and the value's Rust type if that is known.
    Foreign(Bytes, Option<&'static ForeignType>),
    View(Box<View>),
    /// A closure made at its own world. It travels as a handle.
    Closure {
        entry: &'static Entry,
        captures: Box<[Value]>,
    },
    /// A closure formed for another world. It travels as its code's identifier and its captures.
    Portable {
        code: &'static Code,
        captures: Box<[Value]>,
    },
    /// A closure written in Rust. It travels as a handle.
    Native(Box<NativeFunction>, Option<Birth>),
    Text(String, Positions),
    Bytes(Bytes),
    Cell(Mutex<Value>),
    Resource(Arc<dyn Any + Send + Sync>, Option<Birth>),
    Stream(Box<Mutex<StreamCell>>),
    Exception(Box<Exception>),
    Address(Address),
    /// A reference, closure or resource that lives on another node.
    Remote(Remote),
    /// The hidden argument that stands for a type variable.
    Shape(Shape),
    /// The hidden argument that says which node plays each world.
    Bindings(Bindings),
}

/// Where Rust code made an object for a world. Nothing there could check that the code ran at that
/// world, so that is checked when the object is sent.
#[derive(Clone, Copy)]
pub struct Birth {
    pub world: &'static str,
    pub place: &'static Location<'static>,
}

pub type NativeFunction = dyn Fn(&mut Machine, &Value) -> Step + Send + Sync;

impl Default for Value {
    fn default() -> Self {
        UNIT
    }
}

impl From<Object> for Value {
    #[inline]
    fn from(object: Object) -> Self {
        Value::Heap(Shared::new(object))
    }
}

impl Value {
    #[inline]
    pub fn small(tag: u32, first: Value, second: Value, third: Value) -> Value {
        Object::Small {
            tag,
            fields: [first, second, third],
        }
        .into()
    }

    /// A node of any width, or the bare tag if there are no fields.
    pub fn node(
        tag: u32,
        fields: impl IntoIterator<Item = Value, IntoIter: ExactSizeIterator>,
    ) -> Value {
        let mut fields = fields.into_iter();
        match fields.len() {
            0 => Value::Int(tag.into()),
            1..=3 => {
                let mut next = || fields.next().unwrap_or_default();
                Value::small(tag, next(), next(), next())
            }
            _ => Object::Large {
                tag,
                fields: fields.collect(),
            }
            .into(),
        }
    }

    /// A node that takes its fields from a slice. Not being generic keeps generated code small.
    pub fn large(tag: u32, fields: &mut [Value]) -> Value {
        Value::node(tag, fields.iter_mut().map(Value::take))
    }

    pub fn closure(entry: &'static Entry, captures: &mut [Value]) -> Value {
        Object::Closure {
            entry,
            captures: captures.iter_mut().map(Value::take).collect(),
        }
        .into()
    }

    pub fn portable(code: &'static Code, captures: &mut [Value]) -> Value {
        Object::Portable {
            code,
            captures: captures.iter_mut().map(Value::take).collect(),
        }
        .into()
    }

    /// A function's captures, wrapped so that they travel as a handle. `seal` identifies their layout.
    pub fn seal(seal: &'static Entry, captures: &mut [Value]) -> Value {
        Value::closure(seal, &mut [Value::large(0, captures)])
    }

    #[inline]
    pub fn pair(first: Value, second: Value) -> Value {
        Value::small(0, first, second, UNIT)
    }

    #[inline]
    pub fn cons(head: Value, tail: Value) -> Value {
        Value::small(CONS, head, tail, UNIT)
    }

    pub fn list(items: impl IntoIterator<Item = Value, IntoIter: DoubleEndedIterator>) -> Value {
        items
            .into_iter()
            .rfold(UNIT, |tail, head| Value::cons(head, tail))
    }

    pub fn option(value: Option<Value>) -> Value {
        value.map_or(UNIT, |value| Value::small(1, value, UNIT, UNIT))
    }

    #[inline]
    pub fn from_real(real: f64) -> Value {
        Value::Real(real.to_bits())
    }

    pub fn from_text(text: impl Into<String>) -> Value {
        Object::Text(text.into(), Positions::default()).into()
    }

    pub fn from_bytes(bytes: impl Into<Bytes>) -> Value {
        Object::Bytes(bytes.into()).into()
    }

    pub fn cell(contents: Value) -> Value {
        Object::Cell(Mutex::new(contents)).into()
    }

    #[inline]
    pub fn object(&self) -> Option<&Object> {
        match self {
            Value::Heap(object) => Some(object),
            _ => None,
        }
    }

    /// The object, if nothing else holds it, so that its contents can be moved out.
    pub fn unique(&mut self) -> Option<&mut Object> {
        match self {
            Value::Heap(object) => Shared::get_mut(object),
            _ => None,
        }
    }

    #[inline]
    pub fn take(&mut self) -> Value {
        std::mem::replace(self, UNIT)
    }

    #[inline]
    pub fn int(&self) -> i64 {
        match self {
            Value::Int(int) => *int,
            _ => mistyped(0),
        }
    }

    #[inline]
    pub fn into_int(self) -> i64 {
        let int = self.int();
        // It owns nothing, and this spares the caller a test for that.
        std::mem::forget(self);
        int
    }

    pub fn into_real(self) -> f64 {
        self.real()
    }

    #[inline]
    pub fn real(&self) -> f64 {
        match self {
            Value::Real(bits) => f64::from_bits(*bits),
            _ => mistyped(0.0),
        }
    }

    pub fn text(&self) -> &str {
        match self.object() {
            Some(Object::Text(text, _)) => text,
            _ => mistyped(""),
        }
    }

    pub fn bytes(&self) -> &Bytes {
        static EMPTY: Bytes = Bytes::new();
        match self.object() {
            Some(Object::Bytes(bytes)) => bytes,
            _ => mistyped(&EMPTY),
        }
    }

    /// Which constructor built this value of a datatype.
    #[inline]
    pub fn tag(&self) -> i64 {
        match self {
            Value::Heap(object) => match **object {
                Object::Small { tag, .. } | Object::Large { tag, .. } => tag.into(),
                Object::Rust(Held { tag, .. }) => tag.into(),
                _ => mistyped(0),
            },
            _ => self.int(),
        }
    }

    /// Whether the constructor of this tag, which has no fields, built it.
    #[inline]
    pub fn is_bare(&self, tag: i64) -> bool {
        matches!(self, Value::Int(found) if *found == tag)
    }

    /// Whether a constructor with fields built it.
    #[inline]
    pub fn is_node(&self) -> bool {
        matches!(self, Value::Heap(_))
    }

    /// A node's fields. Those of a narrow node are followed by padding.
    #[inline]
    pub fn fields(&self) -> &[Value] {
        match self.object() {
            Some(Object::Small { fields, .. }) => fields,
            Some(Object::Large { fields, .. }) => fields,
            Some(Object::Rust(held)) => held_fields(held),
            _ => &[],
        }
    }

    /// A copy of a field that is a number. A Rust value gives it without being opened.
    #[inline]
    pub fn scalar(&self, index: usize) -> Value {
        match self.object() {
            Some(Object::Small { fields, .. }) if index < 3 => fields[index].clone(),
            _ => self.other_scalar(index),
        }
    }

    #[inline(never)]
    fn other_scalar(&self, index: usize) -> Value {
        if let Some(Object::Rust(held)) = self.object()
            && let Some(scalar) = held.contents().scalar(index)
        {
            return scalar;
        }
        self.field(index).clone()
    }

    /// The length of a list.
    pub fn length(&self) -> usize {
        let (mut rest, mut length) = (self, 0);
        loop {
            if let Some(Object::Rust(held)) = rest.object()
                && let Some(more) = held.contents().length()
            {
                return length + more;
            }
            let [_, tail, ..] = rest.fields() else {
                return length;
            };
            (rest, length) = (tail, length + 1);
        }
    }

    #[inline]
    pub fn field(&self, index: usize) -> &Value {
        match self.object() {
            Some(Object::Small { fields, .. }) if index < 3 => &fields[index],
            _ => self.wide_field(index),
        }
    }

    #[inline(never)]
    fn wide_field(&self, index: usize) -> &Value {
        self.fields().get(index).unwrap_or_else(|| mistyped(&UNIT))
    }

    /// The items of a list.
    pub fn items(&self) -> impl Iterator<Item = &Value> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let [head, tail, ..] = rest.fields() else {
                return None;
            };
            rest = tail;
            Some(head)
        })
    }
}

#[cold]
#[inline(never)]
fn held_fields(held: &Held) -> &[Value] {
    held.opened().fields()
}

/// Only a fault in ml5 itself gets here. Tests fail loudly; a server carries on.
#[inline]
pub(crate) fn mistyped<T>(fallback: T) -> T {
    debug_assert!(false, "an ml5 value does not have its checked type");
    fallback
}
