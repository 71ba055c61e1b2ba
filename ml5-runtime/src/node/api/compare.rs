//! Compares a snapshot's entries with this build's, and says what breaks and how to fix it.

use super::entry::{Entry, Sort};
use super::types::{Comparison, Finding, Flow, Problem};
use crate::machine::registry::MAX_DESCRIPTION_BYTES;
use crate::machine::shape::Kind;

struct Report<'a> {
    world: &'a str,
    old: &'a [Entry],
    new: &'a [Entry],
    changes: Vec<Change>,
}

/// One change to a type is told once, however many entries have that type.
struct Change {
    what: String,
    fix: String,
    affected: Vec<String>,
}

pub fn breaking_changes(world: &str, old: &[Entry], new: &[Entry]) -> Vec<String> {
    let mut report = Report {
        world,
        old,
        new,
        changes: Vec::new(),
    };
    for entry in old {
        match new.iter().find(|other| other.is(entry)) {
            Some(today) => report.kept(entry, today),
            None => report.gone(entry),
        }
    }
    for entry in new.iter().filter(|entry| is_absent(entry, old)) {
        report.added(entry);
    }
    let text = |change: Change| {
        let affected = change.affected.join("\n     ");
        format!("{}\nin:  {affected}\nfix: {}", change.what, change.fix)
    };
    report.changes.into_iter().map(text).collect()
}

fn is_absent(entry: &Entry, from: &[Entry]) -> bool {
    !from.iter().any(|other| other.is(entry))
}

fn has_resource(entries: &[Entry], name: String) -> bool {
    let resource = Kind::Resource(name);
    let mut nodes = entries.iter().flat_map(|entry| entry.signature.nodes());
    nodes.any(|node| node.kind == resource)
}

