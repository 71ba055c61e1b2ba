//! Finding where a value ends, without building it.

use super::meaning::described;
use crate::base::linking::DATA;
use crate::base::wire::{ListForm, Reader, malformed};
use crate::base::{Error, ErrorKind};
use crate::codec::shapes::{self, over_budget};
use crate::codec::{DECLARED, PLAIN, PORTABLE, UNBOUND};
use crate::machine::registry::{About, StableName};
use crate::machine::shape::{Kind, NodeIndex, Shape, constructor_fields};
use crate::machine::stack_position;
use crate::protocol::Contact;

/// How deeply a value may nest when two builds' types differ, since translating it recurses.
pub(super) const MAX_NESTING: usize = 1024;
/// A debug build can use this up first. A browser has 1 MiB in all.
const MAX_STACK_BYTES: usize = 1 << 19;
const LEVELS_PER_STACK_CHECK: usize = 16;

/// No real type has this many records and constructors for each byte of a value.
const WORK_PER_BYTE: usize = 64;

pub(super) struct Skipper<'a, 'b> {
    pub input: Reader<'a>,
    pub budget: &'b mut usize,
    work_left: usize,
    stack_start: usize,
}

impl<'a, 'b> Skipper<'a, 'b> {
    pub fn new(bytes: &'a [u8], budget: &'b mut usize) -> Self {
        Skipper {
            input: Reader::new(bytes),
            budget,
            work_left: bytes.len().saturating_add(64).saturating_mul(WORK_PER_BYTE),
            stack_start: stack_position(),
        }
    }

    pub fn charge(&mut self, bytes: usize) -> Result<(), Error> {
        *self.budget = self.budget.checked_sub(bytes).ok_or_else(over_budget)?;
        Ok(())
    }

    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn work(&mut self, amount: usize) -> Result<(), Error> {
        let left = self.work_left.checked_sub(amount);
        self.work_left =
            left.ok_or_else(|| malformed("it decodes to far more than its length can hold"))?;
        Ok(())
    }

    /// Goes one level down, and gives the room that is left below that.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn enter(&mut self, room: usize) -> Result<usize, Error> {
        self.work(1)?;
        if room % LEVELS_PER_STACK_CHECK == 1 {
            self.check_stack()?;
        }
        room.checked_sub(1).ok_or_else(too_deep)
    }

    #[cold]
    fn check_stack(&self) -> Result<(), Error> {
        match self.stack_start.abs_diff(stack_position()) > MAX_STACK_BYTES {
            true => Err(too_deep()),
            false => Ok(()),
        }
    }

    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn skip(&mut self, shape: &Shape, index: NodeIndex, room: usize) -> Result<(), Error> {
        match shape.nodes()[index].kind {
            Kind::Int | Kind::Char | Kind::Unit | Kind::Bool => self.input.skip_number(),
            Kind::String | Kind::Bytes | Kind::Foreign(_) => self.input.blob().map(drop),
            Kind::Real => self.input.take(8).map(drop),
            _ if !DATA.is_on() => Err(malformed("its type has no such value")),
            _ => self.compound(shape, index, room),
        }
    }

    fn compound(&mut self, shape: &Shape, mut index: NodeIndex, room: usize) -> Result<(), Error> {
        let room = self.enter(room)?;
        // A constructor's last field is a turn of this loop, so that a chain may be of any length.
        loop {
            let node = &shape.nodes()[index];
            return match &node.kind {
                Kind::Tuple | Kind::Record(_) => node
                    .children
                    .iter()
                    .try_for_each(|child| self.skip(shape, *child, room)),
                Kind::List => match self.input.list()? {
                    (length, ListForm::Singles) => self.input.take(4 * length).map(drop),
                    (length, _) => {
                        (0..length).try_for_each(|_| self.skip(shape, node.children[0], room))
                    }
                },
                Kind::Data(_, constructors) => {
                    let tag = self.input.number()?;
                    let (first, count) = constructor_fields(constructors, tag)
                        .ok_or_else(|| malformed("a datatype has no such constructor"))?;
                    self.work(tag as usize / 16)?;
                    let Some((last, others)) = node.children[first..first + count].split_last()
                    else {
                        return Ok(());
                    };
                    others
                        .iter()
                        .try_for_each(|child| self.skip(shape, *child, room))?;
                    index = *last;
                    if matches!(shape.nodes()[index].kind, Kind::Data(..)) {
                        continue;
                    }
                    self.skip(shape, index, room)
                }
                _ => self.object(shape, index, room),
            };
        }
    }

    #[inline(never)]
    fn object(&mut self, shape: &Shape, index: NodeIndex, room: usize) -> Result<(), Error> {
        let node = &shape.nodes()[index];
        match &node.kind {
            Kind::Addr => self.address(),
            Kind::Bindings => {
                (0..self.input.count()?).try_for_each(|_| Contact::read(&mut self.input).map(drop))
            }
            Kind::Exists => self
                .address()
                .and_then(|()| self.skip(shape, node.children[0], room)),
            Kind::Exn => {
                if self.input.signed()? == DECLARED {
                    StableName::read_facets(self.input.id()?, &mut self.input)?;
                }
                self.input.text()?;
                let payload = shapes::parse_closed(self.input.text()?, self.budget)?;
                self.skip(&payload, payload.root(), room)
            }
            Kind::Function | Kind::Stream | Kind::Ref | Kind::Resource(_) | Kind::Forall => {
                match self.input.number()? {
                    form if form == u64::from(PLAIN) && node.kind == Kind::Forall => {
                        self.skip(shape, node.children[0], room)
                    }
                    form => self.handle_or_closure(form, room),
                }
            }
            _ => Err(malformed("its type has no such value")),
        }
    }

    pub fn address(&mut self) -> Result<(), Error> {
        match self.input.byte()? {
            UNBOUND => self.input.text().map(drop),
            _ => Contact::read(&mut self.input).map(drop),
        }
    }

    /// What follows the number that says which it is.
    pub fn handle_or_closure(&mut self, form: u64, room: usize) -> Result<(), Error> {
        if form != u64::from(PORTABLE) {
            return Ok(());
        }
        let about = About::read(self.input.id()?, self.input.blob()?)?;
        let mut arguments = Vec::new();
        for _ in 0..about.type_params {
            arguments.push(shapes::parse_closed(self.input.text()?, self.budget)?);
        }
        let signature = described(&about, &arguments, self.budget)?;
        let captures = signature
            .node()
            .children
            .split_last()
            .map_or(&[][..], |(_, captures)| captures);
        captures
            .iter()
            .try_for_each(|capture| self.skip(&signature, *capture, room))
    }
}

#[cold]
fn too_deep() -> Error {
    let message = format!(
        "a value whose type differs between two builds may be nested at most {MAX_NESTING} deep, or less in a debug build"
    );
    Error::not_run(ErrorKind::Limit, message)
}
