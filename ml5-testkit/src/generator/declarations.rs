//! Declarations. Each form extends the scope with what it binds.

use ml5_compiler::types::{Scheme, Type, TypeKind, TypeParam, TypeVar, World, builtin};

use super::scope::Scope;
use super::types::{BOOL, INT, STRING, constructor, definition};
use super::{Declaration, Form, Generator, Site, statics};
use crate::algebra::{free_worlds, open};

/// These run nothing, so they can also stand in a declaration block.
pub const VALUE_FORMS: &[Form<()>] = &[
    ("fun", 8, |this, (), site| Some(this.functions(site))),
    ("val of a value", 2, |this, (), site| {
        let home = this.reachable_world();
        let ty = this.random_type(&home, 3);
        let value = this.value(&ty, &site.at(&home))?;
        Some(format!("val {} = {value}", this.bind_pattern(&ty, &home)))
    }),
    ("general value", 3, Generator::general_value),
    ("val ... and", 1, |this, (), site| {
        let types = [
            this.random_type(&site.world, 2),
            this.random_type(&site.world, 2),
        ];
        let values = [this.value(&types[0], site)?, this.value(&types[1], site)?];
        let [first, second] = types.map(|ty| this.bind_pattern(&ty, &site.world));
        Some(format!(
            "val {first} = {} and {second} = {}",
            values[0], values[1]
        ))
    }),
    ("local", 2, |this, (), site| {
        let outer = this.scope.variables.len();
        let hidden = this.declaration(INERT_FORMS, site)?;
        let inner = this.scope.variables.len();
        let visible = this.functions(site);
        this.scope.variables.drain(outer..inner);
        let [hidden, visible] = [hidden, visible].map(|text| text.replace('\n', " "));
        Some(format!("local {hidden}\nin {visible} end"))
    }),
    ("datatype", 1, Generator::datatype),
    ("exception", 2, Generator::exception),
    ("type ... and", 1, Generator::abbreviations),
];

/// The first three declare only variables, and so can be hidden or stand in a `let` that is a value.
pub const INERT_FORMS: &[Form<()>] = VALUE_FORMS.split_at(3).0;

pub const EFFECT_FORMS: &[Form<()>] = &[
    ("val ... and, of expressions", 1, |this, (), site| {
        let types = [this.located_type(&site.world, 2), INT];
        let [left, right] = this.exps(&types, site);
        let [first, second] = types.map(|ty| this.bind_pattern(&ty, &site.world));
        Some(format!("val {first} = {left} and {second} = {right}"))
    }),
    ("val of an expression", 3, |this, (), site| {
        let ty = this.located_type(&site.world, 3);
        let exp = this.exp(&ty, site);
        Some(format!(
            "val {} = {exp}",
            this.bind_pattern(&ty, &site.world)
        ))
    }),
    ("do", 1, |this, (), site| {
        Some(format!("do {}", this.exp(&INT, site)))
    }),
    ("put", 2, |this, (), site| {
        let (ty, (var, any)) = (this.mobile_type(&site.world), this.new_world());
        let (exp, row) = (this.exp(&ty, site), this.patterns(&ty, &any, 1).remove(0));
        for part in row.variables {
            this.declare(
                &part.text,
                Scheme {
                    types: Vec::new(),
                    worlds: vec![var],
                    ty: part.ty,
                    world: part.world,
                },
            );
        }
        Some(format!("put {} = {exp}", row.patterns[0]))
    }),
    ("leta", 3, |this, (), site| {
        let home = this.reachable_world();
        let ty = this.located_type(&home, 2);
        let exp = this.exp(&Type::At(ty.clone().into(), home.clone()), site);
        Some(format!("leta {} = {exp}", this.bind_pattern(&ty, &home)))
    }),
    ("letsham", 2, |this, (), site| {
        let shamrock = this.quantified_type(true, &site.world, 2);
        let (Type::Forall(var, body), shown) = (&shamrock, this.scope.show(&shamrock)?) else {
            return None;
        };
        let Type::At(ty, home) = &**body else {
            return None;
        };
        let (exp, name) = (
            (*home == World::Var(*var)).then(|| this.exp(&shamrock, site))?,
            this.name("x"),
        );
        this.declare(
            &name,
            Scheme {
                types: Vec::new(),
                worlds: vec![*var],
                ty: (**ty).clone(),
                world: home.clone(),
            },
        );
        Some(format!("letsham {name} = ({exp} : {shown})"))
    }),
    ("unpack", 2, |this, (), site| {
        let package = this.quantified_type(false, &site.world, 2);
        let (Type::Exists(var, body), shown) = (&package, this.scope.show(&package)?) else {
            return None;
        };
        let (exp, (own, hidden)) = (this.exp(&package, site), this.new_world());
        this.scope.worlds.push(hidden.clone());
        let pattern = this.bind_pattern(&open(*var, body, &hidden), &site.world);
        Some(format!("unpack <w{}> {pattern} = ({exp} : {shown})", own.0))
    }),
];

