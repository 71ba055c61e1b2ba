//! Each mistake in `mistakes/` gets the recorded errors, and following them gives the intended value.
//!
//! Blank lines separate the cases. A case is the code of a block at the client, and then:
//!
//! - `with x = e`: a Rust local, with the ML5 for its value
//! - `without f`: the block lacks a `use` for this function of `ml5_testkit::residents`
//! - `as advised: code`: what following the advice gives, where a message has no fix to apply
//! - `then: e`: the block is one of declarations instead, and this uses them
//! - `=> e`: the value that the mended block must have
//! - `| ...`: the errors, each after the code that it underlines
//!
//! The cases of a file whose name starts with `shop` also import the items of `shop.ml5`.

use std::fs;
use std::path::Path;

use ml5_compiler::interface::{Environment, Warning};
use ml5_testkit::{Stop, evaluate, residents, with_deep_stack};

use crate::reader::{Block, Message};
use crate::{hints, shop};

#[derive(Default)]
struct Case<'a> {
    /// The shop's imports, for a case that has them.
    shop: Option<&'a Environment>,
    code: String,
    locals: Vec<&'a str>,
    unimported: Vec<&'a str>,
    advised: Option<&'a str>,
    user: Option<&'a str>,
    value: &'a str,
    /// Its lines, without the recorded errors.
    lines: Vec<&'a str>,
}

impl<'a> Case<'a> {
    fn parse(text: &'a str) -> Case<'a> {
        let mut case = Case::default();
        for line in text.lines().filter(|line| !line.starts_with("| ")) {
            case.lines.push(line);
            if let Some(local) = line.strip_prefix("with ") {
                case.locals.push(local);
            } else if let Some(name) = line.strip_prefix("without ") {
                case.unimported.push(name);
            } else if let Some(code) = line.strip_prefix("as advised: ") {
                case.advised = Some(code);
            } else if let Some(user) = line.strip_prefix("then: ") {
                case.user = Some(user);
            } else if let Some(value) = line.strip_prefix("=> ") {
                case.value = value;
            } else if !line.starts_with("// ") {
                case.code += &format!("{line}\n");
            }
        }
        case
    }

    fn environment(&self, imports: &[String]) -> Environment {
        let mut environment = self.shop.cloned().unwrap_or_else(residents::environment);
        environment.enclosing_world = Some("client".into());
        let basis = imports
            .iter()
            .filter_map(|it| it.strip_prefix("ml5::basis::"));
        environment.basis = basis.map(|name| (name.into(), name.into())).collect();
        environment.imports.retain(|import| {
            let name = import.alias.to_string();
            !self.unimported.contains(&&*name) || imports.iter().any(|it| it.ends_with(&name))
        });
        environment
    }

    fn header(&self) -> &'static str {
        if self.user.is_some() { "" } else { "@client " }
    }

    fn messages(&self) -> Vec<Message> {
        let header = self.header();
        let block = format!("{header}{}", self.code);
        let errors = complaints(&block, &self.environment(&Block::of(&self.code).imports));
        let offset = |line: usize, column: usize| {
            let before = block.split_inclusive('\n').take(line - 1).map(str::len);
            before.sum::<usize>() + column - header.len()
        };
        let message = |(span, text): (_, String)| {
            let (start, end): (usize, usize) = span;
            Message::new(&self.code, start..end, text)
        };
        let located = errors.iter().map(|error| {
            let (start, end) = (error.span().start(), error.span().end());
            let span = (
                offset(start.line, start.column),
                offset(end.line, end.column),
            );
            (span, error.to_string())
        });
        located.map(message).collect()
    }

    /// What a block gets if it is too long to look for fixes in.
    fn unmended_errors(&self) -> Vec<String> {
        let block = format!("{}{}", self.header(), self.code).parse().unwrap();
        let errors = ml5_compiler::elaborate(block, &self.environment(&[])).err();
        errors.iter().flatten().map(ToString::to_string).collect()
    }

