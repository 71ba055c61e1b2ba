//! Expressions of a wanted type at a wanted world.

use ml5_compiler::types::{Base, Type, World};

use super::containers::container;
use super::scope::Variable;
use super::types::{BOOL, EXN, INT, STRING, element_of, list_of};
use super::values::Operand;
use super::{Form, Generator, Site};

const ANY: Operand = |this, ty, site| Some(this.exp(ty, site));

pub const FORMS: &[Form<Type>] = &[
    ("val", 4, Generator::value),
    ("construction", 8, Generator::compute),
    ("primitive", 12, Generator::primitive),
    ("call", 12, |this, ty, site| {
        this.shuffled_variables()
            .iter()
            .find_map(|it| this.call(it, ty, site))
    }),
    ("use of a variable", 16, |this, ty, site| {
        let variable = this.shuffled_variables().pop().filter(|_| *ty == INT)?;
        let subject = this.any_instance(&variable, site)?;
        Some(this.consume(&subject, &site.smaller()))
    }),
    ("get", 10, |this, ty, site| {
        let there = this.reachable_world();
        let site = Site {
            world: there.clone(),
            size: site.size * 3 / 4,
        };
        this.is_mobile(ty)
            .then(|| this.get(&there, |this| this.exp(ty, &site)))?
    }),
    ("get from a computed address", 1, |this, ty, site| {
        let (there, smaller) = (this.reachable_world(), site.smaller());
        let address = this
            .is_mobile(ty)
            .then(|| this.exp(&Type::Addr(there.clone()), &smaller))?;
        Some(format!(
            "(from {address} get {})",
            this.exp(ty, &smaller.at(&there))
        ))
    }),
    ("let", 6, |this, ty, site| {
        Some(this.let_in(ty, &site.smaller(), 2))
    }),
    ("application", 2, |this, ty, site| {
        let parameter = this.random_type(&site.world, 1);
        Some(format!(
            "({})",
            this.exps(
                &[Type::function(parameter.clone(), ty.clone()), parameter],
                site
            )
            .join(" ")
        ))
    }),
    ("if", 2, |this, ty, site| {
        let [condition, yes, no] = this.exps(&[BOOL, ty.clone(), ty.clone()], site);
        Some(format!("(if {condition} then {yes} else {no})"))
    }),
    ("case of an expression", 2, |this, ty, site| {
        let matched = this.random_type(&site.world, 2);
        let [scrutinee] = this.exps(std::array::from_ref(&matched), site);
        let arms = this.arms(&matched, &site.world, |this, _| {
            this.body(ty, &site.world, site.size / 3)
        });
        Some(format!("(case {scrutinee} of {arms})"))
    }),
    ("selection", 1, |this, ty, site| {
        let (label, of) = match this.chance(50) {
            true => ("1", Type::Tuple([ty.clone(), INT].into())),
            false => (
                "b",
                Type::Record([("a".into(), STRING), ("b".into(), ty.clone())].into()),
            ),
        };
        let (shown, has_dot) = (this.scope.show(&of)?, this.chance(50));
        let record = format!("({} : {shown})", this.exp(&of, &site.smaller()));
        this.variant(has_dot, "selection with a dot");
        Some(match has_dot {
            true => format!("({record}.{})", label.replace('1', "0")),
            false => format!("(#{label} {record})"),
        })
    }),
    ("?", 2, Generator::early_exit),
    ("array", 1, |this, ty, site| {
        let (array, there) = (this.name("a"), this.reachable_world());
        let [first, second, new] = this.exps(&[ty.clone(), ty.clone(), ty.clone()], site);
        let (written, read) = (this.random.u32(..2), this.random.u32(..2));
        // The handle that comes back must lead to the same array.
        let trip = this.get(&there, |_| format!("(hold {array})"))?;
        Some(format!(
            "(let val {array} = Array.fromList [ {first} , {second} ] leta same{array} = {trip} \
             in Array.update (same{array}, {written}, {new}) ; Array.sub ({array}, {read}) end)"
        ))
    }),
    ("wait", 1, Generator::wait),
    ("e <w>", 1, |this, ty, site| {
        this.world_application(ty, site, ANY)
    }),
    ("unat of an expression", 1, |this, ty, site| {
        Some(format!(
            "(unat {})",
            this.exp(
                &Type::At(ty.clone().into(), site.world.clone()),
                &site.smaller()
            )
        ))
    }),
    ("shift of an expression", 1, |this, ty, site| {
        this.is_mobile(ty)
            .then(|| format!("(shift {})", this.exp(ty, &site.smaller())))
    }),
    ("raise", 3, |this, _, site| {
        this.scope
            .is_handled
            .then(|| format!("(raise {})", this.exp(&EXN, &site.smaller())))
    }),
    ("handle", 4, Generator::handle),
    ("sequence", 3, |this, ty, site| {
        Some(format!(
            "({})",
            this.exps(&[INT, ty.clone()], site).join(" ; ")
        ))
    }),
    ("while", 1, |this, ty, site| {
        let (count, [body, rest]) = (this.name("i"), this.exps(&[INT, ty.clone()], site));
        let step = format!("{count} := ! {count} + 1");
        Some(format!(
            "(let val {count} = ref 0 in (while ! {count} < 2 do ({step} ; {body})) ; {rest} end)"
        ))
    }),
    ("foldl", 1, |this, ty, site| {
        let element = this.random_type(&site.world, 1);
        let step = Type::function(
            Type::Tuple([element.clone(), ty.clone()].into()),
            ty.clone(),
        );
        Some(format!(
            "(foldl {})",
            this.exps(&[step, ty.clone(), list_of(&element)], site)
                .join(" ")
        ))
    }),
];

