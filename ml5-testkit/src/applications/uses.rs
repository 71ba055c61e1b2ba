//! What a block can do with a value that came from Rust.
//!
//! Each form is given an expression that is valid at every world, and the world where the form runs.

use super::types::{Notation, Type};
use super::values::Value;
use super::writer::{Form, Term, World, Writer};

type Use = fn(&mut Writer, &Term, World) -> Option<Term>;

pub const USES: &[Form<Use>] = &[
    ("sent on untouched", 2, |_, term, _| Some(term.clone())),
    ("passed to Rust", 4, |writer, term, here| {
        Some(writer.echoed(term, here))
    }),
    ("passed to Rust as another type", 6, Writer::converted),
    ("a part selected", 5, |writer, term, _| {
        writer.selected(term)
    }),
    ("a field of each item read", 8, Writer::column),
    (
        "selected by label before its type is known",
        10,
        Writer::selected_early,
    ),
    (
        "selected by an exported function",
        4,
        Writer::selected_by_export,
    ),
    ("rebuilt", 6, |writer, term, _| Some(writer.rebuilt(term))),
    ("shared", 3, Writer::shared),
    ("compared", 3, Writer::compared),
    ("kept in a reference", 2, Writer::in_reference),
    (
        "read by Rust from a reference",
        2,
        Writer::in_rust_reference,
    ),
    ("given by Rust to a callback", 2, Writer::through_callback),
    ("captured by a closure", 2, Writer::in_closure),
    ("raised", 2, Writer::raised),
    ("returned as a typed error", 3, Writer::as_error),
    (
        "sent by a polymorphic import",
        3,
        Writer::sent_polymorphically,
    ),
    ("passed to an extern val", 2, Writer::through_extern),
    ("kept in a resource", 2, Writer::in_resource),
    ("used by two tasks", 2, Writer::in_two_tasks),
    ("mapped by tasks", 2, Writer::mapped_by_tasks),
    ("left by a spawned task", 2, Writer::left_by_task),
    ("kept past a timeout", 2, Writer::past_timeout),
];

/// Sharing doubles a value and its type, so it stops at these sizes.
const MOST_PARTS: usize = 3000;
const MOST_TYPE_BYTES: usize = 60;

pub fn pair(text: String, left: Term, right: Term) -> Term {
    Term {
        text,
        ty: Type::Tuple(vec![left.ty, right.ty]),
        value: Value::tuple([left.value, right.value]),
    }
}

impl Term {
    pub fn can_grow(&self) -> bool {
        self.value.size() < MOST_PARTS && self.ty.rust().len() < MOST_TYPE_BYTES
    }

    /// `Vec<u8>` is ML5's `bytes` in a signature, but not yet under `Ref` or `Callback`.
    pub fn suits_handles(&self) -> bool {
        !self.ty.rust().contains("Vec<u8>")
    }
}

impl Writer {
    /// ML5 has one type for many of Rust's, so a `BTreeMap<u32, f32>` may be taken as a `Vec<(i64, f64)>`.
    fn converted(&mut self, term: &Term, here: World) -> Option<Term> {
        let ty = term.ty.as_result();
        (ty.rust() != term.ty.rust()).then(|| self.echoed(&Term { ty, ..term.clone() }, here))
    }

    fn column(&mut self, term: &Term, _: World) -> Option<Term> {
        let record = term.ty.without_pointers().item()?.record()?;
        let position = self.random.usize(..record.labels.len());
        let column = term
            .value
            .parts()
            .iter()
            .map(|row| row.parts()[position].clone());
        Some(Term {
            text: format!("(map #{} {})", record.labels[position], term.text),
            ty: Type::vec(record.fields[position].clone()),
            value: Value::List(column.collect()),
        })
    }

    fn selected_early(&mut self, term: &Term, _: World) -> Option<Term> {
        let record = term.ty.record()?;
        let position = self.random.usize(..record.labels.len());
        let (label, subject) = (&record.labels[position], &term.text);
        let text = self.pick(&[
            format!("(let fun field r = #{label} r in field {subject} end)"),
            format!("((fn {{ {label} = found, ... }} => found) {subject})"),
            format!("(let fun field r = let put found = #{label} r in from db get found end in field {subject} end)"),
        ]);
        Some(Term {
            text,
            ty: record.fields[position].clone(),
            value: term.value.parts()[position].clone(),
        })
    }

