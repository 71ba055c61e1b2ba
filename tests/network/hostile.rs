//! Frames that no honest build sends.

use ml5::{Client, Io, Node, Server, ml5};
use tokio::io::AsyncWriteExt;

use crate::Db;
use crate::support::raw::*;
use crate::support::wire::Random;
use crate::support::*;

/// Never run: the tests name these get bodies by what they ship.
fn _blocks([initial, asked, told, passed_on, privileged, query]: [i64; 6]) {
    let _: Io<Client, ()> = ml5! { @client use name;
        let
          put cell = from server get hold (ref (shift initial + 0))
          put text_cell = from server get hold (ref "")
          put handler = hold <server> (fn (n : int) => n + 1)
        in
          (from server get (shift asked + 0, from client get name ()));
          (from server get if shift told = 0 then client else client);
          (from server get let put n = shift passed_on in from db get n + 1 end);
          (from server get size (!(unat text_cell)));
          (from server get !(unat cell));
          (from server get unat handler 1);
          ()
        end
    };
    let _: Io<Db, i64> = ml5! { @db from server get shift privileged + 1 };
    let _: Io<Server, i64> = ml5! { @server from db get shift query + 2 };
}

async fn intruder() -> (RawPeer, Node<Server>) {
    let server = listen(Node::<Server>::builder()).await;
    (RawPeer::admitted(&server, "client", 1).await, server)
}

#[tokio::test]
async fn only_blocks_that_the_program_sends_from_the_peers_world_run() {
    let (mut peer, server) = intruder().await;
    assert_eq!(
        peer.call(Call::new(12345, &[])).await.0[0],
        2,
        "the outcome for an unknown block"
    );
    peer.call(Call::new(block("privileged"), &[2]))
        .await
        .assert_not_run("never sends that block from `client`");
    peer.call(Call::new(block("query"), &[2]))
        .await
        .assert_not_run("not a block which runs at `server`");
    let closure = ml5::blocks()
        .into_iter()
        .find(|block| block.is_closure())
        .unwrap();
    peer.call(Call::new(closure.id(), &[]))
        .await
        .assert_not_run("not a block");
    peer.call(Call::new(block("echoed"), &[1, 0xff]))
        .await
        .assert_not_run("UTF-8");
    assert_eq!(
        (
            server.counters().gets_served,
            server.counters().gets_refused
        ),
        (0, 5)
    );
    assert_eq!(
        peer.call(Call::new(block("doubled"), &[2 * 21]))
            .await
            .returned(),
        [0, 2 * 42]
    );
}

#[tokio::test]
async fn code_passed_as_a_function_must_have_the_expected_type() {
    let (mut peer, server) = intruder().await;
    let pass = |id: u128, captures: &[u8]| {
        Call::new(
            block("handler"),
            &[&[1][..], &id.to_le_bytes(), &[0], captures].concat(),
        )
    };
    peer.call(pass(block("privileged"), &[2]))
        .await
        .assert_not_run("another type");
    peer.call(pass(12345, &[]))
        .await
        .assert_not_run("not in this build");
    assert_eq!(server.counters().gets_served, 0);
}

#[tokio::test]
async fn a_handle_is_honoured_only_from_its_holder_and_at_its_type() {
    let (mut holder, server) = intruder().await;
    let mut thief = RawPeer::admitted(&server, "client", 2).await;
    let token = holder
        .call(Call::new(block("initial"), &[2 * 9]))
        .await
        .returned()[1..17]
        .to_vec();
    let present = |variable, token: &[u8]| Call {
        handles: vec![[token, &[1]].concat()],
        ..Call::new(block(variable), &[0])
    };

    holder
        .call(present("cell", &[7; 16]))
        .await
        .assert_not_run("no such handle");
    holder
        .call(present("text_cell", &token))
        .await
        .assert_not_run("another type");
    thief
        .call(present("cell", &token))
        .await
        .assert_not_run("no such handle");
    assert_eq!(server.counters().gets_served, 1);
    assert_eq!(
        holder.call(present("cell", &token)).await.returned(),
        [0, 2 * 9]
    );

    holder.send(&[&[RELEASE][..], &token].concat()).await;
    holder
        .call(present("cell", &token))
        .await
        .assert_not_run("no such handle");
}

