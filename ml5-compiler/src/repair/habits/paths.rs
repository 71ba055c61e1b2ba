//! Rust's paths, whose `::` ML5 reads as putting an item in front of a list.

use super::{Rule, require};
use crate::prelude;
use crate::repair::code::Code;
use crate::repair::fix::{Repair, splice};
use crate::repair::scan::items;
use crate::repair::template::print;
use crate::syntax::{Token, Word};

pub const RULES: &[Rule] = &[path];

/// The ML5 for an item of Rust's standard library, by the end of its path. `$0` is its first argument.
fn standard(owner: &str, item: &str) -> &'static [&'static str] {
    match (owner, item) {
        ("String" | "Box" | "Arc" | "Rc" | "Vec" | "i64" | "usize", "from") => &["$0"],
        ("Box" | "Arc" | "Rc", "new") | ("Arc" | "Rc", "clone") => &["$0"],
        ("RefCell" | "Cell" | "Mutex" | "RwLock", "new") => &["ref $0"],
        ("String", "new") => &["\"\""],
        ("Vec", "new" | "with_capacity") => &["[]"],
        ("HashMap" | "BTreeMap", "new") => &["Map.empty"],
        ("f64", "from") => &["real $0"],
        ("f64", "sqrt") => &["Math.sqrt $0"],
        ("consts", "PI") => &["3.141592653589793"],
        ("i64", "MAX") => &["9223372036854775807"],
        ("i64", "MIN") => &["~ 9223372036854775808"],
        ("i32", "MAX") => &["2147483647"],
        ("cmp" | "i64" | "i32", "max") => &["Int.max ($0, $1)", "Real.max ($0, $1)"],
        ("cmp" | "i64" | "i32", "min") => &["Int.min ($0, $1)", "Real.min ($0, $1)"],
        ("Duration", "from_millis") => &["$0"],
        ("Duration", "from_secs") => &["1000 * $0"],
        ("thread" | "time", "sleep") => &["Task.sleep $0"],
        _ => &[],
    }
}

fn path(code: &Code, at: usize) -> Option<Repair> {
    let first = code
        .name(at)
        .filter(|_| !(code.before(at) == "::" && code.is_glued(at)) && code.before(at) != "use")?;
    let mut last = at;
    while code.text(last + 1) == "::" && code.is_glued(last + 1) && code.is_glued(last + 2) {
        match code.token(last + 2) {
            Token::Name(_) | Token::World(_) | Token::Fixed("from") => last += 2,
            _ => break,
        }
    }
    let is_extern = code.before(at) == "="
        && code.is_in_type(at - 1)
        && code.earlier(at).any(|it| code.text(it) == "extern");
    require(last > at && code.text(last) != "get" && !is_extern)?;
    let (item, owner) = (
        Some(code.text(last)).filter(|it| !it.is_empty())?,
        code.name(last - 2).unwrap_or(first),
    );
    let (range, written) = (at..last + 1, print(&code[at..last + 1]));
    let title =
        format!("`{written}` is read as a list, because in ML5 `::` puts an item in front of one");
    let repair = Repair::certain(range.clone(), &title);
    let respelt = |name: &str| splice(range.clone(), name, &[]);
    if let templates @ [_, ..] = standard(owner, item) {
        let is_called = code.text(last + 1) == "(";
        let arguments: Vec<&[Word]> = if is_called {
            items(code.contents(last + 1))
        } else {
            Vec::new()
        };
        let end = if is_called {
            code.skip(last + 1)
        } else {
            last + 1
        };
        let fits = |it: &&&str| {
            (0..2).all(|index| index < arguments.len() || !it.contains(&format!("${index}")))
        };
        let fixes = templates
            .iter()
            .filter(fits)
            .map(|it| code.rewrite(at..end, it, &arguments));
        let repair = Repair::certain(
            range,
            format!("`{written}` is Rust, which a block cannot call"),
        );
        // After `from`, the parser looks for a `get`.
        return Some(repair.reaching(at..code.expression_end(last)).fixes(fixes));
    }
    let qualified = format!("{owner}.{item}");
    if prelude::names().any(|name| name == qualified) {
        return Some(repair.fix(respelt(&qualified)));
    } else if matches!(owner, "Option" | "Result" | "Ordering") {
        let own = if owner == "Result" {
            item.into()
        } else {
            item.to_uppercase()
        };
        return Some(repair.fix(respelt(&own)));
    } else if last == at + 2 && code.is_world(first) && code.starts_atom(last + 1) {
        let end = code.application_range(last)?.end;
        let fix = code.rewrite(
            at..end,
            &format!("from {first} get %0"),
            &[&code[last..end]],
        );
        return Some(
            Repair::certain(
                range,
                "code runs at another world only under `from ... get`",
            )
            .fix(fix),
        );
    } else if matches!(
        first,
        "std" | "core" | "tokio" | "HashMap" | "BTreeMap" | "HashSet"
    ) {
        let repair = Repair::certain(
            range,
            format!("`{written}` is Rust, which a block cannot call"),
        );
        if first.ends_with("Map") {
            return Some(repair.advice("the prelude's `Map` never changes: start with `Map.empty`, and `Map.insert` gives a new one"));
        }
        return Some(repair.advice("call it in a `#[world]` function and import that with `use`, or bind its result to a Rust local before the block"));
    }
    if code.is_capitalized(last - 2) && code.is_capitalized(last) {
        let mut names = vec![owner.into()];
        let is_known = code.rust_types.iter().any(|ty| &*ty.name == owner);
        names.extend((!is_known).then(|| item.into()));
        let import = respelt(item).importing(print(&code[at..last - 1]), names);
        let repair = repair.advice(format!(
            "`{owner}` is a type, whose constructors stand alone or after a dot"
        ));
        return Some(repair.fix(respelt(&qualified)).fix(import));
    }
    require(!code.is_in_pattern(at))?;
    let is_module = (code.is_free(at) || code.imports.iter().any(|it| &**it == first))
        && (code.is_free(last) || code.is_capitalized(last))
        || code.is_capitalized(last - 2) && code.starts_atom(last + 1);
    if !is_module && !matches!(first, "crate" | "super" | "self") {
        // It may be imported already, or it may be a list.
        let guess = Repair::guess()
            .cause(range.clone(), title)
            .fix(respelt(item));
        return (code.is_free(at) && code.starts_atom(last + 1)).then_some(guess);
    }
    let is_same =
        |it: &usize| print(&code[*it..it + range.len()]) == written && code.before(*it) != "::";
    let uses = (0..code.end())
        .filter(|it| code.text(*it) == first)
        .filter(is_same);
    let uses = uses.map(|it| splice(it..it + range.len(), item, &[]));
    let fix = uses.reduce(|all, one| all.and(one))?;
    let advice = "a block names a Rust item by importing it with `use`, after its world";
    let import = fix.clone().importing(written.clone(), vec![item.into()]);
    Some(repair.advice(advice).fix(fix).fix(import))
}
