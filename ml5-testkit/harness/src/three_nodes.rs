//! Runs generated ML5 programs on a client, a server and a db, joined by TCP on loopback.

use std::sync::{Arc, Mutex};

use ml5::{Client, Error, ErrorKind, Io, Node, NodeBuilder, Server, World};

use crate::network::url;
use crate::residents::Journal;
use crate::trace::{Event, Trace};
use crate::{Db, PATIENCE, report_each};

/// Runs each program on new nodes and prints its report.
pub fn run_programs(programs: &[fn() -> Io<Client, i64>]) {
    report_each(programs, async |index, program| {
        run(program(), index % 2 == 0)
            .await
            .expect("the nodes start")
    });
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
