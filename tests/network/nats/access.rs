//! Addresses, credentials, TLS and subject permissions.

use ml5::{Admission, Applicant, Caller, Client, ErrorKind, Tls};

use super::broker::scratch_file;
use super::*;
use crate::Db;
use crate::support::changing::Changing;
use crate::tls::Authority;

const CREDENTIALS: &str = include_str!("user.creds");

#[tokio::test]
async fn a_bad_address_is_refused_at_the_start_without_showing_its_password() {
    for (address, words) in [
        ("nats://ann:hunter2@", "needs a host"),
        ("nats://ann:hunter2@127.0.0.1:port", "needs a host"),
        ("nats://ann:hunter2@127.0.0.1:1/a.>", "subject prefix"),
        ("nats://ann:hunter2@127.0.0.1:1/a b", "subject prefix"),
        ("nats+tls://ann:hunter2@127.0.0.1:1", "`NodeBuilder::tls`"),
        (
            "nats://ann:hunter2@127.0.0.1:1,nats://bob:hunter2@127.0.0.1:2",
            "same scheme, login",
        ),
        (
            "nats://ann:hunter2@127.0.0.1:1,nats+tls://127.0.0.1:2",
            "same scheme",
        ),
        (
            "nats://ann:hunter2@127.0.0.1:1,tls://ann:hunter2@127.0.0.1:2",
            "same scheme",
        ),
    ] {
        let started = caller(address).start().await;
        assert!(!format!("{started:?}").contains("hunter2"));
        assert_fails(started, ErrorKind::Unreachable, NOT_RUN, words);
    }
    for other in ["tcp://127.0.0.1:1", "nats://127.0.0.1:2"] {
        let twice = caller("nats://127.0.0.1:1")
            .peer::<Worker>(other)
            .start()
            .await;
        assert_fails(
            twice,
            ErrorKind::Unreachable,
            NOT_RUN,
            "has another address too",
        );
    }
    let keyless = caller("nats://127.0.0.1:1")
        .nats_key("hunter2")
        .start()
        .await;
    assert_fails(keyless, ErrorKind::Unreachable, NOT_RUN, "`nats_key` needs");
}

#[tokio::test]
async fn passwords_and_tokens_are_checked() {
    for (config, login) in [
        ("user: ann, password: \"p@ss/word\"", "ann:p%40ss%2Fword"),
        ("token: secret", "secret"),
    ] {
        let broker = Broker::start(&format!("authorization {{ {config} }}"));
        let (right, wrong) = (
            broker.url_with(login),
            broker.url_with(&format!("{login}-typo")),
        );
        let _worker = worker(&right, "a").await;
        assert_eq!(server(&right).await.run(which()).await.unwrap(), "a");
        assert_fails(
            replica(&broker.url, "b").start().await,
            ErrorKind::Refused,
            NOT_RUN,
            "credentials",
        );
        let refused = server(&wrong).await.run(which()).await;
        assert!(!format!("{refused:?}").contains("typo"));
        assert_fails(refused, ErrorKind::Refused, NOT_RUN, "credentials");
    }
}

#[tokio::test]
async fn credentials_files_and_nkeys_are_checked() {
    let line = |start: &str| {
        CREDENTIALS
            .lines()
            .find(|line| line.starts_with(start))
            .unwrap()
    };
    let by_nkey = format!("authorization {{ users: [{{ nkey: {} }}] }}", line("U"));
    for (config, key) in [
        (include_str!("operator.conf"), CREDENTIALS),
        (&by_nkey, line("SU")),
    ] {
        let broker = Broker::start(config);
        let _worker = replica(&broker.url, "a")
            .nats_key(key)
            .start()
            .await
            .unwrap();
        assert_eq!(
            caller(&broker.url)
                .nats_key(key)
                .start()
                .await
                .unwrap()
                .run(which())
                .await
                .unwrap(),
            "a"
        );
        assert_fails(
            replica(&broker.url, "b").start().await,
            ErrorKind::Refused,
            NOT_RUN,
            "credentials",
        );
        let mangled = replica(&broker.url, "b").nats_key("SUAAAA").start().await;
        assert_fails(mangled, ErrorKind::Refused, NOT_RUN, "is not valid");
    }
}

