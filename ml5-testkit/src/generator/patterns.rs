//! Lists of patterns that cover a type, with no pattern that cannot be reached.

use ml5_compiler::types::{Base, Constructor, Type, World};

use super::Generator;
use super::containers::container;
use super::scope::Subject;
use crate::algebra::constructors;

/// Patterns side by side, and the variables that they bind.
#[derive(Clone, Default)]
pub struct Row {
    pub patterns: Vec<String>,
    pub variables: Vec<Subject>,
}

impl Row {
    fn of(pattern: impl Into<String>) -> Row {
        Row {
            patterns: vec![pattern.into()],
            variables: Vec::new(),
        }
    }

    pub fn join(self, write: impl FnOnce(&[String]) -> String) -> Row {
        Row {
            patterns: vec![write(&self.patterns)],
            variables: self.variables,
        }
    }
}

impl Generator {
    /// `p => e | ...` for a value at `home`. `body` is given each pattern's variables.
    pub(super) fn arms(
        &mut self,
        ty: &Type,
        home: &World,
        body: impl FnMut(&mut Self, &[Subject]) -> String,
    ) -> String {
        let most = self.pick(&[1, 1, 2, 4]);
        let rows = self.patterns(ty, home, most);
        self.clauses(rows, "=>", body)
    }

    pub(super) fn clauses(
        &mut self,
        rows: Vec<Row>,
        arrow: &str,
        mut body: impl FnMut(&mut Self, &[Subject]) -> String,
    ) -> String {
        let clause = |row: Row| {
            self.scoped(|this| {
                row.variables
                    .iter()
                    .for_each(|variable| this.bind(variable));
                format!(
                    "{} {arrow} {}",
                    row.patterns.join(" "),
                    body(this, &row.variables)
                )
            })
        };
        rows.into_iter()
            .map(clause)
            .collect::<Vec<String>>()
            .join(" | ")
    }

    /// At most `most` rows, which together match every sequence of values of these types.
    pub(super) fn rows(&mut self, types: &[Type], home: &World, most: usize) -> Vec<Row> {
        types.iter().fold(vec![Row::default()], |rows, ty| {
            let column = self.patterns(ty, home, most / rows.len());
            let extend = |row: &Row, last: &Row| Row {
                patterns: [&*row.patterns, &last.patterns].concat(),
                variables: [&*row.variables, &last.variables].concat(),
            };
            rows.iter()
                .flat_map(|row| column.iter().map(move |last| extend(row, last)))
                .collect()
        })
    }

    pub(super) fn patterns(&mut self, ty: &Type, home: &World, most: usize) -> Vec<Row> {
        let whole = Subject::new(self.name("x"), ty, home);
        match self
            .chance(70)
            .then(|| self.split(ty, home, most))
            .flatten()
        {
            Some(mut rows) if self.chance(12) => {
                let shown = self.scope.show(ty).filter(|_| self.chance(40));
                self.variant(shown.is_some(), "x : t as p");
                let stated = shown.map_or(String::new(), |shown| format!(" : {shown}"));
                rows[0].patterns[0] =
                    format!("({}{stated} as {})", whole.text, rows[0].patterns[0]);
                rows[0].variables.push(whole);
                rows
            }
            Some(rows) => rows,
            None if matches!(ty, Type::Base(_)) && self.chance(15) => vec![Row::of("_")],
            None => {
                vec![Row {
                    patterns: vec![self.maybe_ascribed(&whole.text, ty)],
                    variables: vec![whole],
                }]
            }
        }
    }

    /// Patterns that look inside the value.
    pub(super) fn split(&mut self, ty: &Type, home: &World, most: usize) -> Option<Vec<Row>> {
        let joined = |rows: Vec<Row>, write: &dyn Fn(&[String]) -> String| -> Vec<Row> {
            rows.into_iter().map(|row| row.join(write)).collect()
        };
        let mut rows = match ty {
            Type::Base(Base::Unit) => return Some(vec![Row::of("()")]),
            Type::Tuple(items) => {
                return Some(joined(self.rows(items, home, most), &|items| {
                    format!("({})", items.join(", "))
                }));
            }
            Type::Record(fields) => {
                let types: Vec<Type> = ty.children().into_iter().cloned().collect();
                return Some(joined(self.rows(&types, home, most), &|items| {
                    let fields = fields
                        .iter()
                        .zip(items)
                        .rev()
                        .map(|((label, _), item)| format!("{label} = {item}"));
                    format!("{{ {} }}", fields.collect::<Vec<String>>().join(", "))
                }));
            }
            _ if most < 2 || container(ty).is_some() => return None,
            Type::Base(Base::Exn) => {
                let (name, payload) = self.pick(&self.scope.exceptions.clone());
                self.constructed(&name, payload.as_slice(), home, most - 1)
            }
            Type::Base(base @ (Base::Bool | Base::Int | Base::Char | Base::String)) => {
                vec![Row::of(self.constant(*base)?)]
            }
            _ => {
                let all = constructors(ty, &self.definitions);
                if (1..=most).contains(&all.len()) {
                    let each = |it: &Constructor| {
                        self.constructed(&it.name, &it.fields, home, most / all.len())
                    };
                    return Some(all.iter().flat_map(each).collect());
                }
                self.constructed(&all.last()?.name, &all.last()?.fields, home, most - 1)
            }
        };
        rows.extend(self.patterns(ty, home, 1));
        Some(rows)
    }

    pub(super) fn constructed(
        &mut self,
        name: &str,
        fields: &[Type],
        home: &World,
        most: usize,
    ) -> Vec<Row> {
        let rows = match (name, fields) {
            (_, []) => return vec![Row::of(name)],
            ("::", _) => self.rows(fields, home, most),
            _ => self.patterns(&Type::product(fields), home, most),
        };
        let write = |parts: &[String]| match parts {
            [head, tail] => format!("({head} :: {tail})"),
            _ => format!("({name} {})", parts[0]),
        };
        rows.into_iter().map(|row| row.join(write)).collect()
    }
}
