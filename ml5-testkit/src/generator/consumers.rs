//! Expressions of type `int` that take a value apart, so that a wrong value changes what a run logs.

use ml5_compiler::types::{Base, Type, World};

use super::containers::container;
use super::scope::{Subject, Variable};
use super::types::element_of;
use super::{Form, Generator, Site};
use crate::algebra::open;

pub const FORMS: &[Form<Subject>] = &[
    ("elimination", 16, Generator::eliminate),
    ("going home", 3, |this, subject, site| {
        let home = (subject.world != site.world).then_some(&subject.world)?;
        this.get(home, |this| this.consume(subject, &site.at(home)))
    }),
    ("bringing here", 3, |this, subject, site| {
        let here = Subject::new(
            format!("(shift {})", subject.text),
            &subject.ty,
            &site.world,
        );
        (subject.world != site.world && this.is_mobile(&subject.ty))
            .then(|| this.consume(&here, site))
    }),
    ("leaving and coming back", 2, |this, subject, site| {
        let there = this.reachable_world();
        let may_leave = site.size > 0 && subject.world == site.world;
        this.scope.address(&subject.world).filter(|_| may_leave)?;
        this.get(&there, |this| {
            this.consume(subject, &site.smaller().at(&there))
        })
    }),
    ("round trip", 2, |this, subject, site| {
        let (there, name) = (this.reachable_world(), this.name("x"));
        let is_name = site.size > 0 && !subject.text.starts_with('(');
        let trip = is_name.then(|| this.get(&there, |_| format!("(hold {})", subject.text)))??;
        let rest = this.consume(
            &Subject::new(&name, &subject.ty, &subject.world),
            &site.smaller(),
        );
        Some(format!("(let leta {name} = {trip} in {rest} end)"))
    }),
];

impl Generator {
    /// Logs what a variable holds. A site of size zero has no room for that.
    pub(super) fn observe(&mut self, variable: &Variable, site: &Site) -> Option<String> {
        self.part(site, |this, site| {
            let subject = this
                .any_instance(variable, site)
                .filter(|_| site.size > 0)?;
            Some(format!(
                "({} {})",
                this.logger(&site.world),
                this.consume(&subject, site)
            ))
        })
    }

    /// The subject is a value, unless it is a function.
    pub(super) fn consume(&mut self, subject: &Subject, site: &Site) -> String {
        self.part(site, |this, site| this.any_form(FORMS, subject, site))
            .unwrap_or_else(|| "0".into())
    }

    fn consume_all(&mut self, subjects: &[Subject], site: &Site) -> String {
        let terms: Vec<String> = subjects
            .iter()
            .map(|subject| self.consume(subject, site))
            .collect();
        format!(
            "({} {})",
            self.random.u32(..10),
            terms
                .iter()
                .map(|term| format!("- {term} "))
                .collect::<String>()
        )
    }

    /// Runs `exp` here and consumes its result.
    pub(super) fn consume_result(&mut self, exp: &str, ty: &Type, site: &Site) -> String {
        let result = Subject::new(self.name("x"), ty, &site.world);
        format!(
            "(let val {} = {exp} in {} end)",
            result.text,
            self.consume(&result, site)
        )
    }

    /// The untethered eliminations.
    fn eliminate(&mut self, subject: &Subject, site: &Site) -> Option<String> {
        let Subject {
            text,
            ty,
            world: home,
        } = subject;
        Some(match ty {
            Type::Base(Base::Void) => format!("(abort {text})"),
            Type::At(held, there) => {
                self.consume(&Subject::new(format!("(unat {text})"), held, there), site)
            }
            Type::Forall(var, body) => {
                let world = self.named_world();
                let applied = format!(
                    "({} <{}>)",
                    self.ascribed(text, ty)?,
                    self.scope.world_name(&world)?
                );
                self.consume(
                    &Subject::new(applied, &open(*var, body, &world), home),
                    site,
                )
            }
            Type::Exists(var, body) => self.scoped(|this| {
                let (package, (own, hidden)) = (this.ascribed(text, ty)?, this.new_world());
                this.scope.worlds.push(hidden.clone());
                let contents = Subject::new(this.name("x"), &open(*var, body, &hidden), home);
                let rest = this.consume(&contents, site);
                Some(format!(
                    "(let unpack <w{}> {} = {package} in {rest} end)",
                    own.0, contents.text
                ))
            })?,
            _ if container(ty).is_some() => {
                (*home == site.world).then(|| self.use_container(subject, site))??
            }
            Type::Named(key, _) if &**key == "Tally" => return self.use_at_home(subject, site),
            Type::Named(..) if element_of(ty).is_some() && *home == site.world => {
                self.use_at_home(subject, site)?
            }
            Type::Tuple(_)
            | Type::Record(_)
            | Type::Named(..)
            | Type::Base(Base::Exn | Base::Unit) => {
                let rows = self.split(ty, home, 3)?;
                let arms = self.clauses(rows, "=>", |this, parts| {
                    // Parts of the same type as the whole are followed only while there is room.
                    let is_followed = |part: &&Subject| site.size > 0 || !is_like(&part.ty, ty);
                    this.consume_all(
                        &parts
                            .iter()
                            .filter(is_followed)
                            .cloned()
                            .collect::<Vec<_>>(),
                        &site.smaller(),
                    )
                });
                format!("(case {text} of {arms})")
            }
            _ => self.use_at_home(subject, site)?,
        })
    }

