//! The values that an application must compute, as ML5 sees them, and how each language writes them.

use super::types::{Notation, Type, commas};

/// A longer list is written as a pattern that repeats, if it is one, since rustc is slow on long literals.
pub const PERIOD: usize = 3;

#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub enum Value {
    Int(i64),
    Real(f64),
    Bool(bool),
    Text(String),
    Bytes(Vec<u8>),
    /// A map is a list of pairs.
    List(Vec<Value>),
    /// The index of a variant, and its fields.
    Built(usize, Vec<Value>),
}

impl Value {
    pub fn tuple(items: impl Into<Vec<Value>>) -> Value {
        Value::Built(0, items.into())
    }

    /// The items of a list, or the fields of a variant.
    pub fn parts(&self) -> &[Value] {
        match self {
            Value::List(parts) | Value::Built(_, parts) => parts,
            _ => &[],
        }
    }

    pub fn size(&self) -> usize {
        1 + self.parts().iter().map(Value::size).sum::<usize>()
    }

    /// What the value is once Rust has held it as a `ty`: the entries of its maps are in order.
    pub fn through_rust(&self, ty: &Type) -> Value {
        let ty = ty.without_pointers();
        match (self, ty.item()) {
            (Value::List(items), Some(item)) => {
                let mut items = Vec::from_iter(items.iter().map(|it| it.through_rust(&item)));
                if let Type::Map(..) = ty {
                    items.sort_by(|left, right| left.partial_cmp(right).expect("keys are ordered"));
                }
                Value::List(items)
            }
            (Value::Built(index, fields), _) => {
                let types = ty.variants().swap_remove(*index).fields;
                let fields = fields.iter().zip(&types);
                Value::Built(*index, fields.map(|(it, ty)| it.through_rust(ty)).collect())
            }
            _ => self.clone(),
        }
    }

    pub fn spell(&self, ty: &Type, notation: Notation) -> String {
        use Notation::{Debug, Ml5, Rust};
        match (self, ty, notation) {
            (_, Type::Pointer(name, item), Rust) => {
                format!("{name}::new({})", self.spell(item, Rust))
            }
            (_, Type::Pointer(_, item), _) => self.spell(item, notation),
            (Value::Int(number), _, Ml5) => number.to_string().replace('-', "~"),
            (Value::Int(number), _, Rust) => format!("{number}{}", ty.rust()),
            (Value::Int(number), _, Debug) => number.to_string(),
            (Value::Real(number), _, Ml5) => format!("{number:?}").replace('-', "~"),
            (Value::Real(number), _, Rust) => format!("{number:?}{}", ty.rust()),
            (Value::Real(number), Type::Real("f32"), Debug) => format!("{:?}", *number as f32),
            (Value::Real(number), _, Debug) => format!("{number:?}"),
            (Value::Bool(truth), ..) => truth.to_string(),
            (Value::Text(text), _, Rust) => format!("String::from({text:?})"),
            (Value::Text(text), ..) => format!("{text:?}"),
            (Value::Bytes(bytes), _, Debug) => format!("{bytes:?}"),
            (Value::Bytes(bytes), _, Ml5) => format!("b\"{}\"", bytes.escape_ascii()),
            (Value::Bytes(bytes), _, Rust) => format!("b\"{}\".to_vec()", bytes.escape_ascii()),
            (Value::List(entries), Type::Map(_, key, value), Debug) => {
                let entry = |it: &Value| {
                    let parts = it.parts();
                    format!(
                        "{}: {}",
                        parts[0].spell(key, Debug),
                        parts[1].spell(value, Debug)
                    )
                };
                format!("{{{}}}", commas(entries.iter().map(entry)))
            }
            (Value::List(items), ..) => spell_list(items, ty, notation),
            (Value::Built(index, fields), ..) => {
                let variant = &ty.variants()[*index];
                let fields = fields.iter().zip(&variant.fields);
                variant.spell(
                    notation,
                    fields.map(|(it, ty)| it.spell(ty, notation)).collect(),
                )
            }
        }
    }
}

fn spell_list(items: &[Value], ty: &Type, notation: Notation) -> String {
    let (Type::List(name, _) | Type::Map(name, ..), Some(item)) = (ty, ty.item()) else {
        unreachable!("a list has a list's type")
    };
    let listed = |items: &[Value]| commas(items.iter().map(|it| it.spell(&item, notation)));
    let count = items.len();
    let repeats = count > PERIOD && items[PERIOD..] == items[..count - PERIOD];
    match notation {
        Notation::Rust if repeats => format!(
            "{name}::from_iter([{}].into_iter().cycle().take({count}))",
            listed(&items[..PERIOD])
        ),
        Notation::Ml5 if repeats => format!(
            "(List.tabulate ({count}, fn i => List.nth ([{}], i mod {PERIOD})))",
            listed(&items[..PERIOD])
        ),
        Notation::Rust => format!("{name}::from([{}])", listed(items)),
        _ => format!("[{}]", listed(items)),
    }
}
