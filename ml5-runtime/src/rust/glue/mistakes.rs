//! What takes the place of a block whose import is mistaken. None of it is in a program that compiles.

/// Implemented by the key of an item that has an error. Its `Error` holds that error,
/// which keeps rustc from adding others.
pub trait Broken<Marker> {
    type Error;
}

pub fn broken<Key: Broken<Marker>, Marker>() -> Key::Error {
    unreachable!("the definition of an import has an error")
}

#[diagnostic::on_unimplemented(
    message = "this is not a `#[world]` function or a `pub` declaration of a block",
    label = "ML5 does not know its type or world",
    note = "mark it `#[world(any)]` to call it anywhere",
    note = "if it needs what only one world has, mark it `#[world(server)]` or `#[world(client)]`; if it is not yours, give it a type with `extern val`"
)]
pub trait Importable {}

pub fn unmarked<Item: Importable, Anything>(_: Item) -> Anything {
    unreachable!("nothing is importable without a signature")
}

pub fn undeclared() -> &'static crate::machine::code::Declared {
    unreachable!("the block that declares an exception has an error")
}

/// Nothing implements it.
#[diagnostic::on_unimplemented(
    message = "a method of a `#[world]` impl cannot be called on `&self`",
    label = "this method gives an `Io`, which must share the resource",
    note = "move its work into a method of a plain `impl`, without `#[world]`, and call that from both",
    note = "or take `self: &Arc<Self>` in an `async fn` that returns `Result<_, ml5::Error>`, and write `.await?` after the call"
)]
pub trait IsShared {}

/// `COUNT` is 1 if `T` has a `Deref` target. Otherwise it is that of [`LacksTarget`].
pub struct Targets<T>(std::marker::PhantomData<T>);

impl<T: std::ops::Deref> Targets<T> {
    pub const COUNT: usize = 1;
}

pub trait LacksTarget {
    const COUNT: usize = 0;
}

impl<T> LacksTarget for Targets<T> {}

/// The lifetime lets an impl have this bound where it does not hold.
pub trait IsEmpty<'any> {}

impl IsEmpty<'_> for [(); 0] {}