#[tokio::test]
async fn tls_checks_both_ends_and_is_never_left_out() {
    let (ours, theirs) = (Authority::new("ours"), Authority::new("theirs"));
    let (certificate, key) = ours.issue("127.0.0.1");
    let [certificate, key, authority] =
        [certificate, key, ours.0.pem()].map(|text| scratch_file(&text));
    let broker = Broker::start(&format!(
        "tls {{ cert_file: {certificate:?}, key_file: {key:?}, ca_file: {authority:?}, verify: true, timeout: 10 }}"
    ));
    let secure = |broker: &Broker| broker.url.replace("nats:", "nats+tls:");
    let settings = |trusted: &Authority, issuer: &Authority| -> Tls {
        let (certificate, key) = issuer.issue("node");
        trusted.trusted().identity(certificate, key)
    };
    let _worker = replica(&secure(&broker), "a")
        .tls(settings(&ours, &ours))
        .start()
        .await
        .unwrap();
    let server = caller(&secure(&broker))
        .tls(settings(&ours, &ours))
        .start()
        .await
        .unwrap();
    assert_eq!(server.run(which()).await.unwrap(), "a");

    let unaware = caller(&broker.url).tls(settings(&ours, &ours));
    assert_eq!(
        unaware.start().await.unwrap().run(which()).await.unwrap(),
        "a"
    );

    let plain = Broker::start("");
    let willing = replica(&plain.url, "b").tls(settings(&ours, &ours));
    willing.start().await.unwrap();
    for (address, tls, words) in [
        (
            secure(&broker),
            settings(&theirs, &ours),
            "invalid peer certificate",
        ),
        (secure(&broker), settings(&ours, &theirs), "cannot join"),
        (secure(&broker), ours.trusted(), "cannot join"),
        (secure(&plain), settings(&ours, &ours), "does not offer it"),
        (broker.url.clone(), settings(&theirs, &ours), "nats+tls://"),
        (broker.url.clone(), Tls::new(), "nats+tls://"),
    ] {
        assert_fails(
            replica(&address, "b").tls(tls).start().await,
            ErrorKind::Unreachable,
            NOT_RUN,
            words,
        );
    }
}

/// The configuration that the deployment page recommends.
fn documented_broker() -> Broker {
    let page = include_str!("../../../docs/deployment.md");
    let config = page
        .split("```conf\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    Broker::start(&format!(
        "SERVER_PASSWORD: s, WORKER_PASSWORD: w, DB_PASSWORD: d\n{config}"
    ))
}

#[tokio::test]
async fn the_documented_permissions_decide_who_plays_and_reaches_which_world() {
    let broker = documented_broker();
    let [as_server, as_worker, as_db] =
        ["server:s", "worker:w", "db:d"].map(|login| broker.url_with(login));
    let _db = Node::<Db>::builder()
        .state(Name("db"))
        .listen(&as_db)
        .start()
        .await
        .unwrap();
    let worker = replica(&as_worker, "a")
        .peer::<Db>(&as_worker)
        .start()
        .await
        .unwrap();
    let server = caller(&as_server)
        .peer::<Db>(&as_server)
        .start()
        .await
        .unwrap();
    let tour =
        ml5! { @server use name; from worker get name () ^ (from server get from db get name ()) };
    assert_eq!(server.run(tour).await.unwrap(), "adb");

    let direct = worker
        .run(ml5! { @worker use name; from db get name () })
        .await;
    assert_fails(
        direct,
        ErrorKind::Refused,
        NOT_RUN,
        "publish to `ml5.db.worker.",
    );
    // Nor does a node in between open the way.
    let relayed =
        ml5! { @server use name; ((from db get ()); from worker get from db get name ()) };
    assert_fails(
        server.run(relayed).await,
        ErrorKind::Refused,
        MAY_HAVE_RUN,
        "",
    );

    let posing = caller(&as_worker).start().await.unwrap();
    assert_fails(
        posing.run(which()).await,
        ErrorKind::Refused,
        NOT_RUN,
        "ml5.server.",
    );
    assert_fails(
        replica(&as_server, "b").start().await,
        ErrorKind::Refused,
        NOT_RUN,
        "ml5.worker.",
    );
    assert_eq!(reached(&server).await, ["a"]);
}

#[tokio::test]
async fn a_replica_that_may_not_join_the_queue_group_says_so() {
    let broker = Broker::start(
        "authorization { users: [{ user: w, password: w, permissions: { subscribe: { deny: \"ml5.*.*.any.*\" } } }] }",
    );
    assert_fails(
        replica(&broker.url_with("w:w"), "a").start().await,
        ErrorKind::Refused,
        NOT_RUN,
        ".any.",
    );
}

#[world(server)]
fn visitor(caller: Caller) -> String {
    format!("{} {:?}", caller.world(), caller.identity())
}

#[tokio::test]
async fn the_bus_vouches_for_services_but_not_for_clients_or_other_listeners() {
    let broker = Broker::start("");
    let hook = async |peer: Applicant| match peer.credentials() {
        b"token" => Ok(Admission::as_world::<Client>().identity("ann")),
        _ => Err("unknown token".to_string()),
    };
    let server = listen(
        Node::<Server>::builder()
            .authenticate(hook)
            .listen(&broker.url),
    )
    .await;
    let from_worker = async |address: &str| {
        let worker = Node::<Worker>::builder()
            .peer::<Server>(address)
            .start()
            .await
            .unwrap();
        worker
            .run(ml5! { @worker use visitor; from server get visitor () })
            .await
    };
    assert_eq!(from_worker(&broker.url).await.unwrap(), "worker None");
    assert_fails(
        from_worker(&url(&server)).await,
        ErrorKind::Refused,
        NOT_RUN,
        "unknown token",
    );

    let from_client = async |token: &str| {
        let client = Node::<Client>::builder()
            .credentials::<Server>(token)
            .peer::<Server>(&broker.url);
        client
            .start()
            .await
            .unwrap()
            .run(ml5! { @client use visitor; from server get visitor () })
            .await
    };
    assert_eq!(from_client("token").await.unwrap(), "client Some(\"ann\")");
    assert_fails(
        from_client("guess").await,
        ErrorKind::Refused,
        NOT_RUN,
        "unknown token",
    );
}

