//! Compiles many programs into one binary with the real macros, and runs it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{env, fs, io};

use crate::libraries;

/// Stands in a program's text for the name of its module, which depends on its place in a batch.
pub const THIS_MODULE: &str = "this_module";

/// How much of rustc's or a crash's output is kept for one program.
const MOST_COMPLAINT_CHARS: usize = 3000;

/// Random programs earn the warnings that blocks give on purpose. Any other is a fault in the macros.
const LINTS: &str = "#![deny(warnings)]
#![allow(deprecated, unused_imports, unused_must_use, unused_variables)]";

/// A program: one module in the crate `library`, and one in the binary that depends on it.
#[derive(Clone, Default)]
pub struct Source {
    pub library: String,
    pub binary: String,
}

impl std::fmt::Display for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if !self.library.is_empty() {
            writeln!(f, "// library::{THIS_MODULE}\n{}", self.library)?;
        }
        write!(f, "// crate::{THIS_MODULE}\n{}", self.binary)
    }
}

/// How the binary's `main` runs a kind of program.
pub struct Entry {
    /// A function of the harness that takes all the programs.
    pub runner: &'static str,
    /// What it takes for one program, which is in [`THIS_MODULE`].
    pub program: &'static str,
}

/// The line that a program printed, or why it did not compile or finish.
pub type Report = Result<String, String>;

/// A temporary directory in which batches are built.
pub struct Builder {
    directory: PathBuf,
    link_arguments: Vec<String>,
}

impl Builder {
    /// Programs will use the `ml5` of `checkout`, or else this one.
    pub fn new(checkout: Option<&Path>) -> io::Result<Builder> {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let number = COUNT.fetch_add(1, Ordering::Relaxed);
        let name = format!("batch-{}-{number}", std::process::id());
        let mut builder = Builder {
            directory: env::current_exe()?.with_file_name(name),
            link_arguments: Vec::new(),
        };
        fs::create_dir_all(&builder.directory)?;
        builder.link_arguments = libraries::build(checkout, &builder.directory)?;
        Ok(builder)
    }

    /// Gives each program's report. Those that rustc refuses are left out, and the rest still run.
    pub(crate) fn run(&self, sources: &[&Source], entry: &Entry) -> io::Result<Vec<Report>> {
        let mut reports = vec![None; sources.len()];
        for (index, Source { library, binary }) in sources.iter().enumerate() {
            for (krate, text) in [("library", library), ("binary", binary)] {
                let file = self.directory.join(format!("{krate}_p{index}.rs"));
                fs::write(file, text.replace(THIS_MODULE, &format!("p{index}")))?;
            }
        }
        let mut remaining = Vec::from_iter(0..sources.len());
        while let Err(errors) = self.compile(&remaining, entry)? {
            let count = remaining.len();
            remaining.retain(|index| {
                reports[*index] = errors_about(*index, &errors).map(Err);
                reports[*index].is_none()
            });
            if remaining.len() == count {
                return Err(io::Error::other(errors));
            }
        }
        for (index, report) in remaining.iter().zip(self.execute(remaining.len())?) {
            reports[*index] = Some(report);
        }
        Ok(reports.into_iter().flatten().collect())
    }

    /// The inner error is what rustc printed.
    fn compile(&self, programs: &[usize], entry: &Entry) -> io::Result<Result<(), String>> {
        let each = |text: &str| -> String {
            let named = |index| text.replace(THIS_MODULE, &format!("p{index}"));
            programs.iter().map(named).collect()
        };
        let main = format!(
            "fn main() {{ ml5_harness::{}(&[{}]) }}",
            entry.runner,
            each(&format!("{}, ", entry.program))
        );
        let crates = [
            ("library", "--crate-type=rlib", ""),
            ("binary", "--extern=library=liblibrary.rlib", &main),
        ];
        for (name, option, rest) in crates {
            let modules = each(&format!(
                "#[path = \"{name}_{THIS_MODULE}.rs\"] pub mod {THIS_MODULE};\n"
            ));
            let root = format!("{name}.rs");
            fs::write(
                self.directory.join(&root),
                format!("{LINTS}\n{modules}{rest}\n"),
            )?;
            let rustc = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()))
                .args([
                    &root,
                    option,
                    "--edition=2024",
                    "-Cstrip=symbols",
                    "-Cpanic=abort",
                ])
                .args(&self.link_arguments)
                .env_remove("CARGO_MANIFEST_DIR")
                // The macros tell crates apart by what cargo calls them.
                .env("CARGO_CRATE_NAME", name)
                .current_dir(&self.directory)
                .output()?;
            if !rustc.status.success() {
                return Ok(Err(String::from_utf8_lossy(&rustc.stderr).into()));
            }
        }
        Ok(Ok(()))
    }

    /// Starts the binary again after each program that crashes it.
    fn execute(&self, count: usize) -> io::Result<Vec<Report>> {
        let mut reports = Vec::new();
        while reports.len() < count {
            let run = Command::new(self.directory.join("binary"))
                .arg(reports.len().to_string())
                .output()?;
            let lines = String::from_utf8_lossy(&run.stdout);
            reports.extend(lines.lines().map(|line| Ok(line.into())));
            if reports.len() < count {
                let complaint = abridged(&String::from_utf8_lossy(&run.stderr));
                reports.push(Err(format!("it ended with {}: {complaint}", run.status)));
            }
        }
        Ok(reports)
    }
}

impl Drop for Builder {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.directory);
    }
}

/// Those of rustc's errors that point into a program's files.
fn errors_about(index: usize, errors: &str) -> Option<String> {
    let file = format!("_p{index}.rs:");
    let own = Vec::from_iter(errors.split("\n\n").filter(|error| error.contains(&file)));
    (!own.is_empty()).then(|| format!("it does not compile: {}", abridged(&own.join("\n\n"))))
}

fn abridged(text: &str) -> String {
    text.chars().take(MOST_COMPLAINT_CHARS).collect()
}
