//! Which functions can be suspended, and where they pay for their work.

use crate::ir::{Callee, Dest, FunctionId, Module, Stmt, walk};

/// A chain of plain functions cannot move to the heap, so it must stay short.
const TALLEST_PLAIN_CHAIN: usize = 16;
/// Past this many statements a second copy of a function costs more than it gains.
const LARGEST_HOT_FUNCTION: usize = 120;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Style {
    /// It always runs to its end.
    #[default]
    Plain,
    /// It takes the frame to resume from, if any.
    Resumable,
    /// Resumable, and recursive: it is generic, so that fresh calls get a copy of their own.
    Hot,
}

/// Also adds the statements that spend fuel.
pub fn classify(module: &mut Module) -> Vec<Style> {
    let mut styles = vec![Style::Plain; module.functions.len()];
    let mut is_done = vec![false; styles.len()];
    // `None` unless the function is plain.
    let mut heights = vec![None; styles.len()];
    for id in module.order.clone() {
        let (mut height, mut size) = (0, 0);
        let (mut suspends, mut recurs) = (false, false);
        walk(&module.functions[id.0].body, &mut |stmt| {
            size += 1;
            match stmt {
                Stmt::Loop(_) => recurs = true,
                Stmt::Call {
                    callee: Callee::Known { function, .. },
                    ..
                } if !is_done[function.0] => recurs = true,
                Stmt::Call {
                    callee: Callee::Known { function, .. },
                    ..
                } if let Some(below) = heights[function.0] => {
                    height = height.max(below + 1);
                }
                Stmt::Call { callee, .. } => suspends |= may_suspend(callee, |_| false),
                _ => {}
            }
        });
        is_done[id.0] = true;
        if !suspends && !recurs && height <= TALLEST_PLAIN_CHAIN {
            heights[id.0] = Some(height);
            continue;
        }
        styles[id.0] = if recurs && size <= LARGEST_HOT_FUNCTION {
            Style::Hot
        } else {
            Style::Resumable
        };
        let function = &mut module.functions[id.0];
        let mut payments = Payments {
            heights: &heights,
            paid_at: vec![true; function.labels],
        };
        payments.add(&mut function.body, false);
    }
    styles
}

pub fn may_suspend(callee: &Callee, is_plain: impl Fn(FunctionId) -> bool) -> bool {
    match callee {
        Callee::Known { function, .. } => !is_plain(*function),
        Callee::Primitive { suspends, .. } => *suspends,
        Callee::Unseal(_) | Callee::Payload(_) => false,
        Callee::Closure
        | Callee::Instantiate
        | Callee::Import(_)
        | Callee::Get { .. }
        | Callee::Spend => true,
    }
}

/// Each path pays once, just before it first does something that may go deeper or round again.
struct Payments<'a> {
    heights: &'a [Option<usize>],
    /// Whether every jump to a label so far has paid.
    paid_at: Vec<bool>,
}

impl Payments<'_> {
    /// No block runs off its end, so only its label says what has been paid after it.
    fn add(&mut self, body: &mut Vec<Stmt>, mut paid: bool) {
        for mut stmt in std::mem::take(body) {
            let (goes_deeper, jump) = match &mut stmt {
                Stmt::Block(label, inner) => {
                    self.add(inner, paid);
                    paid = self.paid_at[label.0];
                    (false, None)
                }
                Stmt::Call {
                    callee, handler, ..
                } => (
                    may_suspend(callee, |id| self.heights[id.0].is_some()),
                    *handler,
                ),
                Stmt::Loop(_) => (true, None),
                Stmt::Require(_, _, label) | Stmt::Break(label) => (false, Some(*label)),
                Stmt::Raise(_, handler) => (false, *handler),
                Stmt::Let(..) | Stmt::Return(_) => (false, None),
            };
            if let Some(label) = jump {
                self.paid_at[label.0] &= paid;
            }
            if goes_deeper && !std::mem::replace(&mut paid, true) {
                body.push(Stmt::Call {
                    dest: Dest::Discard,
                    callee: Callee::Spend,
                    args: Vec::new(),
                    handler: jump,
                });
            }
            body.push(stmt);
        }
    }
}