#[tokio::test]
async fn one_functions_captures_do_not_open_in_another_that_is_written_alike() {
    let _: fn(i64) -> Io<Client, i64> = |hidden_number| {
        ml5! { @client
            from server get
              let
                val (secret, public) = (ref (shift hidden_number + 0), ref 1)
                fun guarded () = !secret
                fun unguarded () = !public
              in
                from client get (from server get guarded () * 0) + (from server get unguarded ())
              end
        }
    };
    let (mut peer, _server) = intruder().await;
    peer.send(&Call::new(block("hidden_number"), &[2 * 42]).bytes())
        .await;
    let call_back = peer.next(CALL).await;
    // It ends with two handles, of a token and a byte each, and a byte for each function.
    let tokens: Vec<&[u8]> = call_back[call_back.len() - 36..]
        .chunks(17)
        .take(2)
        .collect();
    let ships_it_alone = |block: &ml5::Block| {
        block
            .ships()
            .iter()
            .map(|(name, _)| *name)
            .eq(["unguarded"])
    };
    let unguarded = ml5::blocks().into_iter().find(ships_it_alone).unwrap().id();
    let present = |token: &[u8]| Call {
        handles: vec![[&token[..16], &[1]].concat()],
        ..Call::new(unguarded, &[0])
    };
    assert_eq!(peer.call(present(tokens[1])).await.returned(), [0, 2]);
    assert_says(
        &peer.call(present(tokens[0])).await.0,
        "this function lives on another node",
    );
}

#[tokio::test]
async fn a_client_gains_nothing_by_claiming_to_relay() {
    let (mut peer, server) = intruder().await;
    for world in ["db", "client"] {
        let call = Call {
            origin: Some(place(world, &[9; 16])),
            ..Call::new(block("privileged"), &[2])
        };
        peer.call(call).await.assert_not_run("speak for");
    }
    assert_eq!(server.counters().gets_served, 0);
}

#[tokio::test]
async fn a_client_cannot_have_the_server_call_another_client_for_it() {
    let (mut peer, server) = intruder().await;
    let mut victim = RawPeer::admitted(&server, "client", 2).await;
    let address = victim.call(Call::new(block("told"), &[0])).await.returned()[2..].to_vec();
    let reply = peer
        .call(Call {
            bindings: vec![address],
            ..Call::new(block("asked"), &[0])
        })
        .await;
    assert_says(&reply.0, "may not speak for it");
    assert_eq!(server.counters().gets_sent, 0);
}

#[tokio::test]
async fn being_called_for_another_client_reveals_it_only_if_the_block_can_name_it() {
    let (ann, server) = pair(Node::builder()).await;
    let mut other = RawPeer::admitted(&server, "client", 1).await;
    let visit = |names_client: bool| {
        ann.run(ml5! { @client
            from server get
              let
                val them = hd (filter (fn a => a <> client) (Node.replicas client))
                unpack <w> there = (pack <client> them : exists w. w addr)
              in
                if shift names_client then (from there get from client get ()) else (from there get ())
              end
        })
    };
    for (number, names_client) in [(0, false), (1, true)] {
        let visiting = tokio::spawn(visit(names_client));
        let call = other.next(CALL).await;
        assert_eq!(
            String::from_utf8_lossy(&call).contains("client"),
            names_client
        );
        other.send(&[REPLY, number, 0, 0, 0, 0]).await;
        visiting.await.unwrap().unwrap();
    }
}

#[tokio::test]
async fn a_polymorphic_block_checks_values_against_the_type_that_it_is_told() {
    let _: Io<Client, (i64, String)> = ml5! { @client let fun send anything = from server get shift anything in (send 1, send "") end };
    let (mut peer, _server) = intruder().await;
    let send =
        |shape: &str, value: &[u8]| Call::new(block("anything"), &[&text(shape), value].concat());
    assert_eq!(
        peer.call(send("list 1;bool", &[2 << 2, 1, 0]))
            .await
            .returned(),
        [0, 2 << 2, 1, 0]
    );
    peer.call(send("list 1;bool", &[1 << 2, 2]))
        .await
        .assert_not_run("boolean");
    peer.call(send("list 9", &[0]))
        .await
        .assert_not_run("description");
    peer.call(send(&"int;".repeat(20_000), &[0]))
        .await
        .assert_not_run("description");
}

