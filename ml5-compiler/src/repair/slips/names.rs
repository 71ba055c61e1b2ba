//! Functions that the block does not know.

use crate::check::FUNCTION_ADVICE;
use crate::clue::{Clue, Sort};
use crate::diagnostic::nearest;
use crate::prelude;
use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::{Fix, Repair, insert, respell, splice};
use crate::repair::habits::equivalents;
use crate::repair::scan::items;
use crate::syntax::Word;

const PRELUDE: &str = "if the prelude's is meant";

/// The prelude's names for what other languages call this.
fn synonyms(name: &str) -> &'static [&'static str] {
    match name {
        "len" | "length" | "size" | "count" => &["length", "size"],
        "to_string" | "str" | "string" | "int_to_string" | "string_of_int" => {
            &["itos", "Real.toString"]
        }
        "fold" | "reduce" | "fold_left" => &["foldl"],
        "reverse" => &["rev"],
        "println" | "log" => &["TextIO.print"],
        "head" => &["hd"],
        "tail" => &["tl"],
        "float" | "f64" | "f32" => &["real"],
        "int" | "i64" | "i32" | "u64" | "u32" | "usize" => &["trunc"],
        "toUpperCase" | "upper" => &["String.toUpper"],
        "toLowerCase" | "lower" => &["String.toLower"],
        "isEmpty" | "is_empty" => &["null"],
        "collect" => &["Stream.toList"],
        "any" => &["List.exists"],
        "join" => &["String.concatWith"],
        "drop" => &["ignore"],
        "fst" => &["# 1"],
        "snd" => &["# 2"],
        _ => &[],
    }
}

/// The prelude's names that end in `.member`.
fn with_member(member: &str) -> impl Iterator<Item = &'static str> {
    let is_it = move |known: &&str| known.split_once('.').is_some_and(|(_, own)| own == member);
    prelude::names().filter(is_it).take(6)
}

/// A container's `new`, `find` or `send` is a likely guess only in a block that has such a container.
fn is_in_play(code: &Code, member: &str) -> bool {
    let prefix = member.split_inclusive('.').next().unwrap_or_default();
    !matches!(prefix, "Channel." | "Promise." | "Map." | "Array." | "Ref.")
        || code.words.iter().any(|it| it.text().starts_with(prefix))
}

