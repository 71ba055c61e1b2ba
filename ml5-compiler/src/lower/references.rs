//! `ref` patterns.
//!
//! Another task may change a reference between two arms, and then perhaps no arm would match. So a
//! match reads each reference that its patterns reach just once, before it tries any arm.

use super::Lowering;
use super::expressions::Exit;
use super::operands::{Operand, UNIT};
use crate::core::{Pattern, VarId};
use crate::ir::Rep;
use crate::types::Name;

/// From a value to one of its parts.
#[derive(Clone, PartialEq)]
enum Step {
    Position(usize),
    Label(Name),
    Constructor(usize),
    Contents,
}

/// Each pattern on the way to a reference, and which of its children comes next.
type Trail<'q> = Vec<(&'q Pattern, usize)>;

fn find_references<'q>(
    pattern: &'q Pattern,
    trail: &mut Trail<'q>,
    found: &mut Vec<(VarId, Trail<'q>)>,
) {
    if let Pattern::Ref(contents, _) = pattern {
        found.push((*contents, trail.clone()));
    }
    for (position, child) in pattern.children().into_iter().enumerate() {
        trail.push((pattern, position));
        find_references(child, trail, found);
        trail.pop();
    }
}

fn steps(trail: &Trail) -> Vec<Step> {
    let step = |&(pattern, position): &(&Pattern, usize)| match pattern {
        Pattern::Tuple(_) => Some(Step::Position(position)),
        Pattern::Record { fields, .. } => Some(Step::Label(fields[position].0.clone())),
        Pattern::Construct { tag, .. } => Some(Step::Constructor(*tag)),
        Pattern::Ref(..) => Some(Step::Contents),
        _ => None,
    };
    trail.iter().filter_map(step).collect()
}

impl<'p> Lowering<'p> {
    /// Binds the variable of each `ref` pattern to its reference's contents.
    pub(super) fn read_references(
        &mut self,
        patterns: impl IntoIterator<Item = &'p Pattern>,
        scrutinee: &Operand,
    ) {
        let mut found = Vec::new();
        for pattern in patterns {
            find_references(pattern, &mut Vec::new(), &mut found);
        }
        let mut read: Vec<(Vec<Step>, Operand)> = Vec::new();
        for (var, trail) in found {
            let place = steps(&trail);
            let contents = match read.iter().find(|(known, _)| *known == place) {
                Some((_, contents)) => contents.clone(),
                None => {
                    let contents = self.read_if_reached(var, &trail, scrutinee.clone());
                    read.push((place, contents.clone()));
                    contents
                }
            };
            self.bind(var, contents);
        }
    }

    /// If a constructor on the way is another, no arm will look at the result.
    fn read_if_reached(&mut self, var: VarId, trail: &Trail, mut operand: Operand) -> Operand {
        let result = self.new_local(Rep::of(&self.program[self.program[var].ty]));
        self.block(|lowering, done| {
            lowering.block(|lowering, unreached| {
                for (pattern, position) in trail {
                    operand = lowering.require(pattern, operand.clone(), Some(unreached));
                    operand = lowering
                        .parts(pattern, operand.clone())
                        .swap_remove(*position)
                        .1;
                }
                let reference = lowering.atom(&operand);
                let contents = lowering.call_runtime("read", &[(reference, Rep::Boxed)], false);
                lowering.deliver(&contents, Exit::Join(result, done));
            });
            lowering.deliver(&UNIT, Exit::Join(result, done));
        });
        result.into()
    }
}
