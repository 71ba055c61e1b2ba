//! Impls that are here for what rustc says of a misused [`Stream`].

use super::Stream;

/// [`Stream::new`]. Where a futures stream stands for a `Stream`, this has rustc suggest `.into()`.
impl<T, S: futures_core::Stream<Item = T> + Send + 'static> From<S> for Stream<T> {
    fn from(items: S) -> Self {
        Stream::new(items)
    }
}

/// Nothing implements it.
#[diagnostic::on_unimplemented(
    message = "a `Stream` gets this method from the `futures-util` crate",
    label = "its trait is not in scope",
    note = "run `cargo add futures-util`, and write `use futures_util::{{StreamExt, TryStreamExt}};`",
    note = "each item is a `Result`, as in `while let Some(item) = stream.try_next().await? {{ .. }}`"
)]
pub trait HasItsOwnMethods {}

// rustc passes over a method whose impl does not apply, so these do not hide the real ones.
#[doc(hidden)]
#[allow(clippy::should_implement_trait)]
impl<T> Stream<T>
where
    Self: HasItsOwnMethods,
{
    pub fn next(self) {}
    pub fn try_next(self) {}
    pub fn try_collect(self) {}
    pub fn try_for_each(self) {}
    pub fn map_ok(self) {}
}