impl Generator {
    pub(super) fn library(&mut self, site: &Site) -> Vec<Declaration> {
        let declare = |this: &mut Self| {
            let before = this.scope.clone();
            let forms = if this.chance(12) {
                statics::FORMS
            } else {
                VALUE_FORMS
            };
            let text = this.declaration(forms, site)?;
            // A recursive function is in scope as `(f 2)`.
            let values = this.scope.variables[before.variables.len()..].iter();
            let values = values.filter_map(|variable| {
                variable
                    .text
                    .split(['(', ' '])
                    .find(|word| !word.is_empty())
            });
            let types = this.scope.datatypes[before.datatypes.len()..]
                .iter()
                .map(|name| &**name);
            let exceptions = this.scope.exceptions[before.exceptions.len()..]
                .iter()
                .map(|(name, _)| &**name);
            let abbreviations = this.scope.abbreviations[before.abbreviations.len()..]
                .iter()
                .map(|(name, _)| &**name);
            let names = values.chain(types).chain(exceptions).chain(abbreviations);
            let mut names = Vec::from_iter(names.map(String::from));
            names.dedup();
            Some(Declaration { text, names })
        };
        self.scope.in_library = true;
        let library = Vec::from_iter((0..self.random.usize(..3)).filter_map(|_| declare(self)));
        self.scope.in_library = false;
        library
    }

    pub(super) fn main(&mut self, site: &Site) -> String {
        let (count, mut lines) = (self.random.usize(1..4), Vec::new());
        lines.extend((0..count).filter_map(|_| self.any_declaration(site)));
        for variable in self.scope.variables.clone() {
            // The handler lets the run go on to the other variables.
            lines.extend(
                self.observe(&variable, site)
                    .map(|shown| format!("do ({shown} handle _ => at_client 0)")),
            );
        }
        format!(
            "(let\n{}\nin {} end)",
            lines.join("\n"),
            self.exp(&INT, site)
        )
    }

    pub(super) fn let_in(&mut self, ty: &Type, site: &Site, most: usize) -> String {
        self.scoped(|this| {
            let count = this.random.usize(1..=most);
            let declarations: Vec<String> = (0..count)
                .filter_map(|_| this.any_declaration(site))
                .collect();
            format!(
                "(let {} in {} end)",
                declarations.join(" "),
                this.body(ty, &site.world, site.size)
            )
        })
    }

    fn any_declaration(&mut self, site: &Site) -> Option<String> {
        let forms = self.pick(&[VALUE_FORMS, EFFECT_FORMS]);
        self.declaration(forms, site)
    }

    pub(super) fn declaration(&mut self, forms: &[Form<()>], site: &Site) -> Option<String> {
        self.part(site, |this, site| {
            (site.size > 0).then(|| this.any_form(forms, &(), site))?
        })
    }

    fn bind_pattern(&mut self, ty: &Type, home: &World) -> String {
        let mut row = self.patterns(ty, home, 1).remove(0);
        row.variables
            .iter()
            .for_each(|variable| self.bind(variable));
        row.patterns.remove(0)
    }

    pub(super) fn type_param(&mut self) -> TypeParam {
        TypeParam {
            var: TypeVar(self.number()),
            mobile: self.chance(60),
            equality: self.chance(15),
        }
    }

    /// A value that is valid, polymorphic or both, and is more than a function.
    fn general_value(&mut self, (): &(), site: &Site) -> Option<String> {
        let (param, (var, any)) = (self.type_param(), self.new_world());
        let home = if self.chance(70) {
            any
        } else {
            site.world.clone()
        };
        let own = Type::Var(param.var);
        let general = match self.random.u32(..4) {
            0 => Type::named(builtin::OPTION, [Type::function(own.clone(), own)]),
            1 => Type::function(own.clone(), Type::Tuple([own, INT].into())),
            2 => Type::named(builtin::LIST, [own]),
            _ => Type::function(INT, INT),
        };
        let ty = Type::Tuple([general, self.random_type(&home, 2)].into());
        let (value, mut row) = self.scoped(|this| {
            this.scope.type_params.push(param);
            Some((
                this.value(&ty, &site.at(&home))?,
                this.patterns(&ty, &home, 1).remove(0),
            ))
        })?;
        for part in row.variables {
            self.declare(
                &part.text,
                Scheme {
                    types: vec![param],
                    worlds: vec![var],
                    ty: part.ty,
                    world: part.world,
                },
            );
        }
        Some(format!("val {} = {value}", row.patterns.remove(0)))
    }

