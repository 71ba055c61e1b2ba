//! Which `#[world]` functions a piece of code names, and what an interceptor may call them.

use crate::machine::baggage::Function;
use crate::machine::code::Code;

pub(super) fn of(code: &'static Code) -> impl Iterator<Item = &'static Function> {
    let imports = code.identity.origins.iter().map(|(_, origin)| origin());
    // An open function is its own home.
    imports
        .chain([code.identity.home])
        .filter_map(|origin| origin.function)
}

pub(super) fn own_name(function: &'static Function) -> &'static str {
    function.label.trim_matches('`').trim_start_matches("r#")
}

pub(super) fn is_called(function: &'static Function, name: &str) -> bool {
    let own = own_name(function).rsplit("::");
    let mut path = own
        .chain(function.module.rsplit("::"))
        .map(|segment| segment.trim_start_matches("r#"));
    let stable = name.split_once("::");
    let crate_name = function.module.split("::").next();
    name.rsplit("::").all(|part| path.next() == Some(part))
        || function.given_name == Some(name)
        || stable == crate_name.zip(Some(own_name(function)))
}
