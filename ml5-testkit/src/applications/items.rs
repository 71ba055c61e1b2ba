//! The Rust items and ML5 declarations that blocks import, and the places where they are written.

use super::types::{Notation, Type, commas};
use super::writer::{Form, Term, World, Writer};
use crate::batch::THIS_MODULE;

type FunctionStyle = fn(&Function, &str) -> String;

/// Each writes a `#[world]` function.
pub const FUNCTION_STYLES: &[Form<FunctionStyle>] = &[
    ("function written out", 30, |function, name| {
        let Function {
            parameters,
            result,
            body,
            ..
        } = function;
        format!(
            "{} {name}({parameters}) -> {result} {{ {body} }}",
            function.head()
        )
    }),
    (
        "function whose body is a macro's tokens",
        2,
        |function, name| function.by_macro(name, "{ $($body:tt)* }", "{ $($body)* }"),
    ),
    (
        "function whose body is a macro's block",
        1,
        |function, name| function.by_macro(name, "$body:block", "$body"),
    ),
];

type ChoosePlace = fn(bool) -> Option<Place>;

/// Each is told whether the item can be in the library crate, and gives up or chooses a place.
pub const PLACES: &[Form<ChoosePlace>] = &[
    ("item beside its block", 2, |_| Some(Place::Beside)),
    ("item in a sibling module", 2, |_| Some(Place::Module)),
    ("item in another crate", 3, |may| {
        may.then_some(Place::Library)
    }),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Beside,
    /// In a module of its own, under a name that its siblings have too.
    Module,
    Library,
}

pub struct Function {
    /// `None` is every world.
    pub world: Option<World>,
    pub parameters: String,
    pub result: String,
    pub body: String,
}

impl Function {
    fn head(&self) -> String {
        let world = self.world.map_or("any".into(), |world| world.to_string());
        let asyncness = if self.body.contains(".await") {
            "async "
        } else {
            ""
        };
        format!("#[world({world})] pub {asyncness}fn")
    }

    fn by_macro(&self, name: &str, pattern: &str, spliced: &str) -> String {
        let Function {
            parameters,
            result,
            body,
            ..
        } = self;
        format!(
            "macro_rules! define_{name} {{ ($name:ident($($p:ident: $t:ty),*) -> $r:ty {pattern}) => {{ \
             {} $name($($p: $t),*) -> $r {spliced} }}; }}\n\
             define_{name}!({name}({parameters}) -> {result} {{ {body} }});",
            self.head()
        )
    }
}

impl Writer {
    /// What every module imports.
    pub fn header(&self, is_in_library: bool) -> String {
        let krate = if self.has_library_types && !is_in_library {
            "library"
        } else {
            "crate"
        };
        let names = commas(self.definitions.iter().map(|it| it.name.clone()));
        match is_in_library && !self.has_library_types {
            true => HEADER.into(),
            false => format!("{HEADER} use {krate}::{THIS_MODULE}::model::{{{names}}};"),
        }
    }

    /// Writes an item, which is given its name, somewhere. Gives its path from the binary's module.
    pub fn item(
        &mut self,
        prefix: &str,
        needs_types: bool,
        write: impl FnOnce(&mut Self, &str) -> String,
    ) -> String {
        let may_be_in_library = self.has_library_types || !needs_types;
        let place = self.any_form(PLACES, |_, choose| choose(may_be_in_library));
        if place == Place::Beside {
            let name = self.name(prefix);
            let item = write(self, &name);
            self.items.binary += &format!("{item}\n");
            return name;
        }
        let (module, item) = (self.name("module"), write(self, prefix));
        let text = format!(
            "pub mod {module} {{ {}\n{item}\n}}\n",
            self.header(place == Place::Library)
        );
        if place == Place::Library {
            self.items.library += &text;
            format!("library::{THIS_MODULE}::{module}::{prefix}")
        } else {
            self.items.binary += &text;
            format!("{module}::{prefix}")
        }
    }

    /// Gives the name by which the present block knows the item at `path`.
    pub fn import(&mut self, path: &str) -> String {
        if !path.contains("::") {
            self.computation.imports.push(path.into());
            return path.into();
        }
        let alias = self.name("imported");
        self.computation.imports.push(format!("{path} as {alias}"));
        alias
    }

    /// Writes a function, and gives its path.
    pub fn function(&mut self, function: &Function) -> String {
        self.item("serve", true, |writer, name| {
            writer.any_form(FUNCTION_STYLES, |_, style| Some(style(function, name)))
        })
    }

    /// Writes a function and imports it.
    pub fn imported(
        &mut self,
        world: World,
        parameters: String,
        result: String,
        body: String,
    ) -> String {
        let path = self.function(&Function {
            world: Some(world),
            parameters,
            result,
            body,
        });
        self.import(&path)
    }

    /// Writes a declaration block that exports `fun NAME rest`, and gives that function's path.
    pub fn exported(&mut self, types: Vec<String>, rest: &str) -> String {
        self.item("helper", !types.is_empty(), |writer, name| {
            format!("ml5! {{ {}pub fun {name} {rest} }}", writer.uses(types, ""))
        })
    }

    /// A function that writes its argument in the journal and returns it. Gives its path and the name
    /// that it writes, which no other function has.
    pub fn echo_function(&mut self, world: World, ty: &Type) -> (String, String) {
        let rust = ty.rust();
        let (parameter, returned) = match ty {
            Type::Derived(..) if self.chance(30) => (format!("&{rust}"), "value.clone()"),
            Type::List("Vec", item) if self.chance(30) => {
                (format!("&[{}]", item.rust()), "value.to_vec()")
            }
            _ => (rust, "value"),
        };
        self.echo_function_taking(world, ty, &parameter, returned)
    }

    /// `returned` makes a `ty` from the parameter `value`.
    pub fn echo_function_taking(
        &mut self,
        world: World,
        ty: &Type,
        parameter: &str,
        returned: &str,
    ) -> (String, String) {
        let (tag, rust) = (self.name("echo"), ty.rust());
        let pause = if self.chance(30) {
            "std::future::ready(()).await; "
        } else {
            ""
        };
        let (result, returned) = match self.chance(20) {
            true => (format!("Result<{rust}, Error>"), format!("Ok({returned})")),
            false => (rust, returned.into()),
        };
        let function = Function {
            world: self.chance(80).then_some(world),
            parameters: format!("journal: State<Journal>, value: {parameter}"),
            result,
            body: format!("{pause}journal.write({tag:?}, &value); {returned}"),
        };
        (self.function(&function), tag)
    }

    /// Passes the value to a Rust function at `world`, which reports it and gives it back.
    pub fn echoed(&mut self, term: &Term, world: World) -> Term {
        let (path, tag) = self.echo_function(world, &term.ty);
        let call = format!("({} {})", self.import(&path), term.text);
        let held = term.held_by_rust();
        self.expect_call(world, &tag, &held);
        held.written(call)
    }

    /// A call, with its `get`, of a Rust function that makes new data.
    pub fn fetched(&mut self) -> Term {
        let ((ty, value), world) = (self.any_data(), self.pick(&World::ALL));
        let body = value.spell(&ty, Notation::Rust);
        let function = self.imported(world, String::new(), ty.rust(), body);
        Term {
            text: format!("(from {world} get {function} ())"),
            ty,
            value,
        }
    }
}

impl Term {
    pub fn held_by_rust(&self) -> Term {
        Term {
            value: self.value.through_rust(&self.ty),
            ..self.clone()
        }
    }
}

pub const HEADER: &str = "use {ml5::*, ml5_harness::*, std::{collections::*, sync::{Arc, Mutex}}};";
