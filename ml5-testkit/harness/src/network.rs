//! Runs generated applications on two clients, two servers and a db, joined by TCP on loopback.

use std::fmt::Debug;
use std::pin::Pin;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use ml5::{Client, Counters, Error, ErrorKind, Io, Node, Server, World};

use crate::cable::Cable;
use crate::journal::{Calls, Journal};
use crate::{Db, PATIENCE, report_each};

type Application = fn(&Network) -> Pin<Box<dyn Future<Output = Result<(), Error>> + '_>>;

/// Each client is connected to both servers and to the db.
const CONNECTIONS_OF_A_CLIENT: usize = 3;
const SERVERS: [&str; 2] = ["server 1", "server 2"];

/// Runs each application on new nodes and prints its report, whose lines are joined by tabs.
pub fn run_applications(applications: &[Application]) {
    report_each(applications, async |_, application| {
        let network = Network::start().await.expect("the nodes start");
        let outcome = match application(&network).await {
            Ok(()) => network.released_everything().await,
            failure => failure,
        };
        let mut report = network.report.into_inner().unwrap();
        report.extend(
            outcome
                .err()
                .map(|error| format!("failed: {:?}", error.to_string())),
        );
        report.join("\t")
    });
}

/// One of the two clients. Only Ann's connections can be broken.
#[derive(Clone, Copy, Debug)]
pub enum User {
    Ann,
    Bob,
}

pub struct Network {
    clients: [Node<Client>; 2],
    servers: Vec<Node<Server>>,
    db: Node<Db>,
    cable_to_db: Cable,
    calls: Calls,
    report: Mutex<Vec<String>>,
}

impl Network {
    async fn start() -> Result<Network, Error> {
        let calls = Calls::default();
        let journal = Journal::new("db", &calls);
        let db = Node::<Db>::builder().state(journal.clone());
        let db = db
            .admit::<Client>()
            .admit::<Server>()
            .listen("127.0.0.1:0")
            .start()
            .await?;
        let cable_to_db = lay_cable(&db, &journal).await;
        let client = |name| Node::<Client>::builder().state(Journal::new(name, &calls));
        let mut ann = client("Ann").peer::<Db>(&cable_to_db.url);
        let mut bob = client("Bob").peer::<Db>(url(&db));
        let mut servers = Vec::new();
        for name in SERVERS {
            let journal = Journal::new(name, &calls);
            let server = Node::<Server>::builder().state(journal.clone());
            let server = server
                .peer::<Db>(url(&db))
                .listen("127.0.0.1:0")
                .start()
                .await?;
            server.connect::<Db>().await?;
            ann = ann.peer::<Server>(lay_cable(&server, &journal).await.url);
            bob = bob.peer::<Server>(url(&server));
            servers.push(server);
        }
        let network = Network {
            clients: [ann.start().await?, bob.start().await?],
            servers,
            db,
            cable_to_db,
            calls,
            report: Mutex::default(),
        };
        network.reconnect().await?;
        Ok(network)
    }

    /// Runs one computation, and reports its calls in the order in which they were made.
    pub async fn run<T: Send + 'static>(&self, user: User, io: Io<Client, T>) -> Result<T, Error> {
        let result = self.clients[user as usize].run_within(PATIENCE, io).await;
        let mut calls = self.calls.lock().unwrap();
        // Either server may be chosen, so they are named by the order in which they appear.
        let mut nodes = calls.iter().map(|(node, _)| *node);
        let first_server = nodes.find(|node| SERVERS.contains(node));
        let lines = calls.drain(..).map(|(node, call)| match node {
            _ if Some(node) == first_server => format!("server {call}"),
            _ if SERVERS.contains(&node) => format!("other server {call}"),
            _ => format!("{node} {call}"),
        });
        self.report.lock().unwrap().extend(lines);
        result
    }

    /// Runs a computation whose calls may come in any order, and reports them sorted.
    pub async fn run_concurrent<T: Send + 'static>(
        &self,
        user: User,
        io: Io<Client, T>,
    ) -> Result<T, Error> {
        let start = self.report.lock().unwrap().len();
        let result = self.run(user, io).await;
        self.report.lock().unwrap()[start..].sort();
        result
    }

    /// Reports a result.
    pub fn note(&self, value: &dyn Debug) {
        self.report
            .lock()
            .unwrap()
            .push(format!("result {value:?}"));
    }

    /// Reports a result, or the name of the program's own exception.
    pub fn note_outcome(&self, outcome: Result<i64, Error>) -> Result<(), Error> {
        match outcome {
            Ok(number) => self.note(&number),
            Err(error) if error.kind() == ErrorKind::Exception => {
                self.note(&error.exception_name())
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Keeps Ann from the db until [`Network::reconnect`].
    pub async fn unplug_db(&self) -> Result<(), Error> {
        self.cable_to_db.unplug();
        let ann = &self.clients[User::Ann as usize];
        until("Ann lost the db", || {
            ann.counters().connections < CONNECTIONS_OF_A_CLIENT
        })
        .await
    }

    /// Waits until every connection is up.
    pub async fn reconnect(&self) -> Result<(), Error> {
        self.cable_to_db.plug();
        let is_connected =
            |client: &Node<Client>| client.counters().connections == CONNECTIONS_OF_A_CLIENT;
        until("the clients connected", || {
            self.clients.iter().all(is_connected)
        })
        .await
    }

    async fn released_everything(&self) -> Result<(), Error> {
        let is_idle =
            |now: Counters| now.calls_running + now.calls_waiting + now.handles_exported == 0;
        until("every call ended and every handle was freed", || {
            let clients = self.clients.iter().map(Node::counters);
            let servers = self.servers.iter().map(Node::counters);
            clients
                .chain(servers)
                .chain([self.db.counters()])
                .all(is_idle)
        })
        .await
    }
}

async fn lay_cable<W: World>(node: &Node<W>, journal: &Journal) -> Cable {
    let cable = Cable::to(node.local_addr().expect("it listens")).await;
    journal.cable.get_or_init(|| cable).clone()
}

pub(crate) fn url<W: World>(node: &Node<W>) -> String {
    format!("tcp://{}", node.local_addr().expect("it listens"))
}

async fn until(what: &str, holds: impl Fn() -> bool) -> Result<(), Error> {
    let start = Instant::now();
    while !holds() {
        if start.elapsed() > PATIENCE {
            return Err(Error::fail(format!("it never came about that {what}")));
        }
        tokio::time::sleep(Duration::from_millis(1)).await;
    }
    Ok(())
}