    /// Whether the block has the intended value. It must check and run.
    fn run(&self, Block { imports, code }: &Block) -> Result<bool, String> {
        let block = format!("{}{code}", self.header());
        if let Some(error) = complaints(&block, &self.environment(imports)).first() {
            return Err(format!("`{code}` is refused: {error}"));
        }
        let code = match self.user {
            Some(user) if code.contains("static ") => return self.run_with_state(code, user),
            Some(user) => &format!("let {} in {user} end", code.replace("pub ", "")),
            None => code,
        };
        // A call keeps each from being a value, which would be valid at every world.
        let locals = self
            .locals
            .iter()
            .filter_map(|local| local.split_once(" = "));
        let locals = locals.map(|(name, value)| format!("val {name} = (fn it => it) ({value}) "));
        let (locals, value) = (locals.collect::<String>(), self.value);
        let run = |program: String| {
            let program = match self.shop {
                Some(_) => format!("@client {}", shop::standalone(&program)),
                None => format!("@client {program}"),
            };
            let program =
                ml5_compiler::elaborate(program.parse().unwrap(), &self.environment(imports));
            let program =
                program.map_err(|errors| format!("`{code}` is refused: {}", errors[0]))?;
            match evaluate(&program) {
                Ok(trace) => trace
                    .result
                    .map_err(|name| format!("`{code}` raises {name}")),
                Err(Stop::Unsupported(name)) => Err(format!("the evaluator lacks `{name}`")),
                Err(_) => Err(format!("`{code}` goes wrong")),
            }
        };
        run(format!("let val _ = () {locals} in {code} end"))?;
        let comparison = format!(
            "let val _ = () {locals} in if (fn () => ({code})) () = ({value}) then 1 else 0 end"
        );
        Ok(run(comparison).is_ok_and(|result| result == "1"))
    }

    /// A `static fun` stands only in a block of declarations.
    fn run_with_state(&self, code: &str, user: &str) -> Result<bool, String> {
        let value = self.value;
        let mut block = format!("{code} pub fun start () = if ({user}) = ({value}) then 1 else 0");
        if self.shop.is_some() {
            block = shop::after_items(&block);
        }
        let program = ml5_compiler::elaborate(block.parse().unwrap(), &residents::environment());
        let program = program.map_err(|errors| format!("`{code}` is refused: {}", errors[0]))?;
        Ok(evaluate(&program).is_ok_and(|trace| trace.result.as_deref() == Ok("1")))
    }

    fn follow(&self, messages: &[Message]) -> Result<(), String> {
        let choices = messages
            .iter()
            .map(Message::fixes)
            .max()
            .ok_or("it has no error")?;
        let mut blocks = Vec::from_iter(self.advised.map(Block::of));
        for choice in 0..choices {
            blocks.push(Block::mended(&self.code, messages, choice)?);
        }
        let results: Vec<_> = blocks.iter().map(|block| self.run(block)).collect();
        // The macro cannot see what a Rust name is, so it offers a fix for each case, and one must suit.
        let is_open = !self.locals.is_empty() || messages.iter().any(Message::is_conditional);
        if is_open && results.contains(&Ok(true)) {
            return Ok(());
        }
        match results.into_iter().collect::<Result<Vec<bool>, String>>()?[..] {
            [true, ..] => Ok(()),
            [] => Err("it gets no fix".into()),
            _ => Err(format!("`{}` is not {}", blocks[0].code, self.value)),
        }
    }
}

