//! The model's types as shapes, and its values as the bytes that `docs/protocol.md` gives them.

use ml5::__private::convert::Writer;
use ml5::Error;
use ml5_runtime::machine::shape::{Kind, Node, Notes, Shape, Width, WriteDefault};

use super::types::{Body, ROOT, Schema, Type, Value};
use crate::raw::{number, text};

pub fn bytes(schema: &Schema, value: &Value) -> Vec<u8> {
    encoded(schema, &ROOT, value)
}

fn encoded(schema: &Schema, ty: &Type, value: &Value) -> Vec<u8> {
    let each = |types: &[Type], values: &[Value]| -> Vec<u8> {
        let parts = types.iter().zip(values);
        parts
            .flat_map(|(ty, value)| encoded(schema, ty, value))
            .collect()
    };
    match (ty, value) {
        (_, Value::Bool(flag)) => vec![u8::from(*flag)],
        (_, Value::Int(int)) => {
            let zigzag = ((int << 1) ^ (int >> 127)) as u128;
            match zigzag >> 7 {
                0 => vec![zigzag as u8],
                high => [vec![zigzag as u8 | 0x80], number(high as u64)].concat(),
            }
        }
        (_, Value::Real(real)) => real.to_le_bytes().into(),
        (_, Value::Text(string)) => text(string),
        (_, Value::Bytes(bytes)) => [number(bytes.len() as u64), bytes.clone()].concat(),
        (_, Value::Option(None)) => vec![0],
        (Type::Option(inner), Value::Option(Some(value))) => {
            [vec![1], encoded(schema, inner, value)].concat()
        }
        (Type::List(item), Value::List(items)) => {
            let types = vec![(**item).clone(); items.len()];
            [number(4 * items.len() as u64), each(&types, items)].concat()
        }
        (Type::Tuple(types), Value::Tuple(values)) => each(types, values),
        (Type::Named(index), _) => match (&schema.definitions[*index].1, value) {
            (Body::Struct(fields), Value::Struct(values)) => {
                let parts = fields.iter().zip(values);
                parts
                    .flat_map(|(field, (_, value))| encoded(schema, &field.ty, value))
                    .collect()
            }
            (Body::Enum(variants), Value::Variant(name, values)) => {
                let tag = variants.iter().position(|one| one.name == *name).unwrap();
                [number(tag as u64), each(&variants[tag].fields, values)].concat()
            }
            _ => panic!("{value:?} is not a {ty:?}"),
        },
        _ => panic!("{value:?} is not a {ty:?}"),
    }
}

/// Its first nodes are the definitions.
pub fn shape(schema: &Schema) -> Shape {
    let unit = Node {
        kind: Kind::Unit,
        children: Vec::new(),
    };
    let mut nodes = vec![(unit, Notes::default()); schema.definitions.len()];
    for (index, (name, body)) in schema.definitions.iter().enumerate() {
        let mut notes = Notes::default();
        let (kind, types): (_, Vec<_>) = match body {
            Body::Struct(fields) => {
                notes.name = name.clone();
                for (position, field) in fields.iter().enumerate() {
                    let default = field.has_default.then(|| default_of(&field.ty));
                    notes
                        .defaults
                        .extend(default.map(|write| (position, Some(write))));
                }
                let labels = fields.iter().map(|field| field.name.clone());
                (
                    Kind::Record(labels.collect()),
                    fields.iter().map(|field| &field.ty).collect(),
                )
            }
            Body::Enum(variants) => {
                notes.other = variants.iter().position(|variant| variant.is_other);
                let counts = variants
                    .iter()
                    .map(|one| (one.name.clone(), one.fields.len()));
                let kind = Kind::Data(name.clone(), counts.collect());
                (kind, variants.iter().flat_map(|one| &one.fields).collect())
            }
        };
        let children = types.into_iter().map(|ty| add(&mut nodes, ty)).collect();
        nodes[index] = (Node { kind, children }, notes);
    }
    let (nodes, notes) = nodes.into_iter().unzip();
    Shape::with_notes(nodes, notes, 0).unwrap()
}

fn add(nodes: &mut Vec<(Node, Notes)>, ty: &Type) -> usize {
    let mut notes = Notes::default();
    let (kind, children) = match ty {
        Type::Named(index) => return *index,
        Type::Bool => (Kind::Bool, Vec::new()),
        &Type::Int { is_signed, bits } => {
            notes.width = Some(Width { is_signed, bits });
            (Kind::Int, Vec::new())
        }
        Type::Real => (Kind::Real, Vec::new()),
        Type::Text => (Kind::String, Vec::new()),
        Type::Bytes => (Kind::Bytes, Vec::new()),
        Type::Option(inner) => {
            let constructors = vec![("NONE".into(), 0), ("SOME".into(), 1)];
            (
                Kind::Data("option".into(), constructors),
                vec![add(nodes, inner)],
            )
        }
        Type::List(item) => (Kind::List, vec![add(nodes, item)]),
        Type::Tuple(types) => (Kind::Tuple, types.iter().map(|ty| add(nodes, ty)).collect()),
    };
    nodes.push((Node { kind, children }, notes));
    nodes.len() - 1
}

fn default_of(ty: &Type) -> WriteDefault {
    fn write(out: &mut Writer, bytes: &[u8]) -> Result<(), Error> {
        out.raw(bytes);
        Ok(())
    }
    match ty {
        Type::Bool => |out| write(out, &[1]),
        Type::Text => |out| write(out, b"\x07default"),
        _ => |out| write(out, &[84]),
    }
}
