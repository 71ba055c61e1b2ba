//! A peer's descriptions of its types are bounded in size, depth and number, and none does harm.

use fastrand::Rng;
use ml5::{Client, Mobile, Node, Server, world};
use ml5_runtime::machine::shape::Shape;
use ml5_runtime::test_hooks;

use crate::peer::{self, ABOUT, LIMIT, ONCE, REFUSED, TO_NUMBER, VERSION, about, call, connected};
use crate::raw::{self, CLOSE, RawPeer, assert_says, number};

#[derive(Mobile)]
enum Figure {
    Dot,
    Group(Vec<Figure>),
    Label { text: String, size: Option<u8> },
}

#[world(server, open(client))]
fn draw(figure: Option<Figure>) -> bool {
    figure.is_some()
}

const DRAW: &str = "record|figure 1|(result) 2;data option|NONE|SOME 3;bool;\
    data Figure|Dot|Group 4|Label 5;list 3;record|size 6|text 7;data option|NONE|SOME 8;string;int u16";
/// `SOME (Group [Dot, Label { size = SOME 1, text = "a" }])`.
const FIGURE: [u8; 9] = [1, 1, 8, 0, 2, 1, 2, 1, b'a'];

/// A signature with one parameter that the server lacks, whose type starts at node 2.
fn with_extra(nodes: &str) -> String {
    format!("record|extra 2|(result) 1;bool;{nodes}")
}

async fn assert_still_serves(client: &mut RawPeer) {
    let reply = client
        .call_as(peer::function("figure"), DRAW, &FIGURE)
        .await;
    assert!(reply.has_returned() && reply.0.ends_with(&[1]));
}

#[tokio::test]
async fn a_description_over_256_kib_ends_the_connection() {
    let (_server, mut client) = connected(Node::builder()).await;
    client.describe(&vec![0; 256 * 1024]).await;
    client.send(&call(ONCE, 1, &[])).await;
    assert_eq!(client.reply().await.0[0], 5);
    client.describe(&vec![0; 256 * 1024]).await;
    client.send(&[ABOUT, 0]).await;
    assert_says(&client.next(CLOSE).await, "too long");
}

#[tokio::test]
async fn only_so_many_definitions_are_kept() {
    for (size, most) in [(0, 4096), (256 * 1024, 16)] {
        let (_server, mut client) = connected(Node::builder()).await;
        let forms = std::iter::repeat_n(TO_NUMBER, most).chain([ONCE]);
        for (id, form) in (1..).zip(forms) {
            client.describe(&vec![0; size]).await;
            client.send(&call(form, id, &[])).await;
            assert!(!client.reply().await.has_returned());
        }
        client.describe(&[0]).await;
        client.send(&call(TO_NUMBER, 1, &[])).await;
        assert_says(&client.next(CLOSE).await, "out of range");
    }
}

#[tokio::test]
async fn a_deep_type_costs_no_stack_and_a_deep_value_is_refused() {
    let (_server, mut client) = connected(Node::builder()).await;
    let id = peer::function("figure");
    let lists: String = (3..10_000).map(|next| format!("list {next};")).collect();
    let description = with_extra(&(lists + "int"));
    let nested = |depth| [vec![4; depth], vec![0]].concat();
    let reply = client.call_as(id, &description, &nested(100)).await;
    assert!(reply.has_returned());
    let reply = client.call_as(id, &description, &nested(9000)).await;
    reply.assert_refused(LIMIT, "nested at most 1024 deep");
    let groups = [vec![1], [1, 4].repeat(5000), vec![0]].concat();
    let narrower = client.call_as(id, DRAW, &groups).await;
    narrower.assert_refused(LIMIT, "nested at most 1024 deep");
    assert_still_serves(&mut client).await;
}

#[tokio::test]
async fn a_type_without_end_is_refused() {
    let (_server, mut client) = connected(Node::builder()).await;
    let id = peer::function("figure");
    for nodes in ["tuple 2 2", "record|a 2", "exists 2", "void", "param 0"] {
        let reply = client.call_as(id, &with_extra(nodes), &[0; 8]).await;
        reply.assert_not_run("");
    }
    let endless_option = "record|figure 1|(result) 1;data option|NONE|SOME 1";
    client
        .call_as(id, endless_option, &[1; 5000])
        .await
        .assert_not_run("");
    for invalid in ["int", "tuple 9", "list 0 0", "record|a 1;what", "tuple 0\n"] {
        let reply = client.call_as(id, invalid, &[0]).await;
        reply.assert_refused(REFUSED, "description is not valid");
    }
    let reply = client.call_as(id, "#1", &[0]).await;
    reply.assert_refused(VERSION, "too large to compare");
    assert_still_serves(&mut client).await;
}

