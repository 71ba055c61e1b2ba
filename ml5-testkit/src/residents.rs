//! The Rust items that generated programs import. Each call notes the node that it really ran on.

use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex};

use ml5::{Error, State, world};
use ml5_compiler::interface::{Callable, Environment, Import, Item};
use ml5_compiler::types::{Base, Scheme, Type, TypeDef, TypeKind, World, WorldVar};
use proc_macro2::{Ident, Span};

use crate::trace::Event;

ml5::worlds!(db);

/// The `use` lines that a block needs.
pub(crate) fn imports(block: &str) -> String {
    let names = environment()
        .imports
        .into_iter()
        .map(|import| import.alias.to_string());
    names
        .filter(|name| block.contains(name))
        .map(|name| format!("use ml5_testkit::residents::{name}; "))
        .collect()
}

/// How often `spend` succeeds in one run, and its message afterwards.
pub(crate) const ALLOWANCE: usize = 20;
pub(crate) const SPENT: &str = "spent";

/// A node's name, and the events of all nodes.
pub struct Journal {
    pub(crate) node: &'static str,
    pub(crate) events: Arc<Mutex<Vec<Event>>>,
}

impl Journal {
    fn write(&self, function: &str, argument: i64) -> i64 {
        let event = Event::Call {
            at: self.node.into(),
            function: function.into(),
            argument,
        };
        self.events.lock().unwrap().push(event);
        argument
    }
}

#[world(any)]
pub fn note(journal: State<Journal>, number: i64) -> i64 {
    journal.write("note", number)
}

#[world(client)]
pub fn at_client(journal: State<Journal>, number: i64) -> i64 {
    journal.write("at_client", number)
}

#[world(server)]
pub fn at_server(journal: State<Journal>, number: i64) -> i64 {
    journal.write("at_server", number)
}

/// This one suspends its caller.
#[world(db)]
pub async fn at_db(journal: State<Journal>, number: i64) -> i64 {
    tokio::task::yield_now().await;
    journal.write("at_db", number)
}

/// Fails once a run has called it often enough, which ends any recursion through a reference.
#[world(any)]
pub fn spend(journal: State<Journal>) -> Result<(), Error> {
    journal.write("spend", 0);
    let calls = journal
        .events
        .lock()
        .unwrap()
        .iter()
        .filter(|event| event.calls("spend"))
        .count();
    if calls > ALLOWANCE {
        Err(Error::fail(SPENT))
    } else {
        Ok(())
    }
}

#[world(server)]
pub struct Tally(AtomicI64);

#[world(server)]
pub fn open_tally(journal: State<Journal>, start: i64) -> Tally {
    Tally(journal.write("open_tally", start).into())
}

#[world(server)]
pub fn bump(journal: State<Journal>, tally: &Tally, amount: i64) -> i64 {
    tally
        .0
        .fetch_add(journal.write("bump", amount), Ordering::Relaxed)
}

/// The same items, for checking a block without rustc.
pub fn environment() -> Environment {
    let (int, tally) = (Type::Base(Base::Int), Type::named("Tally", []));
    let import = |name: &str, item: Item| Import {
        alias: Ident::new(name, Span::call_site()),
        item,
    };
    let function = |name: &str, home: Option<&str>, parameters: &[Type], result: &Type| {
        let scheme = Scheme {
            types: Vec::new(),
            worlds: if home.is_none() {
                vec![WorldVar(0)]
            } else {
                Vec::new()
            },
            ty: Type::function(Type::product(parameters), result.clone()),
            world: home.map_or(World::Var(WorldVar(0)), |home| World::Named(home.into())),
        };
        let (shape_params, address_params, arguments) =
            (Vec::new(), Vec::new(), vec![parameters.len().max(1)]);
        import(
            name,
            Item::Value(Callable {
                scheme,
                shape_params,
                address_params,
                arguments,
            }),
        )
    };
    let one_int = std::slice::from_ref(&int);
    let imports = vec![
        import("Tally", Item::Type("Tally".into())),
        function("note", None, one_int, &int),
        function("at_client", Some("client"), one_int, &int),
        function("at_server", Some("server"), one_int, &int),
        function("at_db", Some("db"), one_int, &int),
        function("spend", None, &[], &Type::UNIT),
        function("open_tally", Some("server"), one_int, &tally),
        function("bump", Some("server"), &[tally.clone(), int.clone()], &int),
    ];
    let kind = TypeKind::Resource("server".into());
    let definition = TypeDef {
        key: "Tally".into(),
        name: "Tally".into(),
        params: Vec::new(),
        kind,
    };
    let types = [(definition.key.clone(), definition)].into();
    Environment {
        imports,
        types,
        worlds: vec!["db".into()],
        block_key: "block".into(),
        ..Environment::default()
    }
}