pub fn unknown(code: &Code, error: &Error) -> Vec<Repair> {
    let at = error.range().start;
    let Some(name) = code.name(at) else {
        return Vec::new();
    };
    // A function that is passed to another, under a `get`, is first taken for a Rust local.
    let is_misplaced = matches!(error.clue(), Clue::Misplaced { sort, .. } if *sort == Sort::Function)
        && code.is_free(at)
        && !matches!(code.text(at + 1), ":" | ".");
    let (callback, similar) = match error.clue() {
        Clue::UnknownName { callback, similar } => (callback.as_deref(), similar.as_deref()),
        _ if is_misplaced => (None, nearest(name, code.imports.iter().map(|it| &**it))),
        _ => return Vec::new(),
    };
    let declaration = |keyword: &'static str| {
        (0..code.end()).filter(move |it| code.text(*it) == keyword && code.text(it + 1) == name)
    };
    if let Some(own) = declaration("val").rfind(|it| *it < at && code.text(it + 3) == "fn") {
        let title = format!("`{name}` is not in scope in its own `val`");
        let repair = Repair::likely()
            .cause(at..at + 1, title)
            .advice("a function that calls itself is declared with `fun` or `val rec`");
        return vec![repair.fix(insert(own + 1, "rec"))];
    } else if let Some(later) = declaration("fun").find(|it| *it > at) {
        return vec![Repair::guess().fix(respell(later, "and"))];
    } else if similar.is_some() && (code.is_capitalized(at) || code.text(at + 1) == ".") {
        return Vec::new();
    } else if code.text(at + 1) == "." {
        let (initial, rest) = name.split_at(name.ceil_char_boundary(1));
        let meant = format!("{}{rest}.{}", initial.to_uppercase(), code.text(at + 2));
        let fix = prelude::has(&meant).then(|| splice(at..at + 3, &meant, &[]));
        return vec![
            Repair::guess()
                .cause(at..at + 1, "the prelude's prefixes start with a capital")
                .fixes(fix),
        ];
    } else if let Some((owner, member)) = name.split_once('.')
        && code.rust_types.iter().any(|ty| &*ty.name == owner)
        && member.starts_with(char::is_lowercase)
    {
        let import =
            respell(at, member).importing(format!("{owner}::{member}"), vec![member.into()]);
        let repair =
            Repair::likely().advice("a method is imported, and then called by its name alone");
        return vec![repair.fix(if code.declares(member) {
            respell(at, member)
        } else {
            import
        })];
    } else if let Some((_, member)) = name.split_once('.') {
        let meant = synonyms(member).iter().copied().chain(with_member(member));
        let empty =
            (name == "Map.new").then(|| code.rewrite(at..code.skip(at + 1), "Map.empty", &[]));
        let repair = Repair::guess().without_advice().fixes(empty);
        let repair = repair.fixes(meant.map(|it| respell(at, it)));
        return vec![repair.fixes(like_a_method(code, at, member))];
    } else if code.is_capitalized(at) && code.before(at) == "raise" {
        let advice = format!(
            "declare it first, as in `exception {name} of string`, or use the prelude's `Fail`"
        );
        return vec![Repair::guess().advice(advice).fix(respell(at, "Fail"))];
    } else if code.is_capitalized(at) {
        return Vec::new();
    }
    let all = |meant: &str| {
        let uses = (at..code.end())
            .filter(|it| code.text(*it) == name && !matches!(code.before(*it), "." | "#"));
        uses.map(|it| respell(it, meant))
            .reduce(|all, one| all.and(one))
    };
    let is_field = code.rust_types.iter().any(|ty| ty.has_field(name));
    let selector = is_field.then(|| splice(at..at + 1, "# %0", &[code.one(at)]));
    let members = with_member(name).filter(|it| is_in_play(code, it));
    let known = synonyms(name).iter().copied().chain(members);
    let of_prelude = known.filter_map(all).chain(like_a_method(code, at, name));
    let import = Fix::default().importing(name.into(), vec![name.into()]);
    let mut repair = Repair::likely()
        .fixes(
            similar
                .and_then(all)
                .map(|fix| fix.when("if it is misspelt")),
        )
        .fixes(selector.map(|fix| fix.when("if the field is meant")))
        .fixes(of_prelude.map(|fix| fix.when(PRELUDE)))
        .fix(import.when("if it is a `#[world]` function or a `pub` declaration"));
    if similar.is_some() || is_misplaced {
        let title = format!("`{name}` is not declared in the block, and is not imported");
        repair = repair.cause(at..at + 1, title).advice(FUNCTION_ADVICE);
    }
    // Nobody goes to another world just to call a Rust local, or to fetch its argument from there.
    let mut arguments = code[at..code.application_range(at).map_or(at, |it| it.end)].iter();
    let is_remote = code.get_around(at).is_some()
        && (code.before(at) == "get"
            || arguments.any(|it| code.imports.contains(&it.text().into())));
    if let Some(ty) = callback.filter(|_| !is_remote) {
        let ascription = splice(at..at + 1, &format!("(%0 : {ty})"), &[code.one(at)]);
        let mut fix = ascription.when("if it is a Rust local that holds a `Callback`");
        // Of the names that suggest the prelude, only this one is as likely a callback's.
        fix.is_unlikely = name != "log";
        repair = repair.fix(fix);
    }
    // The user knows the block's own names, and may never have heard of the prelude's.
    let own = similar.filter(|it| code.declares(it) || !prelude::has(it));
    let misspelt = own.map(|own| {
        let title = format!("`{name}` is not in scope, but `{own}` is");
        Repair {
            needs_first_fix: true,
            ..repair.clone().cause(at..at + 1, title).without_advice()
        }
    });
    misspelt.into_iter().chain([repair]).collect()
}

/// `sum xs` and `List.contains (xs, x)`, which do what Rust's methods of those names do.
fn like_a_method(code: &Code, at: usize, name: &str) -> Vec<Fix> {
    let atoms = code.atoms_from(at);
    let arguments: Vec<&[Word]> = match &atoms[..] {
        [_, only] if code.text(only.start) == "(" && code.skip(only.start) == only.end => {
            items(code.contents(only.start))
        }
        _ => atoms.iter().skip(1).map(|it| &code[it.clone()]).collect(),
    };
    let (Some(last), Some(others)) = (atoms.last(), arguments.len().checked_sub(1)) else {
        return Vec::new();
    };
    let templates = equivalents(name, others).iter();
    let calls = templates.filter(|(template, _)| *template != "$0" && !code.follows_atom(at));
    calls
        .map(|(template, _)| code.rewrite(at..last.end, template, &arguments))
        .collect()
}

/// A variable has the name of a function, which is then called.
pub fn hidden_function(code: &Code, error: &Error) -> Vec<Repair> {
    let at = error.range().start;
    let is_called = |at: usize| code.starts_atom(at + 1) && !code.follows_atom(at);
    let binder = code.binder(at).filter(|_| is_called(at));
    let (Some(binder), Clue::NotAFunction(_) | Clue::Misplaced { .. }) = (binder, error.clue())
    else {
        return Vec::new();
    };
    let name = code.text(at);
    let hides_one = prelude::has(name)
        || code.imports.iter().any(|import| &**import == name)
        || (0..binder).any(|it| code.reads(it, &format!("fun {name}")));
    if !hides_one || code.before(binder) == "fun" {
        return Vec::new();
    }
    let new = code.unused_name(&format!("the_{name}"));
    let uses = (binder..code.scope_end(binder).max(code.scope_end(at)))
        .filter(|it| code.is_variable_use(*it) && code.text(*it) == name && !is_called(*it));
    let fix = uses.fold(respell(binder, &new), |all, it| all.and(respell(it, &new)));
    let title = format!("the variable `{name}` hides the function of that name");
    let repair = Repair::guess().cause(at..at + 1, title);
    vec![repair.advice("give the variable another name").fix(fix)]
}
