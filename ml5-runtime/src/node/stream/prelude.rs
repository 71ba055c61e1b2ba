//! The prelude's primitives for streams. The rest of its `Stream` functions are written in ML5.

use std::pin::Pin;
use std::task::{Context as Task, Poll, ready};

use super::source::{poll_shared, wake_other_readers};
use crate::base::Error;
use crate::base::linking::needs;
use crate::machine::stream::Origin;
use crate::machine::value::Value;
use crate::machine::{Machine, Step};

pub fn generate_stream(machine: &mut Machine, next: &Value) -> Step {
    needs::streams();
    let context = machine.context().detached();
    Ok(Value::stream(Origin::Function(next.clone(), context)))
}

pub fn next_of_stream(machine: &mut Machine, stream: &Value) -> Step {
    // Polymorphic code can bring a stream that no signature shows.
    needs::streams();
    machine.wait(Box::pin(NextItem(stream.clone())))
}

struct NextItem(Value);

impl Future for NextItem {
    type Output = Result<Value, Error>;

    fn poll(mut self: Pin<&mut Self>, task: &mut Task) -> Poll<Self::Output> {
        let next = ready!(poll_shared(&self.0, task));
        wake_other_readers(&self.0.take(), Some(task.waker()));
        Poll::Ready(next.map(Value::option))
    }
}

impl Drop for NextItem {
    fn drop(&mut self) {
        wake_other_readers(&self.0, None);
    }
}