    /// A scope without type or world variables, which a datatype or exception may not mention.
    fn closed<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|this| {
            this.scope = Scope {
                datatypes: this.scope.datatypes.clone(),
                ..Scope::initial()
            };
            make(this)
        })
    }

    /// It recurs only outside function types, so it cannot be used to write a loop.
    fn datatype(&mut self, (): &(), _: &Site) -> Option<String> {
        let name = self.name("t");
        let params: Vec<TypeVar> = (0..self.random.usize(..2))
            .map(|_| TypeVar(self.number()))
            .collect();
        let arguments: Vec<Type> = params.iter().copied().map(Type::Var).collect();
        let own = Type::named(&name, arguments.clone());
        let (text, constructors) = self.closed(|this| {
            this.scope.written.clone_from(&params);
            let (mut texts, mut constructors) = (Vec::new(), Vec::new());
            for tag in 0..this.random.usize(1..4) {
                let mut fields: Vec<Type> = (0..this.random.usize(..3))
                    .map(|_| this.portable_type())
                    .collect();
                fields.extend(arguments.iter().filter(|_| this.chance(60)).cloned());
                fields.extend((tag > 0 && this.chance(60)).then(|| own.clone()));
                let (name, payload) = (this.name("C"), this.scope.show(&Type::product(&fields))?);
                texts.push(if fields.is_empty() {
                    name.clone()
                } else {
                    format!("{name} of {payload}")
                });
                constructors.push(constructor(&name, &fields));
            }
            let params: String = params
                .iter()
                .map(|param| format!("'a{} ", param.0))
                .collect();
            Some((
                format!("datatype {params}{name} = {}", texts.join(" | ")),
                constructors,
            ))
        })?;
        self.definitions
            .extend([definition(&name, &params, TypeKind::Datatype(constructors))]);
        self.scope.datatypes.push(name.into());
        Some(text)
    }

    /// A type that can be given a value at any world.
    fn portable_type(&mut self) -> Type {
        let ty = self.random_type(&World::Named("client".into()), 1);
        if self.is_formable(&ty) || !free_worlds(&ty).is_empty() {
            ty
        } else {
            Type::Ref(INT.into())
        }
    }

    fn exception(&mut self, (): &(), _: &Site) -> Option<String> {
        let first = self.name("E");
        let is_group = self.chance(50);
        // Another name for an exception cannot be `pub`.
        let may_rename = !self.scope.in_library;
        let second = match is_group && may_rename && self.chance(50) {
            true => Some(self.pick(&self.scope.exceptions.clone())),
            false => None,
        };
        let mut text = format!("exception {}", self.new_exception(&first));
        if !is_group {
            return Some(text);
        }
        self.variant(true, "exception ... and");
        let name = self.name("E");
        if let Some((original, payload)) = second {
            self.variant(true, "exception E = F");
            text += &format!(" and {name} = {original}");
            self.scope.exceptions.push((name, payload));
        } else if !may_rename || self.chance(30) {
            text += &format!(" and {}", self.new_exception(&name));
        } else {
            // The second does not see the first, but the hidden one of its name.
            text = format!("local exception {first} of bool\nin {text} and {name} = {first} end");
            self.scope.exceptions.push((name, Some(BOOL)));
        }
        Some(text)
    }

    /// What follows `exception` or `and`.
    fn new_exception(&mut self, name: &str) -> String {
        let home = self.closed(Self::named_world);
        let located = |held: Type| Some(Type::At(held.into(), home.clone()));
        let pair = Type::Tuple([INT, STRING].into());
        let payloads = [
            None,
            Some(INT),
            Some(pair),
            located(Type::Ref(INT.into())),
            located(Type::function(INT, INT)),
        ];
        let payload = self.pick(&payloads);
        let of: String = payload
            .iter()
            .filter_map(|ty| self.scope.show(ty))
            .map(|ty| format!(" of {ty}"))
            .collect();
        self.scope.exceptions.push((name.into(), payload));
        format!("{name}{of}")
    }

    /// Two abbreviations. The second does not see the first, but the hidden one of its name.
    fn abbreviations(&mut self, (): &(), _: &Site) -> Option<String> {
        let names = [self.name("t"), self.name("t")];
        let types = self.closed(|this| [this.portable_type(), this.portable_type()]);
        let [first, second] = [self.scope.show(&types[0])?, self.scope.show(&types[1])?];
        let [a, b] = &names;
        let text = match self.chance(50) {
            true => format!("type {a} = {first} and {b} = {second}"),
            false => format!("local type {a} = {second}\nin type {a} = {first} and {b} = {a} end"),
        };
        self.scope
            .abbreviations
            .extend(names.into_iter().zip(types));
        Some(text)
    }
}
