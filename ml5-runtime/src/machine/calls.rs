//! The operations that depend on where the machine is: calls, references and `get`.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{Machine, Reason, Step, Stop};
use crate::base::linking::OBJECTS;
use crate::base::{Error, ErrorKind};
use crate::machine::bindings::{Address, Bindings};
use crate::machine::code::{Body, Code, Entry};
use crate::machine::value::{Object, Value};

impl Machine {
    #[inline]
    pub fn call(&mut self, function: &Value, argument: &Value) -> Step {
        match function.object() {
            Some(Object::Closure { entry, captures }) => (entry.call)(self, captures, argument),
            other => self.call_other(other, argument),
        }
    }

    #[inline]
    pub fn call_pair(&mut self, function: &Value, first: &Value, second: &Value) -> Step {
        if let Some(Object::Closure { entry, captures }) = function.object()
            && let Some(call_pair) = entry.call_pair
        {
            return call_pair(self, captures, first, second);
        }
        self.call_with_new_pair(function, first, second)
    }

    #[inline(never)]
    fn call_with_new_pair(&mut self, function: &Value, first: &Value, second: &Value) -> Step {
        self.call(function, &Value::pair(first.clone(), second.clone()))
    }

    fn call_other(&mut self, function: Option<&Object>, argument: &Value) -> Step {
        match function {
            Some(Object::Portable {
                code:
                    code @ Code {
                        body: Body::Closure(entry),
                        ..
                    },
                captures,
            }) if OBJECTS.is_on() => {
                self.require_world(code.world)?;
                (entry.call)(self, captures, argument)
            }
            Some(Object::Native(function, _)) => function(self, argument),
            Some(Object::View(view)) if OBJECTS.is_on() => view.call(self, argument),
            _ => Err(self.away_from_home("function")),
        }
    }

    /// `v <w>`.
    pub fn instantiate(&mut self, abstraction: &Value, address: &Value) -> Step {
        match abstraction.fields().first() {
            Some(constant) => Ok(constant.clone()),
            None => self.call(abstraction, address),
        }
    }

    /// Shapes erase worlds, so this is what stops a peer from running code in the wrong place.
    #[inline]
    pub fn require_world(&mut self, world: Option<&str>) -> Step<()> {
        match world {
            Some(world) if world != self.context.world() => Err(self.wrong_world(world)),
            _ => Ok(()),
        }
    }

    #[cold]
    fn wrong_world(&mut self, world: &str) -> Stop {
        let message = format!(
            "code for `{world}` cannot run at `{}`",
            self.context.world()
        );
        self.fail(Error::not_run(ErrorKind::Refused, message))
    }

    /// The captures that [`Value::seal`] kept at home.
    pub fn unseal(&mut self, seal: &'static Entry, sealed: &Value) -> Step {
        match sealed.object() {
            Some(Object::Closure { entry, captures })
                if seal
                    .seal
                    .zip(entry.seal)
                    .is_some_and(|(wanted, found)| wanted.accepts(found)) =>
            {
                Ok(captures[0].clone())
            }
            _ => Err(self.away_from_home("function")),
        }
    }

    /// The body of every function whose world this build leaves out.
    #[cold]
    pub fn left_out(&mut self, world: &str) -> Stop {
        let message = format!(
            "this build leaves out the code of `{world}`; see the Cargo features and the ML5_WORLDS that it was made with"
        );
        self.fail(Error::not_run(ErrorKind::Refused, message))
    }

    pub fn lock<'a>(&mut self, reference: &'a Value) -> Step<MutexGuard<'a, Value>> {
        match reference.viewed().object() {
            Some(Object::Cell(cell)) => {
                Ok(Mutex::lock(cell).unwrap_or_else(PoisonError::into_inner))
            }
            _ => Err(self.away_from_home("reference")),
        }
    }

    #[cold]
    pub(crate) fn away_from_home(&mut self, what: &str) -> Stop {
        let message = format!(
            "this {what} lives on another node, not on this `{}`",
            self.context.world()
        );
        self.fail(Error::interrupted(ErrorKind::BadHandle, message))
    }

    /// The hidden argument that a block's top level starts with.
    #[inline]
    pub fn bindings(&self) -> Value {
        Object::Bindings(self.context.bindings().clone()).into()
    }

    #[inline]
    pub fn bindings_of<'a>(&'a self, argument: &'a Value) -> &'a Bindings {
        match argument.object() {
            Some(Object::Bindings(bindings)) => bindings,
            _ => self.context.bindings(),
        }
    }

    pub fn address(&self, bindings: &Value, world: &'static str) -> Value {
        Object::Address(self.bindings_of(bindings).address(world)).into()
    }

    pub fn here(&self) -> Value {
        Object::Address(self.context.here()).into()
    }

    pub fn address_of(&self, address: &Value) -> Address {
        match address.object() {
            Some(Object::Address(address)) => address.clone(),
            _ => crate::machine::value::mistyped(self.context.here()),
        }
    }

    /// `from address get ...`.
    pub fn get(
        &mut self,
        code: &'static Code,
        address: &Value,
        bindings: &Value,
        captures: &mut [Value],
    ) -> Step {
        self.get_at(code, &self.address_of(address), bindings, captures)
    }

    /// `from world get ...`, where the code names its world.
    #[inline]
    pub fn get_named(
        &mut self,
        code: &'static Code,
        bindings: &Value,
        captures: &mut [Value],
    ) -> Step {
        let address = self
            .bindings_of(bindings)
            .address(code.world.unwrap_or_default());
        self.get_at(code, &address, bindings, captures)
    }

    #[inline]
    fn get_at(
        &mut self,
        code: &'static Code,
        address: &Address,
        bindings: &Value,
        captures: &mut [Value],
    ) -> Step {
        if let Body::Get(body) = code.body
            && self.context.is_here(address)
        {
            self.require_world(code.world)?;
            return body(self, bindings, captures);
        }
        // Pending calls are counted only once they have stopped, and a `get` past the limit must not run.
        let is_eager = self.most_calls_pending() <= self.context.max_recursion();
        let wait = self.context.host.get(
            &self.context,
            code,
            address,
            self.bindings_of(bindings),
            captures,
            is_eager,
        );
        Err(self.stop(Reason::Waiting(wait)))
    }
}
