//! Three clients, a server and a db on virtual time, under delays, partitions, cuts and crashes.
//!
//! `ML5_SEEDS=1000` runs that many seeds, and `ML5_FIRST_SEED` says where to start.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use ml5::{Client, Error, ErrorKind, Io, Node, NodeBuilder, Ref, Server, State, World, ml5, world};
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

use crate::Db;
use crate::memory::{Disk, open};
use crate::support::wire::{Random, Wire};
use crate::support::{Name, chosen_seeds, holds_nothing, name};

const NAMES: [&str; 3] = ["ann", "bob", "eve"];
const STEPS: i64 = 120;
/// Longer than any chain of timeouts that one computation can meet.
const PATIENCE: Duration = Duration::from_secs(600);

/// How often each step of each operation has run, on any node in any life.
#[derive(Clone, Default)]
struct Ledger(Arc<Mutex<HashMap<(i64, i64), u32>>>);

#[world(any)]
fn mark(ledger: State<Ledger>, operation: i64, step: i64) {
    *ledger
        .0
        .0
        .lock()
        .unwrap()
        .entry((operation, step))
        .or_default() += 1;
}

type Cell = Ref<Server, i64>;

/// Each gives `id` and the client's name. Its first `get`, which is its only one, marks step 0.
fn operation(kind: u64, id: i64) -> Io<Client, (i64, String)> {
    match kind {
        0 => ml5! { @client use mark; use name;
            let put id = id in (from server get (mark (id, 0); id), name ()) end
        },
        1 => ml5! { @client use mark; use name;
            let put id = id in
              from server get (mark (id, 0); Task.sleep 700; from db get (mark (id, 1); from client get (mark (id, 2); (id, name ()))))
            end
        },
        2 => ml5! { @client use mark; use name; use open;
            let put id = id put mine = hold (ref id) in
              from server get
                let do mark (id, 0) put file = hold (open ()) in
                  from db get (mark (id, 1); Task.sleep 300; from client get (mark (id, 2); file; (!(unat mine), name ())))
                end
            end
        },
        _ => ml5! { @client use mark; use name;
            let put id = id put tell = hold (fn n => (mark (id, 1); (n, name ()))) in
              from server get
                let do mark (id, 0) put theirs = from db get hold (ref id) in
                  from client get unat tell (from db get (mark (id, 2); !(unat theirs)))
                end
            end
        },
    }
}

/// Reads a cell that may be from before a crash, and gives a new one with the same contents.
fn renew(cell: Cell, id: i64) -> Io<Client, (i64, Cell)> {
    ml5! { @client use mark;
        let put id = id put cell : int ref at server = cell in
          from server get let do mark (id, 0) val n = !(unat cell) in (n, hold (ref n)) end
        end
    }
}

struct Simulation {
    random: Random,
    ledger: Ledger,
    disk: Disk,
    clients: Vec<Node<Client>>,
    server: Node<Server>,
    db: Node<Db>,
    /// One for each client, then the server's to the db.
    wires: Vec<Wire>,
    cells: Arc<Mutex<Vec<(usize, i64, Cell)>>>,
    operations: Vec<(i64, JoinHandle<Result<(), Error>>)>,
}

fn builder<W: World>(ledger: &Ledger, random: &mut Random) -> NodeBuilder<W> {
    Node::builder()
        .insecure_seed(random.below(u64::MAX))
        .state(ledger.clone())
}

async fn start_client(
    index: usize,
    ledger: &Ledger,
    random: &mut Random,
    wires: &[Wire],
) -> Node<Client> {
    let builder = builder(ledger, random).state(Name(NAMES[index]));
    builder
        .peer_over::<Server>(wires[index].clone())
        .start()
        .await
        .unwrap()
}

