//! The `main` of a compiled batch: three nodes, joined by TCP on loopback.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use ml5::{Client, Error, ErrorKind, Io, Node, NodeBuilder, Server, World};

use crate::residents::{Db, Journal};
use crate::trace::{Event, Trace};

/// Only a program that hangs takes this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// Runs each program on new nodes and prints its report.
pub fn run_all(programs: &[fn() -> Io<Client, i64>]) {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .expect("a runtime starts");
    for (index, program) in programs.iter().enumerate() {
        println!(
            "{}",
            runtime
                .block_on(run(program(), index % 2 == 0))
                .expect("the nodes start")
        );
    }
}

/// Unless `is_warm`, the client first meets the db when it has a `get` for it, so the db's calls to
/// the client may have to be relayed.
async fn run(program: Io<Client, i64>, is_warm: bool) -> Result<String, Error> {
    let events = Arc::default();
    let db: Node<Db> = node(&events)
        .listen("127.0.0.1:0")
        .admit::<Client>()
        .admit::<Server>()
        .start()
        .await?;
    let server: Node<Server> = node(&events)
        .listen("127.0.0.1:0")
        .peer::<Db>(url(&db))
        .start()
        .await?;
    let client = node(&events)
        .peer::<Server>(url(&server))
        .peer::<Db>(url(&db))
        .start()
        .await?;
    server.connect::<Db>().await?;
    if is_warm {
        client.connect::<Db>().await?;
    }
    let result = match client.run_within(PATIENCE, program).await {
        Ok(value) => Ok(value.to_string()),
        Err(error) if error.kind() == ErrorKind::Exception => Err(error.exception_name().into()),
        Err(error) => Err(error.to_string()),
    };
    let counters = [client.counters(), server.counters(), db.counters()];
    let events: Vec<Event> = std::mem::take(&mut events.lock().unwrap());
    Ok(Trace { result, events }.report(counters.map(|node| [node.gets_sent, node.gets_served])))
}

fn node<W: World>(events: &Arc<Mutex<Vec<Event>>>) -> NodeBuilder<W> {
    Node::builder().state(Journal {
        node: W::NAME,
        events: events.clone(),
    })
}

fn url<W: World>(node: &Node<W>) -> String {
    format!("tcp://{}", node.local_addr().expect("it listens"))
}
