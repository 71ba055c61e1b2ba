//! Rewrites bytes by a plan.

use bytes::Bytes;

use super::pass::Pass;
use super::plan::{Action, Fields, Mismatch, Plan, Sides, Step, StepIndex};
use super::skip::{MAX_NESTING, Skipper};
use crate::base::linking::{DATA, IN_BROWSER, OBJECTS};
use crate::base::wire::{Input, Integer, ListForm, Reader, Writer, malformed};
use crate::base::{Error, ErrorKind};
use crate::codec::PLAIN;
use crate::machine::shape::has_foreign_types;

struct Translator<'a, 'b> {
    plan: &'b Plan,
    sides: Sides<'b>,
    message: &'a Bytes,
    source: Skipper<'a, 'b>,
    /// The input from here up to where `source` has got stays as it is. It is copied only when
    /// something else must be written, so that long runs take one copy.
    unchanged: &'a [u8],
    out: Writer,
    /// Where the fields of the records that are being reordered start.
    marks: Vec<usize>,
    spare: Vec<u8>,
}

/// Takes one value from `input`, which is in `message`. The result's memory is taken from `budget`.
pub fn translate<'a>(
    plan: &Plan,
    sides: Sides,
    message: &'a Bytes,
    input: &mut Reader<'a>,
    budget: &mut usize,
) -> Result<Bytes, Error> {
    let (unchanged, mut out) = (input.rest(), Writer::default());
    // A closure is a small part of its message, and a call or a reply is all of it.
    if unchanged.len() == message.len() {
        out.expect(unchanged.len() + unchanged.len() / 8);
    }
    let source = Skipper::new(unchanged, budget);
    let mut translator = Translator {
        plan,
        sides,
        message,
        source,
        unchanged,
        out,
        marks: Vec::new(),
        spare: Vec::new(),
    };
    translator.step(0, MAX_NESTING)?;
    translator.flush();
    translator.source.charge(translator.out.len())?;
    *input = translator.source.input;
    Ok(translator.out.into_bytes())
}

impl Translator<'_, '_> {
    #[inline]
    fn flush(&mut self) {
        self.flush_up_to(self.source.input.rest().len());
    }

    /// Copies what is unchanged before the point at which `left` bytes of the input were left, and
    /// leaves out what has been read since.
    #[inline]
    fn flush_up_to(&mut self, left: usize) {
        self.out.raw(&self.unchanged[..self.unchanged.len() - left]);
        self.unchanged = self.source.input.rest();
    }

    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn step(&mut self, index: StepIndex, room: usize) -> Result<(), Error> {
        match &self.plan.steps[index] {
            Step::Copy(node) => self.source.skip(&self.plan.theirs, *node, room),
            _ => self.change(index, room),
        }
    }

    fn change(&mut self, mut index: StepIndex, room: usize) -> Result<(), Error> {
        let (plan, room) = (self.plan, self.source.enter(room)?);
        // A constructor's last field is a turn of this loop, so that a chain may be of any length.
        loop {
            let left = self.source.input.rest().len();
            return match &plan.steps[index] {
                Step::Copy(node) => self.source.skip(&plan.theirs, *node, room),
                other if !DATA.is_on() => self.rare(other, room),
                Step::Fields(fields) => self.fields(fields, room),
                Step::List(item) => self.list(*item, room),
                Step::Data(arms) => {
                    let sent = self.source.input.number()?;
                    let arm = usize::try_from(sent).ok().and_then(|sent| arms.get(sent));
                    let &(tag, next) =
                        arm.ok_or_else(|| malformed("a datatype has no such constructor"))?;
                    if tag != sent {
                        self.flush_up_to(left);
                        self.out.number(tag);
                    }
                    index = next;
                    if let Step::Fields(Fields { actions, order }) = &plan.steps[next]
                        && let ([first @ .., Action::Take(last)], []) = (&actions[..], &order[..])
                    {
                        first.iter().try_for_each(|action| self.act(action, room))?;
                        index = *last;
                    }
                    continue;
                }
                other => self.rare(other, room),
            };
        }
    }

    #[inline(never)]
    fn list(&mut self, item: StepIndex, room: usize) -> Result<(), Error> {
        let left = self.source.input.rest().len();
        let (length, form) = self.source.input.list()?;
        if form == ListForm::Singles {
            return self.singles(left, length, item, room);
        }
        for _ in 0..length {
            match &self.plan.steps[item] {
                Step::Fields(fields) => self.fields(fields, room)?,
                _ => self.change(item, room)?,
            }
            self.check_growth()?;
        }
        Ok(())
    }

    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn pass(&mut self, pass: &Pass) -> Result<(), Error> {
        let rest = pass.over(self.source.input.rest());
        self.source.input = Reader::new(rest.ok_or_else(|| {
            malformed("a value does not have the type that its sender described")
        })?);
        Ok(())
    }

