//! Finds every way in which a value of one build's type can fail to reach another build whole.
//!
//! The rules are those of `codec::evolve`, and a test holds the two together. A plan will not do here:
//! it stops at a record's first fault, and does not look inside functions and references.

use std::collections::HashSet;

use super::entry::Entry;
use super::notation::{PRELUDE, brief};
use crate::codec::Plan;
use crate::machine::shape::{Kind, Node, NodeIndex, Shape, Width};

const BYTE: Width = Width {
    is_signed: false,
    bits: 8,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Flow {
    ToNew,
    ToOld,
}

pub struct Finding {
    /// A parameter, field or variant, with the type that it is in.
    pub place: String,
    pub flow: Flow,
    pub problem: Problem,
}

/// Where there are two texts, the old build's comes first.
#[derive(PartialEq)]
pub enum Problem {
    Differs(String, String),
    /// Some numbers do not fit.
    Narrows(String, String),
    /// `None` does not fit.
    Unwraps(String, String),
    /// Either a rename, which is harmless, or another type.
    Resource(String, String),
    MissingField,
    /// The node that fills the field in is the one that does not know its default.
    UnknownDefault,
    UnknownVariant,
    /// It has this name in the new build. If `is_silent`, no call fails, but the value is lost.
    Renamed {
        to: String,
        is_silent: bool,
    },
}

/// A value that is sent at one node, and wanted at another.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Crossing {
    sent: NodeIndex,
    wanted: NodeIndex,
    way: Way,
    place: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Way {
    flow: Flow,
    /// What comes out of a function or reference is translated at its home, by the sender.
    is_from_handle: bool,
}

struct Field<'a> {
    label: &'a str,
    node: NodeIndex,
    has_default: bool,
}

pub struct Comparison<'a> {
    old: &'a Shape,
    new: &'a Shape,
    pending: Vec<Crossing>,
    findings: Vec<Finding>,
    /// Off while judging whether something is a rename, so that this ends.
    seeks_renames: bool,
}

impl Flow {
    pub fn reversed(self) -> Flow {
        match self {
            Flow::ToNew => Flow::ToOld,
            Flow::ToOld => Flow::ToNew,
        }
    }

    /// Turns old and new into sender and receiver, or back.
    fn order<T>(self, first: T, second: T) -> (T, T) {
        match self {
            Flow::ToNew => (first, second),
            Flow::ToOld => (second, first),
        }
    }

    fn direct(self) -> Way {
        Way {
            flow: self,
            is_from_handle: false,
        }
    }
}

