//! One comparison.

use std::fmt;

/// What the ratio of ml5's figure to the baseline's should be.
#[derive(Clone, Copy)]
pub enum Goal {
    AtMost(f64),
    AtLeast(f64),
    /// A time that is shown only for scale.
    Unset,
}

/// A figure is `None` if the work failed.
pub struct Row {
    pub work: String,
    pub ours: Option<f64>,
    pub against: String,
    pub baseline: Option<f64>,
    pub unit: String,
    pub goal: Goal,
}

impl Row {
    pub fn new(
        work: &str,
        ours: impl Into<Option<f64>>,
        against: &str,
        baseline: impl Into<Option<f64>>,
        unit: &str,
        goal: Goal,
    ) -> Row {
        Row {
            work: work.into(),
            ours: ours.into(),
            against: against.into(),
            baseline: baseline.into(),
            unit: unit.into(),
            goal,
        }
    }

    pub fn ratio(&self) -> Option<f64> {
        Some(self.ours? / self.baseline?)
    }

    pub fn verdict(&self) -> &'static str {
        match (self.ratio(), self.goal) {
            (None, _) => "**failed**",
            (_, Goal::Unset) => "",
            (Some(ratio), Goal::AtMost(most)) if ratio <= most => "yes",
            (Some(ratio), Goal::AtLeast(least)) if ratio >= least => "yes",
            _ => "**no**",
        }
    }

    /// A figure to three significant digits, with the unit.
    pub fn show(&self, figure: Option<f64>) -> String {
        let Some(figure) = figure else {
            return "failed".into();
        };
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
            Goal::Unset => Ok(()),
        }
    }
}
