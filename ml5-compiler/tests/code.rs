//! What the generated code says of each block: its identity, who may send it, and what it ships.

use ml5_compiler::interface::Environment;

/// One field of each `Code`, innermost first.
fn field(block: &str, name: &str, next: &str) -> Vec<String> {
    let compiled = ml5_compiler::compile(block.parse().unwrap(), &Environment::default());
    assert!(compiled.errors.is_empty(), "{:?}", compiled.errors);
    let codes = compiled.items.split("= __C :: Code {").skip(1);
    let between = |code: &str| {
        let value = code
            .split_once(&format!(" {name} : "))?
            .1
            .split_once(&format!(", {next} :"))?
            .0;
        Some(value.replace(' ', "").replace(',', ", "))
    };
    codes.filter_map(between).collect()
}

fn digest(block: &str) -> String {
    field(block, "digest", "type_names").pop().unwrap()
}

#[test]
fn a_digest_ignores_layout_names_and_neighbours() {
    let plain = digest("@client let fun f x = x + 1 put n = abs 1 in from server get f n end");
    let rearranged = "@client let put count = abs 2 fun other () = from server get \"a\"
        fun next y = // one more
           (y + 1)
        in other (); from server get next count end";
    assert_eq!(digest(rearranged), plain);
}

#[test]
fn a_digest_covers_the_code_that_a_block_reaches() {
    let with = |step: &str, ty: &str| {
        digest(&format!(
            "@client let datatype t = {ty} fun f x = g x and g x = if x > 9 then x else f ({step}) in from server get (f 1, A) end"
        ))
    };
    assert_ne!(with("x + 1", "A | B"), with("x + 2", "A | B"));
    // Types may evolve. Builds compare them apart from the code.
    assert_eq!(with("x + 1", "A | B"), with("x + 1", "C | A"));
}

#[test]
fn a_get_that_only_passes_on_to_another_is_told_apart_by_its_types() {
    let types = |value: &str| {
        let block =
            format!("@client let put x = rev [{value}] in from server get from client get x end");
        field(&block, "types", "given_name").pop().unwrap()
    };
    assert_ne!(types("1"), types("\"a\""));
}

#[test]
fn a_block_ships_exactly_its_free_variables() {
    let block =
        "@client let put (a, b, c, d) = (size \"a\", size \"b\", size \"c\", size \"d\") fun late () = d in
        from server get (fn () => a) () + (1 handle Div => c) + late () end";
    assert_eq!(field(block, "captures", "seals"), [r#"&["a", "c", "d"]"#]);
}

#[test]
fn a_function_at_its_own_world_keeps_its_captures_there() {
    let block = "@server let val secret = itos 1 fun check guess = guess = secret in from client get from server get check \"a\" end";
    assert_eq!(field(block, "captures", "seals"), [r#"&["check"]"#; 2]);
}

#[test]
fn a_valid_functions_get_is_open_only_to_its_callers() {
    let senders = |block| field(block, "senders", "world").remove(0);
    assert_eq!(
        senders("@server let fun f () = from client get 1 in f () end"),
        r#"__Some(&["server"])"#
    );
    assert_eq!(senders("pub fun f () = from client get 1"), "__None");
    assert_eq!(
        field(
            "@server let fun unused () = from client get 1 in 0 end",
            "senders",
            "world"
        )
        .len(),
        0
    );
}

/// The digest of the first seal of a block that leaves home and comes back to call `f`.
fn seal(declarations: &str) -> String {
    let block = format!("@client let {declarations} in from server get from client get f () end");
    let items = ml5_compiler::compile(block.parse().unwrap(), &Environment::default()).items;
    let seal = items.split_once("= __C :: Seal {").unwrap().1;
    seal.split_once("given_name").unwrap().0.into()
}

#[test]
fn only_the_same_functions_share_a_seals_digest() {
    let plain = seal("val r = ref 1 fun f () = !r");
    assert_eq!(seal("val other = ref 2 fun f () = !other"), plain);
    assert_ne!(seal("val r = ref 1 fun f () = !r + 1"), plain);
    // These pairs compile to the same text, and differ only in their types.
    assert_ne!(
        seal("val r = ref [1] fun f () = !r"),
        seal("val r = ref [true] fun f () = !r")
    );
    assert_ne!(
        seal("val r = ref [1] val n = ref 0 fun f () = !n and g () = !r"),
        seal("val r = ref [true] val n = ref 0 fun f () = !n and g () = !r")
    );
}
