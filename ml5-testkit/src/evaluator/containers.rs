//! The primitives under the prelude's maps, promises and channels, the rest of which is written in ML5.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::VecDeque;
use std::rc::Rc;

use ml5_compiler::core::Constant::{Bool, Bytes, Char, Int, Real, String as Text, Unit};
use ml5_compiler::types::Name;

use super::data::{Datum, unit};
use super::{Evaluator, Io, Stop};
use ml5_harness::trace::Event;

pub struct Queue<'p> {
    items: VecDeque<Datum<'p>>,
    capacity: i64,
    is_closed: bool,
}

impl<'p> Evaluator<'p> {
    pub(super) fn container_builtin(&mut self, name: &Name, argument: &Datum<'p>) -> Io<'p> {
        let pair = argument.field("1").zip(argument.field("2"));
        let unsupported = || Stop::Unsupported(name.clone());
        match (&**name, argument, pair) {
            ("private.order", _, Some((a, b))) => Ok(Datum::Constant(Int(order(a, b)
                .ok_or_else(unsupported)?
                as i64))),
            ("private.newChannel", Datum::Constant(Int(capacity)), _) => Ok(Datum::Channel {
                home: self.here.clone(),
                queue: Rc::new(RefCell::new(Queue {
                    items: VecDeque::new(),
                    capacity: *capacity,
                    is_closed: false,
                })),
            }),
            ("private.send", _, Some((Datum::Channel { home, queue }, item))) => {
                self.require_home("a channel", home)?;
                let mut queue = queue.borrow_mut();
                if !queue.is_closed {
                    if queue.items.len() as i64 == queue.capacity {
                        return Err(Stop::Waits);
                    }
                    queue.items.push_back(item.clone());
                }
                Ok(Datum::Constant(Bool(!queue.is_closed)))
            }
            ("Channel.receive", Datum::Channel { home, queue }, _) => {
                self.require_home("a channel", home)?;
                let mut queue = queue.borrow_mut();
                match queue.items.pop_front() {
                    Some(item) => Ok(Datum::Constructed(1, item.into())),
                    None if queue.is_closed => Ok(Datum::Constructed(0, unit().into())),
                    None => Err(Stop::Waits),
                }
            }
            ("Channel.close", Datum::Channel { home, queue }, _) => {
                self.require_home("a channel", home)?;
                queue.borrow_mut().is_closed = true;
                Ok(unit())
            }
            ("Ref.update", _, Some((cell, change))) => {
                let old = self.builtin(&"!".into(), cell.clone())?;
                let new = self.apply(change.clone(), old)?;
                self.builtin(&":=".into(), Datum::tuple([cell.clone(), new.clone()]))?;
                Ok(new)
            }
            ("Task.both", _, Some((first, second))) => self.both(first, second),
            _ => Err(unsupported()),
        }
    }

    /// Follows only a pair whose order is certain: the first waits at once, and so can start after the second.
    fn both(&mut self, first: &Datum<'p>, second: &Datum<'p>) -> Io<'p> {
        let start = self.events.len();
        let outcome = self.apply(first.clone(), unit());
        let is_read = |event: &Event| matches!(event, Event::Cell { operation: "!", .. });
        match outcome {
            Err(Stop::Waits) if self.events[start..].iter().all(is_read) => {}
            Err(fault @ Stop::Fault(_)) => return Err(fault),
            _ => return Err(Stop::Unsupported("Task.both".into())),
        }
        let second = self.apply(second.clone(), unit())?;
        Ok(Datum::tuple([self.apply(first.clone(), unit())?, second]))
    }
}

/// Tuples from the left, records by label, and constructors as declared. `None` for what is not data.
fn order(left: &Datum, right: &Datum) -> Option<Ordering> {
    Some(match (left, right) {
        (Datum::Constant(a), Datum::Constant(b)) => match (a, b) {
            (Unit, Unit) => Ordering::Equal,
            (Bool(a), Bool(b)) => a.cmp(b),
            (Int(a), Int(b)) => a.cmp(b),
            (Real(a), Real(b)) => a.total_cmp(b),
            (Char(a), Char(b)) => a.cmp(b),
            (Text(a), Text(b)) => a.cmp(b),
            (Bytes(a), Bytes(b)) => a.cmp(b),
            _ => return None,
        },
        (Datum::Product(a), Datum::Product(b)) => {
            let mut parts = a.iter().zip(b.iter()).map(|(a, b)| order(&a.1, &b.1));
            let difference = parts.find(|part| *part != Some(Ordering::Equal));
            difference.unwrap_or(Some(Ordering::Equal))?
        }
        (Datum::Constructed(i, a), Datum::Constructed(j, b)) if i == j => order(a, b)?,
        (Datum::Constructed(i, _), Datum::Constructed(j, _)) => i.cmp(j),
        _ => return None,
    })
}
