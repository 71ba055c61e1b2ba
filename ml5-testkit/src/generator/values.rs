//! Syntactic values, and the introduction forms that they share with expressions.

use ml5_compiler::types::{Base, Constructor, Type, World};

use super::containers::container;
use super::declarations::INERT_FORMS;
use super::scope::Subject;
use super::types::{VOID, element_of};
use super::{Form, Generator, Site};
use crate::algebra::{constructors, free_worlds, open, replace_world};

pub const FORMS: &[Form<Type>] = &[
    ("variable", 12, |this, ty, site| {
        Some(this.variable(ty, Some(&site.world), site)?.text)
    }),
    ("shift of a variable", 6, Generator::shifted_variable),
    ("value", 10, |this, ty, site| {
        this.introduce(ty, site, Generator::value)
    }),
    ("shift", 1, |this, ty, site| {
        let there = this.reachable_world();
        Some(format!(
            "(shift {})",
            this.is_mobile(ty)
                .then(|| this.value(ty, &site.smaller().at(&there)))??
        ))
    }),
    ("unat", 1, |this, ty, site| {
        let (held, there) = (
            Type::At(ty.clone().into(), site.world.clone()),
            this.reachable_world(),
        );
        Some(format!(
            "(unat {})",
            this.value(&held, &site.smaller().at(&there))?
        ))
    }),
    ("v <w>", 1, |this, ty, site| {
        this.world_application(ty, site, Generator::value)
    }),
    ("v : t @ w", 1, |this, ty, site| {
        let (shown, world) = (this.scope.show(ty)?, this.scope.world_name(&site.world)?);
        Some(format!(
            "({} : {shown} @ {world})",
            this.value(ty, &site.smaller())?
        ))
    }),
];

/// Makes the operands of an introduction form: values, or any expressions.
pub type Operand = fn(&mut Generator, &Type, &Site) -> Option<String>;

impl Generator {
    pub(super) fn value(&mut self, ty: &Type, site: &Site) -> Option<String> {
        self.part(site, |this, site| {
            this.any_form(if site.size == 0 { &FORMS[..3] } else { FORMS }, ty, site)
        })
    }

    fn variable(&mut self, ty: &Type, world: Option<&World>, site: &Site) -> Option<Subject> {
        let mut values = self
            .shuffled_variables()
            .into_iter()
            .filter(|variable| !variable.text.starts_with('('));
        values.find_map(|variable| {
            let has_same_form =
                std::mem::discriminant(&variable.scheme.ty) == std::mem::discriminant(ty);
            has_same_form
                .then(|| self.instance(&variable, (&variable.scheme.ty, ty), world, site))?
        })
    }

    fn shifted_variable(&mut self, ty: &Type, site: &Site) -> Option<String> {
        Some(format!(
            "(shift {})",
            self.is_mobile(ty)
                .then(|| self.variable(ty, None, site))??
                .text
        ))
    }

    /// Abstracts the type over one of its worlds, and applies the result to that world.
    pub(super) fn world_application(
        &mut self,
        ty: &Type,
        site: &Site,
        operand: Operand,
    ) -> Option<String> {
        let world = free_worlds(ty).pop().unwrap_or_else(|| self.named_world());
        let (var, bound) = self.new_world();
        let general = Type::Forall(var, replace_world(ty, &world, &bound).into());
        let (shown, world) = (self.scope.show(&general)?, self.scope.world_name(&world)?);
        let abstraction = self
            .is_formable(ty)
            .then(|| operand(self, &general, &site.smaller()))??;
        Some(format!("(({abstraction} : {shown}) <{world}>)"))
    }

