//! The changes that a team makes to its types.

use fastrand::Rng;

use super::types::{Body, Field, Schema, Type, Variant};

/// Whose values an edit is sure to let through.
#[derive(Clone, Copy)]
pub enum Promise {
    BothWays,
    OldToNew,
    Nothing,
}

/// Makes one edit that keeps the promise, if the definition that it picks allows any.
pub fn edit(random: &mut Rng, schema: &mut Schema, promise: Promise) {
    let owner = random.usize(..schema.definitions.len());
    let kind = match promise {
        Promise::BothWays => random.u32(..4),
        Promise::OldToNew => random.u32(..7),
        Promise::Nothing => random.u32(..14),
    };
    let (name, ty) = (schema.name(), schema.ty(random, owner + 1, 1));
    let (field, variant) = (schema.field(random, owner), schema.variant(random, owner));
    let (type_name, body) = &mut schema.definitions[owner];
    match (kind, body) {
        (0, _) => *type_name = name,
        (4 | 5, body) => part(random, body).into_iter().for_each(widen),
        (7 | 8, body) => {
            if let Some(part) = part(random, body) {
                *part = ty;
            }
        }
        (_, Body::Struct(fields)) => {
            edit_struct(random, kind, fields, field);
        }
        (_, Body::Enum(variants)) => edit_enum(random, kind, variants, variant),
    }
    if let Body::Struct(fields) = &mut schema.definitions[owner].1 {
        for field in fields {
            field.has_default &= field.ty.default().is_some();
        }
    }
}

fn edit_struct(random: &mut Rng, kind: u32, fields: &mut Vec<Field>, mut new: Field) {
    let at = random.usize(..fields.len());
    let may_be_missing = |field: &Field| field.has_default || matches!(field.ty, Type::Option(_));
    match kind {
        1 => random.shuffle(fields),
        2 => {
            if !may_be_missing(&new) {
                new.ty = Type::Option(new.ty.into());
            }
            fields.insert(at, new);
        }
        3 if fields.len() > 1 && may_be_missing(&fields[at]) => drop(fields.remove(at)),
        6 | 9 if fields.len() > 1 => drop(fields.remove(at)),
        10 => fields.insert(at, new),
        11 => fields[at].name = new.name,
        12 | 13 => {
            let first = fields[0].name.clone();
            fields[0].name = std::mem::replace(&mut fields[at].name, first);
        }
        _ => {}
    }
}

fn edit_enum(random: &mut Rng, kind: u32, variants: &mut Vec<Variant>, new: Variant) {
    let at = random.usize(..variants.len());
    let has_other = variants.iter().any(|variant| variant.is_other);
    match kind {
        1 => random.shuffle(variants),
        2 if has_other => variants.insert(at, new),
        3 if has_other && !variants[at].is_other => drop(variants.remove(at)),
        6 => variants.insert(at, new),
        9 if variants.len() > 1 => drop(variants.remove(at)),
        10 if !variants[at].is_other => variants[at].fields.extend(new.fields),
        11 => variants[at].name = new.name,
        12 => drop(variants[at].fields.pop()),
        13 => variants[at].fields.reverse(),
        _ => {}
    }
}

/// A type somewhere in a definition.
fn part<'a>(random: &mut Rng, body: &'a mut Body) -> Option<&'a mut Type> {
    let mut ty = match body {
        Body::Struct(fields) => &mut random.choice(fields)?.ty,
        Body::Enum(variants) => {
            let variant = random.choice(variants)?;
            random.choice(&mut variant.fields)?
        }
    };
    while random.bool() {
        ty = match ty {
            Type::Option(inner) | Type::List(inner) => inner,
            Type::Tuple(types) => random.choice(types)?,
            leaf => leaf,
        };
    }
    Some(ty)
}

fn widen(ty: &mut Type) {
    match ty {
        Type::Int { is_signed, bits } if *bits < 64 => {
            *is_signed |= *bits == 16;
            *bits *= 2;
        }
        _ => *ty = Type::Option(ty.clone().into()),
    }
}
