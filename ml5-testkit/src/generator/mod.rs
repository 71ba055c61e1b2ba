//! Makes the source text of well-typed programs, working back from the type that is wanted.
//!
//! Each part of a program draws from a random stream of its own, so one part can be pruned without
//! disturbing the rest. Every expression is written as an atom, in parentheses if need be.

mod consumers;
mod containers;
mod declarations;
mod early_exit;
mod expressions;
mod functions;
mod patterns;
mod scope;
mod statics;
mod types;
mod values;

use std::collections::BTreeSet;

use fastrand::Rng;
use ml5_compiler::types::{Type, TypeDefs, World};

use crate::evaluator::START;
use scope::Scope;

/// All that is needed to make a program again.
#[derive(Clone, Debug, Default)]
pub struct Recipe {
    pub seed: u64,
    /// The parts that are left out, or made as small as their types allow.
    pub pruned: BTreeSet<u64>,
}

pub struct Generated {
    /// Declarations that can stand in a block of their own.
    pub library: Vec<Declaration>,
    /// An expression of type `int` at the client.
    pub main: String,
    /// The parts that can be pruned, outermost first.
    pub parts: Vec<u64>,
    pub forms: Vec<&'static str>,
}

pub struct Declaration {
    pub text: String,
    pub names: Vec<String>,
}

impl Declaration {
    /// Its text with `pub`, which in a `local` goes after the one `in` that starts a line.
    pub fn exported(&self) -> String {
        match self
            .text
            .split_once("\nin ")
            .filter(|_| self.text.starts_with("local "))
        {
            Some((hidden, visible)) => format!("{hidden}\nin pub {visible}"),
            None => format!("pub {}", self.text),
        }
    }
}

impl Generated {
    /// The program as one expression, or as declarations if it has a `static fun`.
    pub fn text(&self) -> String {
        let library: String = self
            .library
            .iter()
            .map(|declaration| format!("{}\n", declaration.text))
            .collect();
        let main = &self.main;
        match self.library.iter().any(|it| it.text.starts_with("static ")) {
            true => format!("{library}pub fun {START} () = (from client get ({main} : int))"),
            false => format!("( let {library} in {main} end : int )"),
        }
    }
}

impl Recipe {
    pub fn new(seed: u64) -> Recipe {
        Recipe {
            seed,
            pruned: BTreeSet::new(),
        }
    }

    pub fn generate(&self) -> Generated {
        let mut generator = Generator {
            random: Rng::with_seed(self.seed),
            pruned: self.pruned.clone(),
            parts: Vec::new(),
            forms: Vec::new(),
            names: 0,
            scope: Scope::initial(),
            definitions: types::builtin_definitions(),
        };
        let site = Site {
            world: World::Named("client".into()),
            size: generator.pick(&[2, 3, 3, 4, 4, 5, 8]),
        };
        let library = generator.library(&site);
        let main = generator.main(&site);
        Generated {
            library,
            main,
            parts: generator.parts,
            forms: generator.forms,
        }
    }
}

/// The name of every form that the generator knows.
pub fn all_forms() -> Vec<&'static str> {
    let goals = values::FORMS
        .iter()
        .chain(expressions::FORMS)
        .map(|form| form.0);
    let declarations = declarations::VALUE_FORMS
        .iter()
        .chain(declarations::EFFECT_FORMS)
        .chain(statics::FORMS)
        .map(|form| form.0);
    goals
        .chain(declarations)
        .chain(consumers::FORMS.iter().map(|form| form.0))
        .chain(VARIANTS)
        .collect()
}

/// Choices within a form that matter enough to be counted.
const VARIANTS: [&str; 28] = [
    "exception ... and",
    "exception E = F",
    "valid static fun",
    "use of a map",
    "use of an array",
    "Promise.await",
    "Channel.receive",
    "wait for a promise",
    "wait for a channel",
    "ref pattern",
    "let as a value",
    "? under a get",
    "? under while",
    "? under handle",
    "x : t as p",
    "selection with a dot",
    "sham",
    "fn <w>",
    "valid function",
    "function for another world",
    "polymorphic function",
    "function of an address",
    "recursion",
    "mutual recursion",
    "clauses",
    "partial application",
    "closure stored in a remote reference",
    "resource",
];

/// A name, a weight, and a way to write some `G`, which gives up if it does not apply.
type Form<G, T = String> = (
    &'static str,
    u32,
    fn(&mut Generator, &G, &Site) -> Option<T>,
);

/// The world that a term is for, and how large it may be.
#[derive(Clone)]
struct Site {
    world: World,
    size: u32,
}

impl Site {
    fn smaller(&self) -> Site {
        Site {
            world: self.world.clone(),
            size: self.size / 2,
        }
    }

    fn at(&self, world: &World) -> Site {
        Site {
            world: world.clone(),
            size: self.size,
        }
    }
}

struct Generator {
    random: Rng,
    pruned: BTreeSet<u64>,
    parts: Vec<u64>,
    forms: Vec<&'static str>,
    names: u32,
    scope: Scope,
    definitions: TypeDefs,
}

impl Generator {
    /// Makes a part that can be pruned, in which case its size is zero.
    fn part<T>(&mut self, site: &Site, make: impl FnOnce(&mut Self, &Site) -> T) -> T {
        let id = self.random.u64(..);
        let size = if self.pruned.contains(&id) {
            0
        } else {
            site.size
        };
        self.parts.extend((size > 0).then_some(id));
        let outer = std::mem::replace(&mut self.random, Rng::with_seed(id));
        let made = make(
            self,
            &Site {
                world: site.world.clone(),
                size,
            },
        );
        self.random = outer;
        made
    }

    /// Tries the forms in a random order that respects their weights.
    fn any_form<G, T>(&mut self, forms: &[Form<G, T>], goal: &G, site: &Site) -> Option<T> {
        let mut order: Vec<(f64, &Form<G, T>)> = forms
            .iter()
            .map(|form| (self.random.f64().powf(1.0 / f64::from(form.1)), form))
            .collect();
        order.sort_by(|left, right| right.0.total_cmp(&left.0));
        order.into_iter().find_map(|(_, (name, _, make))| {
            let (forms, parts) = (self.forms.len(), self.parts.len());
            self.forms.push(name);
            let made = make(self, goal, site);
            if made.is_none() {
                self.forms.truncate(forms);
                self.parts.truncate(parts);
            }
            made
        })
    }

    fn variant(&mut self, applies: bool, name: &'static str) {
        assert!(
            VARIANTS.contains(&name),
            "`{name}` is missing from the list of variants"
        );
        self.forms.extend(applies.then_some(name));
    }

    fn scoped<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let made = make(self);
        self.scope = outer;
        made
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(..100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn number(&mut self) -> u32 {
        self.names += 1;
        self.names
    }

    fn name(&mut self, prefix: &str) -> String {
        format!("{prefix}{}", self.number())
    }

    /// `None` if the type mentions something that has no name here.
    fn ascribed(&self, term: &str, ty: &Type) -> Option<String> {
        Some(format!("({term} : {})", self.scope.show(ty)?))
    }

    fn maybe_ascribed(&mut self, term: &str, ty: &Type) -> String {
        self.chance(30)
            .then(|| self.ascribed(term, ty))
            .flatten()
            .unwrap_or_else(|| term.into())
    }
}
