//! The state of an application while it is written: its text so far, and what that text must report.

use std::collections::BTreeSet;
use std::rc::Rc;

use fastrand::Rng;
use ml5_harness::User;

use super::types::{Definition, Notation, Type};
use super::values::Value;
use crate::batch::Source;
use crate::generator::Recipe;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum World {
    Client,
    Server,
    Db,
}

impl World {
    pub const ALL: [World; 3] = [World::Client, World::Server, World::Db];
    pub const REMOTE: [World; 2] = [World::Server, World::Db];
}

/// `{world}` is a world's name in ML5, and `{world:?}` its marker type in Rust.
impl std::fmt::Display for World {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// An expression, with the value that it must have.
#[derive(Clone)]
pub struct Term {
    pub text: String,
    pub ty: Type,
    pub value: Value,
}

impl Term {
    /// Another expression with the same type and value.
    pub fn written(&self, text: String) -> Term {
        Term {
            text,
            ..self.clone()
        }
    }
}

/// The name under which a form is counted, its weight in a random choice, and the form itself.
pub type Form<F> = (&'static str, u32, F);

pub struct Writer {
    pub random: Rng,
    pruned: BTreeSet<u64>,
    pub parts: Vec<u64>,
    pub reached: BTreeSet<&'static str>,
    names: u32,
    pub definitions: Vec<Rc<Definition>>,
    /// Whether the derived types are in the library crate, so that its items can mention them.
    pub has_library_types: bool,
    /// The items of both crates.
    pub items: Source,
    /// The statements of the application's `run` function.
    pub statements: String,
    pub report: Vec<String>,
    pub computation: Computation,
}

/// What is known of the computation that is being written.
pub struct Computation {
    pub user: User,
    /// The paths that its block must `use`.
    pub imports: Vec<String>,
    /// The lines that its calls must add to the report.
    pub calls: Vec<String>,
    pub is_concurrent: bool,
}

impl Computation {
    pub fn of(user: User) -> Computation {
        Computation {
            user,
            imports: Vec::new(),
            calls: Vec::new(),
            is_concurrent: false,
        }
    }
}

impl Writer {
    pub fn new(recipe: &Recipe) -> Writer {
        let mut random = Rng::with_seed(recipe.seed);
        Writer {
            has_library_types: random.bool(),
            random,
            pruned: recipe.pruned.clone(),
            parts: Vec::new(),
            reached: BTreeSet::new(),
            names: 0,
            definitions: Vec::new(),
            items: Source::default(),
            statements: String::new(),
            report: Vec::new(),
            computation: Computation::of(User::Ann),
        }
    }

    /// Writes a part unless it is pruned. It has random numbers of its own, so others do not change.
    pub fn part<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let id = self.random.u64(..);
        if self.pruned.contains(&id) {
            return None;
        }
        self.parts.push(id);
        let outer = std::mem::replace(&mut self.random, Rng::with_seed(id));
        let written = write(self);
        self.random = outer;
        Some(written)
    }

    /// Tries random forms until one applies, and counts that one. One of them must always apply.
    pub fn any_form<F, T>(
        &mut self,
        forms: &[Form<F>],
        mut attempt: impl FnMut(&mut Self, &F) -> Option<T>,
    ) -> T {
        let weighted = forms
            .iter()
            .flat_map(|form| std::iter::repeat_n(form, form.1 as usize));
        let weighted = Vec::from_iter(weighted);
        loop {
            let (name, _, form) = self.pick(&weighted);
            if let Some(written) = attempt(self, form) {
                self.reached.insert(name);
                return written;
            }
        }
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(..100) < percent
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    pub fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    pub fn statement(&mut self, text: &str) {
        self.statements += &format!("    {text}\n");
    }

    /// Expects `function` to see `term` at this computation's node of `world`.
    pub fn expect_call(&mut self, world: World, function: &str, term: &Term) {
        let node = match world {
            World::Client => format!("{:?}", self.computation.user),
            _ => world.to_string(),
        };
        let seen = term.value.spell(&term.ty, Notation::Debug);
        self.computation
            .calls
            .push(format!("{node} {function} {seen}"));
    }

    /// An expression block, with the imports that have been gathered for it.
    pub fn block(&mut self, body: &str) -> String {
        let imports = std::mem::take(&mut self.computation.imports);
        format!(
            "ml5! {{ @client {}\n        {body}\n    }}",
            self.uses(imports, body)
        )
    }

    /// The `use` lines for these paths, and for the derived types that `body` needs.
    pub fn uses(&self, mut paths: Vec<String>, body: &str) -> String {
        let is_mentioned = |definition: &&Rc<Definition>| body.contains(&definition.name);
        paths.extend(
            self.definitions
                .iter()
                .filter(is_mentioned)
                .map(|it| it.name.clone()),
        );
        paths.iter().map(|path| format!("use {path}; ")).collect()
    }

    /// Ends the computation. Gives a Rust expression that runs `io` and has its `Result`.
    pub fn run(&mut self, io: &str) -> String {
        let next = Computation::of(self.computation.user);
        let Computation {
            user,
            mut calls,
            is_concurrent,
            ..
        } = std::mem::replace(&mut self.computation, next);
        let method = if is_concurrent {
            calls.sort();
            "run_concurrent"
        } else {
            "run"
        };
        self.report.extend(calls);
        format!("network.{method}(User::{user:?}, {io}).await")
    }

    /// Runs `io` and reports its result. Gives the Rust variable that holds it.
    pub fn run_for(&mut self, io: &str, ty: Type, value: Value) -> Term {
        let (text, run) = (self.name("result"), self.run(io));
        self.statement(&format!("let {text}: {} = {run}?;", ty.rust()));
        self.statement(&format!("network.note(&{text});"));
        let value = value.through_rust(&ty);
        self.report
            .push(format!("result {}", value.spell(&ty, Notation::Debug)));
        Term { text, ty, value }
    }

    /// Runs a block whose body is `term`.
    pub fn run_block(&mut self, term: &Term) -> Term {
        let block = self.block(&format!("({} : {})", term.text, term.ty.ml5()));
        self.run_for(&block, term.ty.as_result(), term.value.clone())
    }

    /// A copy of a Rust variable, for a block to capture. Gives the ML5 expression for it.
    pub fn capture(&mut self, variable: &Term) -> Term {
        let name = self.name("local");
        self.statement(&format!("let {name} = {}.clone();", variable.text));
        variable.written(format!("({name} : {})", variable.ty.ml5()))
    }
}
