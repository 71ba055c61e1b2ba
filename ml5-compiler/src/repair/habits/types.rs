//! Rust's spelling of types.

use super::{Rule, require};
use crate::repair::code::Code;
use crate::repair::fix::{Repair, splice};
use crate::repair::scan::{items, position, skip};
use crate::repair::template::{fill, join, print};
use crate::syntax::{Token, Word};

pub const RULES: &[Rule] = &[rust_type, argument_last];

/// `list int`
fn argument_last(code: &Code, at: usize) -> Option<Repair> {
    require(
        matches!(code.text(at), "list" | "option" | "ref")
            && matches!(code.before(at), ":" | "of" | "->" | "*"),
    )?;
    require(
        code.name(at + 1).is_some()
            || matches!(code.token(at + 1), Token::TypeVar(_))
            || code.text(at + 1) == "(",
    )?;
    let end = code.skip(at + 1);
    let fix = splice(at..end, "%0 %1", &[&code[at + 1..end], code.one(at)]);
    Some(
        Repair::guess()
            .cause(at..end, "a type's argument comes before its name")
            .fix(fix),
    )
}

/// Deeper types are left alone, as reading them recurses.
const DEPTH: usize = 16;

fn rust_type(code: &Code, at: usize) -> Option<Repair> {
    let is_alias =
        code.before(at) == "=" && code.earlier(at).take(4).any(|it| code.text(it) == "type");
    require(is_alias || matches!(code.before(at), ":" | "->" | "of" | "*"))?;
    let is_record_value = code.before(at) == ":"
        && code
            .enclosing(at)
            .is_some_and(|open| code.text(open) == "{")
        && !code.is_capitalized(at)
        && ml_name(code.text(at)) == code.text(at);
    let is_arm = code.before(at) == "of" && code.earlier(at).any(|it| code.text(it) == "case");
    require(!is_record_value && !is_arm)?;
    let (ty, length) = read(&code[at..code.end()], 0)?;
    let range = at..at + length;
    let texts = |words: &[Word]| {
        words
            .iter()
            .map(|word| word.spelling.clone())
            .collect::<Vec<_>>()
    };
    require(texts(&ty) != texts(&code[range.clone()]))?;
    if code.text(at) == "(" {
        // `(int, string) result` and `(int -> int)` are ML5, and after `of` or `*` it may be no type.
        require(items(code.contents(at)).len() != 1 && code.name(range.end).is_none())?;
        require(code.text(range.end) != "=>" || code.before(at) == ":")?;
        require(code.before(at) != "*")?;
    }
    let is_operand =
        code.name(range.end).is_some() || code.before(at) == "*" || code.text(range.end) == "*";
    let ty = if is_operand { as_argument(&ty) } else { ty };
    let title = format!(
        "`{}` is Rust's way to write this type",
        print(&code[range.clone()])
    );
    let repair = if length == 1 {
        Repair::evident()
    } else {
        Repair::certain(range.clone(), title)
    };
    Some(repair.fix(splice(range, "%0", &[&ty])))
}

/// The ML5 spelling of a type in either language.
pub fn ml_type(words: &[Word]) -> Option<Vec<Word>> {
    whole(words, 0)
}

fn whole(words: &[Word], depth: usize) -> Option<Vec<Word>> {
    let (ty, length) = read(words, depth)?;
    Some([&ty, &words[length..]].concat())
}

fn ml_name(rust: &str) -> &str {
    match rust {
        "i8" | "i16" | "i32" | "i64" | "i128" | "isize" | "u8" | "u16" | "u32" | "u64" | "u128"
        | "usize" => "int",
        "f32" | "f64" | "float" => "real",
        "String" | "str" => "string",
        "Vec" | "VecDeque" | "List" => "list",
        "Option" => "option",
        "Result" => "result",
        "RefCell" | "Cell" | "Mutex" | "RwLock" => "ref",
        other => other,
    }
}

fn as_argument(ty: &[Word]) -> Vec<Word> {
    match position(ty, "*").or(position(ty, "->")) {
        Some(_) => fill("(%0)", &[ty]),
        None => ty.to_vec(),
    }
}

/// The type at the start of `words`, and how many it takes.
fn read(words: &[Word], depth: usize) -> Option<(Vec<Word>, usize)> {
    require(depth < DEPTH)?;
    let text = |at: usize| words.get(at).map_or("", Word::text);
    let after = |at: usize| read(words.get(at..)?, depth + 1).map(|(ty, length)| (ty, at + length));
    let all = |inner: &[Word]| {
        items(inner)
            .into_iter()
            .map(|it| whole(it, depth + 1))
            .collect::<Option<Vec<_>>>()
    };
    let end = skip(words, 0);
    match &words.first()?.token {
        Token::Fixed("&") => {
            after(1 + usize::from(matches!(words.get(1)?.token, Token::TypeVar(_))))
        }
        Token::Name(_) if matches!(text(0), "mut" | "impl" | "dyn") => after(1),
        Token::Fixed("[") => {
            let (item, _) = read(words.get(1..end - 1)?, depth + 1)?;
            Some((fill("%0 list", &[&as_argument(&item)]), end))
        }
        Token::Fixed("(") => Some(match &all(words.get(1..end - 1)?)?[..] {
            [] => (fill("unit", &[]), end),
            [only] => (only.clone(), end),
            parts => (
                join(
                    &parts.iter().map(|it| as_argument(it)).collect::<Vec<_>>(),
                    '%',
                    "*",
                ),
                end,
            ),
        }),
        _ if matches!(text(0), "fn" | "Fn" | "FnMut" | "FnOnce") && text(1) == "(" => {
            let (parameter, end) = after(1)?;
            let (result, end) = if text(end) == "->" {
                after(end + 1)?
            } else {
                (fill("unit", &[]), end)
            };
            Some((fill("%0 -> %1", &[&parameter, &result]), end))
        }
        Token::TypeVar(_) => Some((words[..1].to_vec(), 1)),
        Token::Name(name) => {
            let own = if ml_name(name) == &**name {
                words[..1].to_vec()
            } else {
                fill(ml_name(name), &[])
            };
            let (arguments, end) = match words.get(1).map(|word| &word.token) {
                Some(Token::World(argument)) => (vec![fill(ml_name(argument), &[])], 2),
                Some(Token::Fixed("<")) => {
                    let mut open = 0;
                    let close = (1..words.len()).find(|at| {
                        open += i32::from(text(*at) == "<") - i32::from(text(*at) == ">");
                        open == 0
                    })?;
                    (all(&words[2..close])?, close + 1)
                }
                _ => return Some((own, 1)),
            };
            let ty = match &arguments[..] {
                [only] if matches!(&**name, "Box" | "Arc" | "Rc") => only.clone(),
                [only] => fill("%0 %1", &[&as_argument(only), &own]),
                _ => fill("(%0) %1", &[&join(&arguments, '%', ","), &own]),
            };
            Some((ty, end))
        }
        _ => None,
    }
}
