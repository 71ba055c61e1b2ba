//! Takes one program through the compiler's checker, the independent checker and the evaluator.

use std::panic::catch_unwind;

use ml5_compiler::interface::Environment;
use proc_macro2::TokenStream;

use crate::evaluator::{START, Stop, evaluate};
use crate::recheck::recheck;
use crate::residents::environment;
use ml5_harness::trace::Trace;

pub enum Verdict {
    /// With the first error.
    Rejected(String),
    Ran {
        rules: Vec<&'static str>,
        trace: Trace,
    },
    /// Accepted, and safe for as long as the evaluator could follow it.
    Unfinished(String),
    /// The compiler is at fault.
    Unsound(String),
}

/// Enough for the evaluator's depth limit in an unoptimized build.
const STACK_BYTES: usize = 256 << 20;

/// [`examine`] must be called inside this.
pub fn with_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, work);
        thread
            .expect("a thread starts")
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Whether a program is a block of declarations, rather than an expression.
pub(crate) fn is_declarations(program: &str) -> bool {
    program.contains(&format!("pub fun {START} "))
}

/// The block for a program, which is an expression at the client or declarations with a `pub fun start ()`.
pub fn block_of(program: &str) -> String {
    match is_declarations(program) {
        true => program.into(),
        false => format!("@client {program}"),
    }
}

pub fn examine(program: &str) -> Verdict {
    let verdict = catch_unwind(|| match block_of(program).parse::<TokenStream>() {
        Ok(tokens) => examine_tokens(tokens, &environment()),
        Err(error) => Verdict::Rejected(error.to_string()),
    });
    // Otherwise the text of every program stays in memory.
    proc_macro2::extra::invalidate_current_thread_spans();
    verdict.unwrap_or_else(|_| Verdict::Unsound("the compiler panicked".into()))
}

fn examine_tokens(tokens: TokenStream, environment: &Environment) -> Verdict {
    let program = match ml5_compiler::elaborate(tokens.clone(), environment) {
        Ok(program) => program,
        Err(errors) => {
            let start = errors[0].span().start();
            return Verdict::Rejected(format!("{}:{}: {}", start.line, start.column, errors[0]));
        }
    };
    if program
        .main
        .as_ref()
        .is_some_and(|main| !main.locals.is_empty())
    {
        return Verdict::Rejected("an unbound name was taken for a Rust variable".into());
    }
    if ml5_compiler::compile(tokens, environment).items.is_empty() {
        return Verdict::Unsound("it is accepted, and no code is written for it".into());
    }
    match (recheck(&program), evaluate(&program)) {
        (Err(core), Err(Stop::Fault(run))) => {
            Verdict::Unsound(format!("core checker: {core}; evaluator: {run}"))
        }
        (Err(core), _) => Verdict::Unsound(format!("core checker: {core}")),
        (Ok(rules), Ok(trace)) => Verdict::Ran { rules, trace },
        (_, Err(Stop::Fault(run))) => Verdict::Unsound(format!("evaluator: {run}")),
        (_, Err(Stop::Unsupported(name))) => {
            Verdict::Unfinished(format!("the evaluator lacks `{name}`"))
        }
        (_, Err(Stop::Waits)) => Verdict::Unfinished("it waits for ever".into()),
        (_, Err(Stop::OutOfSteps | Stop::Raise(_) | Stop::Exit(_))) => {
            Verdict::Unfinished("it runs too long".into())
        }
    }
}