#[tokio::test]
async fn a_cluster_may_be_listed_as_whole_addresses() {
    let config = "authorization { user: ann, password: \"a,b\" }";
    let (live, dead) = (Broker::start(config), Broker::start(config));
    let gone = dead.url.clone();
    drop(dead);
    let live = live.url_with("ann:a,b");
    let _worker = worker(&format!("{live}/shop"), "a").await;
    for address in [
        format!("{gone},{live}/shop"),
        format!(" {live}/shop/, {}/\n", gone.to_uppercase()),
    ] {
        assert_eq!(server(&address).await.run(which()).await.unwrap(), "a");
    }
}

#[tokio::test]
async fn tls_can_start_before_the_brokers_greeting() {
    let (broker, authority) = (Broker::start(""), Authority::new("ours"));
    let front = authority
        .front("127.0.0.1", ([127, 0, 0, 1], broker.port).into())
        .await;
    let worker = replica(&format!("nats+tls-first://{front}"), "a").tls(authority.trusted());
    let _worker = worker.start().await.unwrap();
    assert_eq!(server(&broker.url).await.run(which()).await.unwrap(), "a");
}

#[tokio::test]
async fn a_provided_token_or_key_is_fetched_for_each_connection() {
    let broker = Broker::start("authorization { token: new }");
    let _worker = worker(&broker.url_with("new"), "a").await;
    let token = Changing::new("old");
    let source = token.clone();
    let server = caller(&broker.url).nats_token_with(async move || Ok(source.get()?));
    let server = server.start().await.unwrap();
    assert_fails(
        server.run(which()).await,
        ErrorKind::Refused,
        NOT_RUN,
        "credentials",
    );
    token.set("new");
    until_listed(&server, &["a"]).await;

    let broker = Broker::start(include_str!("operator.conf"));
    let key = Changing::new("not a key");
    let source = key.clone();
    let builder = || {
        let source = source.clone();
        replica(&broker.url, "b").nats_key_with(async move || Ok(source.get()?))
    };
    assert_fails(
        builder().start().await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "NKey seed",
    );
    key.set(include_str!("user.creds"));
    builder().start().await.unwrap();
}

#[cfg(unix)]
#[tokio::test]
async fn tls_needs_none_of_the_systems_authorities() {
    const NOWHERE: &str = "/no/such/authorities.pem";
    // The environment belongs to the process, so the test runs in one of its own.
    if std::env::var("SSL_CERT_FILE").as_deref() != Ok(NOWHERE) {
        let name = "nats::access::tls_needs_none_of_the_systems_authorities";
        let run = std::process::Command::new(std::env::current_exe().unwrap())
            .args(["--exact", name])
            .env("SSL_CERT_FILE", NOWHERE)
            .output();
        let report = String::from_utf8(run.unwrap().stdout).unwrap();
        return assert!(report.contains("ok. 1 passed"), "{report}");
    }
    let (ours, theirs) = (Authority::new("ours"), Authority::new("theirs"));
    let (certificate, key) = ours.issue("127.0.0.1");
    let [certificate, key, authority] =
        [certificate, key, ours.0.pem()].map(|text| scratch_file(&text));
    let mut broker = Broker::start(&format!(
        "tls {{ cert_file: {certificate:?}, key_file: {key:?}, ca_file: {authority:?}, verify: true, timeout: 10 }}"
    ));
    let address = broker.url.replace("nats:", "nats+tls:");
    let trusting = |authority: &Authority| {
        let (certificate, key) = ours.issue("node");
        authority.trusted().identity(certificate, key)
    };
    let _worker = replica(&address, "a")
        .tls(trusting(&ours))
        .start()
        .await
        .unwrap();
    let server = caller(&address).tls_for::<Worker>(trusting(&ours));
    let server = server.start().await.unwrap();
    assert_eq!(server.run(which()).await.unwrap(), "a");
    let wary = replica(&address, "b").tls(trusting(&theirs)).start().await;
    assert_fails(
        wary,
        ErrorKind::Unreachable,
        NOT_RUN,
        "invalid peer certificate",
    );
    broker.kill();
    broker.restart();
    until_listed(&server, &["a"]).await;
}
