//! The meanings of the connectives that Rust has no type for.
//!
//! "For every world" would need a value that is generic in a type, and Rust has none. But a world is only
//! a marker and holds no data. So a quantifier keeps its contents with their type erased, and puts in
//! the world when it is used.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::erased::{Erased, erase, recover};
use super::{Family, Of, openings};
use crate::__private::convert::{Conversion, Converted, FromValue, Graph, Keep, ToValue};
use crate::__private::glue::AnyWorld;
use crate::__private::shape::{Kind, NodeIndex};
use crate::__private::value::{Object, Value};
use crate::{Addr, Error, ErrorKind, Mobile, World};

pub(super) const CODE_STAYS: &str = "an `hl5::Arrow` or `hl5::Forall` is Rust code, so a `get` cannot carry \
    it to another node; send a `Callback`, and call it with a `get` to its own world";

type Member<F, V, W> = Of<<F as Family>::Member<V>, W>;
type Untyped = Box<dyn Fn(Erased) -> Erased + Send + Sync>;

#[derive(Clone)]
enum Contents {
    /// Gives a copy of an address and of the value for it.
    Here(Arc<dyn Fn() -> (Erased, Erased) + Send + Sync>),
    /// The pair as it arrived, with a handle in it for code that stayed on another node.
    Away(Value),
}

/// A pure function. It is Rust code, so a `get` that carries it to another node fails.
pub struct Function<A, B>(Arc<Untyped>, PhantomData<fn(A) -> B>);

impl<A: Mobile, B: Mobile> Function<A, B> {
    /// Wraps a closure.
    pub fn new(function: impl Fn(A) -> B + Send + Sync + 'static) -> Self {
        Function(
            Arc::new(Box::new(move |argument| erase(function(recover(argument))))),
            PhantomData,
        )
    }

    /// Calls it.
    pub fn apply(&self, argument: A) -> B {
        recover(self.0(erase(argument)))
    }
}

/// A value for every world. [`forall!`](super::forall) makes one.
pub struct Every<F, W>(Arc<Untyped>, PhantomData<fn() -> (F, W)>);

impl<F: Family, W: World> Every<F, W> {
    #[doc(hidden)]
    pub fn __new<V: World>(
        body: impl Fn(Addr<V>) -> Member<F, V, W> + Send + Sync + 'static,
    ) -> Self {
        Every(Function::new(body).0, PhantomData)
    }

    /// The value for the world at `address`.
    pub fn at<V: World>(&self, address: &Addr<V>) -> Of<F::Member<V>, W> {
        recover(self.0(erase(address.clone())))
    }
}

/// A world and a value for it. [`unpack!`](super::unpack) opens one.
///
/// If it holds a [`Function`] or an [`Every`], it can travel, but opening it panics on any node except
/// the one that made those.
pub struct Packed<F, W>(Contents, PhantomData<fn() -> (F, W)>);

impl<F: Family, W: World> Packed<F, W> {
    /// Hides the world at `address`.
    pub fn new<V: World>(address: &Addr<V>, value: Of<F::Member<V>, W>) -> Self {
        Packed(hold(address.clone(), value), PhantomData)
    }

    #[doc(hidden)]
    #[track_caller]
    pub fn __open<V: World>(self) -> (Addr<V>, Member<F, V, W>) {
        let Contents::Here(copy) = self.0 else {
            panic!("this `Packed` holds Rust code of another node, and can be opened only there");
        };
        let (address, value) = copy();
        let address = recover::<Addr<AnyWorld>>(address);
        openings::note::<V>(address.clone());
        (recover(erase(address)), recover(value))
    }
}

/// Converts [`Function`], [`Every`] and [`Packed`] to and from ML5 values.
pub struct Logical;

macro_rules! values {
    ($($name:ident<$a:ident: $first:ident, $b:ident: $second:ident>, $erase:expr, $recover:expr, $describe:expr;)+) => {$(
        impl<$a, $b> Clone for $name<$a, $b> {
            fn clone(&self) -> Self {
                $name(self.0.clone(), PhantomData)
            }
        }

        impl<$a, $b> fmt::Debug for $name<$a, $b> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }

        impl<$a: $first, $b: $second> Mobile for $name<$a, $b> {
            type Via = Logical;
        }

        impl<$a, $b> ToValue<$name<$a, $b>> for Logical {
            fn to_value(rust: $name<$a, $b>, _: Conversion<'_>) -> Converted {
                $erase(rust.0)
            }
        }

        impl<$a, $b> Keep<$name<$a, $b>> for Logical {}

        impl<$a: $first, $b: $second> FromValue<$name<$a, $b>> for Logical {
            fn from_value(value: Value, _: Conversion<'_>) -> Converted<$name<$a, $b>> {
                Ok($name($recover(value)?, PhantomData))
            }

            fn describe(graph: &mut Graph) -> NodeIndex {
                $describe(graph)
            }
        }
    )+};
}

values! {
    Function<A: Mobile, B: Mobile>, store, load, describe_closure;
    Every<F: Family, W: World>, store, load, describe_closure;
    Packed<F: Family, W: World>, store_packed, load_packed::<Member<F, AnyWorld, W>>, describe_packed::<Member<F, AnyWorld, W>>;
}

fn store(closure: Arc<Untyped>) -> Converted {
    Ok(Object::Resource(closure, None).into())
}

fn load(value: Value) -> Converted<Arc<Untyped>> {
    let stored: Option<Arc<dyn Any + Send + Sync>> = match value.object() {
        Some(Object::Resource(stored, _)) => Some(stored.clone()),
        _ => None,
    };
    stored
        .and_then(|stored| stored.downcast().ok())
        .ok_or_else(|| Error::interrupted(ErrorKind::BadHandle, CODE_STAYS))
}

fn hold<V: World, T: Mobile + Clone + Sync>(address: Addr<V>, value: T) -> Contents {
    Contents::Here(Arc::new(move || {
        (erase(address.clone()), erase(value.clone()))
    }))
}

fn store_packed(contents: Contents) -> Converted {
    let (address, value) = match contents {
        Contents::Here(copy) => copy(),
        Contents::Away(pair) => return Ok(pair),
    };
    Ok(Value::pair(address.into_value()?, value.into_value()?))
}

/// Opening gives no error, so whatever is wrong with the contents must show when they arrive.
fn load_packed<T: Mobile + Clone + Sync>(pair: Value) -> Converted<Contents> {
    match <(Addr<AnyWorld>, T) as Mobile>::Via::from_value(pair.clone(), Conversion::default()) {
        Ok((address, value)) => Ok(hold(address, value)),
        Err(error) if error.kind() == ErrorKind::BadHandle => Ok(Contents::Away(pair)),
        Err(error) => Err(error),
    }
}

fn describe_closure(graph: &mut Graph) -> NodeIndex {
    graph.add(Kind::Resource("Function".into()), &[])
}

fn describe_packed<T: Mobile>(graph: &mut Graph) -> NodeIndex {
    graph.add(Kind::Exists, &[T::Via::describe])
}
