//! Prunes a failing program until no one part can go.

use std::collections::BTreeSet;

use crate::generator::Recipe;

/// What the shrinker needs to know of a program.
pub struct Outline {
    /// The parts that can be pruned, in the order in which to try them.
    pub parts: Vec<u64>,
    pub bytes: usize,
}

impl Recipe {
    pub(crate) fn outline(&self) -> Outline {
        let program = self.generate();
        Outline {
            bytes: program.text().len(),
            parts: program.parts,
        }
    }
}

/// Shrinks an ML5 program. `fails` judges up to `batch` recipes at once, since one run of rustc costs
/// much the same for several.
pub fn shrink(recipe: Recipe, batch: usize, fails: impl FnMut(&[Recipe]) -> Vec<bool>) -> Recipe {
    shrink_by(Recipe::outline, recipe, batch, fails)
}

pub(crate) fn shrink_by(
    outline: fn(&Recipe) -> Outline,
    mut recipe: Recipe,
    batch: usize,
    mut fails: impl FnMut(&[Recipe]) -> Vec<bool>,
) -> Recipe {
    let mut needed = BTreeSet::new();
    loop {
        let untried = outline(&recipe)
            .parts
            .into_iter()
            .filter(|part| !needed.contains(part));
        let parts = Vec::from_iter(untried.take(batch));
        if parts.is_empty() {
            return recipe;
        }
        let without = |parts: &[u64]| Recipe {
            seed: recipe.seed,
            pruned: recipe.pruned.iter().chain(parts).copied().collect(),
        };
        let verdicts = fails(&Vec::from_iter(parts.chunks(1).map(without)));
        let mut spare = Vec::new();
        for (part, still_fails) in parts.into_iter().zip(verdicts) {
            if still_fails {
                spare.push(part);
            } else {
                needed.insert(part);
            }
        }
        // Parts that can each go can usually go together.
        let together = without(&spare);
        recipe = if spare.len() < 2 || fails(std::slice::from_ref(&together))[0] {
            together
        } else {
            let smallest = spare
                .chunks(1)
                .map(without)
                .min_by_key(|it| outline(it).bytes);
            smallest.unwrap_or(together)
        };
    }
}
