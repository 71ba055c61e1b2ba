//! Types as a user writes them, and their values.

use fastrand::Rng;

pub const ROOT: Type = Type::Named(0);

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Bool,
    Int {
        is_signed: bool,
        bits: u32,
    },
    Real,
    Text,
    Bytes,
    Option(Box<Type>),
    List(Box<Type>),
    Tuple(Vec<Type>),
    /// A position in [`Schema::definitions`].
    Named(usize),
}

#[derive(Clone)]
pub struct Field {
    pub name: String,
    pub ty: Type,
    pub has_default: bool,
}

#[derive(Clone)]
pub struct Variant {
    pub name: String,
    pub fields: Vec<Type>,
    pub is_other: bool,
}

#[derive(Clone)]
pub enum Body {
    Struct(Vec<Field>),
    Enum(Vec<Variant>),
}

#[derive(Clone)]
pub struct Schema {
    /// Each holds an earlier one, or itself, only in an option or a list, so that its values can end.
    pub definitions: Vec<(String, Body)>,
    names_made: usize,
}

#[derive(Clone, Debug)]
pub enum Value {
    Bool(bool),
    Int(i128),
    Real(f64),
    Text(String),
    Bytes(Vec<u8>),
    Option(Option<Box<Value>>),
    List(Vec<Value>),
    Tuple(Vec<Value>),
    Struct(Vec<(String, Value)>),
    Variant(String, Vec<Value>),
}

pub fn range(is_signed: bool, bits: u32) -> std::ops::RangeInclusive<i128> {
    match is_signed {
        true => -(1 << (bits - 1))..=(1 << (bits - 1)) - 1,
        false => 0..=(1 << bits) - 1,
    }
}

impl Schema {
    pub fn random(random: &mut Rng) -> Schema {
        let mut schema = Schema {
            definitions: vec![(String::new(), Body::Struct(Vec::new())); random.usize(1..5)],
            names_made: 0,
        };
        for owner in 0..schema.definitions.len() {
            let count = random.usize(1..5);
            let body = if random.bool() {
                Body::Struct((0..count).map(|_| schema.field(random, owner)).collect())
            } else {
                let mut variants: Vec<_> =
                    (0..count).map(|_| schema.variant(random, owner)).collect();
                variants[0].is_other = variants[0].fields.is_empty();
                Body::Enum(variants)
            };
            schema.definitions[owner] = (schema.name(), body);
        }
        schema
    }

    /// One that neither this version nor an earlier one has.
    pub fn name(&mut self) -> String {
        self.names_made += 1;
        format!("n{}", self.names_made)
    }

    pub fn field(&mut self, random: &mut Rng, owner: usize) -> Field {
        let (name, ty) = (self.name(), self.ty(random, owner + 1, 2));
        let has_default = ty.default().is_some() && random.u32(..4) == 0;
        Field {
            name,
            ty,
            has_default,
        }
    }

    pub fn variant(&mut self, random: &mut Rng, owner: usize) -> Variant {
        let fields = (0..random.usize(..3)).map(|_| self.ty(random, owner + 1, 2));
        Variant {
            fields: fields.collect(),
            name: self.name(),
            is_other: false,
        }
    }

    /// It holds the definitions before `first` only in an option or a list.
    pub fn ty(&self, random: &mut Rng, first: usize, depth: u32) -> Type {
        match random.u32(..if depth == 0 { 10 } else { 15 }) {
            0 => Type::Bool,
            1 => Type::Real,
            2 => Type::Text,
            3 => Type::Bytes,
            4..7 if first < self.definitions.len() => {
                Type::Named(random.usize(first..self.definitions.len()))
            }
            4..10 => Type::Int {
                is_signed: random.bool(),
                bits: 8 << random.u32(..4),
            },
            10 | 11 => Type::Option(self.ty(random, 0, depth - 1).into()),
            12 | 13 => Type::List(self.ty(random, 0, depth - 1).into()),
            _ => Type::Tuple(
                (0..random.usize(2..4))
                    .map(|_| self.ty(random, first, depth - 1))
                    .collect(),
            ),
        }
    }

    pub fn value(&self, random: &mut Rng, ty: &Type, depth: u32) -> Value {
        let each = |random: &mut Rng, types: &[Type]| {
            let values = types.iter().map(|ty| self.value(random, ty, depth));
            values.collect()
        };
        let length = random.usize(..=depth as usize);
        match ty {
            Type::Bool => Value::Bool(random.bool()),
            Type::Int { is_signed, bits } => {
                let range = range(*is_signed, *bits);
                let any = [*range.start(), *range.end(), random.i128(range)];
                Value::Int(any[random.usize(..3)] >> (8 * random.u32(..bits / 8)))
            }
            Type::Real => Value::Real(random.f64()),
            Type::Text => Value::Text((0..length).map(|_| random.char(..)).collect()),
            Type::Bytes => Value::Bytes((0..length).map(|_| random.u8(..)).collect()),
            Type::Option(inner) => {
                Value::Option((length > 0).then(|| self.value(random, inner, depth - 1).into()))
            }
            Type::List(item) => Value::List(
                (0..length)
                    .map(|_| self.value(random, item, depth - 1))
                    .collect(),
            ),
            Type::Tuple(types) => Value::Tuple(each(random, types)),
            Type::Named(index) => match &self.definitions[*index].1 {
                Body::Struct(fields) => Value::Struct(
                    fields
                        .iter()
                        .map(|field| (field.name.clone(), self.value(random, &field.ty, depth)))
                        .collect(),
                ),
                Body::Enum(variants) => {
                    let variant = random.choice(variants).unwrap();
                    Value::Variant(variant.name.clone(), each(random, &variant.fields))
                }
            },
        }
    }
}

impl Type {
    /// Not Rust's usual ones, so that a default cannot be mistaken for `None`.
    pub fn default(&self) -> Option<Value> {
        match self {
            Type::Bool => Some(Value::Bool(true)),
            Type::Int { .. } => Some(Value::Int(42)),
            Type::Text => Some(Value::Text("default".into())),
            _ => None,
        }
    }
}
