//! Concurrency, and questions about nodes.

use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use tokio::sync::mpsc;

use crate::base::{Error, ErrorKind};
use crate::machine::context::Context;
use crate::machine::exception::Builtin;
use crate::machine::value::{Object, UNIT, Value};
use crate::machine::{Machine, Step, run};

/// Runaway recursion through tasks must end in an exception too.
const DEEPEST_TASK: u32 = 100_000;

type Outcome = Result<Value, Error>;

/// Runs both futures until either is done. The first wins a tie.
async fn race<T>(first: impl Future<Output = T>, second: impl Future<Output = T>) -> T {
    let (mut first, mut second) = (pin!(first), pin!(second));
    poll_fn(|task| match first.as_mut().poll(task) {
        Poll::Pending => second.as_mut().poll(task),
        ready => ready,
    })
    .await
}

/// Makes each call in a task of its own, so that nesting them takes no native stack. The first to
/// fail cancels the others, as does dropping the future.
fn concurrently(
    machine: &Machine,
    context: Context,
    calls: Vec<(Value, Value)>,
) -> impl Future<Output = Result<Vec<Value>, Error>> + use<> {
    let depth = machine.task_depth + 1;
    async move {
        if depth > DEEPEST_TASK {
            return Err(Builtin::StackOverflow.bare().into());
        }
        let mut results = vec![UNIT; calls.len()];
        let (sender, mut receiver) = mpsc::unbounded_channel::<(usize, Outcome)>();
        for (index, (function, argument)) in calls.into_iter().enumerate() {
            let sender = sender.clone();
            let work = run(context.clone(), move |machine| {
                machine.task_depth = depth;
                machine.call(&function, &argument)
            });
            context.spawn(Box::pin(async move {
                race(sender.closed(), async {
                    drop(sender.send((index, work.await)))
                })
                .await
            }));
        }
        drop(sender);
        for _ in 0..results.len() {
            let stopped = || {
                Error::interrupted(
                    ErrorKind::Disconnected,
                    "this node stopped while a task was running",
                )
            };
            let (index, outcome) = receiver.recv().await.ok_or_else(stopped)?;
            results[index] = outcome?;
        }
        Ok(results)
    }
}

pub fn spawn(machine: &mut Machine, work: &Value) -> Step<i64> {
    let (context, work) = (machine.context().detached(), work.clone());
    machine.context().spawn(Box::pin(async move {
        if let Err(error) = run(context, move |machine| machine.call(&work, &UNIT)).await {
            crate::base::log::background_failure(&error);
        }
    }));
    Ok(0)
}

pub fn both(machine: &mut Machine, first: &Value, second: &Value) -> Step {
    let results = concurrently(
        machine,
        machine.context().clone(),
        vec![(first.clone(), UNIT), (second.clone(), UNIT)],
    );
    machine.wait(Box::pin(async move { Ok(Value::node(0, results.await?)) }))
}

pub fn map_concurrently(machine: &mut Machine, function: &Value, list: &Value) -> Step {
    let calls: Vec<(Value, Value)> = list
        .items()
        .map(|item| (function.clone(), item.clone()))
        .collect();
    let results = concurrently(machine, machine.context().clone(), calls);
    machine.wait(Box::pin(async move { Ok(Value::list(results.await?)) }))
}

fn duration(milliseconds: i64) -> Duration {
    Duration::from_millis(milliseconds.try_into().unwrap_or(0))
        .min(crate::base::limits::LONGEST_TIME)
}

/// Waits for a future whose result is `()`.
fn wait_for(machine: &mut Machine, event: crate::base::BoxFuture<()>) -> Step<i64> {
    let event = async move {
        event.await;
        Ok(UNIT)
    };
    machine.wait(Box::pin(event)).map(|_| 0)
}

pub fn sleep(machine: &mut Machine, milliseconds: i64) -> Step<i64> {
    wait_for(machine, machine.context().sleep(duration(milliseconds)))
}

pub fn timeout(machine: &mut Machine, milliseconds: i64, work: &Value) -> Step {
    let context = machine.context().with_time_limit(duration(milliseconds));
    let alarm = context.sleep(duration(milliseconds));
    let result = concurrently(machine, context.clone(), vec![(work.clone(), UNIT)]);
    let finished = async move {
        // A `get` under this limit may notice it a moment before the alarm does.
        let is_ours = |error: &Error| {
            error.kind() == ErrorKind::Deadline
                && context.time_left() <= Some(Duration::from_millis(2))
        };
        match result.await {
            Err(error) if is_ours(&error) => None,
            other => Some(other.map(|mut results| results.pop().unwrap_or_default())),
        }
    };
    let expired = async move {
        alarm.await;
        None
    };
    machine.wait(Box::pin(async move {
        race(finished, expired)
            .await
            .unwrap_or_else(|| Err(Builtin::Timeout.bare().into()))
    }))
}

pub fn replicas(machine: &mut Machine, address: &Value) -> Step {
    let found = machine.context().replicas(&machine.address_of(address));
    machine.wait(Box::pin(async move {
        Ok(Value::list(
            found
                .await?
                .into_iter()
                .map(|address| Object::Address(address).into()),
        ))
    }))
}

pub fn await_gone(machine: &mut Machine, address: &Value) -> Step<i64> {
    wait_for(
        machine,
        machine.context().gone(&machine.address_of(address)),
    )
}
