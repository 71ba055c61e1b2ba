//! Processes that carry one large value one way, while `table` watches their memory.

use std::any::Any;
use std::collections::HashMap;
use std::hint::black_box;
use std::io::stdin;
use std::time::{Duration, Instant};

use chrono::{DateTime, Utc};
use ml5::{Client, Limits, Mobile, Node, Server, ml5, world};
use tokio::runtime::Runtime;
use uuid::Uuid;

use crate::{ANY_PORT, Fallible, USAGE, exit_when_input_ends};

#[derive(Mobile)]
struct Task {
    id: Uuid,
    title: String,
    owner: Option<String>,
    made: DateTime<Utc>,
    labels: HashMap<String, String>,
}

fn tasks(count: u32) -> Vec<Task> {
    let labels = [("team", "core"), ("area", "api"), ("rank", "2")];
    let task = |number| Task {
        id: Uuid::from_u128(u128::from(number)),
        title: format!("task {number}"),
        owner: Some("ann".into()),
        made: DateTime::UNIX_EPOCH + Duration::from_secs(u64::from(number)),
        labels: labels.map(|(key, value)| (key.into(), value.into())).into(),
    };
    (0..count).map(task).collect()
}

fn floats(count: u32) -> Vec<f32> {
    (0..count).map(|number| number as f32 / 8.0).collect()
}

#[world(server)]
fn export(count: u32) -> Vec<Task> {
    tasks(count)
}

#[world(server)]
fn length(samples: Vec<f32>) -> usize {
    samples.len()
}

pub fn play(runtime: &Runtime, role: &[&str]) -> Fallible {
    match *role {
        ["serve", limits] => {
            exit_when_input_ends();
            runtime.block_on(async {
                let builder = Node::<Server>::builder().limits(setter(limits)?);
                let node = builder.listen(ANY_PORT).start().await?;
                println!("{}", node.local_addr().ok_or("the server has no address")?);
                std::future::pending().await
            })
        }
        ["drive", limits, address] => {
            let builder = Node::<Client>::builder().limits(setter(limits)?);
            let builder = builder.peer::<Server>(format!("tcp://{address}"));
            let client = runtime.block_on(builder.start())?;
            each_line(|kind, count| runtime.block_on(carry(&client, kind, count)))
        }
        ["hold"] => {
            let mut held: Vec<Box<dyn Any>> = Vec::new();
            each_line(|kind, count| {
                held.push(black_box(match kind {
                    Kind::Rows => Box::new(tasks(count)),
                    Kind::Floats => Box::new(floats(count)),
                }));
                Ok(count.to_string())
            })
        }
        _ => Err(USAGE.into()),
    }
}

fn setter(limits: &str) -> Fallible<fn(&mut Limits)> {
    match limits {
        "default" => Ok(|_| {}),
        "raised" => Ok(|limits| {
            limits.max_frame_bytes *= 10;
            limits.max_decoded_bytes *= 10;
            limits.max_queued_bytes *= 10;
        }),
        _ => Err(USAGE.into()),
    }
}

enum Kind {
    Rows,
    Floats,
}

fn each_line(mut answer: impl FnMut(Kind, u32) -> Fallible<String>) -> Fallible {
    for line in stdin().lines() {
        let (kind, count) = match line?.split_once(' ') {
            Some(("rows", count)) => (Kind::Rows, count.parse()?),
            Some(("floats", count)) => (Kind::Floats, count.parse()?),
            _ => return Err("expected `rows COUNT` or `floats COUNT`".into()),
        };
        println!("{}", answer(kind, count)?);
    }
    Ok(())
}

/// Fetches rows or sends floats. Gives the seconds that took, making the value included, and the bytes that crossed.
async fn carry(client: &Node<Client>, kind: Kind, count: u32) -> Fallible<String> {
    let crossed = || client.counters().bytes_sent + client.counters().bytes_received;
    let (before, start) = (crossed(), Instant::now());
    let (elapsed, is_right) = match kind {
        Kind::Rows => {
            let rows = client
                .run(ml5! { @client use export; from server get export (shift count) })
                .await?;
            (
                start.elapsed(),
                rows.iter().map(|row| row.id.as_u128()).eq(0..count.into()),
            )
        }
        Kind::Floats => {
            let samples = floats(count);
            let counted = client
                .run(ml5! { @client use length; from server get length (shift samples) })
                .await?;
            (start.elapsed(), counted == i64::from(count))
        }
    };
    if !is_right {
        return Err("the result is wrong".into());
    }
    Ok(format!("{} {}", elapsed.as_secs_f64(), crossed() - before))
}