#[tokio::test]
async fn a_client_cannot_pose_as_the_db_or_reach_it_as_the_server() {
    let (_client, server, db) = chain(&Stalls::default()).await;
    let mut peer = RawPeer::admitted(&server, "client", 1).await;
    let forged = Call {
        bindings: vec![place("db", &[9; 16])],
        ..Call::new(block("passed_on"), &[2])
    };
    let reply = peer.call(forged).await.0;
    assert_eq!(
        (reply[0], reply.last()),
        (0, Some(&4)),
        "the real db answers"
    );

    // The reply has bound `db`, so the client knows its address.
    let target = reply[2..][..place("db", &[0; 16]).len()].to_vec();
    let relayed = Call {
        target: Some(target),
        ..Call::new(block("query"), &[2])
    };
    peer.call(relayed)
        .await
        .assert_not_run("never sends that block from `client`");
    assert_eq!(db.counters().gets_served, 1);
}

#[tokio::test]
async fn a_client_cannot_make_the_server_break_the_protocol_with_the_db() {
    let (_client, server, db) = chain(&Stalls::default()).await;
    let mut peer = RawPeer::admitted(&server, "client", 1).await;
    let bindings = (0..256)
        .map(|index| place(&format!("w{index}"), &[9; 16]))
        .collect();
    peer.call(Call {
        bindings,
        ..Call::new(block("passed_on"), &[2])
    })
    .await;
    assert_eq!(db.counters().gets_served, 1);
}

#[tokio::test(start_paused = true)]
async fn any_time_limit_is_a_clamped_duration() {
    let (mut peer, _server) = intruder().await;
    let call = Call {
        time_limit_ms: Some(u64::MAX),
        ..Call::new(block("doubled"), &[2])
    };
    assert_eq!(peer.call(call).await.returned(), [0, 4]);
}

#[tokio::test]
async fn breaking_the_protocol_ends_that_connection_with_the_reason() {
    let (client, server) = pair(Node::builder()).await;
    let cases = [
        (frame(&[]), "ends early"),
        (frame(&[99]), "unknown kind"),
        (frame(&[CALL, 50]), "out of range"),
        (frame(&[REPLY, 0, 0, 0, 0]), "never made"),
        (frame(&[RELEASE; 17]), "does not hold"),
        (u32::MAX.to_le_bytes().into(), "max_frame_bytes"),
    ];
    for (bytes, words) in cases {
        let mut peer = RawPeer::admitted(&server, "client", 1).await;
        peer.0.write_all(&bytes).await.unwrap();
        assert_says(&peer.next(CLOSE).await, words);
        assert!(peer.receive().await.is_none());
    }
    assert_eq!(client.run(double(1)).await.unwrap(), 2);
}

#[tokio::test]
async fn a_handshake_from_another_version_or_protocol_is_turned_away() {
    let server = listen(Node::<Server>::builder()).await;
    let cases = [
        (
            frame(&hello(1, "client", 1, "server")),
            "version 2 of the ml5 protocol, the other 1 to 1",
        ),
        (b"GET / HTTP/1.1\r\n\r\n".into(), "does not speak ml5"),
        (frame(&[PING]), "not an ml5 handshake"),
    ];
    for (bytes, words) in cases {
        assert_says(&ml5_runtime::test_hooks::feed(&server, &bytes).await, words);
    }
}

#[tokio::test(start_paused = true)]
async fn damaged_frames_leave_nothing_behind() {
    let (server, mut random) = (Node::<Server>::builder().start().await.unwrap(), Random(2));
    let mut call = Call::new(block("cell"), &[0]);
    call.handles
        .push([&[3; 16][..], &[2], &place("db", &[4; 16])].concat());
    call.bindings.push(place("db", &[4; 16]));
    let sound = [
        call.bytes(),
        Call::new(block("initial"), &[2]).bytes(),
        vec![PING],
    ]
    .map(|body| frame(&body))
    .concat();
    for _ in 0..2000 {
        let mut bytes = sound.clone();
        bytes[random.below(sound.len() as u64) as usize] = random.below(256) as u8;
        let answer = ml5_runtime::test_hooks::feed(
            &server,
            &[ml5_runtime::test_hooks::hello::<Client, Server>(), bytes].concat(),
        )
        .await;
        assert_eq!(answer[4], WELCOME);
    }
    until("all is freed", || holds_nothing(&server)).await;
    assert!(server.counters().gets_served > 1000 && server.counters().gets_refused > 100);
}