impl Report<'_> {
    fn add(&mut self, entry: &Entry, what: String, fix: impl Into<String>) {
        let (label, fix) = (entry.label(), fix.into());
        let mut known = self.changes.iter_mut();
        match known.find(|change| change.what == what && change.fix == fix) {
            Some(change) if change.affected.contains(&label) => {}
            Some(change) => change.affected.push(label),
            None => self.changes.push(Change {
                what,
                fix,
                affected: vec![label],
            }),
        }
    }

    fn gone(&mut self, old: &Entry) {
        let (world, sort) = (self.world, old.sort.keyword());
        let id = |entry: &Entry| entry.id.map(|name| name.id);
        let (what, fix) = match (old.sort, &old.name) {
            (Sort::Exception, _) => return self.exception_gone(old),
            _ if !old.is_sent_by(world) => return,
            (Sort::Function, Some(name)) => (
                format!("the function `{name}` is gone, so every call of it fails"),
                format!("keep it open; if it was renamed, give it `name = \"{name}\"`"),
            ),
            (_, Some(name)) => (
                format!("the block `{name}` is gone, or has another number of `get`s, so every call of it fails"),
                "keep the old block under that name, and give the changed one another".into(),
            ),
            _ if self.new.iter().any(|new| id(new) == id(old)) => (
                format!("a {sort} can no longer be told from its namesakes, so an old `{world}` is refused"),
                "move the functions or types that it uses back, with their old names; give a new namesake another name".into(),
            ),
            _ => (
                format!("a {sort} is gone, so an old `{world}` is refused: its code has changed, or the name of a function or parameter that it uses"),
                "keep the old block in the source, where it need not be called; keep a function's old name with `name = \"..\"`, and a parameter's with `#[mobile(rename = \"..\")]`".into(),
            ),
        };
        self.add(old, what, fix);
    }

    /// One that is never raised again does no harm, but one that is raised under a new name does.
    fn exception_gone(&mut self, old: &Entry) {
        let is_successor = |new: &&Entry| {
            new.sort == Sort::Exception
                && is_absent(new, self.old)
                && (new.name == old.name || new.crate_name == old.crate_name)
        };
        if let Some(new) = self.new.iter().find(is_successor) {
            let what = format!(
                "an exception is gone, and {} of `{}` may have taken its place, which the handlers of an old `{}` do not catch",
                new.label(),
                new.crate_name,
                self.world
            );
            self.add(
                old,
                what,
                "keep the exception's name and crate, and its module if it has a namesake",
            );
        }
    }

    /// New code breaks an old node only if it is sent there.
    fn added(&mut self, new: &Entry) {
        let world = self.world;
        if new.world.as_deref() != Some(world) || !new.is_sent_to(world) {
            return;
        }
        // A new conversation that only a new node can start may well call that node back. But if old
        // code has gone too, this may be an edit of it.
        let home = |entry: &Entry| entry.code.map(|code| code.identity.home.key);
        let starts_it = |other: &Entry| {
            home(other) == home(new) && other.is_sent_by(world) && is_absent(other, self.old)
        };
        let is_replaced = |old: &Entry| {
            old.world == new.world && old.crate_name == new.crate_name && is_absent(old, self.new)
        };
        if !self.new.iter().any(starts_it) || self.old.iter().any(is_replaced) {
            let what = format!(
                "code that runs at `{world}` is new or changed, so it fails if it is sent to an old `{world}`"
            );
            let fix = format!(
                "deploy `{world}` first, or send it only to new ones, or handle the `Version` error"
            );
            self.add(new, what, fix);
        }
    }

    fn kept(&mut self, old: &Entry, new: &Entry) {
        let mut flows = Vec::new();
        if old.is_sent_by(self.world) {
            flows.push(Flow::ToNew);
        }
        if new.is_sent_to(self.world) {
            flows.push(Flow::ToOld);
        }
        self.worlds(old, new, &flows);
        let texts = [old, new].map(|entry| entry.signature.to_text());
        if flows.is_empty() || (old.type_params, &texts[0]) == (new.type_params, &texts[1]) {
            return;
        } else if old.type_params != new.type_params {
            let what = format!(
                "the number of type variables was {} and is now {}, so every call fails",
                old.type_params, new.type_params
            );
            return self.add(
                new,
                what,
                "keep the old block, and give the changed one another name",
            );
        } else if texts.iter().any(|text| text.len() > MAX_DESCRIPTION_BYTES) {
            let what = "the types have changed, and are too large for a node to compare, so every call fails";
            return self.add(new, what.into(), "leave them as they were");
        }
        let mut comparison = Comparison::new(&old.signature, &new.signature);
        for flow in flows {
            comparison.parameters(old, new, flow);
            let place = match new.sort {
                // Only its captures travel: each build knows the closure's own type.
                Sort::Closure => continue,
                Sort::Exception => "the payload",
                Sort::Function | Sort::Block => "the result",
            };
            comparison.value(old.result(), new.result(), flow.reversed(), place);
        }
        for finding in comparison.finish() {
            self.finding(new, finding);
        }
    }

    fn worlds(&mut self, old: &Entry, new: &Entry, flows: &[Flow]) {
        let world = self.world;
        if !matches!(new.sort, Sort::Function | Sort::Block) || flows.is_empty() {
            return;
        } else if new.world != old.world {
            let [from, to] = [old, new].map(|entry| entry.world.as_deref().unwrap_or("any world"));
            let what =
                format!("code has moved from `{from}` to `{to}`, so calls of it are refused");
            return self.add(
                new,
                what,
                format!("keep it at `{from}`, and give the moved one another name"),
            );
        }
        if flows.contains(&Flow::ToNew) && !new.is_open_to(world) {
            let fix = match new.sort {
                Sort::Function => format!("keep `{world}` in its `open(..)`"),
                _ => format!("keep code at `{world}` that uses it; that need not be called"),
            };
            self.add(
                new,
                format!("code is no longer open to `{world}`, so every call of it is refused"),
                fix,
            );
        }
        let is_wider = match &new.senders {
            Some(senders) => senders
                .iter()
                .any(|one| one != world && !old.is_open_to(one)),
            None => old.senders.is_some(),
        };
        if flows.contains(&Flow::ToOld) && is_wider {
            let what = format!(
                "code that runs at `{world}` is open to more worlds, whose calls an old `{world}` refuses"
            );
            self.add(new, what, format!("deploy `{world}` first"));
        }
    }

    fn finding(&mut self, entry: &Entry, finding: Finding) {
        let Finding {
            place,
            flow,
            problem,
        } = finding;
        let peer = format!("an old `{}`", self.world);
        // A block's variables can have no attributes.
        let is_variable = entry.sort == Sort::Block && place.starts_with("the parameter");
        let (what, fix) = match (problem, flow) {
            (Problem::Renamed { to, .. }, _) if is_variable => (format!("seems to be renamed to `{to}`"), "keep the variable's old name".into()),
            (Problem::MissingField, Flow::ToNew) if is_variable => (format!("is new, and {peer} does not send it"), "make it an `option`".into()),
            (Problem::Resource(old, new), _)
                if !has_resource(self.new, old.clone()) && !has_resource(self.old, new.clone()) =>
            {
                return;
            }
            (Problem::Differs(old, new) | Problem::Resource(old, new), _) => (
                format!("was `{old}` and is now `{new}`, so calls that carry it fail"),
                format!("keep `{old}`, and add a new field, variant or function for `{new}`"),
            ),
            (Problem::Narrows(old, new), Flow::ToNew) => (
                format!("was `{old}` and is now `{new}`, so a call fails if {peer} sends a number that does not fit"),
                format!("keep `{old}`, and check the range in your code"),
            ),
            (Problem::Narrows(old, new), Flow::ToOld) => (
                format!("was `{old}` and is now `{new}`, so a call fails if {peer} is given a number that does not fit"),
                format!("keep `{old}`, and add a new field or function for other numbers"),
            ),
            (Problem::Unwraps(old, new), Flow::ToNew) => (
                format!("was `{old}` and is now `{new}`, so a call fails if {peer} sends `None`"),
                "keep the `Option`".into(),
            ),
            (Problem::Unwraps(old, new), Flow::ToOld) => (
                format!("was `{old}` and is now `{new}`, so a call fails if {peer} is given `None`"),
                format!("keep `{old}`, or give no `None` until `{}` is upgraded", self.world),
            ),
            (Problem::MissingField, Flow::ToNew) => (
                format!("is new, and {peer} does not send it, so calls that need it fail"),
                "make it an `Option`, or give it `#[mobile(default)]`".into(),
            ),
            (Problem::MissingField, Flow::ToOld) => (
                format!("is gone, and {peer} needs it, so calls that should carry it fail"),
                "keep it until no such peer is left; ship it with `#[mobile(default)]` first".into(),
            ),
            (Problem::UnknownDefault, Flow::ToNew) => (
                format!("is new, and its default is unknown to {peer}, so using a `Callback` or `Ref` of theirs fails"),
                "make it an `Option`, with no `#[mobile(default)]`".into(),
            ),
            (Problem::UnknownDefault, Flow::ToOld) => (
                format!("is gone, and its default with it, so {peer} fails to use a `Callback` or `Ref` that gives it"),
                "keep it until no such peer is left; ship it as an `Option` first".into(),
            ),
            (Problem::UnknownVariant, Flow::ToNew) => (
                format!("is gone; only calls in which {peer} sends it fail"),
                "keep it, or add a variant marked `#[mobile(other)]` to take it".into(),
            ),
            (Problem::UnknownVariant, Flow::ToOld) => (
                format!("is new; only calls that return or send it to {peer} fail"),
                "do not send this variant to those peers; mark one `#[mobile(other)]` now, so that peers from now on accept new ones".into(),
            ),
            (Problem::Renamed { to, is_silent }, _) => {
                let effect = match is_silent {
                    true => "its value is lost with no error",
                    false => "calls that carry it fail",
                };
                let old = place.split('`').nth(1).unwrap_or_default();
                (
                    format!("seems to be renamed to `{to}`, so {effect}"),
                    format!("give `{to}` `#[mobile(rename = \"{old}\")]`; if the two are unrelated, keep `{old}` beside it"),
                )
            }
        };
        self.add(entry, format!("{place} {what}"), fix);
    }
}