impl Generator {
    /// Where nothing else has the type, `raise` does.
    pub(super) fn exp(&mut self, ty: &Type, site: &Site) -> String {
        let made = self.part(site, |this, site| match site.size {
            0 => this.value(ty, site).or_else(|| this.compute(ty, site)),
            _ => this.any_form(FORMS, ty, site),
        });
        made.unwrap_or_else(|| "(raise Empty)".into())
    }

    pub(super) fn exps<const N: usize>(&mut self, types: &[Type; N], site: &Site) -> [String; N] {
        types.each_ref().map(|ty| self.exp(ty, &site.smaller()))
    }

    /// An expression that first shows that the newest variable holds what it should.
    pub(super) fn body(&mut self, ty: &Type, world: &World, size: u32) -> String {
        let site = Site {
            world: world.clone(),
            size,
        };
        let newest = self.scope.variables.last().cloned();
        let shown = newest.and_then(|variable| self.observe(&variable, &site.smaller()));
        let rest = self.exp(ty, &site);
        shown.map_or(rest.clone(), |shown| format!("({shown} ; {rest})"))
    }

    pub(super) fn get(
        &mut self,
        there: &World,
        body: impl FnOnce(&mut Self) -> String,
    ) -> Option<String> {
        Some(format!(
            "(from {} get {})",
            self.scope.address(there)?,
            body(self)
        ))
    }

    /// The introduction forms, with operands that may have effects.
    fn compute(&mut self, ty: &Type, site: &Site) -> Option<String> {
        match ty {
            Type::Ref(contents) => Some(format!("(ref {})", self.exp(contents, &site.smaller()))),
            Type::At(held, home) => {
                let hold = |this: &mut Self| format!("(hold {})", this.exp(held, &site.at(home)));
                if *home == site.world {
                    Some(hold(self))
                } else {
                    self.get(home, hold)
                }
            }
            Type::Named(key, _)
                if &**key == "Tally" && site.world == World::Named("server".into()) =>
            {
                Some(format!("(open_tally {})", self.exp(&INT, &site.smaller())))
            }
            _ if container(ty).is_some() => self.make_container(ty, site),
            _ => self.introduce(ty, site, ANY),
        }
    }

    /// The Rust function that logs a number at this world.
    pub(super) fn logger(&mut self, world: &World) -> String {
        match world {
            World::Named(name) if self.chance(70) => format!("at_{name}"),
            _ => "note".into(),
        }
    }

