//! One comparison.

use std::fmt;

/// What the ratio of ml5's figure to the baseline's should be.
#[derive(Clone, Copy)]
pub enum Goal {
    AtMost(f64),
    AtLeast(f64),
}

pub struct Row {
    pub work: String,
    pub ours: f64,
    pub against: String,
    pub baseline: f64,
    pub unit: String,
    pub goal: Goal,
}

impl Row {
    pub fn new(work: &str, ours: f64, against: &str, baseline: f64, unit: &str, goal: Goal) -> Row {
        Row {
            work: work.into(),
            ours,
            against: against.into(),
            baseline,
            unit: unit.into(),
            goal,
        }
    }

    pub fn ratio(&self) -> f64 {
        self.ours / self.baseline
    }

    pub fn is_met(&self) -> bool {
        match self.goal {
            Goal::AtMost(most) => self.ratio() <= most,
            Goal::AtLeast(least) => self.ratio() >= least,
        }
    }

    /// A figure to three significant digits, with the unit.
    pub fn show(&self, figure: f64) -> String {
        let decimals = [100.0, 10.0, 1.0]
            .iter()
            .filter(|&&bound| figure < bound)
            .count();
        format!("{figure:.decimals$} {}", self.unit)
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Goal::AtMost(most) => write!(f, "≤ {most}"),
            Goal::AtLeast(least) => write!(f, "≥ {least}"),
        }
    }
}
