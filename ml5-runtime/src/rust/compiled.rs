//! Compiled ML5 code, with the arguments that Rust has given it.

use super::convert::Converted;
use crate::base::Few;
use crate::machine::value::{UNIT, Value};
use crate::machine::{Machine, Step};

pub type Entry = fn(&mut Machine, &Value, &mut [Value]) -> Step;

/// An argument that Rust gives to ML5 code.
pub enum Given {
    Value(Converted),
    Address(fn(&Machine) -> Value),
}

/// Most blocks take few arguments, and then this allocates nothing.
pub(super) struct Compiled {
    entry: Entry,
    arguments: Few<Value, 2>,
    /// The arguments that have no value yet, by position.
    unsettled: Vec<(usize, Given)>,
}

impl Compiled {
    #[inline]
    pub(super) fn new(entry: Entry) -> Compiled {
        Compiled {
            entry,
            arguments: Few::<_, 2>::new(),
            unsettled: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn give(&mut self, argument: Given) {
        match argument {
            Given::Value(Ok(value)) => self.arguments.push(value),
            other => self.give_later(other),
        }
    }

    fn give_later(&mut self, argument: Given) {
        self.unsettled.push((self.arguments.len(), argument));
        self.arguments.push(UNIT);
    }

    pub(super) fn enter(mut self, machine: &mut Machine) -> Step {
        for (position, argument) in self.unsettled {
            self.arguments[position] = match argument {
                Given::Value(converted) => machine.check(converted)?,
                Given::Address(address) => address(machine),
            };
        }
        let bindings = machine.bindings();
        (self.entry)(machine, &bindings, &mut self.arguments)
    }
}
