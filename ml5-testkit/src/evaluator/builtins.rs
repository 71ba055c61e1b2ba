//! The primitives and Rust functions that generated programs call.

use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::rc::Rc;

use ml5_compiler::core::Constant::{self, Bool, Bytes, Char, Int, Real, String as Text};
use ml5_compiler::types::Name;

use super::data::{Datum, unit};
use super::{Evaluator, Io, Stop, fault};
use ml5_harness::residents::{ALLOWANCE, SPENT};
use ml5_harness::trace::Event;

/// A step may double a string or a list.
const MAX_LENGTH: usize = 10_000;

impl<'p> Evaluator<'p> {
    pub(super) fn builtin(&mut self, name: &Name, argument: Datum<'p>) -> Io<'p> {
        let (home, first, second) = (self.here.clone(), argument.field("1"), argument.field("2"));
        match (&**name, &argument, first.zip(second)) {
            ("ref", ..) => {
                self.events.push(Event::Cell {
                    at: home.to_string(),
                    operation: "ref",
                });
                Ok(Datum::Reference {
                    home,
                    cell: Rc::new(RefCell::new(argument)),
                })
            }
            ("!", Datum::Reference { home, cell }, _) => {
                self.touch("!", home).map(|()| cell.borrow().clone())
            }
            (":=", _, Some((Datum::Reference { home, cell }, new))) => {
                self.touch(":=", home)?;
                cell.replace(new.clone());
                Ok(unit())
            }
            ("Array.fromList", ..) => Ok(Datum::Array {
                home,
                items: Rc::new(RefCell::new(argument.items())),
            }),
            ("Array.length", Datum::Array { home, items }, _) => {
                self.require_home("an array", home)?;
                Ok(Datum::Constant(Int(items.borrow().len() as i64)))
            }
            (
                "Array.sub" | "Array.update",
                _,
                Some((Datum::Array { home, items }, Datum::Constant(Int(index)))),
            ) => {
                self.require_home("an array", home)?;
                let mut items = items.borrow_mut();
                match (items.get_mut(*index as usize), argument.field("3")) {
                    (None, _) => raise("Subscript", unit()),
                    (Some(item), None) => Ok(item.clone()),
                    (Some(item), Some(new)) => {
                        *item = new.clone();
                        Ok(unit())
                    }
                }
            }
            ("note" | "at_client" | "at_server" | "at_db", Datum::Constant(Int(number)), _) => {
                self.call(name, *number);
                Ok(argument)
            }
            ("open_tally", Datum::Constant(Int(start)), _) => {
                self.call(name, *start);
                Ok(Datum::Tally {
                    home,
                    total: Rc::new(Cell::new(*start)),
                })
            }
            ("bump", _, Some((Datum::Tally { home, total }, Datum::Constant(Int(amount))))) => {
                self.require_home("a resource", home)?;
                self.call(name, *amount);
                Ok(Datum::Constant(Int(
                    total.replace(total.get().wrapping_add(*amount))
                )))
            }
            ("spend", ..) => {
                self.call(name, 0);
                let is_spent = self
                    .events
                    .iter()
                    .filter(|event| event.calls("spend"))
                    .count()
                    > ALLOWANCE;
                if is_spent {
                    raise("Fail", Datum::Constant(Text(SPENT.into())))
                } else {
                    Ok(unit())
                }
            }
            ("=" | "<>", _, Some((a, b))) => {
                Ok(Datum::Constant(Bool(a.equals(b) == (&**name == "="))))
            }
            ("length", ..) => Ok(Datum::Constant(Int(argument.items().len() as i64))),
            ("rev", ..) => Ok(Datum::list(argument.items().into_iter().rev().collect())),
            ("append", _, Some((a, b))) => match [a.items(), b.items()].concat() {
                items if items.len() > MAX_LENGTH => Err(Stop::OutOfSteps),
                items => Ok(Datum::list(items)),
            },
            ("!" | ":=" | "bump", ..) => {
                fault(format!("`{name}` was given a value of another type"))
            }
            (_, Datum::Constant(operand), _) => unary(name, operand).map(Datum::Constant),
            (_, _, Some((Datum::Constant(a), Datum::Constant(b)))) => {
                binary(name, a, b).map(Datum::Constant)
            }
            _ => Err(Stop::Unsupported(name.clone())),
        }
    }

    fn touch(&mut self, operation: &'static str, home: &Name) -> Io<'p, ()> {
        self.events.push(Event::Cell {
            at: self.here.to_string(),
            operation,
        });
        self.require_home("a reference", home)
    }

    fn call(&mut self, function: &str, argument: i64) {
        self.events.push(Event::Call {
            at: self.here.to_string(),
            function: function.into(),
            argument,
        });
    }
}

fn raise<'p, T>(name: &str, payload: Datum<'p>) -> Io<'p, T> {
    Err(Stop::Raise(Datum::Exception(
        (name.into(), 0),
        payload.into(),
    )))
}

fn narrowed<'p>(exact: i128) -> Io<'p, Constant> {
    i64::try_from(exact)
        .map(Int)
        .or_else(|_| raise("Overflow", unit()))
}

fn unary<'p>(name: &Name, operand: &Constant) -> Io<'p, Constant> {
    Ok(match (&**name, operand) {
        ("not", Bool(truth)) => Bool(!truth),
        ("~", Int(number)) => narrowed(-i128::from(*number))?,
        ("itos", Int(number)) => Text(number.to_string().into()),
        ("real", Int(number)) => Real(*number as f64),
        ("floor", Real(number)) if number.is_finite() => narrowed(number.floor() as i128)?,
        ("ord", Char(character)) => Int(u32::from(*character).into()),
        ("size", Text(text)) => Int(text.chars().count() as i64),
        ("Bytes.size", Bytes(bytes)) => Int(bytes.len() as i64),
        _ => return Err(Stop::Unsupported(name.clone())),
    })
}

fn binary<'p>(name: &Name, left: &Constant, right: &Constant) -> Io<'p, Constant> {
    let order = match (left, right) {
        (Int(a), Int(b)) => a.partial_cmp(b),
        (Real(a), Real(b)) => a.partial_cmp(b),
        (Char(a), Char(b)) => a.partial_cmp(b),
        (Text(a), Text(b)) => a.partial_cmp(b),
        _ => None,
    };
    Ok(match (&**name, left, right) {
        ("<", ..) => Bool(order.is_some_and(Ordering::is_lt)),
        ("<=", ..) => Bool(order.is_some_and(Ordering::is_le)),
        (">", ..) => Bool(order.is_some_and(Ordering::is_gt)),
        (">=", ..) => Bool(order.is_some_and(Ordering::is_ge)),
        ("^", Text(a), Text(b)) if a.len() + b.len() > MAX_LENGTH => return Err(Stop::OutOfSteps),
        ("^", Text(a), Text(b)) => Text(format!("{a}{b}").into()),
        ("+", Real(a), Real(b)) => Real(a + b),
        ("-", Real(a), Real(b)) => Real(a - b),
        ("div" | "mod", _, Int(0)) => return raise("Div", unit()),
        ("+" | "-" | "*" | "div" | "mod", Int(a), Int(b)) => {
            let (a, b): (i128, i128) = ((*a).into(), (*b).into());
            let floor_quotient = || (a * b.signum()).div_euclid(b.abs());
            narrowed(match &**name {
                "+" => a + b,
                "-" => a - b,
                "*" => a * b,
                "div" => floor_quotient(),
                _ => a - b * floor_quotient(),
            })?
        }
        _ => return Err(Stop::Unsupported(name.clone())),
    })
}