    fn primitive(&mut self, ty: &Type, site: &Site) -> Option<String> {
        let is_unary = self.chance(45);
        let (operators, operand): (&[&str], Type) = match ty {
            Type::Base(Base::Int) if is_unary => {
                return Some(format!(
                    "({} {})",
                    self.logger(&site.world),
                    self.exp(&INT, &site.smaller())
                ));
            }
            Type::Base(Base::Int) if self.scope.is_handled => (&["+", "*", "div", "mod"], INT),
            Type::Base(Base::Int) => (&["+", "-"], INT),
            Type::Base(Base::Real) if is_unary => (&["real"], INT),
            Type::Base(Base::Real) => (&["+", "-"], ty.clone()),
            Type::Base(Base::String) if is_unary => (&["itos"], INT),
            Type::Base(Base::String) => (&["^"], STRING),
            Type::Base(Base::Bool) if is_unary => (&["not"], BOOL),
            Type::Base(Base::Bool) => match self.random_type(&site.world, 2) {
                ty @ Type::Base(Base::Int | Base::Real | Base::Char | Base::String) => {
                    (&["<", "<=", ">", "="], ty)
                }
                ty if self.properties().is_comparable(&ty) => (&["=", "<>"], ty),
                _ => (&["andalso", "orelse"], BOOL),
            },
            _ if is_unary => {
                let (element, source) = (element_of(ty)?, self.random_type(&site.world, 1));
                let operands = self.exps(
                    &[
                        Type::function(source.clone(), element.clone()),
                        list_of(&source),
                    ],
                    site,
                );
                return Some(format!("(map {})", operands.join(" ")));
            }
            _ => element_of(ty).map(|_| (&["@"][..], ty.clone()))?,
        };
        let (operator, left) = (self.pick(operators), self.exp(&operand, &site.smaller()));
        if is_unary {
            return Some(format!("({operator} {left})"));
        }
        // An overloaded operator would default to `int`.
        let is_plain = operand == INT || !matches!(operand, Type::Base(_));
        let left = if is_plain {
            left
        } else {
            self.ascribed(&left, &operand)?
        };
        Some(format!(
            "({left} {operator} {})",
            self.exp(&operand, &site.smaller())
        ))
    }

    /// Gives the function as many arguments as leave the wanted type, going to its world if need be.
    pub(super) fn call(&mut self, function: &Variable, goal: &Type, site: &Site) -> Option<String> {
        let results = std::iter::successors(Some(&function.scheme.ty), |ty| match ty {
            Type::Function(_, result) => Some(result),
            _ => None,
        });
        let here = (!self.is_mobile(goal)).then_some(&site.world);
        let mut results = results.enumerate().skip(1);
        let (count, callee) = results.find_map(|(count, result)| {
            Some((count, self.instance(function, (result, goal), here, site)?))
        })?;
        self.variant(matches!(goal, Type::Function(..)), "partial application");
        let apply = |this: &mut Self| {
            let (mut text, mut ty) = (callee.text.clone(), &callee.ty);
            for _ in 0..count {
                text = format!(
                    "{text} {}",
                    this.exp(ty.children()[0], &site.smaller().at(&callee.world))
                );
                ty = ty.children()[1];
            }
            format!("({text})")
        };
        if callee.world == site.world {
            Some(apply(self))
        } else {
            self.get(&callee.world, apply)
        }
    }

    fn handle(&mut self, ty: &Type, site: &Site) -> Option<String> {
        let body = self.scoped(|this| {
            this.scope.is_handled = true;
            this.exp(
                ty,
                &Site {
                    world: site.world.clone(),
                    size: site.size * 3 / 4,
                },
            )
        });
        let mut rows = self.split(&EXN, &site.world, 3)?;
        // Without its last arm, a handler lets other exceptions pass.
        if self.scope.is_handled && self.chance(50) {
            rows.pop();
        }
        let arms = self.clauses(rows, "=>", |this, _| {
            this.body(ty, &site.world, site.size / 3)
        });
        Some(format!("({body} handle {arms})"))
    }
}
