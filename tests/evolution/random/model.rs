//! The rules of evolution, on values that carry their names.

use super::types::{Body, Field, Schema, Type, Value, range};

type Typed<'a> = (&'a Schema, &'a Type);

/// What the receiver gets, or `None` if it must refuse the value.
pub fn arrival(value: &Value, (sender, from): Typed, (receiver, to): Typed) -> Option<Value> {
    let pass =
        |value: &Value, from: &Type, to: &Type| arrival(value, (sender, from), (receiver, to));
    let pass_each = |values: &[Value], from: &[Type], to: &[Type]| {
        let parts = values.iter().zip(from).zip(to);
        let passed = parts.map(|((value, from), to)| pass(value, from, to));
        passed
            .collect::<Option<_>>()
            .filter(|_| from.len() == to.len())
    };
    Some(match (value, from, to) {
        (Value::Option(None), _, Type::Option(_)) => Value::Option(None),
        (Value::Option(Some(value)), Type::Option(from), Type::Option(to)) => {
            Value::Option(Some(pass(value, from, to)?.into()))
        }
        (_, _, Type::Option(to)) => Value::Option(Some(pass(value, from, to)?.into())),
        (Value::Option(value), Type::Option(from), _) => pass(value.as_ref()?, from, to)?,
        (Value::Int(int), _, Type::Int { is_signed, bits }) => range(*is_signed, *bits)
            .contains(int)
            .then_some(Value::Int(*int))?,
        (Value::List(items), Type::List(from), Type::List(to)) => Value::List(
            items
                .iter()
                .map(|item| pass(item, from, to))
                .collect::<Option<_>>()?,
        ),
        (Value::Bytes(bytes), _, Type::List(item)) => match **item {
            Type::Int { is_signed, bits } if range(is_signed, bits).contains(&255) => Value::List(
                bytes
                    .iter()
                    .map(|byte| Value::Int((*byte).into()))
                    .collect(),
            ),
            _ => return None,
        },
        (Value::List(items), Type::List(item), Type::Bytes)
            if matches!(**item, Type::Int { .. }) =>
        {
            let byte = |item: &Value| match item {
                Value::Int(int) => u8::try_from(*int).ok(),
                _ => None,
            };
            Value::Bytes(items.iter().map(byte).collect::<Option<_>>()?)
        }
        (Value::Tuple(values), Type::Tuple(from), Type::Tuple(to)) => {
            Value::Tuple(pass_each(values, from, to)?)
        }
        (_, Type::Named(from), Type::Named(to)) => {
            match (
                value,
                &sender.definitions[*from].1,
                &receiver.definitions[*to].1,
            ) {
                (Value::Struct(values), Body::Struct(from), Body::Struct(to)) => {
                    let field = |to: &Field| {
                        let value = match from.iter().position(|from| from.name == to.name) {
                            Some(at) => pass(&values[at].1, &from[at].ty, &to.ty),
                            None => when_missing(to),
                        };
                        Some((to.name.clone(), value?))
                    };
                    Value::Struct(to.iter().map(field).collect::<Option<_>>()?)
                }
                (Value::Variant(name, values), Body::Enum(from), Body::Enum(to)) => {
                    let Some(known) = to.iter().find(|to| to.name == *name) else {
                        let other = to.iter().find(|to| to.is_other)?;
                        return Some(Value::Variant(other.name.clone(), Vec::new()));
                    };
                    let sent = from.iter().find(|from| from.name == *name).unwrap();
                    let values = match (
                        struct_in(sender, &sent.fields),
                        struct_in(receiver, &known.fields),
                    ) {
                        // A variant without fields is one with named fields, and none of them.
                        (Some(_), _) if known.fields.is_empty() => Vec::new(),
                        (_, Some(fields)) if sent.fields.is_empty() => {
                            let field = |to: &Field| Some((to.name.clone(), when_missing(to)?));
                            vec![Value::Struct(
                                fields.iter().map(field).collect::<Option<_>>()?,
                            )]
                        }
                        _ => pass_each(values, &sent.fields, &known.fields)?,
                    };
                    Value::Variant(name.clone(), values)
                }
                _ => return None,
            }
        }
        _ => (from == to).then(|| value.clone())?,
    })
}

fn when_missing(field: &Field) -> Option<Value> {
    match field.ty {
        _ if field.has_default => field.ty.default(),
        Type::Option(_) => Some(Value::Option(None)),
        _ => None,
    }
}

/// The fields of the struct that is all of a variant's contents.
fn struct_in<'a>(schema: &'a Schema, contents: &[Type]) -> Option<&'a [Field]> {
    match contents {
        [Type::Named(index)] => match &schema.definitions[*index].1 {
            Body::Struct(fields) => Some(fields),
            Body::Enum(_) => None,
        },
        _ => None,
    }
}
