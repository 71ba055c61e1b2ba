//! Lists, references and exceptions.

use crate::base::Error;
use crate::machine::exception::Exception;
use crate::machine::shape::{Kind, Shape, StaticShape};
use crate::machine::value::{Object, Shared, UNIT, Value};
use crate::machine::{Machine, Saved, Step, Stop};

pub fn length(list: &Value) -> i64 {
    list.length() as i64
}

pub fn reverse(list: &Value) -> Value {
    list.items()
        .fold(UNIT, |tail, head| Value::cons(head.clone(), tail))
}

pub fn append(front: &Value, back: &Value) -> Value {
    front
        .items()
        .collect::<Vec<&Value>>()
        .into_iter()
        .rfold(back.clone(), |tail, head| Value::cons(head.clone(), tail))
}

pub fn new_ref(contents: &Value) -> Value {
    Value::cell(contents.clone())
}

pub fn read(machine: &mut Machine, reference: &Value) -> Step {
    let contents = machine.lock(reference)?.clone();
    machine.check(reference.outward(machine.context(), contents))
}

pub fn write(machine: &mut Machine, reference: &Value, contents: &Value) -> Step<i64> {
    let new = machine.check(reference.inward(machine.context(), contents.clone()))?;
    // The old contents are dropped after the lock is released, as that can run a user's `Drop`.
    let old = std::mem::replace(&mut *machine.lock(reference)?, new);
    drop(old);
    Ok(0)
}

/// Holding the lock while `change` runs could deadlock, so it runs again if the reference changed.
pub fn update(machine: &mut Machine, reference: &Value, change: &Value) -> Step {
    loop {
        let old = machine.lock(reference)?.clone();
        let seen = machine.check(reference.outward(machine.context(), old.clone()))?;
        match machine.call(change, &seen) {
            Ok(new) if swap(machine, reference, &old, &new)? => return Ok(new),
            Ok(_) => {}
            Err(Stop) => {
                let result_is_first = 1 << 32;
                return Err(machine.save(
                    resume_update,
                    result_is_first,
                    &mut [UNIT, old, reference.clone(), change.clone()],
                ));
            }
        }
    }
}

fn resume_update(machine: &mut Machine, saved: &mut Saved) -> Step {
    let [new, old, reference, change] = saved.variables.as_slice() else {
        return Ok(UNIT);
    };
    if swap(machine, reference, old, new)? {
        Ok(new.clone())
    } else {
        update(machine, reference, change)
    }
}

/// The caller still holds `old`, so replacing it drops nothing under the lock.
fn swap(machine: &mut Machine, reference: &Value, old: &Value, new: &Value) -> Step<bool> {
    let new = machine.check(reference.inward(machine.context(), new.clone()))?;
    let mut contents = machine.lock(reference)?;
    let is_unchanged = match (&*contents, old) {
        (Value::Int(a), Value::Int(b)) => a == b,
        (Value::Real(a), Value::Real(b)) => a == b,
        (Value::Heap(a), Value::Heap(b)) => Shared::ptr_eq(a, b),
        _ => false,
    };
    if is_unchanged {
        *contents = new;
    }
    Ok(is_unchanged)
}

pub fn void_shape() -> Value {
    Object::Shape(Shape::leaf(Kind::Void)).into()
}

/// As in Standard ML, each evaluation of `exception` makes a new one.
pub fn fresh_exception_id(name: &str) -> i64 {
    // A peer's build can raise it with any payload.
    crate::base::linking::needs::objects();
    crate::base::hash_name(name) as i64 ^ crate::base::platform::unique_number() as i64
}

pub fn exception(name: &'static str, shape: &StaticShape, id: i64, payload: Value) -> Value {
    Exception {
        id,
        unknown: None,
        name: name.into(),
        shape: shape.get().clone(),
        payload,
    }
    .into()
}

pub fn is_exception(value: &Value, id: i64) -> bool {
    Exception::of(value).is_some_and(|exception| exception.is(id))
}

/// The payload at the type that this build gives it.
pub fn payload(machine: &mut Machine, value: &Value, shape: &StaticShape) -> Step {
    let Some(exception) = Exception::of(value) else {
        return Ok(UNIT);
    };
    machine.check(
        machine
            .context()
            .translate(&exception.payload, &exception.shape, shape.get()),
    )
}

pub fn exception_name(value: &Value) -> Value {
    Value::from_text(Exception::of(value).map_or("", |exception| &exception.name))
}

pub fn exception_message(value: &Value) -> Value {
    Value::from_text(
        Exception::of(value)
            .map(|exception| Error::from(exception.clone()).describe())
            .unwrap_or_default(),
    )
}
