//! The bytes of version 2, as `docs/protocol.md` gives them. Deployed programs rely on every one.

// A signature here spells out what its bytes hold.
#![allow(clippy::type_complexity)]

use std::collections::HashSet;

use ml5::{Callback, Client, Error, Io, Mobile, Node, Ref, Server, ml5, world};

use crate::peer::{ABOUT, connected};
use crate::raw::{RawPeer, text};

/// Hexadecimal bytes, `'words'` for their own bytes and `"words"` for a `text`, with `#` for a comment.
fn spelt(spelling: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::new(), spelling.trim_start());
    while let Some(first) = rest.chars().next() {
        rest = match first {
            '#' => rest.split_once('\n').unwrap_or_default().1,
            '"' | '\'' => {
                let (words, after) = rest[1..].split_once(first).unwrap();
                bytes.extend(if first == '"' {
                    text(words)
                } else {
                    words.into()
                });
                after
            }
            _ => {
                bytes.push(u8::from_str_radix(&rest[..2], 16).unwrap());
                &rest[2..]
            }
        }
        .trim_start();
    }
    bytes
}

impl RawPeer {
    async fn say(&mut self, spelling: &str) {
        self.send(&spelt(spelling)).await;
    }

    async fn hear(&mut self, spelling: &str) {
        assert_spelt(&self.receive().await.unwrap(), spelling);
    }

    /// Calls the function with this parameter, and says that its types are the server's.
    async fn ask(&mut self, parameter: &str, argument: &str) -> Vec<u8> {
        let call = crate::raw::Call::new(crate::peer::function(parameter), &spelt(argument));
        self.call(call).await.0
    }
}

#[track_caller]
fn assert_spelt(found: &[u8], spelling: &str) {
    let hexadecimal: String = found.iter().map(|byte| format!("{byte:02x}")).collect();
    assert!(
        found == spelt(spelling),
        "found {hexadecimal}, or {}",
        found.escape_ascii()
    );
}

#[derive(Mobile)]
struct Order {
    #[mobile(rename = "item")]
    goods: String,
    #[mobile(default)]
    count: u32,
    stage: Stage,
}

#[derive(Mobile)]
enum Stage {
    Paid {
        at: Option<i64>,
    },
    #[mobile(other)]
    Unknown,
}

#[world(server, open(client), name = "shop.order")]
fn order(goods: String) -> Order {
    let stage = Stage::Paid { at: Some(-1) };
    Order {
        goods,
        count: 300,
        stage,
    }
}

#[world(client, open(server), name = "shop.confirm")]
fn confirm(question: char) -> bool {
    question == '?'
}

#[world(server, open(client))]
async fn check_out(basket: u8) -> Result<bool, Error> {
    confirm::get(basket.into()).await
}

const ORDER: &str = "f2e3167cca20e27184f78f64a3f7d7a9";
const CONFIRM: &str = "c7f0641f74d253a5650541477345c6c2";
/// Those of an open function that has no rival. The first depends on the major version of this crate.
const FACETS: &str = "00 731cd63c e3b0c442 00000000 6d21141d 00000000";

