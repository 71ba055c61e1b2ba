//! Hybrid modal types over [`Io`] and [`Ref`]: the paper's HL5.
//!
//! A [`Modal`] type says what a value is without saying where. [`Of<A, W>`] is the Rust type that
//! it means at world `W`, so one modal type describes a program at any world.
//!
//! | Paper | Here | At world `W` |
//! |---|---|---|
//! | ⊤, ⊥ | [`Top`], [`Bottom`] | `()`, `Infallible` |
//! | A ⊃ B | [`Arrow<A, B>`] | [`Function`] |
//! | A ∨ B, A ∧ B | [`Or<A, B>`], [`And<A, B>`] | [`Sum`], a pair |
//! | A at v | [`At<A, V>`] | `Of<A, V>` |
//! | ◯ A | [`Lax<A>`] | [`Callback<W, (), _>`] |
//! | ref A | [`Cell<A>`] | [`Ref<W, _>`] |
//! | ∀, ∃ | [`Forall<F>`], [`Exists<F>`] | [`Every`], [`Packed`] |
//! | □ A, ◇ A | [`Boxed<A>`], [`Diamond<A>`] | the quantifiers over `A at v` |
//!
//! ```
//! use ml5::hl5::{self, Arrow, Boxed, Function, Int, Modal, Of};
//! use ml5::{Addr, Client, Io, Server, World};
//!
//! /// □A ⊃ A
//! fn reflexivity<A: Modal, W: World>(here: Addr<W>) -> Of<Arrow<Boxed<A>, A>, W> {
//!     Function::new(move |everywhere: Of<Boxed<A>, W>| everywhere.at(&here))
//! }
//!
//! # #[tokio::main] async fn main() -> Result<(), ml5::Error> {
//! let here: Addr<Client> = ml5::local(Addr::current::<Client>()).await?;
//! assert_eq!(reflexivity::<Int, _>(here).apply(hl5::forall!(|_v: V| 7)), 7);
//!
//! let seven: Io<Client, i64> = hl5::get!(Int, || -> Io<Server, i64> { Io::pure(7) });
//! assert_eq!(ml5::local(seven).await?, 7);
//! # Ok(()) }
//! ```

mod erased;
mod openings;
mod values;

use std::convert::Infallible;
use std::marker::PhantomData;

use values::CODE_STAYS;
pub use values::{Every, Function, Packed};

use crate::__private::glue::AnyWorld;
#[doc(inline)]
pub use crate::{__hl5_forall as forall, __hl5_get as get, __hl5_unpack as unpack};
use crate::{Callback, Error, ErrorKind, Io, Mobile, Ref, Sum, World};

/// A type that is relative to a world.
pub trait Modal: 'static {
    /// Its meaning at `W`. Every world's has the same representation.
    ///
    /// Where the Rust type differs between worlds, a value changes world by way of its ML5 type, and
    /// that panics if it does not fit, as a `u64` above `i64::MAX` does not.
    type Of<W: World>: Mobile + Clone + Sync;

    /// Whether every value of the type holds a [`Function`] or an [`Every`] outside any package.
    #[doc(hidden)]
    const IS_CODE: bool = false;
}

/// The modal type `A` interpreted at world `W`.
pub type Of<A, W> = <A as Modal>::Of<W>;

/// A modal type with a world variable in it, for a quantifier to bind.
pub trait Family: 'static {
    /// The type when the variable is `V`.
    type Member<V: World>: Modal;
}

/// A modal type that means the same at every world: its `ref`s and `◯`s are all under `at`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` means something else at each world, so it cannot be the result of a `get`",
    note = "put it under `At<_, World>`"
)]
pub trait Constant: Modal {}

