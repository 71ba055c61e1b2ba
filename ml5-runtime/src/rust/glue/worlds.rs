//! Worlds that generated code uses in place of a user's marker types.

use std::panic::Location;

use super::AnyWorld;
use crate::base::World;
use crate::machine::value::Birth;

/// A world inside the type of an `Opaque`, whose own marker may not be in scope.
pub struct WorldMarked<const MARK: u64>;

#[diagnostic::do_not_recommend]
impl<const MARK: u64> World for WorldMarked<MARK> {
    const NAME: &'static str = AnyWorld::NAME;
    const MARK: u64 = MARK;
}

/// Implemented by the namesake of an open function, for each world that may call it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not open to `{W}`",
    note = "list the world in the function's `#[world(.., open(..))]`"
)]
pub trait OpenTo<W> {}

pub(in crate::rust) fn named_world<W: World>() -> Option<&'static str> {
    Some(W::NAME).filter(|&name| name != AnyWorld::NAME)
}

/// What stands for `W` in the notes of a shape.
pub(in crate::rust) fn mark_of<W: World>() -> u64 {
    if W::MARK == AnyWorld::MARK {
        0
    } else {
        W::MARK
    }
}

#[track_caller]
pub(in crate::rust) fn birth<W: World>() -> Option<Birth> {
    let place = Location::caller();
    named_world::<W>().map(|world| Birth { world, place })
}
