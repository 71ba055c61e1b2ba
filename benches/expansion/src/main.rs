//! How long rustc spends inside `ml5!` on a long block, with the macro unoptimized as cargo builds it.
//!
//! Prints `name, ours, baseline, unit` for each size, separated by tabs. The baseline of the first
//! is its goal, and that of the second is the first.

use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::Command;

const ROUNDS: usize = 9;

/// Twenty lines that use the language as an application would. Each copy has its own names, and
/// calls the one before.
const SECTION: &str = r#"
datatype shapeN = DotN | LineN of int | BoxN of { width : int, height : int }
exception MissingN of string
fun areaN DotN = 0
  | areaN (LineN _) = 0
  | areaN (BoxN { width, height }) = width * height
fun totalN shapes = foldl (fn (shape, sum) => sum + areaN shape) 0 shapes
fun findN key nil = raise MissingN key
  | findN key ((name, value) :: rest) = if name = key then value else findN key rest
fun describeN (name, count) = name ^ ": " ^ itos count
fun remoteN count =
  let
    put limit = count + 1
    leta cell = from server get hold (ref limit)
  in
    (from server get cell := !cell + totalN [LineN limit, BoxN { width = 2, height = limit }]);
    from server get !cell
  end
fun stepN count = size (describeN ("step", remoteN (stepM count)))
  + (findN "a" [("b", 1), ("a", count)] handle MissingN _ => 0)
"#;

fn program(lines: usize) -> String {
    let count = lines / (SECTION.lines().count() - 1);
    let sections = (1..=count).map(|index| {
        SECTION
            .trim()
            .replace('N', &index.to_string())
            .replace("stepM", &format!("step{}", index - 1))
    });
    let body = sections.collect::<Vec<String>>().join("\n");
    format!(
        "ml5::ml5! {{\nfun step0 count = count\n{body}\npub fun run (count : int) = step{count} count\n}}"
    )
}

/// The seconds that rustc reports for expanding macros, which include parsing what they produce.
fn expand(package: &Path, source: &str) -> Result<f64, Box<dyn Error>> {
    fs::write(package.join("src/lib.rs"), source)?;
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args([
        "rustc",
        "--quiet",
        "--profile=check",
        "--",
        "-Ztime-passes",
        "-Zno-analysis",
    ]);
    let output = cargo
        .env("RUSTC_BOOTSTRAP", "block")
        .current_dir(package)
        .output()?;
    let log: String = String::from_utf8_lossy(&output.stderr).into();
    let line = log
        .lines()
        .find(|line| line.ends_with("macro_expand_crate"));
    let seconds = line.and_then(|line| {
        line.strip_prefix("time:")?
            .split(';')
            .next()?
            .trim()
            .parse()
            .ok()
    });
    Ok(seconds.filter(|_| output.status.success()).ok_or(log)?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let ml5 = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .canonicalize()?;
    let package = std::env::temp_dir().join("ml5-expansion");
    fs::create_dir_all(package.join("src"))?;
    let manifest = format!(
        "[package]\nname = \"block\"\nedition = \"2024\"\n[workspace]\n[dependencies]\nml5.path = {ml5:?}\n"
    );
    fs::write(package.join("Cargo.toml"), manifest)?;
    let mut times: [Vec<f64>; 2] = Default::default();
    for _ in 0..ROUNDS {
        for (times, lines) in times.iter_mut().zip([1_000, 10_000]) {
            times.push(expand(&package, &program(lines))?);
        }
    }
    let [small, large] = times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    });
    println!("1,000 lines\t{small:.3}\t0.3\ts");
    println!("10,000 lines\t{large:.3}\t{small:.3}\ts");
    Ok(())
}
