//! Functions that run to their end.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
use std::time::Duration;

use ml5::{Client, Error, ErrorKind, Io, Node, Server, State, ml5, world};
use tokio::sync::Semaphore;

use crate::Db;
use crate::support::*;

struct Ledger {
    debits: AtomicI64,
    credits: AtomicI64,
    /// A transfer waits for a permit between its two halves.
    middle: Semaphore,
}

type Shared = Arc<Ledger>;

impl Ledger {
    fn new() -> Shared {
        Arc::new(Ledger {
            debits: 0.into(),
            credits: 0.into(),
            middle: Semaphore::new(0),
        })
    }

    async fn debit(&self) {
        self.debits.fetch_add(1, SeqCst);
        self.middle.acquire().await.unwrap().forget();
    }

    async fn reaches(&self, debits: i64, credits: i64) {
        let totals = || (self.debits.load(SeqCst), self.credits.load(SeqCst));
        until("the ledger moves", || totals() == (debits, credits)).await;
    }
}

#[world(server, uncancellable)]
async fn transfer(ledger: State<Shared>) -> Result<i64, Error> {
    ledger.debit().await;
    let amount: i64 = ml5! { from db get 1 }.await?;
    Ok(ledger.credits.fetch_add(amount, SeqCst) + amount)
}

fn transfer_then_stall() -> Io<Client, ()> {
    ml5! { @client use {transfer, stall}; from server get (transfer (); stall ()) }
}

#[world(server)]
struct Teller;

#[world(server)]
impl Teller {
    fn hire() -> Teller {
        Teller
    }

    #[world(server, uncancellable)]
    async fn pay(&self, ledger: State<Shared>) {
        ledger.debit().await;
        ledger.credits.fetch_add(1, SeqCst);
    }
}

#[world(server, local, uncancellable)]
async fn transfer_locally(ledger: State<Shared>) -> i64 {
    let amount = Rc::new(1);
    ledger.debit().await;
    ledger.credits.fetch_add(*amount, SeqCst)
}

async fn bank(ledger: &Shared, stalls: &Stalls) -> (Node<Client>, Node<Server>, Node<Db>) {
    let db = listen(Node::<Db>::builder().admit::<Server>()).await;
    let server = Node::builder()
        .peer::<Db>(url(&db))
        .state(ledger.clone())
        .state(stalls.clone())
        .limits(|limits| limits.max_running_calls = 2);
    let (client, server) = pair(server).await;
    (client, server, db)
}

#[tokio::test]
async fn it_ends_after_a_cancellation_a_deadline_or_a_lost_connection_but_its_block_does_not() {
    let (ledger, stalls) = (Ledger::new(), Stalls::default());
    let (client, server, _db) = bank(&ledger, &stalls).await;
    let running = tokio::spawn(client.run(transfer_then_stall()));
    ledger.reaches(1, 0).await;
    running.abort();
    let _ = running.await;
    // This follows the cancellation on the connection.
    client.run(double(1)).await.unwrap();
    ledger.middle.add_permits(1);
    ledger.reaches(1, 1).await;

    let late = client.run_within(Duration::from_millis(300), transfer_then_stall());
    assert_eq!(late.await.unwrap_err().kind(), ErrorKind::Deadline);
    ledger.reaches(2, 1).await;
    ledger.middle.add_permits(1);
    ledger.reaches(2, 2).await;

    let running = tokio::spawn(client.run(transfer_then_stall()));
    ledger.reaches(3, 2).await;
    running.abort();
    drop(client);
    until("the client is gone", || server.counters().connections == 1).await;
    ledger.middle.add_permits(1);
    ledger.reaches(3, 3).await;
    assert_eq!(stalls.begun(), 0);
}

#[tokio::test]
async fn abandoned_ones_count_against_their_peer_and_a_shutdown_waits_for_them() {
    let ledger = Ledger::new();
    let (client, server, _db) = bank(&ledger, &Stalls::default()).await;
    let calls = [
        ml5! { @client use Teller::{hire, pay}; from server get pay (hire ()) },
        ml5! { @client use transfer_locally; from server get (transfer_locally (); ()) },
    ];
    let running = calls.map(|call| tokio::spawn(client.run(call)));
    ledger.reaches(2, 0).await;
    for call in running {
        call.abort();
        let _ = call.await;
    }
    for _ in 0..3 {
        let third = client.run(double(1)).await;
        assert_fails(third, ErrorKind::Limit, NOT_RUN, "max_running_calls");
    }
    let stopping = tokio::spawn(async move { server.shutdown().await });
    tokio::time::sleep(Duration::from_millis(20)).await;
    assert!(!stopping.is_finished());
    ledger.middle.add_permits(2);
    stopping.await.unwrap();
    assert_eq!(ledger.credits.load(SeqCst), 2);
}

#[tokio::test]
async fn a_caller_that_waits_gets_the_result() {
    let ledger = Ledger::new();
    let (client, server, _db) = bank(&ledger, &Stalls::default()).await;
    ledger.middle.add_permits(2);
    let both = ml5! { @client
        use {transfer, transfer_locally};
        from server get (transfer (), transfer_locally ())
    };
    assert_eq!(client.run(both).await.unwrap(), (1, 1));
    assert!(holds_nothing(&server));
}