impl<'a> Comparison<'a> {
    pub fn new(old: &'a Shape, new: &'a Shape) -> Comparison<'a> {
        Comparison {
            old,
            new,
            pending: Vec::new(),
            findings: Vec::new(),
            seeks_renames: true,
        }
    }

    pub fn value(&mut self, old: NodeIndex, new: NodeIndex, flow: Flow, place: &str) {
        let (sent, wanted) = flow.order(old, new);
        self.cross(sent, wanted, flow.direct(), place);
    }

    /// For the entries whose signatures are being compared.
    pub fn parameters(&mut self, old: &Entry, new: &Entry, flow: Flow) {
        let parameters = |shape: &'a Shape| {
            let mut all = fields(shape, Some(shape.root()));
            all.pop();
            all
        };
        let place = |name: &str| format!("the parameter `{name}`");
        if matches!(self.new.node().kind, Kind::Record(_)) {
            let (sent, wanted) = flow.order(parameters(self.old), parameters(self.new));
            return self.by_name(&sent, &wanted, flow.direct(), &place);
        } else if old.parameters.len() != new.parameters.len() {
            return self.value(self.old.root(), self.new.root(), flow, "what it takes");
        }
        let pairs = (self.old.node().children.iter()).zip(&self.new.node().children);
        for ((old, new), name) in pairs.zip(&new.parameters) {
            self.value(*old, *new, flow, &place(name));
        }
    }

    pub fn finish(mut self) -> Vec<Finding> {
        let mut seen = HashSet::new();
        while !self.pending.is_empty() {
            for crossing in std::mem::take(&mut self.pending) {
                // A record's place is part of its fields', which could otherwise grow without end.
                let (_, receiver) = self.shapes(crossing.way);
                let mut key = crossing.clone();
                if self.are_records(&crossing) && receiver.notes(key.wanted).name.is_empty() {
                    key.place.clear();
                }
                if seen.insert(key) {
                    self.compare(&crossing);
                }
            }
        }
        self.findings
    }

    /// The sender's and the receiver's.
    fn shapes(&self, way: Way) -> (&'a Shape, &'a Shape) {
        way.flow.order(self.old, self.new)
    }

    fn are_records(&self, crossing: &Crossing) -> bool {
        let (sender, receiver) = self.shapes(crossing.way);
        is_record(sender, crossing.sent) && is_record(receiver, crossing.wanted)
    }

    fn cross(&mut self, sent: NodeIndex, wanted: NodeIndex, way: Way, place: &str) {
        self.pending.push(Crossing {
            sent,
            wanted,
            way,
            place: place.into(),
        });
    }

    fn cross_each(&mut self, sent: &[NodeIndex], wanted: &[NodeIndex], way: Way, place: &str) {
        for (sent, wanted) in sent.iter().zip(wanted) {
            self.cross(*sent, *wanted, way, place);
        }
    }

    fn report(&mut self, place: String, way: Way, problem: Problem) {
        self.findings.push(Finding {
            place,
            flow: way.flow,
            problem,
        });
    }

    fn compare(&mut self, crossing: &Crossing) {
        let (
            &Crossing {
                sent, wanted, way, ..
            },
            place,
        ) = (crossing, &crossing.place);
        let (sender, receiver) = self.shapes(way);
        let (theirs, ours) = (sender.at(sent), receiver.at(wanted));
        let report = |this: &mut Self, problem: fn(String, String) -> Problem| {
            let (old, new) = way.flow.order(brief(&theirs), brief(&ours));
            this.report(place.clone(), way, problem(old, new));
        };
        match (sender.optional(sent), receiver.optional(wanted)) {
            (None, Some(inner)) => return self.cross(sent, inner, way, place),
            (Some(inner), None) => {
                report(self, Problem::Unwraps);
                return self.cross(inner, wanted, way, place);
            }
            _ => {}
        }
        let (from, to) = (&theirs.node().children, &ours.node().children);
        let holds_ints = |list: &Shape| list.child(0).node().kind == Kind::Int;
        let mut numbers = |from: Option<Width>, to: Option<Width>| {
            if from.zip(to).is_some_and(|(from, to)| !to.includes(from)) {
                report(self, Problem::Narrows);
            }
        };
        let (inward, outward) = (
            way.flow.reversed().direct(),
            Way {
                is_from_handle: true,
                ..way
            },
        );
        match (&theirs.node().kind, &ours.node().kind) {
            (Kind::Void, _) => {}
            (Kind::Int, Kind::Int) => {
                numbers(sender.notes(sent).width, receiver.notes(wanted).width);
            }
            (Kind::Bytes, Kind::List) if holds_ints(&ours) => {
                numbers(Some(BYTE), receiver.notes(to[0]).width);
            }
            (Kind::List, Kind::Bytes) if holds_ints(&theirs) => {
                numbers(sender.notes(from[0]).width, Some(BYTE));
            }
            (a @ (Kind::List | Kind::Tuple | Kind::Exists | Kind::Forall), b)
                if a == b && from.len() == to.len() =>
            {
                self.cross_each(from, to, way, place);
            }
            (Kind::Stream, Kind::Stream) => self.cross(from[0], to[0], way, place),
            (Kind::Function, Kind::Function) => {
                self.cross(to[0], from[0], inward, place);
                self.cross(from[1], to[1], outward, place);
            }
            (Kind::Ref, Kind::Ref) => {
                self.cross(to[0], from[0], inward, place);
                self.cross(from[0], to[0], outward, place);
            }
            (Kind::Record(_), Kind::Record(_)) => {
                let owner = match &*self.new.notes(way.flow.order(sent, wanted).1).name {
                    "" => place.clone(),
                    name => format!("`{name}`"),
                };
                self.record(Some(sent), Some(wanted), way, &owner);
            }
            (Kind::Data(a, _), Kind::Data(b, _)) if a == b || !is_prelude(a) && !is_prelude(b) => {
                self.data(crossing);
            }
            (Kind::Resource(a), Kind::Resource(b)) if a != b => {
                let (old, new) = way.flow.order(a.clone(), b.clone());
                self.report(place.clone(), way, Problem::Resource(old, new));
            }
            // This build may know that two names are one serde type, but the old one need not.
            (a, b) if a != b && [a, b].iter().any(|kind| matches!(kind, Kind::Foreign(_))) => {
                report(self, Problem::Differs)
            }
            _ => {
                let plan = Plan::new(&theirs, &ours, "", &mut { usize::MAX });
                if plan.is_none_or(|plan| plan.certain_failure().is_some()) {
                    report(self, Problem::Differs);
                }
            }
        }
    }

    /// A variant without fields counts as a record without any.
    fn record(&mut self, sent: Option<usize>, wanted: Option<usize>, way: Way, owner: &str) {
        let (sender, receiver) = self.shapes(way);
        let place = |label: &str| format!("the field `{label}` of {owner}");
        self.by_name(
            &fields(sender, sent),
            &fields(receiver, wanted),
            way,
            &place,
        );
    }

    fn by_name(
        &mut self,
        sent: &[Field],
        wanted: &[Field],
        way: Way,
        place: &dyn Fn(&str) -> String,
    ) {
        let (sender, receiver) = self.shapes(way);
        let is_dropped = |field: &&Field| wanted.iter().all(|other| other.label != field.label);
        let mut dropped: Vec<_> = sent.iter().filter(is_dropped).collect();
        for field in wanted {
            if let Some(source) = sent.iter().find(|other| other.label == field.label) {
                self.cross(source.node, field.node, way, &place(field.label));
                continue;
            }
            let inner = receiver.optional(field.node);
            let is_filled = field.has_default || inner.is_some();
            let rename = dropped.iter().position(|source| {
                let source = sender.optional(source.node).unwrap_or(source.node);
                self.are_alike(&[source], &[inner.unwrap_or(field.node)], way)
            });
            if let Some(source) = rename.map(|position| dropped.remove(position)) {
                self.renamed((source.label, field.label), is_filled, way, place);
                self.cross(
                    source.node,
                    field.node,
                    way,
                    &place(way.flow.order(source, field).1.label),
                );
            } else if !is_filled {
                self.report(place(field.label), way, Problem::MissingField);
            } else if field.has_default && way.is_from_handle {
                self.report(place(field.label), way, Problem::UnknownDefault);
            }
        }
    }

    fn data(&mut self, crossing: &Crossing) {
        let (way, (sender, receiver)) = (crossing.way, self.shapes(crossing.way));
        let (their_name, sent) = sender.constructors(crossing.sent);
        let (our_name, wanted) = receiver.constructors(crossing.wanted);
        let (_, name) = way.flow.order(their_name, our_name);
        let place = |variant: &str| format!("the variant `{variant}` of `{name}`");
        let other = receiver.notes(crossing.wanted).other;
        let other = other.and_then(|tag| wanted.get(tag).filter(|(_, all)| all.is_empty()));
        let is_unused = |variant: &&(&str, _)| {
            Some(*variant) != other && sent.iter().all(|(name, _)| *name != variant.0)
        };
        let mut unused: Vec<_> = wanted.iter().filter(is_unused).collect();
        for (tag, &(variant, from)) in sent.iter().enumerate() {
            if let Some((_, to)) = wanted.iter().find(|(name, _)| *name == variant) {
                match is_prelude(name) {
                    true => self.variant(from, to, way, &crossing.place),
                    false => self.variant(from, to, way, &place(variant)),
                }
                continue;
            } else if other.is_some() && sender.notes(crossing.sent).other == Some(tag) {
                continue;
            }
            let rename = unused
                .iter()
                .position(|(_, to)| self.are_alike(from, to, way));
            if let Some(&(target, to)) = rename.map(|position| unused.remove(position)) {
                self.renamed((variant, target), other.is_some(), way, &place);
                self.variant(from, to, way, &place(way.flow.order(variant, target).1));
            } else if other.is_none() {
                self.report(place(variant), way, Problem::UnknownVariant);
            }
        }
    }

    fn variant(&mut self, sent: &[NodeIndex], wanted: &[NodeIndex], way: Way, place: &str) {
        let (sender, receiver) = self.shapes(way);
        match (sent, wanted) {
            _ if sent.len() == wanted.len() => self.cross_each(sent, wanted, way, place),
            (&[node], []) if is_record(sender, node) => {}
            ([], &[node]) if is_record(receiver, node) => self.record(None, Some(node), way, place),
            _ => {
                let show = |shape: &Shape, nodes: &[NodeIndex]| {
                    let all: Vec<_> = nodes.iter().map(|node| brief(&shape.at(*node))).collect();
                    format!("({})", all.join(", "))
                };
                let (old, new) = way.flow.order(show(sender, sent), show(receiver, wanted));
                self.report(place.into(), way, Problem::Differs(old, new));
            }
        }
    }

    fn renamed(
        &mut self,
        (sent, wanted): (&str, &str),
        is_silent: bool,
        way: Way,
        place: &dyn Fn(&str) -> String,
    ) {
        let (old, new) = way.flow.order(sent, wanted);
        let to = new.into();
        self.report(place(old), way, Problem::Renamed { to, is_silent });
    }

    /// Whether one thing that has gone and one that has come hold the same, and so may be a rename.
    fn are_alike(&self, sent: &[NodeIndex], wanted: &[NodeIndex], way: Way) -> bool {
        if !self.seeks_renames || sent.len() != wanted.len() {
            return false;
        }
        let mut trial = Comparison::new(self.old, self.new);
        trial.seeks_renames = false;
        trial.cross_each(sent, wanted, way, "");
        // What differs inside a struct or enum is reported under its own name.
        let is_outermost = |finding: &Finding| finding.place.is_empty();
        !(trial.finish().iter())
            .any(|finding| is_outermost(finding) && matches!(finding.problem, Problem::Differs(..)))
    }
}

fn fields(shape: &Shape, record: Option<NodeIndex>) -> Vec<Field<'_>> {
    let Some((
        index,
        Node {
            kind: Kind::Record(labels),
            children,
        },
    )) = record.map(|index| (index, &shape.nodes()[index]))
    else {
        return Vec::new();
    };
    let field = |position: usize| Field {
        label: &labels[position],
        node: children[position],
        has_default: shape.notes(index).default_of(position).is_some(),
    };
    (0..labels.len()).map(field).collect()
}

fn is_record(shape: &Shape, index: NodeIndex) -> bool {
    matches!(shape.nodes()[index].kind, Kind::Record(_))
}

fn is_prelude(name: &str) -> bool {
    PRELUDE.iter().any(|(prelude, _)| *prelude == name)
}

#[cfg(test)]
mod tests;