macro_rules! connectives {
    ($($(#[$doc:meta])* $name:ident $(<$($parameter:ident: $bound:ident),+>)? at $world:ident is $meaning:ty $(, code if $is_code:expr)?;)+) => {$(
        $(#[$doc])*
        #[derive(Debug)]
        pub struct $name $(<$($parameter),+>)? (PhantomData<($($($parameter,)+)?)>);

        impl $(<$($parameter: $bound),+>)? Modal for $name $(<$($parameter),+>)? {
            type Of<$world: World> = $meaning;
            $(const IS_CODE: bool = $is_code;)?
        }
    )+};
}

connectives! {
    /// ⊤, the unit type.
    Top at W is ();
    /// ⊥, the empty type.
    Bottom at W is Infallible;
    /// Integers.
    Int at W is i64;
    /// Strings.
    Text at W is String;
    /// A ⊃ B, pure functions.
    Arrow<A: Modal, B: Modal> at W is Function<Of<A, W>, Of<B, W>>, code if true;
    /// A ∨ B.
    Or<A: Modal, B: Modal> at W is Sum<Of<A, W>, Of<B, W>>, code if A::IS_CODE && B::IS_CODE;
    /// A ∧ B.
    And<A: Modal, B: Modal> at W is (Of<A, W>, Of<B, W>), code if A::IS_CODE || B::IS_CODE;
    /// `A` as world `V` means it, wherever that is asked.
    At<A: Modal, V: World> at W is Of<A, V>, code if A::IS_CODE;
    /// ◯ A, the lax modality: a computation that can be run any number of times.
    Lax<A: Modal> at W is Callback<W, (), Of<A, W>>;
    /// ref A.
    Cell<A: Modal> at W is Ref<W, Of<A, W>>;
    /// Every member of the family.
    Forall<F: Family> at W is Every<F, W>, code if true;
    /// Some member of the family.
    Exists<F: Family> at W is Packed<F, W>;
}

/// The family of `A at v` for each world `v`.
#[derive(Debug)]
pub struct AtEach<A>(PhantomData<A>);

impl<A: Modal> Family for AtEach<A> {
    type Member<V: World> = At<A, V>;
}

/// □ A: `A` at every world.
pub type Boxed<A> = Forall<AtEach<A>>;

/// ◇ A: `A` at some world.
pub type Diamond<A> = Exists<AtEach<A>>;

impl Constant for Top {}
impl Constant for Bottom {}
impl Constant for Int {}
impl Constant for Text {}
impl<A: Modal, V: World> Constant for At<A, V> {}
impl<A: Constant, B: Constant> Constant for Arrow<A, B> {}
impl<A: Constant, B: Constant> Constant for Or<A, B> {}
impl<A: Constant, B: Constant> Constant for And<A, B> {}
// A family cannot look at its world, so one member speaks for all.
impl<F: Family<Member<AnyWorld>: Constant>> Constant for Forall<F> {}
impl<F: Family<Member<AnyWorld>: Constant>> Constant for Exists<F> {}

/// A value of a constant type, seen from another world.
pub fn coerce<A: Constant, From: World, To: World>(value: Of<A, From>) -> Of<A, To> {
    erased::recover(erased::erase(value))
}

/// A ⊃ ◯ A.
pub fn pure<W: World, T: Clone + Send + Sync + 'static>(value: T) -> Callback<W, (), T> {
    Callback::new(move |()| Io::pure(value.clone()))
}

/// ◯ A ⊃ (A ⊃ ◯ B) ⊃ ◯ B. All three computations are at one world.
pub fn bind<W: World, A: Mobile, B: Mobile>(
    first: Callback<W, (), A>,
    next: Function<A, Callback<W, (), B>>,
) -> Callback<W, (), B> {
    Callback::new(move |()| {
        let next = next.clone();
        first
            .call(())
            .and_then(move |value| next.apply(value).call(()))
    })
}

#[doc(hidden)]
pub fn __arrive<A: Constant, There: World, Here: World>(
    (result, _): (Io<Here, Of<A, There>>, PhantomData<There>),
) -> Io<Here, Of<A, Here>> {
    // A `get` to the same world, or to one that is not known yet, may stay on this node and work.
    let leaves = There::NAME != Here::NAME && ![There::NAME, Here::NAME].contains(&AnyWorld::NAME);
    if A::IS_CODE && leaves {
        return Io::fail(Error::not_run(ErrorKind::BadHandle, CODE_STAYS));
    }
    result
        .map(coerce::<A, There, Here>)
        .or_else(|error| match error.to_string() == CODE_STAYS {
            true => Io::fail(error),
            false => Io::fail(openings::explain::<There>(error)),
        })
}

/// The typed `get`: from ◯ A at one world to ◯ A at another, if `A` is [`Constant`].
///
/// `get!(A, ..)` takes the modal type, then what [`crate::get!`] takes.
///
/// An `Arrow` or a `Forall` is Rust code, which cannot leave its node. A `get` that would bring one
/// from another node fails with [`BadHandle`](crate::ErrorKind::BadHandle), without running if the types show that.
#[doc(hidden)]
#[macro_export]
macro_rules! __hl5_get {
    ($modal:ty, $($get:tt)+) => {
        $crate::hl5::__arrive::<$modal, _, _>($crate::get!(@tagged $($get)+))
    };
}

/// Introduces ∀: `forall!(|address: V| value)`, where `V` names a world about which nothing is known.
#[doc(hidden)]
#[macro_export]
macro_rules! __hl5_forall {
    (|$address:ident: $world:ident| $body:expr) => {{
        $crate::__hl5_fresh!($world);
        $crate::hl5::Every::__new::<$world>(move |$address| $body)
    }};
}

/// Eliminates ∃: `unpack!(packed, |address: V, value| result)`, where `V` names the hidden world.
///
/// Keep values that mention `V` inside `result`. Rust gives `V` one meaning each time that this runs, so
/// in a loop it cannot tell two packages apart. An `hl5::get!` that takes one package's reference to
/// another's address fails with [`BadHandle`](crate::ErrorKind::BadHandle), and names this `unpack!`.
#[doc(hidden)]
#[macro_export]
macro_rules! __hl5_unpack {
    ($packed:expr, |$address:ident: $world:ident, $value:pat_param| $body:expr) => {{
        let packed = $packed;
        {
            $crate::__hl5_fresh!($world);
            let ($address, $value) = $crate::hl5::Packed::__open::<$world>(packed);
            $body
        }
    }};
}

/// Declares a world that equals no other, so that code which mentions it works for all.
#[doc(hidden)]
#[macro_export]
macro_rules! __hl5_fresh {
    ($world:ident) => {
        struct $world;
        impl $crate::World for $world {
            const NAME: &'static str = <$crate::__private::glue::AnyWorld as $crate::World>::NAME;
        }
    };
}