    /// Short `real`s whose type changes are first made ordinary ones.
    #[inline(never)]
    fn singles(
        &mut self,
        left: usize,
        length: usize,
        item: StepIndex,
        room: usize,
    ) -> Result<(), Error> {
        self.flush_up_to(left);
        self.out.list(length, ListForm::Ordered);
        let wraps = |step: &StepIndex| match self.plan.steps[*step] {
            Step::Wrap(inner) => Some(inner),
            _ => None,
        };
        let chain: Vec<_> = std::iter::successors(Some(item), wraps)
            .take(room + 1)
            .collect();
        for _ in 0..length {
            match &self.plan.steps[chain[chain.len() - 1]] {
                Step::Copy(_) => self.out.raw(&vec![1; chain.len() - 1]),
                Step::Fail(mismatch) => return Err(mismatch.error(self.sides)),
                _ => return Err(malformed("a list has an unknown form")),
            }
            self.out
                .raw(&f64::from(f32::from_le_bytes(self.source.input.array()?)).to_le_bytes());
            self.check_growth()?;
        }
        self.unchanged = self.source.input.rest();
        Ok(())
    }

    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn check_growth(&mut self) -> Result<(), Error> {
        if self.out.len() > *self.source.budget {
            self.source.charge(self.out.len())
        } else {
            Ok(())
        }
    }

    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn act(&mut self, action: &Action, room: usize) -> Result<(), Error> {
        match action {
            // A page's plans have none.
            Action::Keep(_) | Action::Omit(_) if IN_BROWSER => Ok(()),
            Action::Keep(pass) => self.pass(pass),
            Action::Omit(pass) => {
                let left = self.source.input.rest().len();
                self.pass(pass)?;
                self.flush_up_to(left);
                Ok(())
            }
            Action::Take(step) => self.step(*step, room),
            Action::Drop(node) => {
                let left = self.source.input.rest().len();
                self.source.skip(&self.plan.theirs, *node, room)?;
                self.flush_up_to(left);
                Ok(())
            }
            Action::Fill(write) => {
                self.flush();
                write(&mut self.out)?;
                self.check_growth()
            }
        }
    }

    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn fields(&mut self, fields: &Fields, room: usize) -> Result<(), Error> {
        if !fields.order.is_empty() {
            return self.reordered(fields, room);
        }
        for action in &fields.actions {
            self.act(action, room)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn reordered(&mut self, Fields { actions, order }: &Fields, room: usize) -> Result<(), Error> {
        self.flush();
        let (first, start) = (self.marks.len(), self.out.len());
        self.marks.push(0);
        for action in actions {
            self.act(action, room)?;
            let pending = self.unchanged.len() - self.source.input.rest().len();
            self.marks.push(self.out.len() + pending - start);
        }
        self.flush();
        self.spare.clear();
        self.out.take_since(start, &mut self.spare);
        self.source.work(self.spare.len() / 64)?;
        for action in order {
            self.out
                .raw(&self.spare[self.marks[first + action]..self.marks[first + action + 1]]);
        }
        self.marks.truncate(first);
        Ok(())
    }

    #[inline(never)]
    fn rare(&mut self, step: &Step, room: usize) -> Result<(), Error> {
        let (left, sides) = (self.source.input.rest().len(), self.sides);
        match step {
            // The planner makes none of these unless its switch is on.
            Step::Wrap(_) | Step::BytesToList | Step::ListToBytes(_) if !DATA.is_on() => Ok(()),
            Step::Under(..) if !OBJECTS.is_on() => Ok(()),
            Step::Transcode(..) if !has_foreign_types() => Ok(()),
            Step::Narrow(width, mismatch) => match self.source.input.integer()? {
                integer if width.holds(integer) => Ok(()),
                integer => Err(misfit(integer, mismatch, sides)),
            },
            Step::Wrap(inner) => {
                self.flush();
                self.out.byte(1);
                self.step(*inner, room)
            }
            Step::Unwrap(inner, _) if self.source.input.flag()? => {
                self.flush_up_to(left);
                self.step(*inner, room)
            }
            Step::Under(true, inner) => {
                self.source.address().and_then(|()| self.step(*inner, room))
            }
            Step::Under(false, inner) => match self.source.input.number()? {
                form if form == u64::from(PLAIN) => self.step(*inner, room),
                form => self.source.handle_or_closure(form, room),
            },
            Step::BytesToList => {
                let bytes = self.source.input.blob()?;
                self.flush_up_to(left);
                self.out.list(bytes.len(), ListForm::Ordered);
                bytes
                    .iter()
                    .for_each(|byte| self.out.signed((*byte).into()));
                Ok(())
            }
            Step::ListToBytes(mismatch) => {
                let (length, _) = self.source.input.list()?;
                self.flush_up_to(left);
                self.out.count(length);
                for _ in 0..length {
                    let integer = self.source.input.integer()?;
                    self.out.byte(
                        integer
                            .fit()
                            .ok_or_else(|| misfit(integer, mismatch, sides))?,
                    );
                }
                self.unchanged = self.source.input.rest();
                Ok(())
            }
            Step::Transcode(transcode, mismatch) => {
                self.flush();
                let reader = Reader::new(self.unchanged);
                let mut input = Input {
                    reader,
                    budget: *self.source.budget,
                    ..Input::trusted(self.message)
                };
                transcode(&mut input, &mut self.out).ok_or_else(|| mismatch.error(sides))?;
                (self.unchanged, *self.source.budget) = (input.reader.rest(), input.budget);
                self.source.input = input.reader;
                Ok(())
            }
            Step::Unwrap(_, mismatch) | Step::Fail(mismatch) => Err(mismatch.error(sides)),
            Step::Copy(_) | Step::List(_) | Step::Fields(_) | Step::Data(_) => Ok(()),
        }
    }
}

#[cold]
fn misfit(integer: Integer, mismatch: &Mismatch, sides: Sides) -> Error {
    Error::not_run(
        ErrorKind::Version,
        format!("{integer} does not fit: {}", mismatch.error(sides)),
    )
}
