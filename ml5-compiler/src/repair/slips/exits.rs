//! A `?` that is missing, or that does not suit what it ends.

use std::ops::Range;

use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::{Fix, Repair, remove, splice};
use crate::repair::scan::starts_declaration;

/// Ways to pass on the failure of the `result` or `option` at `range`.
pub fn passed_on(code: &Code, range: Range<usize>) -> Vec<Fix> {
    // One `?` where a variable is bound serves all its uses.
    let binder = code.binder(range.start).filter(|_| range.len() == 1);
    let binder = binder.filter(|it| code.before(*it) == "val" && code.text(it + 1) == "=");
    let bound = binder.map(|it| it + 2..code.expression_end(it + 2));
    let places = bound.into_iter().chain([range]);
    places.map(|it| code.wrap(it, "$0 ?")).collect()
}

/// `app (fn x => (f x)?) xs`, where the `?` at `at` was meant to end the loop and the code around it.
fn out_of_a_loop(code: &Code, at: usize) -> Option<Repair> {
    let mut brackets = std::iter::successors(code.enclosing(at), |it| code.enclosing(*it));
    let open = brackets.find(|it| code.text(it + 1) == "fn")?;
    let (arrow, name) = (code.find(open + 1, "=>")?, code.before(open));
    let [function, step, items] = &code.application(open)[..] else {
        return None;
    };
    let (so_far, earlier) = (code.unused_name("so_far"), code.unused_name("earlier"));
    let template = match name.trim_start_matches("List.") {
        "app" => format!("(foldl (fn (%0, {so_far}) => ({so_far} ? ; $1; Ok ())) (Ok ()) $2)?"),
        "map" => format!(
            "rev (foldl (fn (%0, {so_far}) => let val {earlier} = {so_far} ? in Ok ($1 :: {earlier}) end) (Ok []) $2)?"
        ),
        _ => return None,
    };
    let parts = [open + 2..arrow, arrow + 1..step.end - 1, items.clone()].map(|it| &code[it]);
    let fixes = [template.clone(), template.replace("Ok", "SOME")];
    let fixes = fixes.map(|it| code.rewrite(function.start..items.end, &it, &parts));
    let title = format!("this `?` ends only the `fn` that is given to `{name}`");
    let advice = "a fold can stop at the first failure, and a `?` after it passes that on";
    let repair = Repair::guess().cause(at..at + 1, title).advice(advice);
    Some(repair.fixes(fixes))
}

pub fn question_mark(code: &Code, error: &Error) -> Vec<Repair> {
    let at = error.range().end - 1;
    let Some(call) = code
        .earlier(at)
        .next()
        // A `?` that a fix has added must suit the code as it is.
        .filter(|_| code.text(at) == "?" && !code.words[at].is_new)
        .and_then(|it| code.application_range(it))
    else {
        return Vec::new();
    };
    let mut repairs = Vec::new();
    if let Some((from, get)) = code
        .get_around(at)
        .filter(|(_, get)| get + 1 == call.start && code.expression_end(get + 1) == at + 1)
    {
        let fix = splice(
            from..at + 1,
            "(%0 $1)?",
            &[&code[from..get + 1], &code[get + 1..at]],
        );
        let advice = "`from` takes in everything to its right, so this `?` is inside the `get`";
        repairs.push(Repair::likely().advice(advice).fix(fix));
    }
    if error.diagnostic.title().starts_with("`?` needs") {
        repairs.push(
            Repair::guess()
                .advice("exceptions pass on by themselves")
                .fix(remove(at..at + 1)),
        );
    }
    repairs.extend(out_of_a_loop(code, at));
    let converted = [
        "(Result.toOption $0)?",
        "(Result.fromOption \"no value\" $0)?",
        "(Result.mapErr itos $0)?",
    ];
    let operand = code.operand_start(at).unwrap_or(call.start)..at;
    let fixes = converted.map(|it| splice(operand.start..at + 1, it, &[&code[operand.clone()]]));
    repairs.push(
        Repair::guess()
            .advice("its failure must have the type of what it ends")
            .fixes(fixes),
    );
    // The value of the function, `get` or block that the `?` ends, from the inside out.
    let is_body =
        |it: &usize| matches!(code.before(*it), "=" | "=>" | "in" | "get" | ";") || *it == 0;
    let is_variables = |it: &usize| {
        let keyword = code
            .earlier(*it)
            .find(|it| starts_declaration(code.text(*it)));
        code.before(*it) == "=" && keyword.is_some_and(|it| code.text(it) != "fun")
    };
    let bodies = (0..code.end())
        .filter(|it| is_body(it) && !is_variables(it))
        .map(|it| it..code.expression_end(it));
    let mut bodies: Vec<_> = bodies
        .filter(|it| it.end > at && code.text(it.start) != "let" && code.text(it.end) != ";")
        .collect();
    bodies.sort_by_key(|it| (it.start.abs_diff(at), it.len()));
    let fixes = bodies
        .iter()
        .take(6)
        .flat_map(|it| ["Ok $0", "SOME $0"].map(|wrapper| code.wrap(it.clone(), wrapper)));
    // It may complete a fix that moved the `?`, but only once.
    let is_wrapped = code
        .words
        .iter()
        .any(|it| it.is_new && matches!(it.text(), "Ok" | "SOME"));
    let repair = match code[at - 1..at].iter().any(|it| it.is_new) && !is_wrapped {
        true => Repair::likely(),
        false => Repair::guess(),
    };
    repairs.push(repair.fixes(fixes));
    repairs
}
