//! The converter of types that ML5 cannot see into, which cross by serde.

use std::any::TypeId;
use std::marker::PhantomData;

use super::{
    Conversion, Converted, Form, FromValue, Graph, Input, Keep, Key, Open, ToValue, Writer,
    out_of_range, recover,
};
use crate::base::Error;
use crate::base::show::Quoted;
use crate::machine::shape::{ForeignType, Kind, NodeIndex, Notes, Twin, Unread};
use crate::machine::value::{Object, Value};

/// Implemented by the key of a mention of the foreign type `T`. `Marker` satisfies the orphan rule.
pub trait Spells<Marker, T> {
    const SERDE: Serde<T>;

    fn foreign_type() -> &'static ForeignType;

    /// Holds the value as it is if `T` is `Send`.
    fn keep(rust: T, conversion: Conversion<'_>) -> Converted;

    /// `None` if `T` has no `PartialEq`.
    fn equal(left: &T, right: &T) -> Option<bool>;
}

pub struct Serde<T> {
    pub(super) write: fn(&T, &mut Vec<u8>) -> Result<(), String>,
    /// It takes the value's memory from a budget.
    pub(super) read: fn(&[u8], &mut usize) -> Result<T, Unread>,
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` is not mobile",
    label = "ML5 has no type for this",
    note = "put `#[derive(ml5::Mobile)]` on a type of yours to copy it between worlds, or `#[world(..)]` to keep it at one",
    note = "another crate's type needs serde's `Serialize` and `Deserialize`, and the `serde` feature of ml5",
    note = "ML5 sees through a type alias only if it is marked `#[ml5::alias]`"
)]
pub trait BySerde: Sized {
    const SERDE: Serde<Self>;
}

#[cfg(feature = "serde")]
#[diagnostic::do_not_recommend]
impl<T: serde::Serialize + serde::de::DeserializeOwned> BySerde for T {
    const SERDE: Serde<T> = Serde {
        write: |rust, out| crate::codec::serde::write(rust, out).map_err(|fault| fault.to_string()),
        read: |bytes, budget| {
            crate::codec::serde::read(bytes, budget).map_err(|fault| match fault {
                crate::codec::serde::Fault::OverBudget => Unread::OverBudget,
                other => Unread::Invalid(other.to_string()),
            })
        },
    };
}

/// Gives a type's [`Serde`], or with [`LacksSerde`] in scope one that always fails. An alias may mention a
/// type that it never sends.
pub struct MaybeSerde<T>(PhantomData<T>);

impl<T: BySerde> MaybeSerde<T> {
    pub const IS_SERDE: bool = true;
    pub const SERDE: Serde<T> = T::SERDE;
}

pub trait LacksSerde<T> {
    const IS_SERDE: bool = false;
    const SERDE: Serde<T> = Serde {
        write: |_, _| Err("it lacks serde's traits".into()),
        read: |_, _| Err(Unread::Invalid("it lacks serde's traits".into())),
    };
}

impl<T> LacksSerde<T> for MaybeSerde<T> {}

/// Named wherever such a type is sent, so that the failing [`Serde`] is never used.
pub fn require_serde<const KEY: u64, Marker, T: BySerde>()
where
    Key<KEY>: Spells<Marker, T>,
{
}

pub struct Foreign<const KEY: u64, Marker>(PhantomData<Marker>);

pub const fn foreign_type<const KEY: u64, Marker, T: 'static>(
    name: &'static str,
    twin: fn() -> Option<Twin>,
) -> ForeignType
where
    Key<KEY>: Spells<Marker, T>,
{
    ForeignType {
        name,
        id: TypeId::of::<T>,
        check: |bytes, budget| (Key::<KEY>::SERDE.read)(bytes, budget).map(drop),
        equal: |left, right| {
            let [left, right] = [left, right]
                .map(|bytes| (Key::<KEY>::SERDE.read)(bytes, &mut { usize::MAX }).ok());
            Key::<KEY>::equal(&left?, &right?)
        },
        twin,
    }
}

#[cold]
fn refused(ty: &ForeignType, reason: &str) -> Error {
    crate::base::log::failure(
        ty.name,
        "was refused by serde",
        &format_args!("{}", Quoted(reason)),
    );
    out_of_range(format!("not a valid `{}`", ty.name))
}

impl<const KEY: u64, Marker, T> ToValue<T> for Foreign<KEY, Marker>
where
    Key<KEY>: Spells<Marker, T>,
{
    fn to_value(rust: T, _: Conversion<'_>) -> Converted {
        let (mut bytes, ty) = (Vec::new(), Key::<KEY>::foreign_type());
        (Key::<KEY>::SERDE.write)(&rust, &mut bytes).map_err(|reason| refused(ty, &reason))?;
        Ok(Object::Foreign(bytes.into(), Some(ty)).into())
    }
}

impl<const KEY: u64, Marker, T> Keep<T> for Foreign<KEY, Marker>
where
    Key<KEY>: Spells<Marker, T>,
{
    #[inline]
    fn keep(rust: T, conversion: Conversion<'_>) -> Converted {
        Key::<KEY>::keep(rust, conversion)
    }
}

impl<const KEY: u64, Marker: 'static, T: 'static> Open<T> for Foreign<KEY, Marker>
where
    Key<KEY>: Spells<Marker, T>,
{
    fn tag(_: &T) -> Option<u32> {
        Some(0)
    }

    fn foreign_type() -> Option<&'static ForeignType> {
        Some(Key::<KEY>::foreign_type())
    }
}

impl<const KEY: u64, Marker, T: 'static> FromValue<T> for Foreign<KEY, Marker>
where
    Key<KEY>: Spells<Marker, T>,
{
    fn from_value(mut value: Value, conversion: Conversion<'_>) -> Converted<T> {
        if let Some(rust) = recover::<Self, T>(&mut value, conversion) {
            return Ok(rust);
        }
        let ty = Key::<KEY>::foreign_type();
        let (bytes, _) = value
            .foreign()
            .ok_or_else(|| refused(ty, "it cannot be serialized"))?;
        (Key::<KEY>::SERDE.read)(&bytes, &mut { usize::MAX }).map_err(|unread| match unread {
            Unread::Invalid(reason) => refused(ty, &reason),
            Unread::OverBudget => refused(ty, "it is too large"),
        })
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        let ty = Key::<KEY>::foreign_type();
        graph.add_noted(
            Kind::Foreign(ty.name.into()),
            &[],
            Notes {
                foreign: vec![ty],
                ..Notes::default()
            },
        )
    }

    #[inline]
    fn form() -> Form {
        Form::PLAIN
    }

    #[inline]
    fn write(rust: &T, out: &mut Writer, _: u32) -> Converted<()> {
        let written = out.blob_with(|bytes| (Key::<KEY>::SERDE.write)(rust, bytes));
        written.map_err(|reason| refused(Key::<KEY>::foreign_type(), &reason))
    }

    #[inline]
    fn read(input: &mut Input, _: u32) -> Option<T> {
        let read = (Key::<KEY>::SERDE.read)(input.reader.blob().ok()?, &mut input.budget);
        read.inspect_err(|unread| input.is_over_budget |= matches!(unread, Unread::OverBudget))
            .ok()
    }
}
