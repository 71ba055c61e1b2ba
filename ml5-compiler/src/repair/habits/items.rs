//! Rust's items.

use super::functions::{generic_names, with_type_variables};
use super::types::ml_type;
use super::{Rule, require};
use crate::repair::code::Code;
use crate::repair::fix::{Fix, Repair, remove, respell, splice};
use crate::repair::scan::{inside, items, split_once, starts_declaration};
use crate::repair::template::{fill, join, print};
use crate::syntax::{Token, Word, is_keyword};

pub const RULES: &[Rule] = &[
    type_item,
    variant,
    constant,
    late_import,
    rust_only,
    stray_start,
    reserved_name,
];

/// A word that Rust does not reserve, used as a name.
fn reserved_name(code: &Code, at: usize) -> Option<Repair> {
    let word = code.text(at);
    require(is_keyword(word) && !matches!(word, "_" | "op" | "fn" | "let" | "if" | "else" | "in"))?;
    let is_bound = match code.before(at) {
        "fun" => true,
        "val" | "let" | "mut" | "put" => matches!(code.text(at + 1), "=" | ":"),
        "(" | "," => matches!(code.text(at + 1), ")" | "," | ":") && code.is_in_pattern(at),
        "|" => code.text(at + 1) == "|",
        _ => {
            code.is_in_pattern(at)
                && (matches!(code.text(at + 1), "=" | "=>"))
                && code.before(at) != "{"
        }
    };
    require(is_bound)?;
    let name = code.unused_name(&format!("{word}_"));
    let uses: Vec<usize> = (at..code.end())
        .filter(|it| code.text(*it) == word && !matches!(code.before(*it), "." | "#"))
        .collect();
    let is_name = |it: &usize| match word {
        _ if *it == at => true,
        "from" => code.text(it + 2) != "get",
        "end" | "of" | "then" | "div" | "mod" | "handle" => {
            !code.follows_atom(*it) || code.starts_atom(it + 1) == (word == "end")
        }
        _ => code.text(it + 2) != "=",
    };
    let likely: Vec<usize> = uses.iter().copied().filter(is_name).collect();
    let fixes = [&likely[..], &uses, &uses[..uses.len() - 1]].map(|uses| {
        uses.iter()
            .map(|it| respell(*it, &name))
            .fold(Fix::default(), Fix::and)
    });
    let repair = Repair::certain(at..at + 1, format!("`{word}` is a reserved word in ML5"));
    Some(
        repair
            .advice(format!("choose another name; `r#{word}` is also one"))
            .fixes(fixes),
    )
}

fn type_item(code: &Code, at: usize) -> Option<Repair> {
    let keyword = code.text(at);
    let is_rust = code.has_keyword(at, "enum") || code.has_keyword(at, "struct");
    require((is_rust || matches!(keyword, "datatype" | "type")) && code.name(at + 1).is_some())?;
    let after = match code.token(at + 2) {
        Token::World(_) => at + 3,
        Token::Fixed("<") => code.find(at + 2, ">")? + 1,
        _ => at + 2,
    };
    let generics = &code[at + 2..after];
    let names = generic_names(generics);
    let variables: Vec<String> = names
        .iter()
        .map(|name| format!("'{}", name.to_lowercase()))
        .collect();
    let variables = match &variables[..] {
        [] | [_] => variables.concat(),
        _ => format!("({})", variables.join(", ")),
    };
    let (title, keyword, definition, end) = match (keyword, code.text(after)) {
        ("enum" | "datatype", "{") => {
            let variants = items(code.contents(after))
                .into_iter()
                .map(|variant| match variant {
                    [name, fields @ ..] if let Some(ty) = payload(fields) => {
                        fill("%0 of %1", &[std::slice::from_ref(name), &ty])
                    }
                    _ => variant.to_vec(),
                });
            let definition = join(&variants.collect::<Vec<_>>(), '%', "|");
            (
                "an enum is declared with `datatype`",
                "datatype",
                definition,
                code.skip(after),
            )
        }
        ("struct", "{" | "(") => {
            let definition = payload(&code[after..code.skip(after)])?;
            (
                "a struct is a record, and `type` names its type",
                "type",
                definition,
                code.skip(after),
            )
        }
        ("datatype" | "type", "=") if !generics.is_empty() => {
            let end = code.later(after + 1).find(|it| {
                matches!(code.text(*it), "in" | "pub") || starts_declaration(code.text(*it))
            });
            let end = end.unwrap_or(code.scope_end(after));
            (
                "a type's parameters come before its name",
                keyword,
                code[after + 1..end].to_vec(),
                end,
            )
        }
        _ => return None,
    };
    let parts = [
        code.one(at + 1),
        &with_type_variables(&definition, generics),
    ];
    let fix = splice(at..end, &format!("{keyword} {variables} %0 = %1"), &parts);
    Some(Repair::certain(at..at + 1, title).fix(fix))
}

