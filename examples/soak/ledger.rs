//! Comparing what each caller was told with what the workers ran.

use std::collections::HashMap;
use std::time::{Duration, Instant};

/// A call is judged this long after its caller heard, by when its worker has reported it.
pub const SETTLING: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Told {
    Answered,
    NotRun,
    MayHaveRun,
    /// The client left without waiting.
    Nothing,
}

#[derive(Default)]
struct Entry {
    runs: u32,
    told: Option<(Told, Instant)>,
}

/// It keeps only the calls that have yet to be judged, so its own memory is flat.
#[derive(Default)]
pub struct Ledger {
    open: HashMap<i64, Entry>,
    next_call: i64,
    /// How many calls have been judged, for each kind of [`Told`].
    pub totals: [u64; 4],
    pub faults: Vec<String>,
}

impl Ledger {
    pub fn begin(&mut self) -> i64 {
        self.next_call += 1;
        self.open.insert(self.next_call, Entry::default());
        self.next_call
    }

    pub fn ran(&mut self, call: i64) {
        match self.open.get_mut(&call) {
            Some(entry) => entry.runs += 1,
            None => self
                .faults
                .push(format!("call {call} ran long after its caller had heard")),
        }
    }

    pub fn told(&mut self, call: i64, told: Told) {
        self.open.entry(call).or_default().told = Some((told, Instant::now()));
    }

    pub fn unjudged(&self) -> usize {
        self.open.len()
    }

    pub fn judge(&mut self) {
        self.open.retain(|call, Entry { runs, told }| {
            let Some((told, _)) = told.filter(|(_, when)| when.elapsed() >= SETTLING) else {
                return true;
            };
            let allowed = match told {
                Told::Answered => 1..=1,
                Told::NotRun => 0..=0,
                Told::MayHaveRun | Told::Nothing => 0..=1,
            };
            if !allowed.contains(runs) {
                let fault =
                    format!("call {call} ran {runs} times, and its caller was told {told:?}");
                self.faults.push(fault);
            }
            self.totals[told as usize] += 1;
            false
        });
    }
}
