//! Which statements are needed, and where each local is last used.

use std::collections::HashMap;

use crate::ir::{Dest, Function, LocalId, Op, Stmt, walk};

/// Statements are numbered in the order of [`walk`], and locals in order of appearance.
pub struct Liveness<'f> {
    pub statements: Vec<&'f Stmt>,
    pub locals: Vec<LocalId>,
    numbers: HashMap<LocalId, usize>,
    /// Whether each statement's result, if it has one, is ever read.
    pub is_read: Vec<bool>,
    /// The operands of each statement that nothing after it reads.
    pub dying: Vec<Vec<usize>>,
}

#[derive(Clone, Default)]
struct Set(Vec<u64>);

impl Set {
    /// Returns whether it was there before.
    fn set(&mut self, index: usize, present: bool) -> bool {
        let (word, bit) = (index / 64, 1 << (index % 64));
        if word >= self.0.len() {
            self.0.resize(word + 1, 0);
        }
        let was_present = self.0[word] & bit != 0;
        self.0[word] = if present {
            self.0[word] | bit
        } else {
            self.0[word] & !bit
        };
        was_present
    }

    fn include(&mut self, other: &Set) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        for (word, more) in self.0.iter_mut().zip(&other.0) {
            *word |= more;
        }
    }
}

/// The state of the backward pass.
struct Pass {
    next: usize,
    live: Set,
    after_label: Vec<Set>,
    captures: usize,
}

impl<'f> Liveness<'f> {
    pub fn of(function: &'f Function) -> Liveness<'f> {
        let mut statements = Vec::new();
        walk(&function.body, &mut |stmt| statements.push(stmt));
        let (mut locals, mut numbers) = (Vec::new(), HashMap::new());
        let defined = statements.iter().filter_map(|stmt| stmt.defines());
        for local in function
            .captures
            .iter()
            .chain(&function.params)
            .copied()
            .chain(defined)
        {
            numbers.entry(local).or_insert_with(|| {
                locals.push(local);
                locals.len() - 1
            });
        }
        let count = statements.len();
        let mut liveness = Liveness {
            statements,
            locals,
            numbers,
            is_read: vec![true; count],
            dying: vec![Vec::new(); count],
        };
        let after_label = vec![Set::default(); function.labels];
        liveness.backward(
            &function.body,
            &mut Pass {
                next: count,
                live: Set::default(),
                after_label,
                captures: function.captures.len(),
            },
        );
        liveness
    }

    pub fn number(&self, local: LocalId) -> usize {
        self.numbers[&local]
    }

    /// Whether a statement can be left out.
    pub fn is_dead(&self, index: usize) -> bool {
        !self.is_read[index]
            && matches!(self.statements[index], Stmt::Let(_, op, _) if !matches!(op, Op::Catch))
    }

    fn backward(&mut self, body: &[Stmt], pass: &mut Pass) {
        for stmt in body.iter().rev() {
            if let Stmt::Block(label, inner) = stmt {
                pass.after_label[label.0] = pass.live.clone();
                self.backward(inner, pass);
            }
            pass.next -= 1;
            if let Some(local) = stmt.defines() {
                self.is_read[pass.next] = pass.live.set(self.number(local), false);
            }
            if !self.is_dead(pass.next) {
                self.step(stmt, pass);
            }
        }
    }

    fn step(&mut self, stmt: &Stmt, pass: &mut Pass) {
        let (continues, jump) = match stmt {
            Stmt::Let(..) | Stmt::Block(..) => (true, None),
            Stmt::Call { dest, handler, .. } => (*dest != Dest::Tail, *handler),
            Stmt::Require(_, _, label) => (true, Some(*label)),
            Stmt::Break(label) => (false, Some(*label)),
            Stmt::Raise(_, handler) => (false, *handler),
            Stmt::Return(_) | Stmt::Loop(_) => (false, None),
        };
        if !continues {
            pass.live.0.clear();
        }
        if let Some(label) = jump {
            pass.live.include(&pass.after_label[label.0]);
        }
        if let Stmt::Loop(_) = stmt {
            (0..pass.captures).for_each(|capture| _ = pass.live.set(capture, true));
        }
        for local in stmt.atoms().iter().filter_map(|atom| atom.local()) {
            let number = self.number(local);
            if !pass.live.set(number, true) {
                self.dying[pass.next].push(number);
            }
        }
    }
}
