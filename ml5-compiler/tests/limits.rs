//! Input of any depth or size is compiled or refused, on a smaller stack than rustc gives a macro.

use ml5_compiler::interface::Environment;

fn errors(block: String) -> Vec<String> {
    let compile = move || {
        let compiled = ml5_compiler::compile(block.parse().unwrap(), &Environment::default());
        compiled.errors.iter().map(ToString::to_string).collect()
    };
    std::thread::Builder::new()
        .stack_size(6 << 20)
        .spawn(compile)
        .unwrap()
        .join()
        .unwrap()
}

/// What is repeated before the core, the core, and what is repeated after it.
const NESTINGS: &[(&str, &str, &str)] = &[
    ("(", "1", ")"),
    ("[", "1", "]"),
    ("(1, ", "1", ")"),
    ("{ a = ", "1", "}"),
    ("SOME (", "1", ")"),
    ("abs (", "1", ")"),
    ("", "1", " + 1"),
    ("1 :: ", "nil", ""),
    ("true andalso ", "true", ""),
    ("if 1 = 2 then 1 else ", "1", ""),
    ("case 1 of 0 => 0 | _ => ", "1", ""),
    ("1 handle Div => ", "1", ""),
    ("let val x = 1 in ", "x", " end"),
    ("let val x = ", "1", " in x end"),
    ("let fun f () = ", "1", " in f () end"),
    ("fn x => ", "1", ""),
    ("fn <w> => ", "1", ""),
    ("sham ", "1", ""),
    ("hold ", "1", ""),
    ("from server get from client get ", "1", ""),
    ("while false do ", "()", ""),
    ("~ ", "1", ""),
    ("", "1", " : int"),
    ("", "nil : int", " list"),
    ("", "(raise Div) : int", " -> int"),
    ("", "raise Div", " 1"),
    ("", "(raise Div)", ".a"),
    ("", "(raise Div)", "?"),
];

fn nested((before, core, after): (&str, &str, &str), depth: usize) -> String {
    format!(
        "@client {}{core}{}",
        before.repeat(depth),
        after.repeat(depth)
    )
}

#[test]
fn nesting_is_compiled_up_to_the_limit_and_refused_past_it() {
    for &form in NESTINGS {
        let is_too_deep = |depth| {
            errors(nested(form, depth))
                .iter()
                .any(|error| error.contains("400 levels deep"))
        };
        assert!(!is_too_deep(125), "{form:?}");
        // Forms take one to three levels each, so these depths bring every one close to the limit.
        assert!(is_too_deep(195) <= is_too_deep(395), "{form:?}");
        assert!(is_too_deep(3000), "{form:?}");
        assert_eq!(errors(nested(form, 3000)).len(), 1, "{form:?}");
    }
}

fn declarations(count: usize, each: impl Fn(usize) -> String) -> String {
    format!(
        "@client let val x0 = 1 fun f0 x = (x, x) {} in 0 end",
        (1..=count).map(each).collect::<String>()
    )
}

#[test]
fn types_that_explode_get_one_error() {
    for block in [
        declarations(200, |n| format!("val x{n} = (x{0}, x{0}) ", n - 1)),
        declarations(200, |n| format!("fun f{n} x = f{0} (f{0} x) ", n - 1)),
        declarations(3000, |n| format!("val x{n} = [x{}] ", n - 1)),
        format!(
            "type t0 = int {}",
            (1..200)
                .map(|n| format!("pub type t{n} = t{0} * t{0} ", n - 1))
                .collect::<String>()
        ),
    ] {
        let errors = errors(block);
        assert!(
            matches!(&errors[..], [only] if only.contains("more than 10000 parts")),
            "{errors:?}"
        );
    }
}

#[test]
fn long_flat_code_is_not_nesting() {
    let numbered = |each: fn(usize) -> String, separator| {
        (0..3000).map(each).collect::<Vec<_>>().join(separator)
    };
    for block in [
        declarations(3000, |n| format!("fun f{n} x = f{} x ", n - 1)),
        format!("@client [{}]", numbered(|n| format!("abs {n}"), ",")),
        format!(
            "@client {}",
            numbered(|n| format!("(from server get {n})"), ";")
        ),
        format!(
            "@client case 1 of {} | _ => 0",
            numbered(|n| format!("{n} => 1"), "|")
        ),
    ] {
        assert_eq!(errors(block), Vec::<String>::new());
    }
}

#[test]
fn oversized_patterns_matches_and_blocks_are_refused() {
    let row = |set: usize| {
        (0..40)
            .map(|bit| {
                if bit % 20 == set % 20 {
                    ["true", "false"][set / 20]
                } else {
                    "_"
                }
            })
            .collect::<Vec<_>>()
    };
    let tangled = (0..40)
        .map(|set| format!("({}, _) => 1", row(set).join(",")))
        .collect::<Vec<_>>()
        .join("|");
    for (block, message) in [
        (
            format!("@client fn [{}] => 1 | _ => 0", "_,".repeat(300)),
            "more than 256 parts",
        ),
        (
            format!(
                "@client fn {tangled} | ({0}true) => 1 | ({0}false) => 1",
                "_,".repeat(40)
            ),
            "too complex",
        ),
        (
            format!("@client [{}]", "1,".repeat(500_001)),
            "more than 1000000 tokens",
        ),
    ] {
        let errors = errors(block);
        assert!(
            matches!(&errors[..], [only] if only.contains(message)),
            "{errors:?}"
        );
    }
}

/// A chain's first link lies under all the others, so chains in brackets add up.
#[test]
fn chains_inside_chains_count_together() {
    for (core, link) in [
        ("1", " + 1"),
        ("x", ".a"),
        ("x", "?"),
        ("x", " 1"),
        ("1", " : int"),
    ] {
        let errors = |count| {
            errors(nested(
                ("(", core, &format!("{})", link.repeat(150))),
                count,
            ))
        };
        let is_too_deep = |error: &String| error.contains("levels deep");
        assert!(!errors(5).iter().any(is_too_deep), "{link}");
        assert!(errors(6).iter().any(is_too_deep), "{link}");
    }
}

#[test]
fn local_and_lets_that_are_values_nest_like_the_rest() {
    let local = ("let local val x = ", "1", " in val y = x end in y end");
    for form in [local, ("sham let val x = 1 in ", "1", " end")] {
        assert_eq!(errors(nested(form, 125)), [""; 0], "{form:?}");
        assert!(
            errors(nested(form, 195))[0].contains("400 levels deep"),
            "{form:?}"
        );
    }
}
