//! Watching a process's resident memory, on Linux.

use std::error::Error;

/// What an allocator may still wander by once it is warm.
const ALLOWED_GROWTH_KIB: u64 = 1024;

pub struct Watch {
    name: &'static str,
    process: u32,
    samples_kib: Vec<u64>,
}

impl Watch {
    pub fn new(name: &'static str, process: u32) -> Watch {
        Watch {
            name,
            process,
            samples_kib: Vec::new(),
        }
    }

    pub fn sample(&mut self) -> Result<(), Box<dyn Error>> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process))?;
        let field = status
            .lines()
            .find_map(|line| line.strip_prefix("RssAnon:"));
        let field = field.ok_or_else(|| format!("the {} has died", self.name))?;
        self.samples_kib
            .push(field.trim_end_matches("kB").trim().parse()?);
        Ok(())
    }

    /// Prints the median of each quarter of the run. The first is for warming up, and the last is held to the second.
    pub fn judge(&self) -> Option<String> {
        let count = self.samples_kib.len();
        let medians = [0, 1, 2, 3].map(|quarter| {
            let mut samples =
                self.samples_kib[count * quarter / 4..count * (quarter + 1) / 4].to_vec();
            samples.sort_unstable();
            samples.get(samples.len() / 2).copied().unwrap_or_default()
        });
        println!("{:>8}: {medians:?} KiB in each quarter", self.name);
        let growth = medians[3].saturating_sub(medians[1]);
        (growth > ALLOWED_GROWTH_KIB).then(|| format!("the {} grew by {growth} KiB", self.name))
    }
}
