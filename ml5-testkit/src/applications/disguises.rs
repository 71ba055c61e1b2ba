//! Values whose type is checked at run time, and may differ from the expected one only by a world or
//! by the module of a resource.

use super::items::HEADER;
use super::writer::{Form, World, Writer};
use crate::batch::THIS_MODULE;

/// How a block makes a value of one type, and gets 7 from such a value called `payload`.
pub struct Payload {
    imports: String,
    ty: String,
    make: String,
    read: String,
}

type Payloads = fn(&mut Writer) -> [Payload; 2];

/// Each gives two payloads whose types are nearly the same.
pub const PAYLOADS: &[Form<Payloads>] = &[
    ("a reference", 1, |writer| {
        writer.at_two_worlds(
            "int ref at WORLD",
            "from WORLD get hold (ref 7)",
            "from WORLD get !(unat (shift payload))",
        )
    }),
    ("a function", 1, |writer| {
        writer.at_two_worlds(
            "(int -> int) at WORLD",
            "from WORLD get hold (fn n => n + 1)",
            "from WORLD get unat (shift payload) 6",
        )
    }),
    ("an address", 1, |writer| {
        writer.at_two_worlds("WORLD addr", "WORLD", "from payload get 7")
    }),
    ("a resource", 1, Writer::two_pools),
];

/// Each makes the first payload and reads it as the second. It gives the body of the block that does so,
/// and the exception that ends it if the types differ.
type Carrier = fn(&mut Writer, &Payload, &Payload) -> (String, &'static str);

pub const CARRIERS: &[Form<Carrier>] = &[
    ("exception that holds", 1, Writer::in_exception),
    ("Opaque that holds", 1, Writer::in_opaque),
];

impl Writer {
    pub fn disguised(&mut self) {
        let [made, other] = self.any_form(PAYLOADS, |writer, payloads| Some(payloads(writer)));
        let is_same = self.chance(25);
        let expected = if is_same { &made } else { &other };
        let (body, exception) = self.any_form(CARRIERS, |writer, carry| {
            Some(carry(writer, &made, expected))
        });
        let block = self.block(&body);
        let run = self.run(&block);
        self.statement(&format!("network.note_outcome({run})?;"));
        self.report.push(match is_same {
            true => "result 7".into(),
            false => format!("result {exception:?}"),
        });
    }

    fn at_two_worlds(&mut self, ty: &str, make: &str, read: &str) -> [Payload; 2] {
        let mut worlds = World::ALL;
        self.random.shuffle(&mut worlds);
        [worlds[0], worlds[1]].map(|world| {
            let [ty, make, read] =
                [ty, make, read].map(|it| it.replace("WORLD", &world.to_string()));
            Payload {
                imports: String::new(),
                ty,
                make,
                read,
            }
        })
    }

    fn two_pools(&mut self) -> [Payload; 2] {
        let home = self.pick(&World::ALL);
        [(); 2].map(|()| {
            let module = self.name("pools");
            self.items.binary += &format!(
                "pub mod {module} {{ {HEADER}\n\
                 #[world({home})] pub struct Pool(i64);\n\
                 #[world({home})] impl Pool {{ pub fn open() -> Self {{ Pool(7) }} \
                 pub fn count(&self) -> i64 {{ self.0 }} }}\n}}\n"
            );
            let pool = format!("crate::{THIS_MODULE}::{module}::Pool");
            Payload {
                imports: format!("use {pool}; use {pool}::{{open, count}};"),
                ty: format!("Pool at {home}"),
                make: format!("from {home} get hold (open ())"),
                read: format!("from {home} get count (unat (shift payload))"),
            }
        })
    }

    /// Two blocks of a module declare `Found`. It is one exception only if their payloads are one type.
    fn in_exception(&mut self, made: &Payload, expected: &Payload) -> (String, &'static str) {
        let module = self.name("raising");
        self.items.binary += &format!(
            "pub mod {module} {{ {HEADER}\n\
             ml5! {{ {} exception Found of {} pub fun fail () : int = raise Found ({}) }}\n\
             ml5! {{ {} exception Found of {} pub fun catch f = f () handle Found payload => {} }}\n}}\n",
            made.imports, made.ty, made.make, expected.imports, expected.ty, expected.read
        );
        (
            format!("use {module}::{{fail, catch}}; catch fail"),
            "Found",
        )
    }

    fn in_opaque(&mut self, made: &Payload, expected: &Payload) -> (String, &'static str) {
        let block = self.block(&format!("{} {{ payload = ({}) }}", made.imports, made.make));
        let run = self.run(&block);
        self.statement(&format!("let kept: Opaque = {run}?;"));
        let Payload {
            imports, ty, read, ..
        } = expected;
        let body = format!(
            "{imports} let val {{ payload }} = (kept : {{ payload : {ty} }}) in {read} end"
        );
        (body, "Fail")
    }
}
