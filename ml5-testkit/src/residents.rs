//! Describes the items of `ml5_harness::residents` to the compiler, for checking a block without rustc.

use ml5_compiler::interface::{Callable, Environment, Import, Item};
use ml5_compiler::types::{Base, Scheme, Type, TypeDef, TypeKind, World, WorldVar};
use proc_macro2::{Ident, Span};

/// The `use` lines that a block needs.
pub(crate) fn imports(block: &str) -> String {
    let names = environment()
        .imports
        .into_iter()
        .map(|import| import.alias.to_string());
    names
        .filter(|name| block.contains(name))
        .map(|name| format!("use ml5_harness::residents::{name}; "))
        .collect()
}

/// What the macro would learn from importing every item.
pub fn environment() -> Environment {
    let (int, tally) = (Type::Base(Base::Int), Type::named("Tally", []));
    let import = |name: &str, item: Item| Import {
        alias: Ident::new(name, Span::call_site()),
        item,
    };
    let function = |name: &str, home: Option<&str>, parameters: &[Type], result: &Type| {
        let scheme = Scheme {
            types: Vec::new(),
            worlds: if home.is_none() {
                vec![WorldVar(0)]
            } else {
                Vec::new()
            },
            ty: Type::function(Type::product(parameters), result.clone()),
            world: home.map_or(World::Var(WorldVar(0)), |home| World::Named(home.into())),
        };
        let (shape_params, address_params, arguments) =
            (Vec::new(), Vec::new(), vec![parameters.len().max(1)]);
        import(
            name,
            Item::Value(Callable {
                scheme,
                shape_params,
                address_params,
                arguments,
            }),
        )
    };
    let one_int = std::slice::from_ref(&int);
    let imports = vec![
        import("Tally", Item::Type("Tally".into())),
        function("note", None, one_int, &int),
        function("at_client", Some("client"), one_int, &int),
        function("at_server", Some("server"), one_int, &int),
        function("at_db", Some("db"), one_int, &int),
        function("spend", None, &[], &Type::UNIT),
        function("open_tally", Some("server"), one_int, &tally),
        function("bump", Some("server"), &[tally.clone(), int.clone()], &int),
    ];
    let kind = TypeKind::Resource("server".into());
    let definition = TypeDef {
        key: "Tally".into(),
        name: "Tally".into(),
        params: Vec::new(),
        kind,
    };
    let types = [(definition.key.clone(), definition)].into();
    Environment {
        imports,
        types,
        worlds: vec!["db".into()],
        block_key: "block".into(),
        ..Environment::default()
    }
}