    /// The eliminations that work only where the value lives.
    fn use_at_home(
        &mut self,
        Subject { text, ty, world }: &Subject,
        site: &Site,
    ) -> Option<String> {
        let smaller = &(*world == site.world).then(|| site.smaller())?;
        Some(match ty {
            Type::Base(Base::Int) => text.clone(),
            Type::Base(Base::Bool) => format!("(if {text} then 1 else 2)"),
            Type::Base(Base::Real) => format!("(floor {text})"),
            Type::Base(Base::Char) => format!("(ord {text})"),
            Type::Base(Base::String) => format!("(size {text})"),
            Type::Base(Base::Bytes) => format!("(Bytes.size {text})"),
            Type::Addr(_) => format!("(from {text} get (note {}))", self.random.u32(..100)),
            Type::Var(_) if self.properties().is_comparable(ty) => {
                format!("(if {text} = {} then 1 else 2)", self.exp(ty, smaller))
            }
            Type::Function(parameter, result) => {
                let call = format!("({text} {})", self.exp(parameter, smaller));
                match **result {
                    Type::Function(..) if self.chance(60) => {
                        self.consume(&Subject::new(call, result, world), site)
                    }
                    _ => self.consume_result(&call, result, site),
                }
            }
            Type::Ref(contents) => self.read_and_write(text, contents, site),
            Type::Named(..) => match element_of(ty) {
                Some(element) => {
                    let (item, total) =
                        (Subject::new(self.name("x"), element, world), self.name("x"));
                    let step = format!("{} - {total}", self.consume(&item, smaller));
                    format!("(foldl (fn ({}, {total}) => {step}) 0 {text})", item.text)
                }
                None => {
                    self.variant(true, "resource");
                    (*world == World::Named("server".into()))
                        .then(|| format!("(bump ({text}, 1))"))?
                }
            },
            _ => return None,
        })
    }

    fn read_and_write(&mut self, cell: &str, contents: &Type, site: &Site) -> String {
        // A function that reads a function from a reference may be calling itself.
        let may_loop = self.scope.in_function && !matches!(contents, Type::Base(Base::Int));
        let spend = if may_loop { "spend () ; " } else { "" };
        let read = if self.chance(40) {
            self.variant(true, "ref pattern");
            let rows = self.patterns(contents, &site.world, 3).into_iter();
            let rows = rows.map(|row| row.join(|inner| format!("(ref {})", inner[0])));
            let arms = self.clauses(rows.collect(), "=>", |this, parts| {
                this.consume_all(parts, &site.smaller())
            });
            format!("({spend}case {cell} of {arms})")
        } else {
            self.consume_result(&format!("({spend}! {cell})"), contents, site)
        };
        if site.size == 0 || self.chance(30) {
            return read;
        }
        let is_remote = matches!(&site.world, World::Named(name) if &**name != "client");
        self.variant(
            is_remote && matches!(contents, Type::Function(..)),
            "closure stored in a remote reference",
        );
        let write = format!("({cell} := {})", self.exp(contents, &site.smaller()));
        if self.chance(50) {
            format!("({write} ; {read})")
        } else {
            format!("({read} - ({write} ; 0))")
        }
    }
}

/// Whether consuming `part` could lead back to `whole`, as it can for recursive types and `exn`.
fn is_like(part: &Type, whole: &Type) -> bool {
    match whole {
        Type::Base(Base::Exn) => !matches!(part, Type::Base(Base::Int | Base::String)),
        _ => part.any(&mut |inner| inner == whole),
    }
}
