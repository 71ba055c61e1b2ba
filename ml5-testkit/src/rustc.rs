//! Compiles many programs into one binary with the real macro, and runs it.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs};

/// A directory with the built libraries that a batch links to.
pub struct Workshop {
    directory: PathBuf,
    externs: Vec<String>,
}

impl Workshop {
    /// The libraries are linked into the directory, so a later build does not disturb a long run.
    pub fn new() -> Result<Workshop, String> {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--lib", "--message-format=json-render-diagnostics"]);
        cargo
            .args((!cfg!(debug_assertions)).then_some("--release"))
            .current_dir(env!("CARGO_MANIFEST_DIR"));
        let messages = succeed(&mut cargo)?;
        let binary = env::current_exe().map_err(|error| error.to_string())?;
        let mut workshop = Workshop {
            directory: binary.with_file_name(format!("batch-{}", std::process::id())),
            externs: Vec::new(),
        };
        fs::create_dir_all(&workshop.directory).map_err(|error| error.to_string())?;
        for message in messages
            .lines()
            .filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok())
        {
            let files = message["filenames"]
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(|file| file.as_str());
            for file in files.filter(|_| message["target"]["kind"][0] != "custom-build") {
                let link = workshop
                    .directory
                    .join(Path::new(file).file_name().unwrap_or_default());
                let _ = fs::hard_link(file, &link);
                if let Some(name @ ("ml5" | "ml5_testkit")) = message["target"]["name"].as_str()
                    && file.ends_with(".rlib")
                {
                    workshop
                        .externs
                        .push(format!("--extern={name}={}", link.display()));
                }
            }
        }
        Ok(workshop)
    }

    /// Each module has a function `program`. Gives their reports, or what rustc or the binary printed.
    pub fn run(&self, modules: &[&str]) -> Result<Vec<String>, String> {
        let numbered = || modules.iter().enumerate();
        let items: String = numbered()
            .map(|(index, items)| format!("pub mod m{index} {{\n{items}\n}}\n"))
            .collect();
        let programs: String = numbered()
            .map(|(index, _)| format!("m{index}::program, "))
            .collect();
        let source = format!(
            "#![deny(warnings)]\n#![allow(deprecated, unused_imports, unused_must_use, unused_variables)]\n{items}fn main() {{ ml5_testkit::run_all(&[{programs}]) }}\n"
        );
        fs::write(self.directory.join("batch.rs"), source).map_err(|error| error.to_string())?;
        let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()));
        rustc
            .args([
                "batch.rs",
                "--edition=2024",
                "-Ldependency=.",
                "-Cstrip=symbols",
                "-Cpanic=abort",
            ])
            .args(&self.externs);
        succeed(
            rustc
                .env_remove("CARGO_MANIFEST_DIR")
                .current_dir(&self.directory),
        )?;
        Ok(succeed(&mut Command::new(self.directory.join("batch")))?
            .lines()
            .map(String::from)
            .collect())
    }
}

impl Drop for Workshop {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.directory);
    }
}

fn succeed(command: &mut Command) -> Result<String, String> {
    let Output {
        status,
        stdout,
        stderr,
    } = command
        .output()
        .map_err(|error| format!("{command:?}: {error}"))?;
    if status.success() {
        return Ok(String::from_utf8_lossy(&stdout).into());
    }
    let complaint: String = String::from_utf8_lossy(&stderr)
        .chars()
        .take(3000)
        .collect();
    Err(format!(
        "{:?} ended with {status}\n{complaint}",
        command.get_program()
    ))
}
