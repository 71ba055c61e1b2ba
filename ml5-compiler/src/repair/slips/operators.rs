//! Operators that are for another type than their operands'.

use std::ops::Range;

use crate::clue::{Clue, Sort};
use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::{Fix, Repair, respell, splice};
use crate::repair::habits::{as_reference, require};
use crate::repair::template::quote;
use crate::syntax::ast::Constant;
use crate::syntax::{Token, Word, precedence};

impl Code {
    /// The call or atom on each side of the operator at `at`.
    pub(super) fn operands(&self, at: usize) -> Option<[Range<usize>; 2]> {
        precedence(self.text(at))?;
        Some([
            self.application_range(self.earlier(at).next()?)?,
            self.application_range(at + 1)?,
        ])
    }

    /// The operators just before and after the code, and the parentheses around it.
    fn operators_beside(&self, mut range: Range<usize>) -> Vec<usize> {
        while matches!(
            (self.before(range.start), self.text(range.end)),
            ("(", ")") | ("[", "]")
        ) {
            range = range.start - 1..range.end + 1;
        }
        let beside = range.start.checked_sub(1).into_iter().chain([range.end]);
        beside
            .filter(|at| precedence(self.text(*at)).is_some())
            .collect()
    }
}

/// `=` for `:=`, and `:=` on a variable.
pub fn assignment(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    let compared = || {
        let equals = match error.clue() {
            Clue::Types {
                expected: Sort::Reference,
                ..
            } => range.start.checked_sub(1),
            Clue::Types {
                expected: Sort::Unit,
                found: Sort::Bool,
            } => code.find(range.start, "="),
            _ => None,
        };
        let equals = equals.filter(|at| code.text(*at) == "=" && !code.words[*at].is_new)?;
        let target = code.operand_start(equals)?;
        let start = target - usize::from(code.before(target) == "!");
        require(code.starts_statement(start) || code.before(start) == "=")?;
        let title = "`=` compares, and a reference is changed with `:=`";
        let fix = match start < target {
            true => splice(start..equals + 1, "%0 :=", &[&code[target..equals]]),
            false => respell(equals, ":="),
        };
        Some(Repair::likely().cause(equals..equals + 1, title).fix(fix))
    };
    let variable = || {
        require(matches!(
            error.clue(),
            Clue::Types {
                expected: Sort::Reference | Sort::Unit,
                ..
            }
        ))?;
        let name = code
            .name(range.start)
            .filter(|_| matches!(code.text(range.start + 1), ":=" | "="))?;
        let declared = (0..range.start)
            .rev()
            .find(|at| code.before(*at) == "val" && code.text(*at) == name)?;
        let title = format!("`{name}` cannot be changed, because it is not a reference");
        let repair = Repair::likely().cause(range.start..range.start + 1, title);
        let repair = repair.advice("`ref` makes a cell that `!` reads and `:=` changes");
        Some(repair.fix(as_reference(code, declared)?))
    };
    let negated = || {
        require(matches!(
            error.clue(),
            Clue::Types {
                expected: Sort::Reference,
                ..
            }
        ))?;
        let get = code
            .get_around(range.start)
            .filter(|(_, get)| get + 1 == range.start);
        let start = (0..get.map_or(range.start, |(from, _)| from))
            .rev()
            .find(|at| code.text(*at) != "(")
            .filter(|at| code.text(*at) == "!")?;
        let end = code.operand_end(start + 1);
        let call = code.application_range(start).map_or(end, |it| it.end);
        let fixes =
            [end, call].map(|end| code.rewrite(start..end, "not $0", &[&code[start + 1..end]]));
        let repair = Repair::likely().cause(
            start..start + 1,
            "`!` reads a reference; a `bool` is negated with `not`",
        );
        Some(repair.fixes(fixes))
    };
    [compared(), variable(), negated()]
        .into_iter()
        .flatten()
        .collect()
}

