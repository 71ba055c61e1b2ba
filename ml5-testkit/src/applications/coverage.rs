//! Counts the applications that have each form, so that a form which is never written is noticed.

use std::fmt;

use super::writer::{Form, Writer};
use super::{application, disguises, items, namesakes, nodes, schema, steps, uses};
use crate::generator::Recipe;

/// Each form's name, with the number of applications that have it.
pub struct Coverage(Vec<(String, usize)>);

fn names<F>(forms: &[Form<F>]) -> Vec<&'static str> {
    forms.iter().map(|(name, ..)| *name).collect()
}

impl Coverage {
    pub fn of_applications(seeds: &[u64]) -> Coverage {
        let forms = [
            schema::VALUE_KINDS.into(),
            names(schema::DEFINITION_STYLES),
            names(items::FUNCTION_STYLES),
            names(items::PLACES),
            names(steps::STEPS),
            names(uses::USES),
            names(nodes::STEPS),
        ];
        Coverage::of(application, seeds, forms.concat().chunks(1))
    }

    /// Each kind of item is counted in each kind of scope.
    pub fn of_namesakes(seeds: &[u64]) -> Coverage {
        let pairs = |left: Vec<&'static str>, right: Vec<&'static str>| {
            Vec::from_iter(
                left.iter()
                    .flat_map(|one| right.iter().map(|other| [*one, *other])),
            )
        };
        let pairs = [
            pairs(names(namesakes::ITEMS), names(namesakes::SCOPES)),
            pairs(names(disguises::CARRIERS), names(disguises::PAYLOADS)),
        ]
        .concat();
        let spliced = names(namesakes::SPLICES);
        let wanted = pairs.iter().map(|pair| &pair[..]).chain(spliced.chunks(1));
        Coverage::of(super::namesakes, seeds, wanted)
    }

    /// Each of `wanted` lists forms that one application must have together.
    fn of<'a>(
        write: fn(&Recipe) -> Writer,
        seeds: &[u64],
        wanted: impl Iterator<Item = &'a [&'static str]>,
    ) -> Coverage {
        let reached = Vec::from_iter(seeds.iter().map(|seed| write(&Recipe::new(*seed)).reached));
        let count = |forms: &[&str]| {
            let with_all = reached
                .iter()
                .filter(|it| forms.iter().all(|form| it.contains(form)));
            (forms.join(" "), with_all.count())
        };
        Coverage(wanted.map(count).collect())
    }

    pub fn unreached(&self) -> Vec<&str> {
        let never = self.0.iter().filter(|(_, count)| *count == 0);
        never.map(|(name, _)| name.as_str()).collect()
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0
            .iter()
            .try_for_each(|(name, count)| writeln!(f, "{count:>12}  {name}"))
    }
}
