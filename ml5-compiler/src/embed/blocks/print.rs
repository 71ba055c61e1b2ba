//! Types in messages about Rust locals.

use crate::types::{Type, TypeDefs, World, builtin};

pub fn print(ty: &Type, types: &TypeDefs) -> String {
    let part = |ty: &Type| match ty {
        Type::Tuple(_) | Type::Function(..) | Type::Forall(..) | Type::Exists(..) => {
            format!("({})", print(ty, types))
        }
        Type::Named(key, _) if &**key == builtin::SUM => format!("({})", print(ty, types)),
        _ => print(ty, types),
    };
    let list = |items: &[Type], separator: &str| {
        items
            .iter()
            .map(part)
            .collect::<Vec<String>>()
            .join(separator)
    };
    let world = |world: &World| match world {
        World::Named(name) => name.to_string(),
        World::Var(_) => "w".into(),
    };
    match ty {
        Type::Base(base) => base.name().into(),
        Type::Var(_) => "'a".into(),
        Type::Tuple(items) => list(items, " * "),
        Type::Record(fields) => {
            let fields: Vec<String> = fields
                .iter()
                .map(|(label, ty)| format!("{label} : {}", print(ty, types)))
                .collect();
            format!("{{ {} }}", fields.join(", "))
        }
        Type::Function(parameter, result) => {
            format!("{} -> {}", part(parameter), print(result, types))
        }
        Type::Ref(contents) => format!("{} ref", part(contents)),
        Type::At(inner, at) => format!("{} at {}", part(inner), world(at)),
        Type::Addr(of) => format!("{} addr", world(of)),
        Type::Forall(_, body) => format!("forall w. {}", print(body, types)),
        Type::Exists(_, body) => format!("exists w. {}", print(body, types)),
        Type::Named(key, arguments) if &**key == builtin::SUM => list(arguments, " + "),
        Type::Named(key, arguments) => {
            let name: &str = types.get(key).map_or(key, |definition| &definition.name);
            match &**arguments {
                [] => name.into(),
                [only] => format!("{} {name}", part(only)),
                _ => format!("({}) {name}", list(arguments, ", ")),
            }
        }
    }
}
