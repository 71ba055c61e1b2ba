//! A small application for mistakes to be made in.
//!
//! `shop.ml5` has one item to a line. To the compiler they are imports, as `#[world]` functions and
//! derived types would be. The evaluator has no imports, so it gets them as declarations.

use ml5_compiler::interface::{CompiledKind, Environment, Import, Item};
use ml5_compiler::types::{Type, TypeDefs, TypeKind};
use ml5_testkit::residents;

const ITEMS: &str = include_str!("shop.ml5");

/// The evaluator has no streams, maps or tasks either. Lists and plain calls give the same values.
const STAND_INS: &str = "
datatype 'a stream = Items of 'a list
fun Stream_fromList items = Items items
fun Stream_toList (Items items) = items
fun Stream_map f (Items items) = Items (map f items)
fun Stream_filter f (Items items) = Items (filter f items)
fun Stream_take (Items items, n) = Items (List.take (items, n))
fun Stream_foldl f start (Items items) = foldl f start items
fun Stream_app f (Items items) = app f items
fun Stream_next (Items items) = Option.map #1 (List.getItem items)
datatype ('k, 'v) map = Pairs of ('k * 'v) list
val Map_empty = Pairs []
fun Map_fromList pairs = Pairs pairs
fun Map_toList (Pairs pairs) = pairs
fun Map_keys (Pairs pairs) = map #1 pairs
fun Map_values (Pairs pairs) = map #2 pairs
fun Map_size (Pairs pairs) = length pairs
fun Map_isEmpty (Pairs pairs) = null pairs
fun Map_find (Pairs pairs, key) = List.lookup key pairs
fun Map_contains (Pairs pairs, key) = Option.isSome (List.lookup key pairs)
fun Map_remove (Pairs pairs, key) = Pairs (filter (fn (k, _) => k <> key) pairs)
fun Map_insert (Pairs pairs, key, value) = Pairs (filter (fn (k, _) => k <> key) pairs @ [(key, value)])
fun Task_map f items = map f items
fun Task_both (f, g) = (f (), g ())
fun Task_spawn (work : unit -> unit) = work ()
fun Task_sleep (_ : int) = ()
fun Task_timeout (_ : int) work = work ()";

pub fn environment() -> Environment {
    let mut environment = residents::environment();
    environment.block_key = "shop".into();
    let compiled = ml5_compiler::compile(ITEMS.parse().unwrap(), &environment);
    assert!(compiled.errors.is_empty(), "{:?}", compiled.errors);
    let CompiledKind::Declarations(exports) = compiled.kind else {
        panic!("the shop is a block of declarations");
    };
    environment.block_key = "block".into();
    let is_own = |key: &str| key.contains("shop");
    let types = compiled.types.into_iter().filter(|(key, _)| is_own(key));
    environment.types.extend(types);
    for definition in environment.types.values_mut() {
        if let TypeKind::Alias(Type::Record(fields)) = &definition.kind {
            definition.kind = TypeKind::Record(fields.to_vec());
        }
    }
    for mut export in exports {
        if let Item::Value(callable) = &mut export.item {
            callable.scheme.ty = with_structs(&callable.scheme.ty, &environment.types);
        }
        let (alias, item) = (export.name, export.item);
        environment.imports.push(Import { alias, item });
    }
    environment
}

/// A Rust signature names its structs, where ML5 has expanded the aliases.
fn with_structs(ty: &Type, types: &TypeDefs) -> Type {
    let each = |parts: &[Type]| parts.iter().map(|it| with_structs(it, types)).collect();
    match ty {
        Type::Tuple(parts) => Type::Tuple(each(parts)),
        Type::Named(key, parts) => Type::Named(key.clone(), each(parts)),
        Type::Function(from, to) => {
            Type::function(with_structs(from, types), with_structs(to, types))
        }
        Type::Record(fields) => {
            let kind = TypeKind::Record(fields.to_vec());
            let definition = types.values().find(|it| it.kind == kind);
            definition.map_or(ty.clone(), |it| Type::named(&it.key, []))
        }
        _ => ty.clone(),
    }
}

/// The expression, with the declarations that let it run without the shop's imports.
pub fn standalone(expression: &str) -> String {
    format!("let {} end", after_items(&format!("in {expression}")))
}

/// The code, after the declarations that it needs.
pub fn after_items(code: &str) -> String {
    let used = |items: &'static str, user: &str| -> String {
        let is_used = |line: &&str| match line.trim_start_matches("pub ").strip_prefix("fun ") {
            Some(rest) => user.contains(rest.split(' ').next().unwrap()),
            None => true,
        };
        let lines = items.lines().filter(is_used);
        lines.map(|it| it.replace("pub ", "") + "\n").collect()
    };
    let code = format!("{} {code}", used(ITEMS, code));
    let code = code
        .replace("Stream.", "Stream_")
        .replace("Task.", "Task_")
        .replace("Map.", "Map_");
    format!("{} {code}", used(STAND_INS, &code))
}
