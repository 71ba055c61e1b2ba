//! What the Rust half knows about a type beyond its ML5 definition: what other builds call its
//! parts, and where the runtime finds the Rust code that decodes it.

use std::collections::BTreeMap;

use crate::types::Name;

/// Stands for something that only rustc can write, such as the decoder of a Rust type.
pub type Supplier = u64;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct WireForm {
    /// The key of the type's definition.
    pub definition: Name,
    /// Its Rust type, unless it is generic. A foreign type has one for each mention of its name.
    pub rust_types: Vec<Supplier>,
    /// The Rust type of a `Vec` of it.
    pub rust_list: Option<Supplier>,
    /// By tag. A struct has one.
    pub variants: Vec<WireVariant>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct WireVariant {
    pub name: Name,
    /// It takes any variant that this build lacks.
    pub is_other: bool,
    /// Those with labels, in the order of ML5's record.
    pub fields: Vec<WireField>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct WireField {
    pub name: Name,
    /// Its value when the sender lacks it.
    pub default: Option<Supplier>,
}

#[derive(Clone, Debug, Default)]
pub struct WireForms(BTreeMap<Name, WireForm>);

impl WireForms {
    pub fn add(&mut self, form: &WireForm) {
        let known = self
            .0
            .entry(form.definition.clone())
            .or_insert_with(|| form.clone());
        for supplier in &form.rust_types {
            if !known.rust_types.contains(supplier) {
                known.rust_types.push(*supplier);
            }
        }
    }

    pub fn get(&self, definition: &str) -> Option<&WireForm> {
        self.0.get(definition)
    }

    pub fn all(&self) -> impl Iterator<Item = &WireForm> {
        self.0.values()
    }

    pub fn variant(&self, definition: &str, tag: usize) -> Option<&WireVariant> {
        self.get(definition)?.variants.get(tag)
    }

    pub fn field(&self, definition: &str, tag: usize, position: usize) -> Option<&WireField> {
        self.variant(definition, tag)?.fields.get(position)
    }
}