#[test]
fn each_mistake_is_named_and_its_fix_works() {
    let entries = fs::read_dir("tests/errors/mistakes").unwrap();
    let mut told = Vec::new();
    let mut faults: Vec<String> = entries
        .flat_map(|entry| with_deep_stack(|| faults_in(&entry.unwrap().path(), &mut told)))
        .collect();
    faults.extend(hints::untested(&told));
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

/// `told` gets all that the compiler can say of these cases.
fn faults_in(path: &Path, told: &mut Vec<String>) -> Vec<String> {
    let name = path.file_name().unwrap().to_string_lossy();
    let shop = name.starts_with("shop").then(shop::environment);
    let recorded = fs::read_to_string(path).unwrap();
    let (mut found, mut faults) = (Vec::new(), Vec::new());
    for text in recorded.trim_end().split("\n\n") {
        let mut case = Case::parse(text);
        case.shop = shop.as_ref();
        let messages = case.messages();
        let errors = messages.iter().map(ToString::to_string).collect::<String>();
        let now = format!("{}\n{errors}", case.lines.join("\n"));
        told.push(errors);
        told.extend(case.unmended_errors());
        let fault = case.follow(&messages).err();
        faults.extend(fault.map(|fault| format!("{now}{fault}\n")));
        if now.trim_end() != text && !is_overwriting() {
            faults.push(format!("{text}\nhas become\n{now}"));
        }
        found.push(now);
    }
    if is_overwriting() {
        fs::write(path, found.join("\n")).unwrap();
    }
    faults
}

/// A block's errors, or else those of its warnings that give advice.
fn complaints(block: &str, environment: &Environment) -> Vec<syn::Error> {
    let compiled = ml5_compiler::compile(block.parse().unwrap(), environment);
    let warnings = compiled.warnings.into_iter().filter_map(|it| match it {
        Warning::Misleading { span, message } => Some(syn::Error::new(span, message)),
        Warning::Discarded { tokens, message } => {
            Some(syn::Error::new(tokens.0.join(tokens.1)?, message))
        }
        _ => None,
    });
    compiled.errors.into_iter().chain(warnings).collect()
}

fn is_overwriting() -> bool {
    std::env::var_os("TRYBUILD").is_some_and(|mode| mode == "overwrite")
}

/// The rules index freely into half-parsed code.
#[test]
fn damaged_mistakes_get_errors_and_no_panic() {
    let mut random = fastrand::Rng::with_seed(19);
    let mut paths: Vec<_> = fs::read_dir("tests/errors/mistakes")
        .unwrap()
        .map(|it| it.unwrap().path())
        .collect();
    paths.sort();
    let texts: String = paths
        .iter()
        .map(|path| fs::read_to_string(path).unwrap() + "\n")
        .collect();
    let cases: Vec<Case> = texts.split("\n\n").map(Case::parse).collect();
    let words: Vec<&str> = cases.iter().flat_map(|case| case.code.split(' ')).collect();
    let rounds = std::env::var("ML5_DAMAGE_ROUNDS").map_or(1_000, |it| it.parse().unwrap());
    let mut refused = 0;
    for _ in 0..rounds {
        let mut damaged: Vec<&str> = cases[random.usize(..cases.len())].code.split(' ').collect();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..=damaged.len());
            match random.u8(..3) {
                0 => damaged.truncate(at),
                1 if at < damaged.len() => _ = damaged.remove(at),
                _ => damaged.insert(at, words[random.usize(..words.len())]),
            }
        }
        let block = format!(
            "{} {}",
            ["@client", ""][random.usize(..8) / 7],
            damaged.join(" ")
        );
        let errors = std::panic::catch_unwind(|| {
            let tokens = block.parse().ok()?;
            Some(
                ml5_compiler::compile(tokens, &residents::environment())
                    .errors
                    .len(),
            )
        });
        let errors = errors.unwrap_or_else(|_| panic!("{block}"));
        let checked = block
            .parse()
            .map(|it| ml5_compiler::elaborate(it, &residents::environment()));
        // Mending must never make a wrong block pass.
        if let Ok(Err(plain)) = checked
            && !plain
                .iter()
                .any(|error| error.to_string().starts_with("unknown world"))
        {
            assert_ne!(errors, Some(0), "{block}");
            refused += 1;
        }
    }
    assert!(refused > rounds / 4);
}

fn errors_of(block: &str) -> Vec<String> {
    let errors = ml5_compiler::compile(block.parse().unwrap(), &residents::environment()).errors;
    errors.iter().map(ToString::to_string).collect()
}

#[test]
fn a_long_fix_leaves_out_what_it_does_not_change() {
    let sum = vec!["note 1"; 50].join(" + ");
    let errors = errors_of(&format!("@client if true {{ {sum} }} else {{ 0 }}"));
    let fix = "with `if true then note 1 + … note 1 else 0`";
    assert!(
        matches!(&errors[..], [only] if only.ends_with(fix)),
        "{errors:?}"
    );
}

#[test]
fn the_search_for_fixes_is_bounded_and_loses_no_error() {
    for (count, fixed) in [(10, 10..11), (90, 1..90), (2_000, 0..1)] {
        let values: String = (0..count)
            .map(|n| format!("val _ = (\"\" ^ {n}, [1, 2, 3, 4])\n"))
            .collect();
        let errors = errors_of(&format!("@client let {values} in 0 end"));
        assert_eq!(errors.len(), count.min(100));
        let with_a_fix = errors
            .iter()
            .filter(|error| error.contains("write `itos"))
            .count();
        assert!(fixed.contains(&with_a_fix), "{with_a_fix} of {count}");
    }
}
