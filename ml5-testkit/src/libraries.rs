//! Builds the libraries that generated programs link to: `ml5`, from any checkout, and the harness.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use serde_json::Value;

const HARNESS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/harness");

/// Builds them and links them into `directory`, so that a later build does not disturb a long run.
/// Gives the arguments with which rustc finds them there.
pub fn build(checkout: Option<&Path>, directory: &Path) -> io::Result<Vec<String>> {
    let package = match checkout {
        Some(checkout) => harness_for(&checkout.canonicalize()?)?,
        None => HARNESS.into(),
    };
    let built = Command::new(env!("CARGO"))
        .args(["build", "--lib", "--message-format=json-render-diagnostics"])
        .args((!cfg!(debug_assertions)).then_some("--release"))
        .current_dir(package)
        .output()?;
    if !built.status.success() {
        return Err(io::Error::other(String::from_utf8_lossy(&built.stderr)));
    }
    let mut arguments = vec!["-Ldependency=.".into()];
    for line in String::from_utf8_lossy(&built.stdout).lines() {
        let message: Value = serde_json::from_str(line)?;
        if message["target"]["kind"][0] == "custom-build" {
            continue;
        }
        let files = message["filenames"].as_array().into_iter().flatten();
        for file in files.filter_map(Value::as_str) {
            let link = directory.join(Path::new(file).file_name().unwrap_or_default());
            fs::hard_link(file, &link).or_else(|_| fs::copy(file, &link).map(drop))?;
            if let Some(name @ ("ml5" | "ml5_harness")) = message["target"]["name"].as_str()
                && file.ends_with(".rlib")
            {
                arguments.push(format!("--extern={name}={}", link.display()));
            }
        }
    }
    Ok(arguments)
}

/// Writes a package that has this checkout's harness and another's `ml5`. Nothing is written there.
fn harness_for(checkout: &Path) -> io::Result<PathBuf> {
    let package = env::current_exe()?.with_file_name("other-checkout");
    let own = fs::read_to_string(Path::new(HARNESS).join("Cargo.toml"))?;
    let tokio = own
        .lines()
        .find(|line| line.starts_with("tokio"))
        .unwrap_or_default();
    let source = Path::new(HARNESS).join("src/lib.rs");
    let manifest = format!(
        r#"[workspace]

[package]
name = "ml5-harness"
edition = "2024"

[lib]
path = {source:?}

[dependencies]
ml5 = {{ path = {checkout:?}, default-features = false, features = ["tcp"] }}
{tokio}

[profile.dev]
debug = false
"#
    );
    fs::create_dir_all(&package)?;
    fs::write(package.join("Cargo.toml"), manifest)?;
    fs::copy(checkout.join("Cargo.lock"), package.join("Cargo.lock"))?;
    Ok(package)
}
