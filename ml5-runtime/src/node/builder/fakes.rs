//! A node with fakes, which may play a world whose code the build lacks.

use super::NodeBuilder;
use crate::base::{Error, ErrorKind, World};
use crate::machine::lists;
use crate::rust::glue::Fake;

impl<W: World> NodeBuilder<W> {
    /// Has this node run a closure in place of a `#[world]` function. `ml5::testing::fake!` makes the fake.
    pub fn fake(mut self, fake: Fake<W>) -> Self {
        self.plan.settings.state.push(fake.state);
        self.has_fakes = true;
        self
    }

    /// Without its world's code a node would start, and then refuse its calls.
    pub(super) fn require_code(&self) -> Result<(), Error> {
        let missing = lists::left_out().filter(|one| one.world == W::NAME && !self.has_fakes);
        let Some(reason) = missing.map(|one| one.reason).min() else {
            return Ok(());
        };
        let message = format!(
            "this program lacks the code of the world `{}`, as {reason}",
            W::NAME
        );
        Err(Error::not_run(ErrorKind::Refused, message))
    }
}
