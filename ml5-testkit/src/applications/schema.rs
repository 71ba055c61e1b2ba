//! Random derived types, and random values of them.

use std::rc::Rc;

use super::types::{Definition, Notation, Type, Variant, commas};
use super::values::{PERIOD, Value};
use super::writer::{Form, Writer};

const LABELS: [&str; 5] = ["id", "name", "items", "next", "total"];
const TEXTS: [&str; 5] = [
    "",
    "tea",
    "é🦀",
    "a \"b\"\n",
    "a name that is too long to be stored inline",
];

/// What a value's depth starts from. At zero, lists and options are empty.
const DEPTH: u32 = 4;

/// These are counted when a value is made, since a type without values tests little.
pub const VALUE_KINDS: [&str; 15] = [
    "u64",
    "f32",
    "Vec",
    "VecDeque",
    "BTreeMap",
    "HashMap",
    "Box",
    "Arc",
    "Vec<u8>",
    "Option",
    "long list",
    "struct",
    "generic type",
    "variant with unnamed fields",
    "variant with named fields",
];

type DefinitionStyle = fn(&mut Writer, &Definition) -> String;

/// The ways to write a definition.
pub const DEFINITION_STYLES: &[Form<DefinitionStyle>] = &[
    ("type written out", 3, |_, definition| {
        declaration(definition, &mut Type::rust)
    }),
    ("type written by a macro", 1, Writer::declaration_by_macro),
];

impl Writer {
    /// Defines the application's types, each of which may mention the earlier ones. Gives their text.
    pub fn define_types(&mut self) -> String {
        let mut text = String::new();
        for _ in 0..self.random.usize(2..=3) {
            let definition = self.definition();
            text += &self.any_form(DEFINITION_STYLES, |writer, style| {
                Some(style(writer, &definition))
            });
            self.definitions.push(definition.into());
        }
        text
    }

    fn definition(&mut self) -> Definition {
        let (is_enum, is_generic) = (self.chance(40), self.chance(35));
        // No name is the start of another, so a search of a block's text finds the types that it needs.
        let name = ["Item", "Order", "Page"][self.definitions.len()].to_string();
        let count = if is_enum { self.random.usize(2..=4) } else { 1 };
        let mut variants = Vec::new();
        for index in 0..count {
            let mut fields = Vec::new();
            if is_generic && index == 0 {
                let parameter = Type::Parameter;
                fields.push(self.pick(&[
                    Type::vec(parameter.clone()),
                    Type::Option(parameter.clone().into()),
                    parameter,
                ]));
            }
            let more = if is_enum {
                self.random.usize(..=2)
            } else {
                self.random.usize(1..=4)
            };
            fields.extend((0..more).map(|_| self.any_type(2)));
            if self.chance(10) {
                let boxed = Type::Pointer("Box", Type::Itself.into());
                fields.push(self.pick(&[Type::vec(Type::Itself), Type::Option(boxed.into())]));
            }
            let own = if is_enum {
                format!("{name}{index}")
            } else {
                name.clone()
            };
            let is_labelled = self.chance(if is_enum { 50 } else { 85 });
            // The first label is unique, since ML5 knows a record by its labels. Others are shared.
            let labels = [format!("of_{}", own.to_lowercase())]
                .into_iter()
                .chain(LABELS.map(String::from));
            variants.push(Variant {
                rust_path: if is_enum {
                    format!("{name}::{own}")
                } else {
                    own.clone()
                },
                constructor: if is_labelled && !is_enum {
                    String::new()
                } else {
                    own.clone()
                },
                name: own,
                labels: labels
                    .take(if is_labelled { fields.len() } else { 0 })
                    .collect(),
                fields,
            });
        }
        Definition {
            name,
            is_enum,
            is_generic,
            variants,
        }
    }

    /// The fields' types reach the derive as `$t:ty` fragments.
    fn declaration_by_macro(&mut self, definition: &Definition) -> String {
        let (name, mut types) = (self.name("define"), Vec::new());
        let body = declaration(definition, &mut |ty| {
            types.push(ty.rust());
            format!("$t{}", types.len())
        });
        let parameters = commas((1..=types.len()).map(|index| format!("$t{index}:ty")));
        format!(
            "macro_rules! {name} {{ ({parameters}) => {{ {body} }}; }}\n{name}!({});\n",
            commas(types)
        )
    }

    fn any_type(&mut self, depth: u32) -> Type {
        let inner = |writer: &mut Writer| Rc::new(writer.any_type(depth - 1));
        match self.random.u32(..if depth == 0 { 8 } else { 20 }) {
            0..=1 => Type::Int("u64"),
            2 => Type::Int(self.pick(&["i64", "i32", "u32", "u16", "usize"])),
            3 => Type::Real("f32"),
            4 => self.pick(&[Type::Real("f64"), Type::Bool, Type::Bytes]),
            5 => Type::Text,
            6..=7 => self.pick(&[Type::Text, Type::INT, Type::Bytes]),
            8..=9 => Type::Option(inner(self)),
            10..=12 => Type::List(self.pick(&["Vec", "Vec", "Vec", "VecDeque"]), inner(self)),
            13..=14 => {
                let key = self.pick(&[Type::Text, Type::Int("u32")]);
                Type::Map(
                    self.pick(&["BTreeMap", "BTreeMap", "HashMap"]),
                    key.into(),
                    inner(self),
                )
            }
            15 => Type::Tuple(vec![self.any_type(depth - 1), self.any_type(depth - 1)]),
            16 => Type::Pointer(self.pick(&["Box", "Arc"]), inner(self)),
            _ if self.definitions.is_empty() => Type::Option(inner(self)),
            _ => self.derived_type(depth - 1),
        }
    }

