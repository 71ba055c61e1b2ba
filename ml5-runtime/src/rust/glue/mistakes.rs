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
    note = "mark it `#[world(server)]`, `#[world(client)]` or `#[world(any)]`, or give it a type with `extern val`"
)]
pub trait Importable {}

pub fn unmarked<Item: Importable, Anything>(_: Item) -> Anything {
    unreachable!("nothing is importable without a signature")
}

pub fn undeclared() -> &'static crate::machine::code::Declared {
    unreachable!("the block that declares an exception has an error")
}
