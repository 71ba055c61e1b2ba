//! The Rust types of an application, and how Rust and ML5 spell them.

use std::rc::Rc;

#[derive(Clone)]
pub enum Type {
    /// With its Rust name, as are the next four.
    Int(&'static str),
    Real(&'static str),
    List(&'static str, Rc<Type>),
    Map(&'static str, Rc<Type>, Rc<Type>),
    /// A `Box` or an `Arc`, which ML5 does not see.
    Pointer(&'static str, Rc<Type>),
    Bool,
    Text,
    Bytes,
    Option(Rc<Type>),
    Tuple(Vec<Type>),
    Derived(Rc<Definition>, Vec<Type>),
    /// Only in a definition: its type parameter `T`.
    Parameter,
    /// Only in a definition: `Self`.
    Itself,
}

/// A type that derives `Mobile`. A struct has one variant.
pub struct Definition {
    pub name: String,
    pub is_enum: bool,
    pub is_generic: bool,
    pub variants: Vec<Variant>,
}

/// One way to build a value from fields. Options and tuples are described so too.
#[derive(Clone)]
pub struct Variant {
    /// The name that `Debug` prints.
    pub name: String,
    pub rust_path: String,
    /// Empty for a record or a tuple.
    pub constructor: String,
    /// Empty if the fields have no names.
    pub labels: Vec<String>,
    pub fields: Vec<Type>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Notation {
    Rust,
    Ml5,
    /// What Rust's `{:?}` prints.
    Debug,
}

pub fn commas(parts: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(parts).join(", ")
}

impl Variant {
    fn unlabelled(rust: &str, ml5: &str, fields: Vec<Type>) -> Variant {
        Variant {
            name: rust.into(),
            rust_path: rust.into(),
            constructor: ml5.into(),
            labels: Vec::new(),
            fields,
        }
    }

    /// The variant applied to its fields, which makes an expression, a pattern or a declaration.
    pub fn spell(&self, notation: Notation, fields: Vec<String>) -> String {
        let (head, separator) = match notation {
            Notation::Rust => (&self.rust_path, ":"),
            Notation::Debug => (&self.name, ":"),
            Notation::Ml5 => (&self.constructor, " ="),
        };
        let applied = if fields.is_empty() {
            return head.clone();
        } else if self.labels.is_empty() {
            format!("{head}({})", commas(fields))
        } else {
            let labelled = self.labels.iter().zip(fields);
            let labelled = labelled.map(|(label, field)| format!("{label}{separator} {field}"));
            format!("{head} {{ {} }}", commas(labelled))
        };
        match notation {
            Notation::Ml5 if !head.is_empty() => format!("({applied})"),
            _ => applied,
        }
    }
}

impl Type {
    pub const INT: Type = Type::Int("i64");

    pub fn vec(item: Type) -> Type {
        Type::List("Vec", item.into())
    }

    pub fn rust(&self) -> String {
        match self {
            Type::Int(name) | Type::Real(name) => (*name).into(),
            Type::List(name, item) | Type::Pointer(name, item) => {
                format!("{name}<{}>", item.rust())
            }
            Type::Map(name, key, value) => format!("{name}<{}, {}>", key.rust(), value.rust()),
            Type::Bool => "bool".into(),
            Type::Text => "String".into(),
            Type::Bytes => "Vec<u8>".into(),
            Type::Option(item) => format!("Option<{}>", item.rust()),
            Type::Tuple(items) => format!("({})", commas(items.iter().map(Type::rust))),
            Type::Derived(definition, arguments) => match arguments.first() {
                Some(argument) => format!("{}<{}>", definition.name, argument.rust()),
                None => definition.name.clone(),
            },
            Type::Parameter => "T".into(),
            Type::Itself => "Self".into(),
        }
    }

    pub fn ml5(&self) -> String {
        match self {
            Type::Int(_) => "int".into(),
            Type::Real(_) => "real".into(),
            Type::List(_, item) => format!("{} list", item.ml5()),
            Type::Map(_, key, value) => format!("({} * {}) list", key.ml5(), value.ml5()),
            Type::Pointer(_, item) => item.ml5(),
            Type::Bool => "bool".into(),
            Type::Text => "string".into(),
            Type::Bytes => "bytes".into(),
            Type::Option(item) => format!("{} option", item.ml5()),
            Type::Tuple(items) => format!(
                "({})",
                Vec::from_iter(items.iter().map(Type::ml5)).join(" * ")
            ),
            Type::Derived(definition, arguments) => match arguments.first() {
                Some(argument) => format!("{} {}", argument.ml5(), definition.name),
                None => definition.name.clone(),
            },
            Type::Parameter | Type::Itself => unreachable!("only definitions have these"),
        }
    }

    /// The Rust type in which a block gives a result of this type, such as `Vec<(i64, f64)>` for a
    /// `BTreeMap<u32, f32>`.
    pub fn as_result(&self) -> Type {
        match self {
            Type::Int(_) => Type::INT,
            Type::Real(_) => Type::Real("f64"),
            Type::Pointer(_, item) => item.as_result(),
            _ => match self.item() {
                Some(item) => Type::vec(item.as_result()),
                None => self.map_parts(Type::as_result),
            },
        }
    }

    /// What ML5 sees in a list or a map.
    pub fn item(&self) -> Option<Type> {
        match self {
            Type::List(_, item) => Some(Type::clone(item)),
            Type::Map(_, key, value) => {
                Some(Type::Tuple(vec![Type::clone(key), Type::clone(value)]))
            }
            _ => None,
        }
    }

    /// The variants of an option, a tuple or a derived type. Other types have none.
    pub fn variants(&self) -> Vec<Variant> {
        match self {
            Type::Option(item) => vec![
                Variant::unlabelled("None", "NONE", Vec::new()),
                Variant::unlabelled("Some", "SOME", vec![Type::clone(item)]),
            ],
            Type::Tuple(items) => vec![Variant::unlabelled("", "", items.clone())],
            Type::Derived(definition, arguments) => {
                let mut variants = definition.variants.clone();
                for field in variants.iter_mut().flat_map(|variant| &mut variant.fields) {
                    *field = field.instantiate(self, arguments);
                }
                variants
            }
            _ => Vec::new(),
        }
    }

    /// The one variant of a struct with named fields.
    pub fn record(&self) -> Option<Variant> {
        let only = self.variants().pop()?;
        (only.constructor.is_empty() && !only.labels.is_empty()).then_some(only)
    }

    pub fn without_pointers(&self) -> &Type {
        match self {
            Type::Pointer(_, item) => item.without_pointers(),
            _ => self,
        }
    }

    /// ML5 sees through `Box` and `Arc` in a signature or a field, but not in a captured local or an
    /// `extern val`.
    pub fn names_pointer(&self) -> bool {
        ["Box<", "Arc<"]
            .iter()
            .any(|name| self.rust().contains(name))
    }

    pub fn is_scalar(&self) -> bool {
        let seen = self.without_pointers();
        seen.item().is_none() && seen.variants().is_empty()
    }

    fn instantiate(&self, itself: &Type, arguments: &[Type]) -> Type {
        match self {
            Type::Parameter => arguments[0].clone(),
            Type::Itself => itself.clone(),
            _ => self.map_parts(|part| part.instantiate(itself, arguments)),
        }
    }

    fn map_parts(&self, change: impl Fn(&Type) -> Type) -> Type {
        match self {
            Type::List(name, item) => Type::List(name, change(item).into()),
            Type::Pointer(name, item) => Type::Pointer(name, change(item).into()),
            Type::Map(name, key, value) => {
                Type::Map(name, change(key).into(), change(value).into())
            }
            Type::Option(item) => Type::Option(change(item).into()),
            Type::Tuple(items) => Type::Tuple(items.iter().map(change).collect()),
            Type::Derived(definition, arguments) => {
                Type::Derived(definition.clone(), arguments.iter().map(change).collect())
            }
            _ => self.clone(),
        }
    }
}
