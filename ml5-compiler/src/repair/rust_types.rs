//! The Rust types that a block's imports mention, whether or not it imports them too.

use crate::interface::{Environment, Item};
use crate::types::{Name, TypeKind};

pub struct RustType {
    pub key: Name,
    pub name: Name,
    pub constructors: Vec<Name>,
    /// Those of a struct.
    pub fields: Vec<Name>,
    pub is_imported: bool,
}

impl RustType {
    pub fn all(environment: &Environment) -> Vec<RustType> {
        let definitions = environment.types.values();
        let named = definitions.filter(|it| it.name.starts_with(char::is_uppercase));
        let described = named.map(|definition| {
            let item = Item::Type(definition.key.clone());
            RustType {
                key: definition.key.clone(),
                name: definition.name.clone(),
                constructors: match &definition.kind {
                    TypeKind::Datatype(all) => all.iter().map(|it| it.name.clone()).collect(),
                    _ => Vec::new(),
                },
                fields: match &definition.kind {
                    TypeKind::Record(all) => all.iter().map(|it| it.0.clone()).collect(),
                    _ => Vec::new(),
                },
                is_imported: environment.imports.iter().any(|it| it.item == item),
            }
        });
        described.collect()
    }

    pub fn has_constructor(&self, name: &str) -> bool {
        self.constructors.iter().any(|own| &**own == name)
    }

    pub fn has_field(&self, label: &str) -> bool {
        self.fields.iter().any(|own| &**own == label)
    }

    pub fn is_tuple_struct(&self) -> bool {
        self.constructors.len() == 1 && self.has_constructor(&self.name)
    }
}