    fn derived_type(&mut self, depth: u32) -> Type {
        let definition = self.pick(&self.definitions.clone());
        let argument = definition.is_generic.then(|| self.any_type(depth));
        Type::Derived(definition, Vec::from_iter(argument))
    }

    /// A derived type or a collection of one, and a value of it.
    pub fn any_data(&mut self) -> (Type, Value) {
        let derived = self.derived_type(1);
        let ty = match self.random.u32(..10) {
            0..=2 => Type::vec(derived),
            3 => Type::Map("BTreeMap", Type::Text.into(), derived.into()),
            _ => derived,
        };
        let value = self.any_value(&ty, DEPTH, true);
        (ty, value)
    }

    /// No long list holds another, which keeps values small.
    fn any_value(&mut self, ty: &Type, depth: u32, may_be_long: bool) -> Value {
        let inner = depth.saturating_sub(1);
        match ty {
            Type::Int(name) => {
                self.reach(*name == "u64", "u64");
                Value::Int(self.any_int(name))
            }
            Type::Real(name) => {
                self.reach(*name == "f32", "f32");
                let number = self.pick(&[0.1, -2.5, 1234.5678, 3.0]);
                Value::Real(if *name == "f32" {
                    f64::from(number as f32)
                } else {
                    number
                })
            }
            Type::Bool => Value::Bool(self.random.bool()),
            Type::Text => Value::Text(self.pick(&TEXTS).into()),
            Type::Bytes => {
                self.reach(true, "Vec<u8>");
                Value::Bytes(
                    (0..self.random.usize(..4))
                        .map(|_| self.random.u8(..))
                        .collect(),
                )
            }
            Type::Pointer(name, item) => {
                self.reach(true, name);
                self.any_value(item, depth, may_be_long)
            }
            Type::List(..) | Type::Map(..) if depth == 0 || self.chance(10) => {
                Value::List(Vec::new())
            }
            Type::List(name, item) => {
                let is_long = may_be_long && self.chance(25);
                self.reach(true, name);
                self.reach(is_long, "long list");
                let count = if is_long {
                    self.random.usize(30..300)
                } else {
                    self.random.usize(1..=PERIOD)
                };
                let items = Vec::from_iter(
                    (0..count.min(PERIOD)).map(|_| self.any_value(item, inner, false)),
                );
                Value::List(items.into_iter().cycle().take(count).collect())
            }
            Type::Map(name, key, value) => {
                self.reach(true, name);
                // The order of a `HashMap` cannot be foretold, so it gets one entry.
                let count = if *name == "HashMap" {
                    1
                } else {
                    self.random.i64(1..=3)
                };
                let entry = |index| {
                    let key = match **key {
                        Type::Text => Value::Text(format!("key{index}")),
                        _ => Value::Int(index * 100),
                    };
                    Value::tuple([key, self.any_value(value, inner, false)])
                };
                Value::List((0..count).map(entry).collect())
            }
            Type::Option(_) if depth == 0 || self.chance(25) => Value::Built(0, Vec::new()),
            Type::Option(item) => {
                self.reach(true, "Option");
                Value::Built(1, vec![self.any_value(item, inner, may_be_long)])
            }
            _ => {
                let variants = ty.variants();
                let index = self.random.usize(..variants.len());
                let Variant { labels, fields, .. } = &variants[index];
                if let Type::Derived(definition, _) = ty {
                    let has_payload = definition.is_enum && !fields.is_empty();
                    self.reach(!definition.is_enum, "struct");
                    self.reach(definition.is_generic, "generic type");
                    self.reach(
                        has_payload && labels.is_empty(),
                        "variant with unnamed fields",
                    );
                    self.reach(
                        has_payload && !labels.is_empty(),
                        "variant with named fields",
                    );
                }
                Value::Built(
                    index,
                    fields
                        .iter()
                        .map(|ty| self.any_value(ty, inner, may_be_long))
                        .collect(),
                )
            }
        }
    }

    /// Often at an end of the type's range, or where an encoding needs another byte.
    fn any_int(&mut self, name: &str) -> i64 {
        let (least, most) = match name {
            "u16" => (0, u16::MAX.into()),
            "u32" => (0, u32::MAX.into()),
            "i32" => (i32::MIN.into(), i32::MAX.into()),
            "i64" => (-i64::MAX, i64::MAX),
            _ => (0, i64::MAX),
        };
        let anywhere = self.random.i64(least..=most);
        self.pick(&[least, most, anywhere, anywhere % 100, 64, 128])
    }

    fn reach(&mut self, applies: bool, kind: &'static str) {
        self.reached.extend(applies.then_some(kind));
    }
}

fn declaration(definition: &Definition, spell: &mut dyn FnMut(&Type) -> String) -> String {
    let Definition {
        name,
        is_enum,
        is_generic,
        variants,
    } = definition;
    let generics = if *is_generic { "<T>" } else { "" };
    let item = if *is_enum {
        let variant =
            |it: &Variant| it.spell(Notation::Debug, it.fields.iter().map(&mut *spell).collect());
        format!(
            "enum {name}{generics} {{ {} }}",
            commas(variants.iter().map(variant))
        )
    } else if let [Variant { labels, fields, .. }] = &variants[..]
        && !labels.is_empty()
    {
        let fields = labels
            .iter()
            .zip(fields)
            .map(|(label, ty)| format!("pub {label}: {}", spell(ty)));
        format!("struct {name}{generics} {{ {} }}", commas(fields))
    } else {
        let fields = variants[0]
            .fields
            .iter()
            .map(|ty| format!("pub {}", spell(ty)));
        format!("struct {name}{generics}({});", commas(fields))
    };
    format!("#[derive(Clone, Debug, Mobile)] pub {item}\n")
}
