//! Patterns, as tests that are tried in order. This keeps the code linear in the source.

use super::expressions::Exit;
use super::operands::Operand;
use super::{Bound, Lowering};
use crate::core::{Arm, Constant, Pattern, Value, VarId};
use crate::ir::{Atom, Callee, Label, Rep, Stmt, TagCheck, Test};

impl<'p> Lowering<'p> {
    pub(super) fn case(&mut self, scrutinee: &'p Value, arms: &'p [Arm], exit: Exit) {
        let scrutinee = self.value(scrutinee);
        self.read_references(arms.iter().map(|arm| &arm.pattern), &scrutinee);
        let Some((last, others)) = arms.split_last() else {
            return;
        };
        others
            .iter()
            .for_each(|arm| self.try_arm(arm, &scrutinee, exit));
        // The match is exhaustive, so the last arm needs no tests.
        self.match_pattern(&last.pattern, scrutinee, None);
        self.finish(&last.body, exit);
    }

    pub(super) fn try_arm(&mut self, arm: &'p Arm, scrutinee: &Operand, exit: Exit) {
        self.block(|lowering, next| {
            lowering.match_pattern(&arm.pattern, scrutinee.clone(), Some(next));
            lowering.finish(&arm.body, exit);
        });
    }

    pub(super) fn match_pattern(
        &mut self,
        pattern: &Pattern,
        operand: Operand,
        otherwise: Option<Label>,
    ) {
        if let Pattern::Bind(var, _) = pattern {
            self.bind(*var, operand.clone());
        }
        let operand = self.require(pattern, operand, otherwise);
        for (inner, part) in self.parts(pattern, operand) {
            self.match_pattern(inner, part, otherwise);
        }
    }

    /// Goes to `otherwise` unless the operand, which it gives back, passes the pattern's own test.
    pub(super) fn require(
        &mut self,
        pattern: &Pattern,
        mut operand: Operand,
        otherwise: Option<Label>,
    ) -> Operand {
        if let Some(otherwise) = otherwise
            && let Some((test, mut atoms)) = self.test(pattern)
        {
            let tested = self.atom_for(
                &operand,
                if let Test::Int(_) = test {
                    Rep::Number
                } else {
                    Rep::Boxed
                },
            );
            atoms.insert(0, tested);
            self.push(Stmt::Require(test, atoms, otherwise));
            operand = Operand::Atom(tested);
        }
        operand
    }

    /// The part of `operand` that an irrefutable pattern gives to `var`.
    pub(super) fn project(
        &mut self,
        pattern: &Pattern,
        var: VarId,
        operand: Operand,
    ) -> Option<Operand> {
        if matches!(pattern, Pattern::Bind(bound, _) if *bound == var) {
            return Some(operand);
        }
        self.parts(pattern, operand)
            .into_iter()
            .find_map(|(inner, part)| self.project(inner, var, part))
    }

    fn test(&mut self, pattern: &Pattern) -> Option<(Test, Vec<Atom>)> {
        let test = match pattern {
            Pattern::Constant(Constant::Unit) => return None,
            Pattern::Constant(Constant::String(text)) => Test::Text(text.clone()),
            Pattern::Constant(Constant::Bytes(bytes)) => Test::Bytes(bytes.clone()),
            Pattern::Constant(constant) if let Atom::Int(value) = self.constant(constant) => {
                Test::Int(value)
            }
            Pattern::Construct { ty, tag, .. } => {
                let all = self.constructors(*ty);
                let with_fields = all.iter().filter(|one| !one.fields.is_empty());
                let check = match all {
                    [_] => TagCheck::None,
                    _ if all[*tag].fields.is_empty() => TagCheck::Bare,
                    _ if with_fields.count() == 1 => TagCheck::AnyNode,
                    _ => TagCheck::Tag,
                };
                Test::Constructor {
                    tag: *tag,
                    name: self.constructor_name(*ty, *tag),
                    check,
                }
            }
            Pattern::Exception { name, .. } => {
                return Some((Test::Exception, vec![self.exception_id(*name)]));
            }
            _ => return None,
        };
        Some((test, Vec::new()))
    }

    /// The patterns directly inside this one, each with what it is to match.
    pub(super) fn parts<'q>(
        &mut self,
        pattern: &'q Pattern,
        operand: Operand,
    ) -> Vec<(&'q Pattern, Operand)> {
        let operands = match pattern {
            Pattern::Bind(..) => vec![operand],
            Pattern::Ref(var, _) if let Bound::Operand(contents) = &self.bound[var.0 as usize] => {
                vec![contents.clone()]
            }
            Pattern::Tuple(items) => self.fields(&operand, items.len()),
            Pattern::Record { ty, fields } => fields
                .iter()
                .map(|(label, _)| self.select(&operand, *ty, label))
                .collect(),
            Pattern::Construct {
                ty,
                tag,
                payload: Some(_),
            } => {
                vec![Operand::product(
                    self.fields(&operand, self.constructors(*ty)[*tag].fields.len()),
                )]
            }
            Pattern::Exception {
                name,
                payload: Some(_),
            } => {
                let (exception, ty) = (self.atom(&operand), &self.program[self.program[*name].ty]);
                vec![self.call(Callee::Payload(ty.clone()), vec![exception], Rep::Boxed)]
            }
            _ => Vec::new(),
        };
        pattern.children().into_iter().zip(operands).collect()
    }
}