/// The operator is for another type.
pub fn operator(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    let at = range.start;
    let (expected, found) = match *error.clue() {
        // In `itos n + 1` the sum is more likely the argument.
        Clue::Operand(Sort::String)
            if code.text(at) == "+"
                && matches!(code.token(at + 1), Token::Int(_))
                && code.application(at.saturating_sub(1)).len() > 1 =>
        {
            return Vec::new();
        }
        Clue::Operand(Sort::String) if code.text(at) == "+" => {
            let end = code.operators_end(at, &["=", "<>", "::", "@"]);
            let all = code
                .later(at)
                .take_while(|it| *it < end)
                .filter(|it| code.text(*it) == "+");
            let all = all
                .map(|it| respell(it, "^"))
                .fold(Fix::default(), Fix::and);
            let right = at + 1..code.atom_end(at + 1);
            if code.is_local(&code[right.clone()]) {
                let converted = all
                    .clone()
                    .and(code.wrap(right, "itos $0"))
                    .when("for an integer");
                return vec![
                    Repair::evident()
                        .fix(all.when("for a string"))
                        .fix(converted),
                ];
            }
            return vec![Repair::evident().fix(all).fix(respell(at, "^"))];
        }
        Clue::Operand(Sort::List) if code.text(at) == "+" => {
            return vec![
                Repair::guess()
                    .advice("lists are joined with `@`")
                    .fix(respell(at, "@")),
            ];
        }
        Clue::Operand(Sort::Int) if code.text(at) == "/" => {
            let reals = code
                .operands(at)
                .map(|[left, right]| as_real(code, left).and(as_real(code, right)));
            let repair = Repair::evident()
                .advice("`div` divides integers, and `real` converts one for `/`")
                .fix(respell(at, "div").when("to round down"));
            return vec![repair.fixes(reals.map(|fix| fix.when("for a `real`")))];
        }
        Clue::Types { expected, found } => (expected, found),
        _ => return Vec::new(),
    };
    let mut repairs = Vec::new();
    for at in code.operators_beside(range.clone()) {
        let Some([left, right]) = code.operands(at) else {
            continue;
        };
        let blame = |title: &str| Repair::guess().cause(at..at + 1, title);
        let appended = splice(at..right.end, "@ [%0]", &[&code[right.clone()]]);
        repairs.push(match (code.text(at), expected, found) {
            ("+", Sort::Int | Sort::Real, Sort::String) => {
                let repair = Repair::certain(at..at + 1, "`+` adds numbers, and strings are joined with `^`");
                let is_text = matches!(code.token(right.start), Token::Constant(Constant::String(text)) if text.parse::<f64>().is_err() && text.contains(|it: char| !it.is_alphanumeric()));
                match is_text {
                    true => repair.fix(respell(at, "^")),
                    false => continue,
                }
            }
            ("div", _, Sort::Real) => blame("`div` divides integers, and `/` divides values of type `real`").fix(respell(at, "/")),
            ("^", _, Sort::List) => blame("`^` joins strings, and `@` joins lists").fix(respell(at, "@")),
            ("@", _, Sort::String) if code.name(left.start).is_none() || at > range.start => blame("`@` joins lists, and `^` joins strings").fix(respell(at, "^")).fix(respell(at, "::")),
            ("@", ..) => blame("`@` joins two lists, and `::` puts an item in front of one").fix(respell(at, "::")).fix(appended),
            ("::", ..) => blame("`::` takes an item on its left and a list on its right").fix(respell(at, "@")).fix(appended),
            ("+" | "-" | "*" | "<" | ">" | "<=" | ">=" | "=", Sort::Int, Sort::Real) if at < range.start => {
                let title = format!("`{}` needs two numbers of one type, and this is an `int`", code.text(at));
                Repair::guess().cause(left.clone(), title).fix(as_real(code, left))
            }
            ("+" | "-" | "*" | "<" | ">" | "<=" | ">=" | "=", Sort::Int, Sort::Real) => {
                let title = format!("`{}` needs two numbers of one type, and this is an `int`", code.text(at));
                Repair::guess().cause(right.clone(), title).fix(as_real(code, right))
            }
            ("=" | "<>", Sort::Reference, _) if at < range.start => {
                Repair::likely().advice("read the reference with `!`").fix(code.wrap(left, "! $0"))
            }
            _ => continue,
        });
    }
    if code.before(at) == "@" && expected == Sort::List && found != Sort::List {
        let repair = Repair::guess().advice("`@` joins two lists, so put the item in one");
        repairs.push(repair.fix(splice(range.clone(), "[%0]", &[&code[range]])));
    }
    repairs
}

pub fn as_real(code: &Code, range: Range<usize>) -> Fix {
    match &code[range.clone()] {
        [
            Word {
                token: Token::Int(number),
                ..
            },
        ] => splice(range, &format!("{number}.0"), &[]),
        _ => code.wrap(range, "real $0"),
    }
}

/// A literal such as `0` makes a total or a parameter an `int`, and the error is where a `real` meets that.
pub fn whole_literal(code: &Code, error: &Error) -> Vec<Repair> {
    let is_argument = code.follows_atom(code.with_parentheses(error.range()).start)
        || code.before(error.range().start) == "get";
    let is_elsewhere = match *error.clue() {
        Clue::Types {
            expected: Sort::Int,
            found: Sort::Real,
        } => is_argument,
        Clue::Types {
            expected: Sort::Real,
            found: Sort::Int,
        } => false,
        Clue::Types {
            expected: Sort::List | Sort::Stream,
            found: Sort::List | Sort::Stream,
        } => true,
        Clue::Operand(Sort::Int) => true,
        _ => return Vec::new(),
    };
    let is_suspect = |at: &usize| {
        let head = code
            .application_range(*at)
            .map_or("", |call| code.text(call.start));
        let is_operand = is_elsewhere && !code.operators_beside(*at..at + 1).is_empty();
        matches!(code.token(*at), Token::Int(_))
            && (head == "ref" || head.contains("fold") || is_operand)
    };
    let repair = |at: usize| {
        let title = format!(
            "`{}` makes this an `int`, and it is used as a `real`",
            quote(code.one(at))
        );
        Repair::guess()
            .cause(at..at + 1, title)
            .fix(as_real(code, at..at + 1))
    };
    let mut suspects: Vec<usize> = (0..code.end()).filter(is_suspect).collect();
    suspects.sort_by_key(|at| at.abs_diff(error.range().start));
    suspects.into_iter().take(4).map(repair).collect()
}
