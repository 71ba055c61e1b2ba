//! Holds the comparison to the runtime's plans, and the reader to the writer, on random types.

use fastrand::Rng;

use super::{Comparison, Flow};
use crate::codec::Plan;
use crate::machine::shape::Shape;
use crate::node::api::entry::{Entry, Sort};
use crate::node::api::{notation, read};

const NODES: usize = 7;

/// In the wire's text. Only a type with a name may refer back, as in a program.
fn node(index: usize, rng: &mut Rng) -> String {
    let later = |rng: &mut Rng| rng.usize(index + 1..NODES);
    let any = |rng: &mut Rng| rng.usize(1..NODES);
    let members = |rng: &mut Rng, member: &dyn Fn(&mut Rng) -> String| {
        let mut text = String::new();
        for name in ["a", "b.c", "u8"] {
            if text.is_empty() && name == "u8" || rng.bool() {
                text += &format!("|{name}{}", member(rng));
            }
        }
        text
    };
    let default = |rng: &mut Rng| ["", "", " ="][rng.usize(..3)];
    match rng.usize(if index + 1 < NODES { 0..11 } else { 0..3 }) {
        0 => "string".into(),
        1 | 2 => format!("int {}", ["u8", "i16", "u32", "i64"][rng.usize(..4)]),
        3 => format!("list {}", later(rng)),
        4 => format!("tuple {} {}", later(rng), later(rng)),
        5 => format!("data option|NONE|SOME {}", any(rng)),
        6 => format!("data result|Ok {}|Err {}", later(rng), later(rng)),
        7 => "record".to_owned() + &members(rng, &|rng| format!(" {}{}", later(rng), default(rng))),
        8 => "record S".to_owned() + &members(rng, &|rng| format!(" {}{}", any(rng), default(rng))),
        _ => {
            let fields = |rng: &mut Rng| {
                (0..rng.usize(..3))
                    .map(|_| format!(" {}", any(rng)))
                    .collect()
            };
            let name = ["E", "int"][rng.usize(..2)];
            format!(
                "data {name}{}{}",
                members(rng, &fields),
                ["", "|z *"][rng.usize(..2)]
            )
        }
    }
}

/// A signature, and another with one node changed.
fn versions(seed: u64) -> [Shape; 2] {
    let rng = &mut Rng::with_seed(seed);
    let mut nodes = vec!["record|x 1|(result) 2".to_owned()];
    nodes.extend((1..NODES).map(|index| node(index, rng)));
    let old = nodes.join(";");
    let changed = rng.usize(1..NODES);
    nodes[changed] = node(changed, rng);
    [old, nodes.join(";")].map(|text| Shape::parse(&text).unwrap())
}

#[test]
fn a_change_is_reported_when_a_plan_can_fail() {
    let (mut failing, mut translated) = (0, 0);
    for seed in 0..5000 {
        let [old, new] = versions(seed);
        for flow in [Flow::ToNew, Flow::ToOld] {
            let is_reported = |seeks_renames| {
                let mut comparison = Comparison::new(&old, &new);
                comparison.seeks_renames = seeks_renames;
                comparison.value(0, 0, flow, "it");
                !comparison.finish().is_empty()
            };
            let (theirs, ours) = flow.order(&old, &new);
            let plan = Plan::new(theirs, ours, "it", &mut { usize::MAX }).unwrap();
            assert_eq!(is_reported(false), plan.can_fail(), "seed {seed}");
            assert!(is_reported(true) || !plan.can_fail(), "seed {seed}");
            failing += usize::from(plan.can_fail());
            translated += usize::from(!plan.can_fail() && !plan.is_identity());
        }
    }
    assert!(
        failing > 1000 && translated > 100,
        "{failing}, {translated}"
    );
}

#[test]
fn what_is_written_is_read_back() {
    let function = |signature: Shape| Entry {
        sort: Sort::Function,
        name: Some("f".into()),
        crate_name: String::new(),
        uses: Vec::new(),
        id: None,
        senders: None,
        world: None,
        type_params: 0,
        parameters: vec!["x".into()],
        signature,
        code: None,
    };
    for seed in 0..1000 {
        let entries = versions(seed).map(function);
        let text = notation::snapshot("client", &entries);
        let again = read::snapshot(text.as_bytes(), "client").unwrap();
        assert_eq!(notation::snapshot("client", &again), text);
        for (written, read) in entries.iter().zip(&again) {
            assert!(written.signature == read.signature, "{text}");
        }
    }
}
