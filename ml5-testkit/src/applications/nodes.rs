//! Steps whose outcome depends on which node plays a world, or on a connection being lost.

use ml5_harness::User;

use super::steps::Step;
use super::types::Type;
use super::values::Value;
use super::writer::{Form, Term, World, Writer};

pub const STEPS: &[Form<Step>] = &[
    ("get to each replica", 1, Writer::each_replica),
    (
        "handle that leads a later computation home",
        1,
        Writer::handle_leads_home,
    ),
    (
        "stored closure that finds its own client",
        1,
        Writer::closure_finds_client,
    ),
    ("connection lost during a get", 1, Writer::lost_during_get),
    ("handle older than its connection", 1, Writer::stale_handle),
    ("get without a connection", 1, Writer::unplugged),
];

impl Writer {
    /// Captures a variable. Gives the start of a `let` that makes it valid, and the valid variable.
    fn put(&mut self, variable: &Term) -> (String, Term) {
        let start = format!("let put sent = {}", self.capture(variable).text);
        (start, variable.written("sent".into()))
    }

    fn each_replica(&mut self, variable: &Term) -> Option<Term> {
        let (start, sent) = self.put(variable);
        let echoed = self.echoed(&sent, World::Server);
        let again = format!("other {}", self.computation.calls[0]);
        self.computation.calls.push(again);
        let map = self.pick(&["map", "Task.map"]);
        self.run_block(&Term {
            text: format!(
                "{start} in {map} (fn replica => from replica get {}) (Node.replicas server) end",
                echoed.text
            ),
            ty: Type::vec(echoed.ty),
            value: Value::List(vec![echoed.value; 2]),
        });
        Some(variable.clone())
    }

    /// Servers are taken in turn, so of two later computations one would go astray but for the handle.
    fn handle_leads_home(&mut self, variable: &Term) -> Option<Term> {
        let store = self.resource(World::Server, &variable.ty);
        let (start, _) = self.put(variable);
        let open = self.import(&format!("{store}::open"));
        let block = self.block(&format!(
            "{start} in from server get hold ({open} sent) end"
        ));
        let (text, run) = (self.name("handle"), self.run(&block));
        self.statement(&format!("let {text}: Handle<{store}> = {run}?;"));
        let mut stored = variable.clone();
        for _ in 0..2 {
            let (start, sent) = self.put(variable);
            let changed = self.rebuilt(&sent);
            let swap = self.import(&format!("{store}::swap"));
            self.statement(&format!("let store = {text}.clone();"));
            let swapped = format!(
                "{start} in from server get {swap} (unat (shift store), {}) end",
                changed.text
            );
            self.run_block(&stored.written(swapped));
            stored = changed.held_by_rust();
        }
        Some(variable.clone())
    }

    /// Ann leaves a closure at the db, and Bob calls it. Its `from client get` must reach Ann.
    fn closure_finds_client(&mut self, variable: &Term) -> Option<Term> {
        let rust = variable.suits_handles().then(|| variable.ty.rust())?;
        let callback = format!("Callback<Db, {rust}, {rust}>");
        self.computation.user = User::Ann;
        let parameters = format!("journal: State<Journal>, callback: {callback}");
        let keep = self.imported(
            World::Db,
            parameters,
            "()".into(),
            "journal.keep(callback)".into(),
        );
        let echoed = self.echoed(&variable.written("(shift given)".into()), World::Client);
        let at_ann = std::mem::take(&mut self.computation.calls);
        let block = self.block(&format!(
            "from db get {keep} (fn given => from client get {})",
            echoed.text
        ));
        let run = self.run(&block);
        self.statement(&format!("{run}?;"));

        self.computation.user = User::Bob;
        self.computation.calls = at_ann;
        let take = self.imported(
            World::Db,
            "journal: State<Journal>".into(),
            callback,
            "journal.take()".into(),
        );
        let (start, _) = self.put(variable);
        Some(self.run_block(&echoed.written(format!("{start} in from db get {take} () sent end"))))
    }

    /// What comes before the loss runs exactly once, and what comes after it never does.
    fn lost_during_get(&mut self, variable: &Term) -> Option<Term> {
        self.computation.user = User::Ann;
        let there = self.pick(&World::REMOTE);
        let (start, sent) = self.put(variable);
        let before = self.echoed(&sent, there).text;
        let (after, _) = self.echo_function(there, &sent.ty);
        let (after, lose) = (self.import(&after), self.import("lose_connection"));
        // There is one db, so the handler's `get` must connect to it again.
        let handler = self.echoed(&sent, World::Db);
        let result = self.run_block(&handler.written(format!(
            "{start} in (from {there} get (ignore {before}; {lose} (); {after} sent)) \
             handle MayHaveRun (Disconnected, _) => from db get {} end",
            handler.text
        )));
        self.statement("network.reconnect().await?;");
        Some(result)
    }

    fn stale_handle(&mut self, variable: &Term) -> Option<Term> {
        self.computation.user = User::Ann;
        let (start, sent) = self.put(variable);
        let lose = self.import("lose_connection");
        let handler = self.echoed(&sent, World::Client);
        let result = self.run_block(&handler.written(format!(
            "{start} leta cell = from db get hold (ref sent) in \
             (from db get {lose} ()) handle MayHaveRun (Disconnected, _) => (); \
             (from db get !cell) handle NotRun (BadHandle, _) => {} end",
            handler.text
        )));
        self.statement("network.reconnect().await?;");
        Some(result)
    }

    /// A `get` that is reported as not run must not run later either, when the connection is back.
    fn unplugged(&mut self, variable: &Term) -> Option<Term> {
        self.computation.user = User::Ann;
        self.statement("network.unplug_db().await?;");
        let (start, sent) = self.put(variable);
        let (never, _) = self.echo_function(World::Db, &sent.ty);
        let never = self.import(&never);
        let handler = self.echoed(&sent, World::Server);
        let result = self.run_block(&handler.written(format!(
            "{start} in (from db get {never} sent) handle NotRun _ => from server get {} end",
            handler.text
        )));
        self.statement("network.reconnect().await?;");
        Some(result)
    }
}
