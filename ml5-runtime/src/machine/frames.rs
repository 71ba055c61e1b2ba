//! The heap stack of suspended functions.

use super::{Machine, Step};
use crate::machine::value::Value;

pub type Resume = fn(&mut Machine, &mut Saved) -> Step;

/// Where a function stopped. The low 32 bits are its own number for the call. The next 31 are one
/// more than the position of the saved variable that takes the call's result, or 0 to discard it.
/// The top bit says that a handler surrounds the call.
pub type Point = u64;

const HAS_HANDLER: Point = 1 << 63;

/// What a function saved, handed back to it.
#[derive(Default)]
pub struct Saved {
    /// The low half of its [`Point`].
    pub point: u64,
    pub variables: Vec<Value>,
}

/// How a function is entered. Hot functions are generic in this, so that the copy which is called
/// afresh holds no code for resuming.
pub trait Start<'a> {
    fn saved(self) -> Option<&'a mut Saved>;
}

pub struct Fresh;

impl<'a> Start<'a> for Fresh {
    #[inline]
    fn saved(self) -> Option<&'a mut Saved> {
        None
    }
}

impl<'a> Start<'a> for Option<&'a mut Saved> {
    #[inline]
    fn saved(self) -> Option<&'a mut Saved> {
        self
    }
}

struct Frame {
    resume: Resume,
    point: Point,
    variables: usize,
}

#[derive(Default)]
pub(super) struct Frames {
    frames: Vec<Frame>,
    variables: Vec<Value>,
    /// How many frames and variables are in stack order. Those after were saved innermost first.
    settled: (usize, usize),
}

impl Frames {
    pub(super) fn len(&self) -> usize {
        self.frames.len()
    }

    pub(super) fn save(&mut self, resume: Resume, point: Point, variables: &mut [Value]) {
        self.frames.push(Frame {
            resume,
            point,
            variables: variables.len(),
        });
        self.variables
            .extend(variables.iter_mut().rev().map(Value::take));
    }

    /// Moves into `saved` the variables of the innermost function that can take the outcome: a
    /// result, which is put among them, or an exception, for which functions are skipped.
    #[inline]
    pub(super) fn pop(&mut self, result: Option<&mut Value>, saved: &mut Saved) -> Option<Resume> {
        if self.frames.is_empty() {
            None
        } else {
            self.unwind(result, saved)
        }
    }

    fn unwind(&mut self, mut result: Option<&mut Value>, saved: &mut Saved) -> Option<Resume> {
        self.frames[self.settled.0..].reverse();
        self.variables[self.settled.1..].reverse();
        loop {
            let frame = self.frames.pop()?;
            let first = self.variables.len() - frame.variables;
            self.settled = (self.frames.len(), first);
            if result.is_none() && frame.point & HAS_HANDLER == 0 {
                self.variables.truncate(first);
                continue;
            }
            saved.point = frame.point & Point::from(u32::MAX);
            saved.variables.extend(self.variables.drain(first..));
            let position = (((frame.point & !HAS_HANDLER) >> 32) as usize).checked_sub(1);
            if let Some((position, result)) = position.zip(result.take()) {
                saved.variables[position] = result.take();
            }
            return Some(frame.resume);
        }
    }
}
