//! Prunes a failing program until no one part can go.

use std::collections::BTreeSet;

use crate::generator::Recipe;

/// `fails` judges up to `batch` recipes at once, since one run of rustc costs much the same for several.
pub fn shrink(
    mut recipe: Recipe,
    batch: usize,
    mut fails: impl FnMut(&[Recipe]) -> Vec<bool>,
) -> Recipe {
    let length = |recipe: &Recipe| recipe.generate().text().len();
    let mut needed: BTreeSet<u64> = BTreeSet::new();
    loop {
        let untried = recipe
            .generate()
            .parts
            .into_iter()
            .filter(|part| !needed.contains(part));
        let parts: Vec<u64> = untried.take(batch).collect();
        if parts.is_empty() {
            return recipe;
        }
        let without = |part: &u64| Recipe {
            seed: recipe.seed,
            pruned: &recipe.pruned | &BTreeSet::from([*part]),
        };
        let candidates: Vec<Recipe> = parts.iter().map(without).collect();
        let verdicts = fails(&candidates);
        needed.extend(
            parts
                .iter()
                .zip(&verdicts)
                .filter(|(_, fails)| !**fails)
                .map(|(part, _)| part),
        );
        let failing = candidates
            .into_iter()
            .zip(verdicts)
            .filter(|(_, fails)| *fails);
        recipe = failing
            .map(|(candidate, _)| candidate)
            .min_by_key(length)
            .unwrap_or(recipe);
    }
}