async fn start_server(
    ledger: &Ledger,
    random: &mut Random,
    disk: &Disk,
    wires: &[Wire],
) -> Node<Server> {
    let builder = builder(ledger, random).state(disk.clone());
    let server = builder
        .peer_over::<Db>(wires[3].clone())
        .start()
        .await
        .unwrap();
    wires[..3].iter().for_each(|wire| wire.plug(&server));
    server
}

async fn start_db(ledger: &Ledger, random: &mut Random, wires: &[Wire]) -> Node<Db> {
    let db = builder(ledger, random)
        .admit::<Server>()
        .start()
        .await
        .unwrap();
    wires[3].plug(&db);
    db
}

impl Simulation {
    async fn new(seed: u64) -> Simulation {
        let (mut random, ledger, disk) = (Random(seed), Ledger::default(), Disk::default());
        let wires: Vec<_> = (0..4).map(|_| Wire::new(random.below(u64::MAX))).collect();
        wires.iter().for_each(|wire| wire.delay(random.below(100)));
        let (db, server) = (
            start_db(&ledger, &mut random, &wires).await,
            start_server(&ledger, &mut random, &disk, &wires).await,
        );
        let mut clients = Vec::new();
        for index in 0..3 {
            clients.push(start_client(index, &ledger, &mut random, &wires).await);
        }
        Simulation {
            random,
            ledger,
            disk,
            clients,
            server,
            db,
            wires,
            cells: Arc::default(),
            operations: Vec::new(),
        }
    }

    fn launch(&mut self, id: i64) {
        let (index, kind) = (self.random.below(3) as usize, self.random.below(6));
        let (client, cells) = (&self.clients[index], self.cells.clone());
        let kept = cells
            .lock()
            .unwrap()
            .iter()
            .rfind(|(owner, ..)| *owner == index)
            .cloned();
        let keep = move |expected: i64| {
            move |(found, cell)| {
                assert_eq!(found, expected, "a handle gave another object");
                cells.lock().unwrap().push((index, expected, cell));
            }
        };
        let io = match (kind, kept) {
            (4, Some((_, contents, cell))) => renew(cell, id).map(keep(contents)),
            (4 | 5, _) => {
                ml5! { @client use mark; let put id = id in from server get (mark (id, 0); (id, hold (ref id))) end }.map(keep(id))
            }
            _ => operation(kind, id).map(move |answer| assert_eq!(answer, (id, NAMES[index].into()))),
        };
        let task = match self.random.below(5) {
            0 => {
                tokio::spawn(client.run_within(Duration::from_millis(self.random.below(1500)), io))
            }
            _ => tokio::spawn(client.run(io)),
        };
        self.operations.push((id, task));
    }

    async fn disturb(&mut self) {
        let index = self.random.below(4) as usize;
        match self.random.below(24) {
            0..=2 => self.wires[index].block(self.random.below(2) == 0, self.random.below(2) == 0),
            3..=8 => self.wires.iter().for_each(|wire| wire.block(false, false)),
            9 | 10 => self.wires[index].cut(),
            11 | 12 => self.wires[index].delay(self.random.below(1000)),
            13 | 14 => self
                .operations
                .iter()
                .rev()
                .take(2)
                .for_each(|(_, task)| task.abort()),
            15 => {
                self.wires[3].cut();
                self.wires[..3].iter().for_each(Wire::unplug);
                self.server = Node::builder().start().await.unwrap();
                sleep(Duration::from_millis(self.random.below(3000))).await;
                self.server =
                    start_server(&self.ledger, &mut self.random, &self.disk, &self.wires).await;
            }
            16 => {
                self.wires[3].unplug();
                self.db = start_db(&self.ledger, &mut self.random, &self.wires).await;
            }
            17 => {
                self.server.shutdown().await;
                self.server =
                    start_server(&self.ledger, &mut self.random, &self.disk, &self.wires).await;
            }
            18 if index < 3 => {
                self.wires[index].cut();
                self.cells
                    .lock()
                    .unwrap()
                    .retain(|(owner, ..)| *owner != index);
                self.clients[index] =
                    start_client(index, &self.ledger, &mut self.random, &self.wires).await;
            }
            19 => sleep(Duration::from_secs(45)).await,
            _ => {}
        }
    }