#[tokio::test]
async fn a_conversation() {
    let server = Node::<Server>::builder()
        .insecure_seed(1)
        .start()
        .await
        .unwrap();
    let mut client = RawPeer::open(&server);
    client
        .say(
            r#"00 'ml5' 02 03 "client" 01010101010101010101010101010101 "server"
            80808020 904e # terms
            00 # credentials
            ff01 'what a later version adds'"#,
        )
        .await;
    let welcome = client.receive().await.unwrap();
    assert_spelt(&welcome[..9], r#"01 02 "server""#);
    assert_spelt(&welcome[25..], "80808020 904e 00");

    // This client's `Order` has only one of the fields.
    client
        .say(&format!(
            r#"0a {FACETS} "shop" "the function `shop.order`" 00
            "record|goods 1|(result) 2;string;record Order|item 1""#
        ))
        .await;
    let rest_of_call = r#"00 0807060504030201 00 00 00 "tea""#;
    client.say(&format!("03 01 {ORDER} {rest_of_call}")).await;
    client
        .hear(&format!(r#"0a {FACETS} "evolution" "the function `shop.order`" 00
            "record|goods 1|(result) 2;string;record Order|count 3 =|item 4|stage 5;int u32;string;data Stage|Paid 6|Unknown *;record|at 7;data option|NONE|SOME 8;int i64""#))
        .await;
    let rest_of_reply = r#"00 00 d804 "tea" 00 01 01"#;
    client
        .hear(&format!("04 00 04 01 {ORDER} {rest_of_reply}"))
        .await;
    // From now on both definitions have the number 0.
    client.say(&format!("03 02 {rest_of_call}")).await;
    client.hear(&format!("04 01 04 02 {rest_of_reply}")).await;

    client.say("07").await;
    client.hear("08").await;
    client.say("05 01").await;
    client.say("0d").await;
    client
        .hear(r#"02 02 00 02 "malformed message: a frame has an unknown kind""#)
        .await;
}

#[tokio::test]
async fn a_call_from_the_server() {
    let (_server, mut client) = connected(Node::builder()).await;
    let call = crate::raw::Call::new(crate::peer::function("basket"), &[126]);
    client.send(&call.bytes()).await;
    let about = client.next(ABOUT).await;
    assert_spelt(
        &about,
        &format!(
            r#"0a {FACETS} "evolution" "the function `shop.confirm`" 00
            "record|question 1|(result) 2;char;bool""#
        ),
    );
    client
        .hear(&format!("03 01 {CONFIRM} 00 0000000000000000 00 00 00 3f"))
        .await;
    client.say("04 00 00 00 00 01").await;
    client.hear("04 00 00 00 00 01").await;
}

#[world(server, open(client))]
fn numbers(least: i64) -> (i64, i64, u64, i128, f32, char, (), bool) {
    (least, 64, u64::MAX, i128::MIN, 0.5, 'é', (), true)
}

#[world(server, open(client))]
fn lists(items: Vec<i8>) -> (Vec<i8>, Vec<f32>, HashSet<u8>, Vec<u8>) {
    (items, vec![0.5], [7].into(), vec![200])
}

#[tokio::test]
async fn data() {
    let (_server, mut client) = connected(Node::builder()).await;
    assert_spelt(
        &client.ask("least", "7f").await,
        "00 00 00 7f 8001 feffffffffffffffff03 ffffffffffffffffffffffffffffffffffff03
            000000000000e03f e901 00 01",
    );
    assert_spelt(
        &client.ask("items", "08 01 02").await,
        "00 00 00  08 01 02  06 0000003f  05 0e  01 c8",
    );
}

ml5! {
    pub exception Closed of int
}

#[world(server, open(client))]
fn refuse(is_declared: bool) -> Io<Server, ()> {
    match is_declared {
        true => ml5! { @server use Closed; (raise Closed 9) : unit },
        false => Io::fail(Error::fail("no")),
    }
}

#[tokio::test]
async fn exceptions() {
    let (_server, mut client) = connected(Node::builder()).await;
    assert_spelt(
        &client.ask("is_declared", "00").await,
        r#"01 00 00 00 "Fail" "string" "no""#,
    );
    assert_spelt(
        &client.ask("is_declared", "01").await,
        r#"01 00 00 01 6c4b6071cbb8a614c4e2110c3746b3fd
            00 7d3b63cc 74274536 8dc59562 6d21141d 00000000 "Closed" "int" 12"#,
    );
}

#[world(server, open(client))]
fn cells(contents: u8) -> Io<Server, (Ref<Server, u8>, Callback<Server, u8, u8>)> {
    Ref::new(contents).map(|cell| (cell, Callback::new(Io::pure)))
}

#[tokio::test]
async fn handles() {
    let (server, mut client) = connected(Node::builder()).await;
    let reply = client.ask("contents", "00").await;
    let (first, second) = (&reply[3..19], &reply[20..36]);
    assert_eq!(
        reply,
        [&[0, 0, 2], first, &[0], second, &[0], &[0, 2]].concat()
    );
    client.send(&[&[6], first].concat()).await;
    client.say("07").await;
    client.hear("08").await;
    assert_eq!(server.counters().handles_exported, 1);
}

#[world(server, open(client))]
fn adder(added: i64) -> Io<Server, Callback<Client, i64, i64>> {
    ml5! { @server let put addend : int = added in hold <client> (fn x => x + addend) end }
}

#[tokio::test]
async fn closures() {
    let (_server, mut client) = connected(Node::builder()).await;
    assert_spelt(
        &client.ask("added", "06").await,
        r#"00 00 00 01 48579376a7db18fe252b0b3041ec7cfd
            4c 00 731cd63c e3b0c442 7484353c 6d21141d 00000000
            "evolution" "a block of `evolution`" 00 "tuple 1 2;int;fn 1 1"
            06"#,
    );
}