/// The type that Rust's `(A, B)` or `{ a: A }` gives a variant or a struct.
fn payload(fields: &[Word]) -> Option<Vec<Word>> {
    let Some(named) = inside(fields, "{") else {
        return inside(fields, "(").and_then(|_| ml_type(fields));
    };
    let field = |field: &[Word]| {
        let (label, ty) = split_once(field, ":")?;
        Some(fill(
            "%0 : %1",
            &[label.last().map(std::slice::from_ref)?, &ml_type(ty)?],
        ))
    };
    let fields: Vec<Vec<Word>> = items(named).into_iter().map(field).collect::<Option<_>>()?;
    Some(fill("{ %0 }", &[&join(&fields, '%', ",")]))
}

/// `Circle(real)`, and commas between constructors.
fn variant(code: &Code, at: usize) -> Option<Repair> {
    require(code.is_capitalized(at) && matches!(code.before(at), "=" | "|" | "," | "exception"))?;
    let is_keyword = |it: &usize| starts_declaration(code.text(*it)) || code.text(*it) == "in";
    let keyword = code.text(code.earlier(at).find(is_keyword)?);
    require(matches!(keyword, "datatype" | "exception" | "type"))?;
    if code.before(at) == "," {
        let repair = Repair::certain(at - 1..at, "constructors are separated by `|`");
        return Some(repair.fix(respell(at - 1, "|")));
    } else if keyword == "type" {
        let start = code
            .earlier(at)
            .find(is_keyword)
            .filter(|_| code.before(at) == "=")?;
        require(matches!(code.text(at + 1), "|" | "of"))?;
        let title = "a type with constructors is declared with `datatype`";
        let fix = splice(start..at + 1, "datatype %0", &[&code[start + 1..at + 1]]);
        return Some(Repair::certain(start..start + 1, title).fix(fix));
    }
    let fields = at + 1..code.skip(at + 1);
    let fix = splice(fields.clone(), "of %0", &[&payload(&code[fields.clone()])?]);
    Some(Repair::certain(fields, "a constructor's type follows `of`").fix(fix))
}

fn constant(code: &Code, at: usize) -> Option<Repair> {
    let word = code
        .name(at)
        .filter(|word| matches!(*word, "const" | "static" | "var"))?;
    require(
        code.name(at + 1).is_some()
            && matches!(code.text(at + 2), ":" | "=")
            && !code.declares(word),
    )?;
    let repair = Repair::certain(at..at + 1, format!("ML5 has no `{word}`"));
    Some(
        repair
            .reaching(at..code.expression_end(at) + 1)
            .advice("a name is bound with `val`")
            .fix(respell(at, "val")),
    )
}

fn late_import(code: &Code, at: usize) -> Option<Repair> {
    require(
        code.has_keyword(at, "use") && (code.name(at + 1).is_some() || code.text(at + 1) == "{"),
    )?;
    let mut end = code.skip(at + 1);
    while matches!(code.text(end), "::" | "as") {
        end = code.skip(end + 1);
    }
    let is_leaf = |it: &usize| !matches!(code.text(it + 1), "::" | "as");
    let names = (at + 1..end).filter(is_leaf).filter_map(|it| code.name(it));
    let fix = remove(at..end + usize::from(code.text(end) == ";"))
        .importing(print(&code[at + 1..end]), names.map(Into::into).collect());
    Some(Repair::certain(at..end, "`use` comes before all of a block's code").fix(fix))
}

fn rust_only(code: &Code, at: usize) -> Option<Repair> {
    if let Token::Invalid(_) = code.token(at)
        && let Some(attribute) = code.words[at].spelling.strip_prefix("#[")
    {
        let advice = match attribute.starts_with("world") || attribute.starts_with("derive") {
            true => "a Rust item goes outside the block, which imports it with `use`",
            false => "put it on the Rust code around the block",
        };
        let repair = Repair::certain(at..at + 1, "the only attributes in ML5 are doc comments")
            .advice(advice);
        return Some(repair.fixes((!attribute.starts_with("world")).then(|| remove(at..at + 1))));
    }
    let word = code.text(at);
    require(
        matches!(word, "impl" | "trait" | "mod") && code.is_capitalized(at + 1) != (word == "mod"),
    )?;
    require(code.text(at + 2) == "{" || code.text(at + 2) == "for" && word == "impl")?;
    let repair = Repair::certain(at..at + 3, format!("a block cannot hold a Rust `{word}`"));
    Some(repair.advice("put it outside the block, and import its `#[world]` functions with `use`; or declare functions here with `fun`"))
}

/// `@client: ...`
fn stray_start(code: &Code, at: usize) -> Option<Repair> {
    require(at == 0 && matches!(code.text(0), ":" | "," | ";" | "=>"))?;
    let title = format!(
        "a block's code follows its world and imports, with no `{}`",
        code.text(0)
    );
    Some(Repair::certain(0..1, title).fix(remove(0..1)))
}
