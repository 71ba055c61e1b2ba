//! Makes a plan from two descriptions of a type, at a bounded cost, since one of them is a peer's.

use std::collections::HashMap;

use super::plan::{Action, Fields, Mismatch, Plan, Step, StepIndex};
use crate::base::linking::{DATA, IN_BROWSER, OBJECTS};
use crate::base::number_map::PeerHasher;
use crate::base::wire::{Writer, clip};
use crate::base::{Error, ErrorKind};
use crate::machine::shape::{
    Kind, Node, NodeIndex, Shape, Width, WriteDefault, has_foreign_types, same_shape,
};

const ADD_A_DEFAULT: &str = "make it an `Option` or keep its old name; in Rust, `#[mobile(default)]` or `#[mobile(rename = \"..\")]` will do too";
const ADD_AN_OTHER: &str = "a variant marked `#[mobile(other)]` would take it";
/// Roughly the memory of a step and of finding it again.
const STEP_BYTES: usize = 160;
/// Names in messages are cut to this.
const LONGEST_NAME: usize = 200;
const BYTE: Width = Width {
    is_signed: false,
    bits: 8,
};

/// A position in [`Planner::places`].
type Place = usize;

struct Planner<'a> {
    theirs: &'a Shape,
    ours: &'a Shape,
    steps: Vec<Step>,
    /// For each step, the sender's node that it reads, unless it reads only some of a node's children.
    sources: Vec<Option<NodeIndex>>,
    /// What to call the fields and variants met so far.
    places: Vec<String>,
    known: HashMap<(NodeIndex, NodeIndex, Place), StepIndex, PeerHasher>,
    pending: Vec<(StepIndex, NodeIndex, NodeIndex, Place)>,
    evolves: bool,
    budget: &'a mut usize,
}

/// The fields of a record, or nothing.
#[derive(Clone, Copy, Default)]
struct Labelled<'a> {
    labels: &'a [String],
    children: &'a [NodeIndex],
}

impl Plan {
    /// For a value. `None` if making it costs more than `budget`.
    pub fn new(theirs: &Shape, ours: &Shape, place: &str, budget: &mut usize) -> Option<Plan> {
        let mut planner = Planner::new(theirs, ours, budget);
        let place = planner.place(place.into())?;
        planner.pair(theirs.root(), ours.root(), place)?;
        planner.finish()
    }

    /// For the captures of two signatures. Ours have these `names`.
    pub fn for_captures(
        theirs: &Shape,
        ours: &Shape,
        names: &[&str],
        owner: &str,
        budget: &mut usize,
    ) -> Option<Plan> {
        let mut planner = Planner::new(theirs, ours, budget);
        let root = planner.add(Step::Copy(0), Some(theirs.root()))?;
        let (_, sent) = theirs.node().children.split_last()?;
        let (_, wanted) = ours.node().children.split_last()?;
        let name = |label: &str| format!("`{label}` of {owner}");
        planner.steps[root] = match (&theirs.node().kind, &ours.node().kind) {
            (Kind::Record(their_labels), Kind::Record(our_labels)) => {
                let sent = Labelled {
                    labels: &their_labels[..sent.len()],
                    children: sent,
                };
                planner.by_name(
                    sent,
                    ours.root(),
                    Labelled {
                        labels: &our_labels[..wanted.len()],
                        children: wanted,
                    },
                    &name,
                )?
            }
            _ if sent.len() == wanted.len() => {
                let places = names
                    .iter()
                    .map(|label| planner.place(name(label)))
                    .collect::<Option<Vec<_>>>()?;
                planner.by_position(sent, wanted, &|position| {
                    places.get(position).copied().unwrap_or_default()
                })?
            }
            _ => {
                let place = planner.place(owner.into())?;
                Step::Fail(planner.differing(theirs.root(), ours.root(), place)?)
            }
        };
        planner.finish()
    }
}