    /// Nothing in the exporting block uses the function, so only the label tells its type.
    fn selected_by_export(&mut self, term: &Term, _: World) -> Option<Term> {
        let record = term.ty.record()?;
        let path = self.exported(vec![record.name], &format!("r = #{} r", record.labels[0]));
        Some(Term {
            text: format!("({} {})", self.import(&path), term.text),
            ty: record.fields[0].clone(),
            value: term.value.parts()[0].clone(),
        })
    }

    fn shared(&mut self, term: &Term, _: World) -> Option<Term> {
        let Term { text, ty, value } = term.can_grow().then_some(term)?;
        Some(if self.random.bool() {
            let changed = self.rebuilt(term);
            pair(format!("({}, {text})", changed.text), changed, term.clone())
        } else {
            Term {
                text: format!("[{text}, {text}]"),
                ty: Type::vec(ty.clone()),
                value: Value::List(vec![value.clone(); 2]),
            }
        })
    }

    /// The two sides come by different ways, so the runtime may hold them differently.
    fn compared(&mut self, term: &Term, here: World) -> Option<Term> {
        let other = match self.random.u32(..3) {
            0 if term.value.size() < 40 => term.written(term.value.spell(&term.ty, Notation::Ml5)),
            1 => self.rebuilt(term),
            _ => self.echoed(term, here),
        };
        Some(Term {
            text: format!("({} = {})", term.text, other.text),
            ty: Type::Bool,
            value: Value::Bool(term.value == other.value),
        })
    }

    fn in_reference(&mut self, term: &Term, _: World) -> Option<Term> {
        let home = self.pick(&World::ALL);
        let changed = self.rebuilt(&term.written("old".into()));
        Some(changed.written(format!(
            "(let leta cell = from {home} get hold (ref {}) in \
             from {home} get (let val old = !cell in cell := {} end); from {home} get !cell end)",
            term.text, changed.text
        )))
    }

    fn in_rust_reference(&mut self, term: &Term, here: World) -> Option<Term> {
        let rust = term.suits_handles().then(|| term.ty.rust())?;
        let parameters = format!("cell: Ref<{here:?}, {rust}>");
        let read = self.imported(
            here,
            parameters,
            format!("Result<{rust}, Error>"),
            "cell.read().await".into(),
        );
        Some(
            term.held_by_rust()
                .written(format!("({read} (ref {}))", term.text)),
        )
    }

    fn through_callback(&mut self, term: &Term, here: World) -> Option<Term> {
        let rust = term.suits_handles().then(|| term.ty.rust())?;
        let parameters = format!("value: {rust}, callback: Callback<{here:?}, {rust}, {rust}>");
        let call = self.imported(
            here,
            parameters,
            format!("Result<{rust}, Error>"),
            "callback.call(value).await".into(),
        );
        let changed = self.rebuilt(&term.held_by_rust().written("given".into()));
        let text = format!("({call} ({}, fn given => {}))", term.text, changed.text);
        Some(changed.held_by_rust().written(text))
    }

    fn in_closure(&mut self, term: &Term, _: World) -> Option<Term> {
        let (home, subject) = (self.pick(&World::ALL), &term.text);
        Some(term.written(self.pick(&[
            format!("(let leta later = from {home} get hold (fn () => {subject}) in from {home} get later () end)"),
            format!("(let leta later = hold <{home}> (fn () => {subject}) in from {home} get later () end)"),
        ])))
    }

    fn raised(&mut self, term: &Term, _: World) -> Option<Term> {
        let there = self.pick(&World::ALL);
        Some(term.written(format!(
            "(let exception Carry of {} in (from {there} get raise Carry {}) handle Carry payload => payload end)",
            term.ty.ml5(),
            term.text
        )))
    }

    fn as_error(&mut self, term: &Term, here: World) -> Option<Term> {
        let rust = matches!(term.ty, Type::Derived(..)).then(|| term.ty.rust())?;
        let refuse = self.imported(
            here,
            format!("value: {rust}"),
            format!("Result<u64, {rust}>"),
            "Err(value)".into(),
        );
        let text = format!(
            "(case {refuse} {} of Ok _ => raise Fail \"accepted\" | Err why => why)",
            term.text
        );
        Some(term.held_by_rust().written(text))
    }