    pub(super) fn introduce(&mut self, ty: &Type, site: &Site, operand: Operand) -> Option<String> {
        let smaller = &site.smaller();
        Some(match ty {
            Type::Base(Base::Exn) => match self.pick(&self.scope.exceptions.clone()) {
                (name, Some(payload)) => format!("({name} {})", operand(self, &payload, smaller)?),
                (name, None) => name,
            },
            Type::Base(base) => self.constant(*base)?,
            Type::Var(_) | Type::Ref(_) => return None,
            Type::Addr(world) => self.scope.address(world)?,
            Type::Tuple(items) => {
                let items = items.iter().map(|item| operand(self, item, smaller));
                format!("({})", items.collect::<Option<Vec<String>>>()?.join(", "))
            }
            Type::Record(fields) => {
                let fields = fields
                    .iter()
                    .map(|(label, ty)| Some(format!("{label} = {}", operand(self, ty, smaller)?)));
                let mut fields: Vec<String> = fields.collect::<Option<_>>()?;
                self.random.shuffle(&mut fields);
                format!("{{ {} }}", fields.join(", "))
            }
            Type::Function(parameter, result) => self.scoped(|this| {
                this.scope.in_function = true;
                let arms = this.arms(parameter, &site.world, |this, _| {
                    this.body(result, &site.world, site.size * 2 / 3)
                });
                format!("(fn {arms})")
            }),
            Type::At(held, world) => {
                let value = self.value(held, &site.at(world))?;
                match self.scope.world_name(world).filter(|_| self.chance(50)) {
                    Some(name) => format!("(hold <{name}> {value})"),
                    None => format!("(hold {value})"),
                }
            }
            Type::Forall(..) => self.world_abstraction(ty, site)?,
            Type::Exists(var, body) => {
                let (hidden, shown) = (self.named_world(), self.scope.show(ty)?);
                let contents = operand(self, &open(*var, body, &hidden), site)?;
                format!(
                    "(pack <{}> {contents} : {shown})",
                    self.scope.world_name(&hidden)?
                )
            }
            Type::Named(..) if container(ty).is_some() => return None,
            Type::Named(..) => self.construct(ty, site, operand)?,
        })
    }

    pub(super) fn constant(&mut self, base: Base) -> Option<String> {
        let spellings: &[&str] = match base {
            Base::Void | Base::Exn => return None,
            Base::Int => return Some(self.random.i32(-9..100).to_string().replace('-', "~")),
            Base::Unit => &["()"],
            Base::Bool => &["true", "false"],
            Base::Real => &["0.5", "~2.25", "17.0"],
            Base::Char => &["'a'", "'Z'", "'é'"],
            Base::String => &[r#""""#, r#""a""#, r#""bc""#, r#""déf""#],
            Base::Bytes => &[r#"b"""#, r#"b"xyz""#],
        };
        Some(self.pick(spellings).into())
    }

    /// For where only a value will do, which is where a `let` can be one.
    fn value_or_let(&mut self, ty: &Type, site: &Site) -> Option<String> {
        self.scoped(|this| {
            let declaration = this
                .chance(30)
                .then(|| this.declaration(INERT_FORMS, &site.smaller()))
                .flatten();
            let value = this.value(ty, site)?;
            this.variant(declaration.is_some(), "let as a value");
            Some(declaration.map_or(value.clone(), |declaration| {
                format!("(let {declaration} in {value} end)")
            }))
        })
    }

    fn world_abstraction(&mut self, ty: &Type, site: &Site) -> Option<String> {
        let Type::Forall(var, body) = ty else {
            return None;
        };
        let (own, world) = self.new_world();
        let body = open(*var, body, &world);
        if let Type::At(held, home) = &body
            && *home == world
            && !free_worlds(held).contains(&world)
            && self.chance(60)
        {
            self.variant(true, "sham");
            return Some(format!(
                "(sham {})",
                self.value_or_let(held, &site.at(&world))?
            ));
        }
        self.variant(true, "fn <w>");
        let shown = self.scope.show(ty)?;
        self.scoped(|this| {
            this.scope.worlds.push(world);
            Some(format!(
                "((fn <w{}> => {}) : {shown})",
                own.0,
                this.value_or_let(&body, site)?
            ))
        })
    }

    /// A datatype's first constructor is not recursive, so there is always a choice that ends.
    fn construct(&mut self, ty: &Type, site: &Site, operand: Operand) -> Option<String> {
        let mut choices = constructors(ty, &self.definitions);
        choices.retain(|constructor| constructor.fields != [VOID]);
        if site.size == 0 && element_of(ty).is_none() {
            choices.retain(|constructor| !constructor.fields.contains(ty));
        }
        let (Constructor { name, fields }, smaller) =
            (self.random.choice(&choices)?, &site.smaller());
        Some(match element_of(ty) {
            _ if fields.is_empty() => name.to_string(),
            Some(element) => {
                let head = operand(self, element, smaller)?;
                match site.size == 0 || self.chance(50) {
                    true => format!("[ {head} , {} ]", operand(self, element, smaller)?),
                    false => format!("({head} :: {})", operand(self, ty, smaller)?),
                }
            }
            None => format!(
                "({name} {})",
                operand(self, &Type::product(fields), smaller)?
            ),
        })
    }
}
