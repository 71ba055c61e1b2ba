//! A quick way over plain data that a plan leaves as it is, which is most of any message.

use crate::base::wire::{ListForm, Reader};
use crate::machine::shape::{Kind, NodeIndex, Shape};

/// A recursive type has no end, and a large one is not worth unfolding.
const MOST_NODES: usize = 64;

/// The layout of a value, with the boundaries between records taken out.
#[derive(Clone)]
pub(super) enum Pass {
    Number,
    Blob,
    Real,
    Row(Vec<Pass>),
    List(Box<Pass>),
    /// By tag.
    Choice(Vec<Pass>),
}

impl Pass {
    /// Its memory is taken from `budget`.
    pub fn of(shape: &Shape, index: NodeIndex, budget: &mut usize) -> Option<Pass> {
        let mut room = MOST_NODES;
        let pass = Pass::unfold(shape, index, &mut room);
        *budget = budget.checked_sub((MOST_NODES - room) * size_of::<Pass>())?;
        pass
    }

    fn unfold(shape: &Shape, index: NodeIndex, room: &mut usize) -> Option<Pass> {
        *room = room.checked_sub(1)?;
        let node = &shape.nodes()[index];
        let mut children = node.children.iter();
        let mut row = |count: usize, room: &mut usize| {
            let mut fields = children.by_ref().take(count);
            fields.try_fold(Pass::Row(Vec::new()), |row, child| {
                Some(row.then(Pass::unfold(shape, *child, room)?))
            })
        };
        Some(match &node.kind {
            Kind::Int | Kind::Char | Kind::Unit | Kind::Bool => Pass::Number,
            Kind::String | Kind::Bytes | Kind::Foreign(_) => Pass::Blob,
            Kind::Real => Pass::Real,
            Kind::Tuple | Kind::Record(_) => row(usize::MAX, room)?,
            Kind::List => Pass::List(Box::new(row(1, room)?)),
            Kind::Data(_, constructors) => {
                *room = room.checked_sub(constructors.len())?;
                Pass::Choice(
                    constructors
                        .iter()
                        .map(|(_, count)| row(*count, room))
                        .collect::<Option<_>>()?,
                )
            }
            _ => return None,
        })
    }

    pub fn then(self, next: Pass) -> Pass {
        let parts = |pass: Pass| {
            if let Pass::Row(parts) = pass {
                parts
            } else {
                vec![pass]
            }
        };
        let mut all = parts(self);
        all.append(&mut parts(next));
        if all.len() == 1 {
            all.remove(0)
        } else {
            Pass::Row(all)
        }
    }

    /// What follows the value; `None` if it is malformed.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn over<'a>(&self, bytes: &'a [u8]) -> Option<&'a [u8]> {
        match (self, bytes) {
            (Pass::Number, [..0x80, rest @ ..] | [_, ..0x80, rest @ ..]) => Some(rest),
            (Pass::Blob, [length @ ..0x80, rest @ ..]) => rest.get(usize::from(*length)..),
            _ => self.over_more(bytes),
        }
    }

    fn over_more<'a>(&self, bytes: &'a [u8]) -> Option<&'a [u8]> {
        let mut input = Reader::new(bytes);
        match self {
            Pass::Row(parts) => parts.iter().try_fold(bytes, |rest, part| part.over(rest)),
            Pass::Choice(arms) => match arms.get(usize::try_from(input.number().ok()?).ok()?)? {
                Pass::Row(parts) if parts.is_empty() => Some(input.rest()),
                arm => arm.over(input.rest()),
            },
            Pass::List(item) => match input.list().ok()? {
                (length, ListForm::Singles) => input.rest().get(4 * length..),
                (length, _) => (0..length).try_fold(input.rest(), |rest, _| item.over(rest)),
            },
            Pass::Number => bytes.get(bytes.iter().position(|byte| *byte < 0x80)? + 1..),
            Pass::Blob => input.blob().ok().map(|_| input.rest()),
            Pass::Real => bytes.get(8..),
        }
    }
}
