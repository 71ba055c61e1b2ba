//! State that a declaration block keeps in a `val`.

use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::{Repair, splice};

/// A plain function would compile too, but would make new state at every call.
pub fn top_level_state(code: &Code, error: &Error) -> Vec<Repair> {
    let at = error.range().start;
    let makes_state = matches!(code.text(at), "ref" | "Channel.new" | "Channel.bounded")
        || code.text(at).starts_with("Array.");
    let keyword = code.earlier(at).find(|it| code.text(*it) == "val");
    let is_refused = error.diagnostic.title().starts_with("nothing runs");
    let Some(keyword) = keyword.filter(|_| makes_state && is_refused) else {
        return Vec::new();
    };
    let name = keyword + 1;
    let heading = splice(keyword..name + 1, "static fun %0 ()", &[code.one(name)]);
    let uses = (at..code.end()).filter(|it| code.is_variable_use(*it));
    let uses = uses.filter(|it| code.binder(*it) == Some(name));
    let fix = uses.fold(heading, |all, it| all.and(code.wrap(it..it + 1, "$0 ()")));
    let advice = "a `static fun` makes its result once on each node, and every call gives that one";
    let typed_advice = "keep it in a `static fun` that states its whole type, as in `static fun seen () : string list ref = ref []`; every call of `seen ()` on a node gives the same one";
    vec![
        Repair::likely().advice(advice).fix(fix),
        Repair::last_resort().advice(typed_advice),
    ]
}
