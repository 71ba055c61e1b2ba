//! Decoding the items of a stream, one at a time.

use super::Decoder;
use crate::base::Error;
use crate::base::wire::{Reader, malformed};
use crate::codec::evolve::Plan;
use crate::codec::shapes;
use crate::machine::shape::Shape;
use crate::machine::value::Value;

impl Decoder<'_> {
    /// How to read items of the shape `ours` from a producer that describes its own in this message.
    /// `None` if they need no rewriting.
    pub fn plan_for_items(&mut self, ours: &Shape) -> Result<Option<Plan>, Error> {
        let text = str::from_utf8(self.bytes).map_err(|_| malformed("a string is not UTF-8"))?;
        if text == ours.to_text() {
            return Ok(None);
        }
        let theirs = shapes::parse_closed(text, &mut self.budget);
        let theirs = theirs.map_err(|error| self.explained(error))?;
        let plan = Plan::new(&theirs, ours, "a stream's item", &mut self.budget);
        Ok(Some(plan.ok_or_else(|| self.over_budget())?).filter(|plan| !plan.is_identity()))
    }

    /// The item that starts where the message has `unread` bytes left. It counts those down.
    pub fn item(
        &mut self,
        unread: &mut usize,
        shape: &Shape,
        plan: Option<&Plan>,
    ) -> Result<Value, Error> {
        self.input = Reader::new(&self.bytes[self.bytes.len() - *unread..]);
        let mut read = |decoder: &mut Decoder| decoder.next_value(shape, shape.root());
        let item = match plan {
            Some(plan) => self.translated(plan, &mut read),
            None => read(self),
        };
        *unread = self.input.rest().len();
        item
    }
}