impl<'a> Planner<'a> {
    fn new(theirs: &'a Shape, ours: &'a Shape, budget: &'a mut usize) -> Planner<'a> {
        let (steps, sources, known, pending) = Default::default();
        Planner {
            theirs,
            ours,
            steps,
            sources,
            places: vec!["a value".into()],
            known,
            pending,
            evolves: false,
            budget,
        }
    }

    fn charge(&mut self, bytes: usize) -> Option<()> {
        *self.budget = self.budget.checked_sub(bytes)?;
        Some(())
    }

    fn add(&mut self, step: Step, source: Option<NodeIndex>) -> Option<StepIndex> {
        self.charge(STEP_BYTES)?;
        self.steps.push(step);
        self.sources.push(source);
        Some(self.steps.len() - 1)
    }

    fn place(&mut self, name: String) -> Option<Place> {
        self.charge(size_of::<String>() + name.len())?;
        self.places.push(name);
        Some(self.places.len() - 1)
    }

    /// The step for two nodes, which is worked out later so that types may be deep and recursive.
    fn pair(&mut self, theirs: NodeIndex, ours: NodeIndex, place: Place) -> Option<StepIndex> {
        // A type with a name of its own reports mismatches under that, wherever it is met.
        let kinds = (
            &self.theirs.nodes()[theirs].kind,
            &self.ours.nodes()[ours].kind,
        );
        let has_own_places = match kinds {
            (Kind::Record(_), Kind::Record(_)) => true,
            (Kind::Data(..), Kind::Data(name, _)) => {
                !is_prelude(name) && self.theirs.optional(theirs).is_none()
            }
            _ => false,
        };
        let key = (theirs, ours, if has_own_places { 0 } else { place });
        // Without `DATA` no pair recurs, unless an option holds itself, and then the budget runs out.
        if DATA.is_on()
            && let Some(step) = self.known.get(&key)
        {
            return Some(*step);
        }
        let step = self.add(Step::Copy(theirs), Some(theirs))?;
        if DATA.is_on() {
            self.known.insert(key, step);
        }
        self.pending.push((step, theirs, ours, place));
        Some(step)
    }

    fn finish(mut self) -> Option<Plan> {
        while let Some((step, theirs, ours, place)) = self.pending.pop() {
            self.steps[step] = self.step(theirs, ours, place)?;
        }
        let is_respelling = |step: &Step| {
            matches!(
                step,
                Step::BytesToList | Step::ListToBytes(_) | Step::Transcode(..)
            )
        };
        // Only views ask.
        let evolves = OBJECTS.is_on()
            && (self.evolves
                || self
                    .steps
                    .iter()
                    .any(|step| !step.is_neutral() && !is_respelling(step)));
        if DATA.is_on() {
            self.copy_what_is_unchanged();
        }
        let plan = Plan {
            theirs: self.theirs.clone(),
            steps: self.steps,
            evolves,
        };
        // A page gains more from being small.
        Some(if IN_BROWSER {
            plan
        } else {
            plan.quickened(self.budget)
        })
    }

    fn copy_what_is_unchanged(&mut self) {
        let mut users = vec![Vec::new(); self.steps.len()];
        for (user, step) in self.steps.iter().enumerate() {
            step.visit(&mut |used| users[used].push(user));
        }
        let mut changing: Vec<_> = (0..self.steps.len())
            .filter(|index| !self.steps[*index].is_neutral())
            .collect();
        while let Some(index) = changing.pop() {
            self.sources[index] = None;
            changing.append(&mut users[index]);
        }
        for (step, source) in self.steps.iter_mut().zip(&self.sources) {
            if let Some(node) = source {
                *step = Step::Copy(*node);
            }
        }
    }

    fn step(&mut self, theirs: NodeIndex, ours: NodeIndex, place: Place) -> Option<Step> {
        let (their_shape, our_shape) = (self.theirs, self.ours);
        let (sent, wanted) = (&their_shape.nodes()[theirs], &our_shape.nodes()[ours]);
        let (their_notes, our_notes) = (their_shape.notes(theirs), our_shape.notes(ours));
        match (their_shape.optional(theirs), our_shape.optional(ours)) {
            (None, Some(inner)) if DATA.is_on() => {
                return Some(Step::Wrap(self.pair(theirs, inner, place)?));
            }
            (Some(inner), None) => {
                let mismatch =
                    self.mismatch(place, "`NONE`".into(), quoted(&our_shape.show(ours)), "")?;
                return Some(Step::Unwrap(self.pair(inner, ours, place)?, mismatch));
            }
            _ => {}
        }
        let holds_ints = |shape: &Shape, list: NodeIndex| {
            shape.nodes()[shape.nodes()[list].children[0]].kind == Kind::Int
        };
        Some(match (&sent.kind, &wanted.kind) {
            (Kind::Int, Kind::Int) => match their_notes.width.zip(our_notes.width) {
                Some((from, to)) if !to.includes(from) => {
                    Step::Narrow(to, self.differing(theirs, ours, place)?)
                }
                _ => Step::Copy(theirs),
            },
            (Kind::List, Kind::List) if DATA.is_on() => {
                Step::List(self.pair(sent.children[0], wanted.children[0], place)?)
            }
            (Kind::Bytes, Kind::List) if DATA.is_on() && holds_ints(our_shape, ours) => {
                match our_shape.notes(wanted.children[0]).width {
                    Some(width) if !width.includes(BYTE) => {
                        Step::Fail(self.differing(theirs, ours, place)?)
                    }
                    _ => Step::BytesToList,
                }
            }
            (Kind::List, Kind::Bytes) if DATA.is_on() && holds_ints(their_shape, theirs) => {
                Step::ListToBytes(self.differing(theirs, ours, place)?)
            }
            (Kind::Tuple, Kind::Tuple)
                if DATA.is_on() && sent.children.len() == wanted.children.len() =>
            {
                self.by_position(&sent.children, &wanted.children, &|_| place)?
            }
            (Kind::Record(_), Kind::Record(_)) if DATA.is_on() => {
                let owner = if our_notes.name.is_empty() {
                    self.places[place].clone()
                } else {
                    quoted(&our_notes.name)
                };
                self.record(Some(theirs), Some(ours), &owner)?
            }
            (Kind::Data(their_name, _), Kind::Data(our_name, _))
                if DATA.is_on()
                    && (their_name == our_name
                        || !is_prelude(their_name) && !is_prelude(our_name)) =>
            {
                self.evolves |= their_name != our_name;
                self.data(theirs, ours, place)?
            }
            (Kind::Exists, Kind::Exists) | (Kind::Forall, Kind::Forall) if OBJECTS.is_on() => {
                Step::Under(
                    sent.kind == Kind::Exists,
                    self.pair(sent.children[0], wanted.children[0], place)?,
                )
            }
            // The home of a handle checks its type. A closure or a stream brings a description of its own.
            (Kind::Function, Kind::Function)
            | (Kind::Stream, Kind::Stream)
            | (Kind::Ref, Kind::Ref)
            | (Kind::Resource(_), Kind::Resource(_)) => Step::Copy(theirs),
            (a, b) if a == b && sent.children.is_empty() => Step::Copy(theirs),
            (Kind::Foreign(_), _) | (_, Kind::Foreign(_)) if has_foreign_types() => {
                self.foreign(theirs, ours, place)?
            }
            _ => Step::Fail(self.differing(theirs, ours, place)?),
        })
    }

    /// An alias makes one Rust type a foreign type in one place and something else in another.
    fn foreign(&mut self, theirs: NodeIndex, ours: NodeIndex, place: Place) -> Option<Step> {
        let (sent, wanted) = (
            &self.theirs.notes(theirs).foreign,
            &self.ours.notes(ours).foreign,
        );
        let mismatch = self.differing(theirs, ours, place)?;
        if sent
            .iter()
            .any(|a| wanted.iter().any(|b| (a.id)() == (b.id)()))
        {
            return Some(Step::Copy(theirs));
        }
        for (types, other, is_sent) in [
            (sent, self.ours.at(ours), true),
            (wanted, self.theirs.at(theirs), false),
        ] {
            for twin in types.iter().filter_map(|ty| (ty.twin)()) {
                if same_shape(&twin.shape, &other, self.budget)? {
                    return Some(Step::Transcode(
                        if is_sent {
                            twin.from_foreign
                        } else {
                            twin.to_foreign
                        },
                        mismatch,
                    ));
                }
            }
        }
        Some(Step::Fail(mismatch))
    }

    fn by_position(
        &mut self,
        sent: &[NodeIndex],
        wanted: &[NodeIndex],
        place: &dyn Fn(usize) -> Place,
    ) -> Option<Step> {
        self.charge(sent.len() * size_of::<Action>())?;
        let mut actions = Vec::new();
        for (position, (theirs, ours)) in sent.iter().zip(wanted).enumerate() {
            actions.push(Action::Take(self.pair(*theirs, *ours, place(position))?));
        }
        Some(Step::Fields(Fields {
            actions,
            order: Vec::new(),
        }))
    }

    /// A variant without fields counts as a record without any.
    fn record(
        &mut self,
        theirs: Option<NodeIndex>,
        ours: Option<NodeIndex>,
        owner: &str,
    ) -> Option<Step> {
        let fields = |shape: &'a Shape, node: Option<NodeIndex>| match node
            .map(|node| &shape.nodes()[node])
        {
            Some(Node {
                kind: Kind::Record(labels),
                children,
            }) => Labelled { labels, children },
            _ => Labelled::default(),
        };
        let name = |label: &str| format!("the field `{label}` of {owner}");
        self.by_name(
            fields(self.theirs, theirs),
            ours.unwrap_or_default(),
            fields(self.ours, ours),
            &name,
        )
    }

    fn by_name(
        &mut self,
        sent: Labelled,
        record: NodeIndex,
        wanted: Labelled,
        name: &dyn Fn(&str) -> String,
    ) -> Option<Step> {
        self.charge(
            (sent.labels.len() + 1).saturating_mul(wanted.labels.len() + size_of::<Action>()),
        )?;
        let mut taken: Vec<_> = sent
            .children
            .iter()
            .map(|node| Some(Action::Drop(*node)))
            .collect();
        let mut sources = Vec::new();
        for (position, (label, &ours)) in wanted.labels.iter().zip(wanted.children).enumerate() {
            let (place, default) = (
                self.place(name(clipped(label)))?,
                self.ours.notes(record).default_of(position),
            );
            let source = sent.labels.iter().position(|other| other == label);
            sources.push(
                match (
                    source.filter(|source| matches!(taken[*source], Some(Action::Drop(_)))),
                    default,
                ) {
                    (Some(source), _) => {
                        taken[source] = Some(Action::Take(self.pair(
                            sent.children[source],
                            ours,
                            place,
                        )?));
                        Ok(source)
                    }
                    (None, Some(default)) => Err(default.unwrap_or(unknown_default)),
                    (None, None) if self.ours.optional(ours).is_some() => {
                        Err(write_none as WriteDefault)
                    }
                    (None, None) => {
                        let ty = quoted(&self.ours.show(ours));
                        return Some(Step::Fail(self.mismatch(
                            place,
                            "missing".into(),
                            ty,
                            ADD_A_DEFAULT,
                        )?));
                    }
                },
            );
        }
        Some(Step::Fields(arrange(taken, &sources)))
    }

    fn data(&mut self, theirs: NodeIndex, ours: NodeIndex, place: Place) -> Option<Step> {
        let (name, wanted) = self.ours.constructors(ours);
        self.charge(wanted.len())?;
        let mut arms = Vec::new();
        for (variant, sent) in self.theirs.constructors(theirs).1 {
            self.charge(wanted.len() + variant.len())?;
            let place = match is_prelude(name) {
                true => place,
                false => self.place(format!(
                    "the variant `{}` of {}",
                    clipped(variant),
                    quoted(name)
                ))?,
            };
            let tag = wanted.iter().position(|(other, _)| *other == variant);
            let other = self.ours.notes(ours).other.filter(|other| {
                wanted
                    .get(*other)
                    .is_some_and(|(_, fields)| fields.is_empty())
            });
            let step = match (tag, other) {
                (Some(tag), _) => self.variant(sent, wanted[tag].1, place)?,
                (None, Some(_)) => {
                    self.evolves = true;
                    self.charge(sent.len() * size_of::<Action>())?;
                    Step::Fields(Fields {
                        actions: sent.iter().map(|node| Action::Drop(*node)).collect(),
                        order: Vec::new(),
                    })
                }
                (None, None) => Step::Fail(self.mismatch(
                    place,
                    "known".into(),
                    "unknown".into(),
                    ADD_AN_OTHER,
                )?),
            };
            arms.push((
                tag.or(other).unwrap_or_default() as u64,
                self.add(step, None)?,
            ));
        }
        self.evolves |= arms.len() != wanted.len();
        Some(Step::Data(arms))
    }

    fn variant(&mut self, sent: &[NodeIndex], wanted: &[NodeIndex], place: Place) -> Option<Step> {
        let is_record =
            |shape: &Shape, node: &NodeIndex| matches!(shape.nodes()[*node].kind, Kind::Record(_));
        let owner = self.places[place].clone();
        match (sent, wanted) {
            _ if sent.len() == wanted.len() => self.by_position(sent, wanted, &|_| place),
            ([theirs], []) if is_record(self.theirs, theirs) => {
                self.record(Some(*theirs), None, &owner)
            }
            ([], [ours]) if is_record(self.ours, ours) => self.record(None, Some(*ours), &owner),
            _ => {
                let [theirs, ours] =
                    [sent, wanted].map(|fields| format!("a tuple of {}", fields.len()));
                Some(Step::Fail(self.mismatch(
                    place,
                    theirs,
                    ours,
                    "only named fields can be added or removed",
                )?))
            }
        }
    }

    fn differing(
        &mut self,
        theirs: NodeIndex,
        ours: NodeIndex,
        place: Place,
    ) -> Option<Box<Mismatch>> {
        let (theirs, ours) = (self.theirs.show(theirs), self.ours.show(ours));
        self.charge(theirs.len() + ours.len())?;
        self.mismatch(place, quoted(&theirs), quoted(&ours), "")
    }

    fn mismatch(
        &mut self,
        place: Place,
        theirs: String,
        ours: String,
        advice: &'static str,
    ) -> Option<Box<Mismatch>> {
        let place = self.places[place].clone();
        self.charge(STEP_BYTES + place.len() + theirs.len() + ours.len())?;
        Some(Box::new(Mismatch {
            place,
            theirs,
            ours,
            advice,
        }))
    }
}

/// The actions for a record, given what becomes of each field that is sent and where each of ours comes from.
fn arrange(mut sent: Vec<Option<Action>>, sources: &[Result<usize, WriteDefault>]) -> Fields {
    let (mut actions, mut order) = (Vec::new(), Vec::new());
    let is_in_order = sources.iter().flatten().is_sorted();
    let mut next = if is_in_order { 0 } else { sent.len() };
    actions.extend(sent[..next].iter_mut().filter_map(Option::take));
    for source in sources {
        match *source {
            Ok(source) if is_in_order => {
                actions.extend(sent[next..=source].iter_mut().filter_map(Option::take));
                next = source + 1;
            }
            Ok(source) => order.push(source),
            Err(default) => {
                order.extend((!is_in_order).then_some(actions.len()));
                actions.push(Action::Fill(default));
            }
        }
    }
    actions.extend(sent.into_iter().flatten());
    Fields { actions, order }
}

fn is_prelude(name: &str) -> bool {
    matches!(name, "option" | "result" | "sum")
}

fn clipped(name: &str) -> &str {
    clip(name, LONGEST_NAME)
}

fn quoted(name: &str) -> String {
    format!("`{}`", clipped(name))
}

fn write_none(out: &mut Writer) -> Result<(), Error> {
    out.byte(0);
    Ok(())
}

/// A peer's description says that a field has a default, but not what it is.
fn unknown_default(_: &mut Writer) -> Result<(), Error> {
    let message = "a reference or function of one build is used by another that has added a field with a default; make the field an `Option`";
    Err(Error::not_run(ErrorKind::Version, message))
}
