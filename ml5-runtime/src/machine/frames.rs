//! The heap stack of suspended functions.

use super::{Machine, Step};
use crate::value::Value;

pub type Resume = fn(&mut Machine, &mut Saved) -> Step;

/// What a function saved, handed back to it.
#[derive(Default)]
pub struct Saved {
    pub point: u32,
    pub variables: Vec<Value>,
}

/// How a function is entered. Hot functions are generic in this, so that the copy which is called
/// afresh holds no code for resuming.
pub trait Start<'a> {
    const MAY_RESUME: bool;
    fn saved(self) -> Option<&'a mut Saved>;
}

pub struct Fresh;

impl<'a> Start<'a> for Fresh {
    const MAY_RESUME: bool = false;

    #[inline]
    fn saved(self) -> Option<&'a mut Saved> {
        None
    }
}

impl<'a> Start<'a> for Option<&'a mut Saved> {
    const MAY_RESUME: bool = true;

    #[inline]
    fn saved(self) -> Option<&'a mut Saved> {
        self
    }
}

struct Frame {
    resume: Resume,
    point: u32,
    variables: u32,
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

    pub(super) fn save(&mut self, resume: Resume, point: u32, variables: &mut [Value]) {
        self.frames.push(Frame { resume, point, variables: variables.len() as u32 });
        self.variables.extend(variables.iter_mut().rev().map(Value::take));
    }

    /// Moves the innermost function's variables into `saved`.
    pub(super) fn pop(&mut self, saved: &mut Saved) -> Option<Resume> {
        self.frames[self.settled.0..].reverse();
        self.variables[self.settled.1..].reverse();
        let frame: Frame = self.frames.pop()?;
        let first: usize = self.variables.len() - frame.variables as usize;
        saved.point = frame.point;
        saved.variables.extend(self.variables.drain(first..));
        self.settled = (self.frames.len(), first);
        Some(frame.resume)
    }
}