#[tokio::test]
async fn damaged_descriptions_fail_only_their_own_calls() {
    let (server, mut client) = connected(Node::builder()).await;
    let (id, mut random, mut returned) = (peer::function("figure"), Rng::with_seed(1), 0);
    let words: Vec<_> = DRAW.split_inclusive([' ', ';', '|']).collect();
    let others = [
        "exn;", "fn 1 ", "ref ", "forall ", "* ", "= ", "real;", "0;",
    ];
    for _ in 0..2000 {
        let (mut damaged, mut values) = (words.clone(), FIGURE);
        let word = random.choice(words.iter().chain(&others).collect::<Vec<_>>());
        damaged[random.usize(..words.len())] = word.unwrap();
        values[random.usize(..FIGURE.len())] ^= random.u8(..) >> random.u32(4..8);
        let reply = client.call_as(id, &damaged.concat(), &values).await;
        assert!(reply.has_returned() || reply.0[..2] == [3, 0]);
        returned += usize::from(reply.has_returned());
    }
    assert!(returned > 20, "{returned}");
    assert_eq!(server.counters().connections, 1);
}

#[tokio::test]
async fn a_plan_is_paid_for_even_if_both_types_are_a_peers() {
    let wide = format!("data t|Wide{}", " 2".repeat(20_000));
    let theirs = format!("tuple{};{wide};int", " 1".repeat(1000));
    let positions: String = (1..=1000).map(|child| format!(" {child}")).collect();
    let ours = format!("tuple{positions}{}", ";data t|Other *".repeat(1000));
    let [theirs, ours] = [theirs, ours].map(|text| Shape::parse(&text).unwrap());
    let context = Node::<Client>::builder().start().await.unwrap().context();
    let memory = allocation_counter::measure(|| {
        assert!(test_hooks::decode_evolved(&context, &[0], &theirs, &ours).is_err());
    });
    assert!(memory.bytes_max < 4 << 20, "{}", memory.bytes_max);
}

#[tokio::test]
async fn a_relay_charges_for_the_descriptions_that_it_holds() {
    let builder = Node::builder().limits(|limits| limits.max_decoded_bytes = 100_000);
    let (_server, mut client) = connected(builder).await;
    client.describe(&about("", &"x".repeat(200_000))).await;
    let relayed = raw::Call {
        target: Some(raw::place("db", &[1; 16])),
        ..raw::Call::new(1, &number(0))
    };
    let reply = client.call(relayed).await;
    reply.assert_refused(LIMIT, "max_decoded_bytes");
}

macro_rules! wordy {
    ($($variant:ident)*) => {
        #[derive(Debug, PartialEq, Mobile)]
        enum Wordy { $($variant {
            a_field_whose_long_name_makes_the_description_of_its_type_larger_than_a_frame: u8,
        }),* }
    };
}

wordy!(A B C D E F G H I J K L M N O P Q R S T U V W X Y Z);

#[world(server, open(client))]
fn repeat(wordy: Wordy) -> Wordy {
    wordy
}

#[tokio::test]
async fn a_description_may_be_larger_than_a_frame() {
    let builder = Node::<Server>::builder().limits(|limits| limits.max_frame_bytes = 1024);
    let server = builder.listen("127.0.0.1:0").start().await.unwrap();
    let url = format!("tcp://{}", server.local_addr().unwrap());
    let client = Node::<Client>::builder().peer::<Server>(url);
    let client = client.start().await.unwrap();
    let wordy = || Wordy::Z {
        a_field_whose_long_name_makes_the_description_of_its_type_larger_than_a_frame: 1,
    };
    for _ in 0..2 {
        assert_eq!(client.run(repeat::get(wordy())).await.unwrap(), wordy());
    }

    // A peer of another build gets the server's in pieces.
    let mut other = RawPeer::admitted(&server, "client", 1).await;
    let description = "record|wordy 1|(result) 1;data Wordy|A 2;\
        record|a_field_whose_long_name_makes_the_description_of_its_type_larger_than_a_frame 3;int";
    other.describe(&about("", description)).await;
    other
        .send(&call(ONCE, peer::function("wordy"), &[0, 2]))
        .await;
    for _ in 0..2 {
        assert_eq!(other.next(ABOUT).await.len(), 1024);
    }
    assert!(other.reply().await.has_returned());
}
