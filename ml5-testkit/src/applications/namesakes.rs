//! Steps with things that are spelt alike and mean something else, each of which must keep its meaning.

use super::types::Type;
use super::values::Value;
use super::writer::{Form, World, Writer};
use crate::batch::THIS_MODULE;

pub const STEPS: &[Form<fn(&mut Writer)>] = &[
    ("two copies", 12, Writer::copies),
    ("disguised value", 7, Writer::disguised),
    ("spliced expression", 2, Writer::spliced),
];

/// Items, and an `Io` that uses them to give `NUMBER`. Copies differ only in that number.
pub const ITEMS: &[Form<(&str, &str)>] = &[
    (
        "functions of one name",
        2,
        (
            "#[world(WORLD)] fn pick() -> i64 { NUMBER }",
            "ml5! { @client use pick; from WORLD get pick () }",
        ),
    ),
    (
        "get!s of one text",
        2,
        (
            "fn count() -> i64 { NUMBER }",
            "get!(|| -> Io<MARKER, i64> { Io::pure(count()) })",
        ),
    ),
    (
        "extern vals of one text",
        2,
        (
            "fn count() -> i64 { NUMBER }",
            "ml5! { @client let extern val count : unit -> int @ WORLD in from WORLD get count () end }",
        ),
    ),
    (
        "exports of one name",
        2,
        (
            "ml5! { pub fun pick () = NUMBER }",
            "ml5! { @client use pick; from WORLD get pick () }",
        ),
    ),
    (
        "derived types of one name",
        2,
        (
            "#[derive(Mobile)] struct Row { cells: [bool; NUMBER] } \
         #[world(WORLD)] fn row() -> Row { Row { cells: [true; NUMBER] } }",
            "ml5! { @client use row; length (#cells (from WORLD get row ())) }",
        ),
    ),
    (
        "resources of one name",
        2,
        (
            "#[world(WORLD)] struct Pool(i64); \
         #[world(WORLD)] impl Pool { fn open() -> Self { Pool(NUMBER) } fn count(&self) -> i64 { self.0 } }",
            "ml5! { @client use Pool::{open, count}; \
         let put pool = from WORLD get hold (open ()) in from WORLD get count (unat pool) end }",
        ),
    ),
];

/// Each writes a copy of the items for each number, and gives each copy's `Io`.
type Scopes = fn(&mut Writer, &str, &str, [i64; 2]) -> [String; 2];

pub const SCOPES: &[Form<Scopes>] = &[
    ("in sibling scopes", 1, |_, items, io, numbers| {
        numbers.map(|number| format!("{{ {} {io} }}", numbered(items, number)))
    }),
    ("in closures", 1, |_, items, io, numbers| {
        numbers.map(|number| {
            format!(
                "(|| -> Io<Client, i64> {{ {} {io} }})()",
                numbered(items, number)
            )
        })
    }),
    ("from one macro", 1, |writer, items, io, numbers| {
        let (name, items) = (writer.name("copy"), items.replace("NUMBER", "$number"));
        writer.items.binary +=
            &format!("macro_rules! {name} {{ ($number:tt) => {{{{ {items} {io} }}}}; }}\n");
        numbers.map(|number| format!("{name}!({number})"))
    }),
    ("in modules or crates", 1, |writer, items, io, numbers| {
        let name = writer.name("twin");
        let module = |number| {
            let (header, items) = (super::items::HEADER, numbered(items, number));
            format!(
                "pub mod {name} {{ {header}\n{items}\npub fn io() -> Io<Client, i64> {{ {io} }} }}\n"
            )
        };
        writer.items.binary += &module(numbers[0]);
        let other = if writer.random.bool() {
            writer.items.library += &module(numbers[1]);
            format!("library::{THIS_MODULE}")
        } else {
            writer.items.binary += &format!("pub mod other_{name} {{ {} }}\n", module(numbers[1]));
            format!("other_{name}")
        };
        [format!("{name}::io()"), format!("{other}::{name}::io()")]
    }),
];

/// Each gives three times `$sum`.
pub const SPLICES: &[Form<&str>] = &[
    (
        "expression spliced into a block",
        1,
        "ml5! { @client from WORLD get $sum * 3 }",
    ),
    (
        "expression spliced into a get!",
        1,
        "get!(|| -> Io<MARKER, i64> { Io::pure($sum * 3) })",
    ),
    (
        "expression spliced into a function",
        1,
        "#[world(WORLD)] fn tripled() -> i64 { $sum * 3 } \
         ml5! { @client use tripled; from WORLD get tripled () }",
    ),
];

fn numbered(text: &str, number: i64) -> String {
    text.replace("NUMBER", &number.to_string())
}

fn placed(text: &str, world: World) -> String {
    text.replace("WORLD", &world.to_string())
        .replace("MARKER", &format!("{world:?}"))
}

impl Writer {
    fn copies(&mut self) {
        let world = self.pick(&World::REMOTE);
        let (items, io) = self.any_form(ITEMS, |_, (items, io)| {
            Some((placed(items, world), placed(io, world)))
        });
        let numbers = [self.random.i64(1..10), self.random.i64(10..20)];
        let copies = self.any_form(SCOPES, |writer, scopes| {
            Some(scopes(writer, &items, &io, numbers))
        });
        for (copy, number) in copies.iter().zip(numbers) {
            self.run_for(copy, Type::INT, Value::Int(number));
        }
    }

    /// A sum that is passed as `$sum:expr` stays whole when it is multiplied.
    fn spliced(&mut self) {
        let (name, world) = (self.name("triple"), self.pick(&World::REMOTE));
        let io = self.any_form(SPLICES, |_, io| Some(*io));
        self.items.binary += &format!(
            "macro_rules! {name} {{ ($sum:expr) => {{{{ {} }}}}; }}\n",
            placed(io, world)
        );
        let (left, right) = (self.random.i64(1..10), self.random.i64(1..10));
        self.run_for(
            &format!("{name}!({left} + {right})"),
            Type::INT,
            Value::Int((left + right) * 3),
        );
    }
}
