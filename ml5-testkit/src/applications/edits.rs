//! ML5 code that takes a Rust value apart: to select from it, or to rebuild it with a change.

use std::rc::Rc;

use super::types::{Notation, Type, Variant};
use super::values::Value;
use super::writer::{Term, Writer};

/// An ML5 expression of the same type as its subject, and what it does to any value of that type.
struct Edit {
    text: String,
    apply: Rc<dyn Fn(&Value) -> Value>,
}

impl Edit {
    fn new(text: String, apply: impl Fn(&Value) -> Value + 'static) -> Edit {
        Edit {
            text,
            apply: Rc::new(apply),
        }
    }

    fn none(subject: &str) -> Edit {
        Edit::new(subject.into(), Value::clone)
    }
}

impl Writer {
    /// The value with some parts changed, and the others passed on as they are.
    pub fn rebuilt(&mut self, term: &Term) -> Term {
        let Edit { text, apply } = self.edit(&term.text, &term.ty, 3);
        Term {
            text,
            ty: term.ty.clone(),
            value: apply(&term.value),
        }
    }

    /// One field of the value or one of its items, if it has any.
    pub fn selected(&mut self, Term { text, ty, value }: &Term) -> Option<Term> {
        let ty = ty.without_pointers();
        let position = self.random.choice(0..value.parts().len())?;
        let part = value.parts()[position].clone();
        let Value::Built(index, _) = value else {
            let text = format!("(List.nth ({text}, {position}))");
            return Some(Term {
                text,
                ty: ty.item()?,
                value: part,
            });
        };
        let variants = ty.variants();
        let variant = &variants[*index];
        let text = if variant.constructor.is_empty() && self.chance(70) {
            let label = variant.labels.get(position).cloned();
            format!("(#{} {text})", label.unwrap_or((position + 1).to_string()))
        } else {
            let name = self.name("part");
            let mut fields = vec!["_".to_string(); variant.fields.len()];
            fields[position] = name.clone();
            let others = if variants.len() > 1 {
                " | _ => raise Fail \"another variant\""
            } else {
                ""
            };
            format!(
                "(case {text} of {} => {name}{others})",
                variant.spell(Notation::Ml5, fields)
            )
        };
        Some(Term {
            text,
            ty: variant.fields[position].clone(),
            value: part,
        })
    }

    fn edit(&mut self, subject: &str, ty: &Type, depth: u32) -> Edit {
        let ty = ty.without_pointers();
        let text = match ty {
            Type::Int(_) => format!("({subject} div 2)"),
            Type::Real(_) => format!("({subject} * 2.0)"),
            Type::Bool => format!("(not {subject})"),
            Type::Text => format!("({subject} ^ \"!\")"),
            Type::Bytes => format!("(Bytes.concat [{subject}, b\"!\"])"),
            _ if depth == 0 => return Edit::none(subject),
            Type::List(..) | Type::Map(..) => return self.edit_list(subject, ty, depth - 1),
            _ => return self.edit_variants(subject, &ty.variants(), depth - 1),
        };
        Edit::new(text, |value| match value {
            Value::Int(number) => Value::Int(number.div_euclid(2)),
            Value::Real(number) => Value::Real(number * 2.0),
            Value::Bool(truth) => Value::Bool(!truth),
            Value::Text(text) => Value::Text(format!("{text}!")),
            Value::Bytes(bytes) => Value::Bytes([bytes, &b"!"[..]].concat()),
            _ => unreachable!("it is a scalar"),
        })
    }

    /// The keys of a map are never changed or repeated, so it loses no entry on its way to Rust.
    fn edit_list(&mut self, subject: &str, ty: &Type, depth: u32) -> Edit {
        let on_items = |text: String, change: fn(&[Value]) -> Vec<Value>| {
            Edit::new(text, move |list| Value::List(change(list.parts())))
        };
        match (self.random.u32(..6), ty) {
            (0, _) => on_items(format!("(rev {subject})"), |items| {
                items.iter().rev().cloned().collect()
            }),
            (1, _) => on_items(
                format!("(case {subject} of [] => [] | _ :: rest => rest)"),
                |items| items.iter().skip(1).cloned().collect(),
            ),
            (2, Type::List(..)) => on_items(
                format!("(case {subject} of [] => [] | first :: _ => first :: {subject})"),
                |items| items.iter().take(1).chain(items).cloned().collect(),
            ),
            (_, Type::Map(_, _, value)) => {
                let (key, name) = (self.name("key"), self.name("value"));
                let Edit { text, apply } = self.edit(&name, value, depth);
                let entry =
                    move |it: &Value| Value::tuple([it.parts()[0].clone(), apply(&it.parts()[1])]);
                Edit::new(
                    format!("(map (fn ({key}, {name}) => ({key}, {text})) {subject})"),
                    move |map| Value::List(map.parts().iter().map(&entry).collect()),
                )
            }
            _ => {
                let name = self.name("item");
                let Edit { text, apply } =
                    self.edit(&name, &ty.item().expect("it is a list"), depth);
                Edit::new(
                    format!("(map (fn {name} => {text}) {subject})"),
                    move |list| Value::List(list.parts().iter().map(&*apply).collect()),
                )
            }
        }
    }

    fn edit_variants(&mut self, subject: &str, variants: &[Variant], depth: u32) -> Edit {
        let (mut arms, mut edits) = (Vec::new(), Vec::new());
        for variant in variants {
            let names = Vec::from_iter(variant.fields.iter().map(|_| self.name("field")));
            let changed = self.random.usize(..names.len().max(1));
            let fields = names.iter().zip(&variant.fields).enumerate();
            let fields = Vec::from_iter(fields.map(|(position, (name, ty))| {
                if position == changed {
                    self.edit(name, ty, depth)
                } else {
                    Edit::none(name)
                }
            }));
            let rebuilt = variant.spell(
                Notation::Ml5,
                fields.iter().map(|it| it.text.clone()).collect(),
            );
            arms.push(format!(
                "{} => {rebuilt}",
                variant.spell(Notation::Ml5, names)
            ));
            edits.push(fields);
        }
        Edit::new(
            format!("(case {subject} of {})", arms.join(" | ")),
            move |value| {
                let Value::Built(index, fields) = value else {
                    unreachable!("it has variants")
                };
                let fields = fields.iter().zip(&edits[*index]);
                Value::Built(
                    *index,
                    fields.map(|(field, edit)| (edit.apply)(field)).collect(),
                )
            },
        )
    }
}
