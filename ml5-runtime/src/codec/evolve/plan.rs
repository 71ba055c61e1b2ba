//! How to rewrite the bytes of one type as those of another.

use super::pass::Pass;
use crate::base::{Error, ErrorKind};
use crate::machine::shape::{NodeIndex, Shape, Transcode, Width, WriteDefault};

pub(super) type StepIndex = usize;

pub struct Plan {
    /// The sender's types.
    pub(super) theirs: Shape,
    /// The first is for the whole value.
    pub(super) steps: Vec<Step>,
    /// Whether the types are more than two spellings of one.
    pub(super) evolves: bool,
}

pub(super) enum Step {
    /// The bytes of this node of the sender's type stay as they are.
    Copy(NodeIndex),
    /// An integer, which must fit in a narrower type.
    Narrow(Width, Box<Mismatch>),
    List(StepIndex),
    Fields(Fields),
    /// For each of the sender's constructors, the receiver's tag and the step for its fields.
    Data(Vec<(u64, StepIndex)>),
    Wrap(StepIndex),
    /// An option, which must be `SOME`.
    Unwrap(StepIndex, Box<Mismatch>),
    /// The value inside an `exists`, if true, or else inside a `forall`.
    Under(bool, StepIndex),
    BytesToList,
    ListToBytes(Box<Mismatch>),
    Transcode(Transcode, Box<Mismatch>),
    /// A value that gets here cannot be read.
    Fail(Box<Mismatch>),
}

pub(super) struct Fields {
    pub actions: Vec<Action>,
    /// For each of the receiver's fields, the action that writes it. Empty if they come in order.
    pub order: Vec<usize>,
}

pub(super) enum Action {
    Take(StepIndex),
    Drop(NodeIndex),
    /// Writes a field that the sender lacks.
    Fill(WriteDefault),
    /// Quicker forms of `Take`, for fields that stay as they are, and of `Drop`.
    Keep(Pass),
    Omit(Pass),
}

/// Something that two builds disagree about.
pub struct Mismatch {
    /// A field, parameter or variant, with the type that it is in.
    pub place: String,
    pub theirs: String,
    pub ours: String,
    /// What would make the two work together, or nothing.
    pub advice: &'static str,
}

/// What to call the sender and the receiver in a message.
#[derive(Clone, Copy)]
pub struct Sides<'a> {
    pub theirs: &'a str,
    pub ours: &'a str,
}

impl Mismatch {
    #[cold]
    pub fn error(&self, sides: Sides) -> Error {
        let Mismatch {
            place,
            theirs,
            ours,
            advice,
        } = self;
        let separator = if advice.is_empty() { "" } else { "; " };
        // A node translates exceptions' payloads and views for itself, and no longer knows whose they were.
        let [there, here] = match sides.theirs == sides.ours {
            true => ["in one build", "in the other"].map(String::from),
            false => [sides.theirs, sides.ours].map(|world| format!("at `{world}`")),
        };
        let message = format!("{place} is {theirs} {there}, but {ours} {here}{separator}{advice}");
        Error::not_run(ErrorKind::Version, message)
    }
}

impl Plan {
    /// Gives fields the quicker forms of their actions, as far as `budget` goes.
    pub(super) fn quickened(mut self, budget: &mut usize) -> Plan {
        for index in 0..self.steps.len() {
            let Step::Fields(Fields { actions, order }) = &mut self.steps[index] else {
                continue;
            };
            let (actions, may_join) = (std::mem::take(actions), order.is_empty());
            let mut quick = Vec::with_capacity(actions.len());
            for action in actions {
                let action = match action {
                    Action::Take(step) if let Step::Copy(node) = self.steps[step] => {
                        Pass::of(&self.theirs, node, budget).map_or(action, Action::Keep)
                    }
                    Action::Drop(node) => {
                        Pass::of(&self.theirs, node, budget).map_or(action, Action::Omit)
                    }
                    other => other,
                };
                match (quick.last_mut(), action) {
                    (Some(Action::Keep(earlier)), Action::Keep(pass)) if may_join => {
                        *earlier = std::mem::replace(earlier, Pass::Number).then(pass);
                    }
                    (_, action) => quick.push(action),
                }
            }
            if let Step::Fields(fields) = &mut self.steps[index] {
                fields.actions = quick;
            }
        }
        self
    }

    /// Whether it changes nothing.
    pub fn is_identity(&self) -> bool {
        matches!(self.steps[0], Step::Copy(_))
    }

    /// Whether the types are one type, such as `bytes` and `int list`.
    pub fn is_respelling(&self) -> bool {
        !self.evolves
    }

    /// Whether some value meets a mismatch.
    #[cfg(test)]
    pub fn can_fail(&self) -> bool {
        let checks =
            |step: &Step| matches!(step, Step::Fail(_) | Step::Narrow(..) | Step::Unwrap(..));
        self.steps.iter().any(checks)
    }

    /// A mismatch that every value meets, whatever its variants and the lengths of its lists.
    pub fn certain_failure(&self) -> Option<&Mismatch> {
        let (mut pending, mut is_seen) = (vec![0], vec![false; self.steps.len()]);
        while let Some(index) = pending.pop() {
            match &self.steps[index] {
                _ if std::mem::replace(&mut is_seen[index], true) => {}
                Step::Fail(mismatch) => return Some(mismatch),
                step @ (Step::Fields(_) | Step::Wrap(_) | Step::Unwrap(..)) => {
                    step.visit(&mut |next| pending.push(next))
                }
                _ => {}
            }
        }
        None
    }
}

impl Step {
    /// Visits the steps that this one leads to.
    pub fn visit(&self, visit: &mut dyn FnMut(StepIndex)) {
        match self {
            Step::List(next) | Step::Under(_, next) | Step::Wrap(next) | Step::Unwrap(next, _) => {
                visit(*next)
            }
            Step::Data(arms) => arms.iter().for_each(|(_, next)| visit(*next)),
            Step::Fields(fields) => {
                for action in &fields.actions {
                    if let Action::Take(next) = action {
                        visit(*next);
                    }
                }
            }
            _ => {}
        }
    }

    /// Whether it leaves its bytes as they are, provided that the steps which it leads to do.
    pub fn is_neutral(&self) -> bool {
        match self {
            Step::Copy(_) | Step::List(_) | Step::Under(..) => true,
            Step::Data(arms) => (0..).zip(arms).all(|(theirs, (ours, _))| theirs == *ours),
            Step::Fields(Fields { actions, order }) => {
                order.is_empty()
                    && actions
                        .iter()
                        .all(|action| matches!(action, Action::Take(_)))
            }
            _ => false,
        }
    }
}