    fn sent_polymorphically(&mut self, term: &Term, _: World) -> Option<Term> {
        let there = self.pick(&World::ALL);
        let rest = self.pick(&[
            "place x = let put y = x in from place get y end",
            "place x = let put ys = [SOME x] in case from place get rev ys of [SOME y] => y | _ => raise Empty end",
        ]);
        let path = self.exported(Vec::new(), rest);
        Some(term.written(format!("({} {there} {})", self.import(&path), term.text)))
    }

    fn through_extern(&mut self, term: &Term, here: World) -> Option<Term> {
        // A tuple would be taken for several parameters.
        if matches!(term.ty, Type::Tuple(_)) || term.ty.names_pointer() {
            return None;
        }
        let rust = term.ty.rust();
        let path = self.item("plain", true, |_, name| {
            format!("pub fn {name}(value: {rust}) -> {rust} {{ value }}")
        });
        let ty = term.ty.ml5();
        let text = format!(
            "(let extern val same : {ty} -> {ty} @ {here} = {path} in same {} end)",
            term.text
        );
        Some(term.held_by_rust().written(text))
    }

    /// Writes a resource that holds one value, and gives its path.
    pub fn resource(&mut self, home: World, ty: &Type) -> String {
        let rust = ty.rust();
        self.item("Store", true, |_, name| {
            format!(
                "#[world({home})] pub struct {name}(Mutex<{rust}>);\n\
                 #[world({home})] impl {name} {{\n    \
                 pub fn open(value: {rust}) -> Self {{ Self(Mutex::new(value)) }}\n    \
                 pub fn swap(&self, value: {rust}) -> {rust} {{ std::mem::replace(&mut *self.0.lock().unwrap(), value) }}\n}}"
            )
        })
    }

    fn in_resource(&mut self, term: &Term, _: World) -> Option<Term> {
        let subject = term.can_grow().then_some(&term.text)?;
        let home = self.pick(&World::ALL);
        let store = self.resource(home, &term.ty);
        let [open, swap] =
            ["open", "swap"].map(|method| self.import(&format!("{store}::{method}")));
        let changed = self.rebuilt(term);
        let text = format!(
            "(let put store = from {home} get hold ({open} {subject}) in \
             (from {home} get {swap} (unat store, {}), from {home} get {swap} (unat store, {subject})) end)",
            changed.text
        );
        Some(pair(text, term.held_by_rust(), changed.held_by_rust()))
    }

    /// A `get` of an echo, for a task to run.
    fn echoed_concurrently(&mut self, term: &Term) -> Term {
        self.computation.is_concurrent = true;
        let there = self.pick(&World::ALL);
        let echoed = self.echoed(term, there);
        echoed.written(format!("(from {there} get {})", echoed.text))
    }

    fn in_two_tasks(&mut self, term: &Term, _: World) -> Option<Term> {
        let changed = term.can_grow().then(|| self.rebuilt(term))?;
        let (left, right) = (
            self.echoed_concurrently(term),
            self.echoed_concurrently(&changed),
        );
        let text = format!(
            "(Task.both (fn () => {}, fn () => {}))",
            left.text, right.text
        );
        Some(pair(text, left, right))
    }

    fn mapped_by_tasks(&mut self, term: &Term, _: World) -> Option<Term> {
        let changed = term.can_grow().then(|| self.rebuilt(term))?;
        let there = self.pick(&World::ALL);
        Some(Term {
            text: format!(
                "(Task.map (fn each => from {there} get shift each) [{}, {}])",
                term.text, changed.text
            ),
            ty: Type::vec(term.ty.clone()),
            value: Value::List(vec![term.value.clone(), changed.value]),
        })
    }

    fn left_by_task(&mut self, term: &Term, here: World) -> Option<Term> {
        let echoed = self.echoed(term, here);
        Some(echoed.written(format!(
            "(let val slot = ref NONE \
             fun wait () = case !slot of SOME found => found | NONE => (Task.sleep 1; wait ()) \
             in Task.spawn (fn () => slot := SOME {}); wait () end)",
            echoed.text
        )))
    }

    /// The work is cancelled, so its echo must never run.
    fn past_timeout(&mut self, term: &Term, _: World) -> Option<Term> {
        let there = self.pick(&World::ALL);
        let (path, _) = self.echo_function(there, &term.ty);
        let (echo, subject) = (self.import(&path), &term.text);
        Some(term.written(format!(
            "(Task.timeout 2 (fn () => from {there} get (Task.sleep 100000; {echo} {subject})) handle Timeout => {subject})"
        )))
    }
}