    async fn run(mut self, outcomes: &mut HashMap<String, u32>) {
        for id in 0..STEPS {
            self.launch(id);
            sleep(Duration::from_millis(self.random.below(400))).await;
            if self.random.below(3) == 0 {
                self.disturb().await;
            }
        }
        // Whatever partitions are in force stay, so these must end without the network's help.
        let mut results = Vec::new();
        for (id, task) in self.operations.drain(..) {
            match timeout(PATIENCE, task)
                .await
                .unwrap_or_else(|_| panic!("operation {id} hangs"))
            {
                Ok(result) => results.push((id, result)),
                Err(error) => assert!(error.is_cancelled(), "{error}"),
            }
        }
        self.heal_and_check().await;
        let ledger = self.ledger.0.lock().unwrap();
        assert!(ledger.values().all(|&runs| runs == 1), "a call ran twice");
        for (id, result) in results {
            let ran = ledger.contains_key(&(id, 0));
            let outcome = match result {
                Ok(()) => "Ok".into(),
                Err(error) => {
                    assert!(
                        error.may_have_run() || !ran,
                        "operation {id} ran, but gave {error:?}"
                    );
                    assert!(
                        ![ErrorKind::Internal, ErrorKind::Exception].contains(&error.kind()),
                        "{error:?}"
                    );
                    format!("{} {:?}", error.exception_name(), error.kind())
                }
            };
            assert!(ran || outcome != "Ok");
            *outcomes.entry(outcome).or_default() += 1;
        }
    }

    async fn heal_and_check(&mut self) {
        self.wires.iter().for_each(|wire| wire.block(false, false));
        self.wires.iter().for_each(|wire| wire.delay(20));
        sleep(Duration::from_secs(60)).await;
        for (index, client) in self.clients.iter().enumerate() {
            let id = STEPS + index as i64;
            assert_eq!(
                client.run(operation(2, id)).await.unwrap(),
                (id, NAMES[index].into())
            );
        }
        self.cells.lock().unwrap().clear();
        sleep(Duration::from_secs(5)).await;
        assert!(
            self.clients.iter().all(holds_nothing)
                && holds_nothing(&self.server)
                && holds_nothing(&self.db)
        );
        assert_eq!(
            self.disk.files(1),
            0,
            "a resource has leaked, perhaps from a crashed node"
        );
        assert_eq!(
            (
                self.server.counters().connections,
                self.db.counters().connections
            ),
            (4, 1)
        );
        self.wires.iter().for_each(Wire::unplug);
    }
}

/// How many operations ended in each way.
fn simulate(seeds: std::ops::Range<u64>) -> HashMap<String, u32> {
    let mut outcomes = HashMap::new();
    for seed in seeds {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_time()
            .start_paused(true)
            .build()
            .unwrap();
        let run =
            || runtime.block_on(async { Simulation::new(seed).await.run(&mut outcomes).await });
        assert!(
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)).is_ok(),
            "seed {seed} fails"
        );
    }
    outcomes
}

#[test]
fn no_hang_no_call_run_twice_and_no_handle_leaked() {
    let (first, count) = chosen_seeds(40);
    let outcomes = simulate(first..first + count);
    println!("{outcomes:#?}");
    let wanted = [
        "Ok",
        "NotRun Unreachable",
        "NotRun BadHandle",
        "MayHaveRun Disconnected",
        "MayHaveRun Deadline",
    ];
    assert!(
        count < 40 || wanted.iter().all(|outcome| outcomes.contains_key(*outcome)),
        "the faults are too mild"
    );
}

#[test]
fn a_seed_gives_the_same_run_each_time() {
    assert_eq!(simulate(0..4), simulate(0..4));
}
