//! `fun` declarations. A recursive one counts down, so it ends.

use ml5_compiler::types::{Scheme, Type, TypeParam, World, WorldVar};

use super::patterns::Row;
use super::scope::Subject;
use super::types::INT;
use super::{Generator, Site};

/// What the functions of one group share.
struct Signature {
    types: Vec<TypeParam>,
    worlds: Vec<WorldVar>,
    parameters: Vec<Type>,
    result: Type,
}

impl Signature {
    fn ty(&self) -> Type {
        self.parameters
            .iter()
            .rfold(self.result.clone(), |rest, parameter| {
                Type::function(parameter.clone(), rest)
            })
    }
}

impl Generator {
    pub(super) fn functions(&mut self, site: &Site) -> String {
        let (var, any) = self.new_world();
        let (elsewhere, here) = (self.reachable_world(), site.world.clone());
        let home = self
            .pick(&[&any, &any, &any, &here, &here, &elsewhere])
            .clone();
        let mut signature = self.scoped(|this| this.signature(&home));
        signature.worlds.extend((home == any).then_some(var));
        let (ty, is_recursive) = (signature.ty(), self.chance(35));
        let mut group = vec![Subject::new(self.name("f"), &ty, &home)];
        if is_recursive && self.chance(40) {
            let may_differ = home != any && signature.types.iter().all(|param| param.mobile);
            group.push(Subject::new(
                self.name("f"),
                &ty,
                if may_differ { &elsewhere } else { &home },
            ));
        }
        self.variant(home == any, "valid function");
        self.variant(home != any && home != here, "function for another world");
        self.variant(is_recursive, "recursion");
        self.variant(group.len() > 1, "mutual recursion");
        let definitions: Vec<String> = self.scoped(|this| {
            this.scope.in_function = true;
            this.scope.type_params.extend(&signature.types);
            let callable: &[Subject] = if is_recursive { &group } else { &[] };
            group
                .iter()
                .map(|it| this.function(&it.text, &signature, callable, &site.at(&it.world)))
                .collect()
        });
        for Subject { text, ty, world } in group {
            let text = if is_recursive {
                format!("({text} {})", self.random.u32(1..3))
            } else {
                text
            };
            self.declare(
                &text,
                Scheme {
                    types: signature.types.clone(),
                    worlds: signature.worlds.clone(),
                    ty,
                    world,
                },
            );
        }
        format!("fun {}", definitions.join(" and "))
    }

    /// Each type parameter comes with a value, and each world parameter with an address.
    fn signature(&mut self, home: &World) -> Signature {
        let types: Vec<TypeParam> = (0..self.pick(&[0, 0, 1, 1, 2]))
            .map(|_| self.type_param())
            .collect();
        let worlds: Vec<WorldVar> = (0..self.pick(&[0, 0, 1]))
            .map(|_| self.new_world().0)
            .collect();
        self.variant(!types.is_empty(), "polymorphic function");
        self.variant(!worlds.is_empty(), "function of an address");
        self.scope.type_params.extend(&types);
        let mut parameters: Vec<Type> = types.iter().map(|param| Type::Var(param.var)).collect();
        parameters.extend(worlds.iter().map(|var| Type::Addr(World::Var(*var))));
        parameters.extend(
            (self.scope.address(home).is_none() && self.chance(30))
                .then(|| Type::Addr(home.clone())),
        );
        parameters
            .iter()
            .for_each(|ty| drop(self.new_variable(ty, home)));
        parameters.extend(
            types
                .iter()
                .filter(|_| self.chance(40))
                .map(|it| Type::function(Type::Var(it.var), INT)),
        );
        if parameters.is_empty() || self.chance(50) {
            parameters.push(self.random_type(home, 2));
        }
        self.random.shuffle(&mut parameters);
        let tupled = parameters.split_off(self.random.usize(..parameters.len()));
        parameters.push(Type::product(&tupled));
        Signature {
            types,
            worlds,
            parameters,
            result: self.random_type(home, 2),
        }
    }

    fn function(
        &mut self,
        name: &str,
        signature: &Signature,
        callable: &[Subject],
        site: &Site,
    ) -> String {
        if callable.is_empty() && self.chance(50) {
            let rows = self.rows(&signature.parameters, &site.world, 3);
            self.variant(rows.len() > 1, "clauses");
            let named = rows.into_iter().map(|row| Row {
                patterns: [vec![name.into()], row.patterns].concat(),
                ..row
            });
            let size = site.size * 2 / 3;
            return self.clauses(named.collect(), "=", |this, _| {
                this.body(&signature.result, &site.world, size)
            });
        }
        let mut row = self.rows(&signature.parameters, &site.world, 1).remove(0);
        let counter = self.name("n");
        self.scoped(|this| {
            this.annotate(&mut row, signature);
            row.patterns.insert(
                0,
                if callable.is_empty() {
                    name.into()
                } else {
                    format!("{name} {counter}")
                },
            );
            this.clauses(vec![row], "=", |this, _| match callable {
                [] => this.body(&signature.result, &site.world, site.size),
                _ => this.countdown(&counter, callable, &signature.result, site),
            })
        })
    }

    /// Sometimes gives the type parameters names, which the body can then use.
    fn annotate(&mut self, row: &mut Row, signature: &Signature) {
        let outer = self.scope.written.len();
        self.scope
            .written
            .extend(signature.types.iter().map(|param| param.var));
        let annotated = row
            .patterns
            .iter()
            .zip(&signature.parameters)
            .map(|(pattern, ty)| self.ascribed(pattern, ty));
        match annotated
            .collect::<Option<Vec<String>>>()
            .filter(|_| self.chance(70))
        {
            Some(patterns) => row.patterns = patterns,
            None => self.scope.written.truncate(outer),
        }
    }

    fn countdown(
        &mut self,
        counter: &str,
        group: &[Subject],
        result: &Type,
        site: &Site,
    ) -> String {
        let base = self.exp(result, &site.smaller());
        let callee = self.pick(group);
        self.bind(&Subject {
            text: format!("({} ((shift {counter}) - 1))", callee.text),
            ..callee
        });
        let again = self
            .scope
            .variables
            .last()
            .cloned()
            .expect("it was just bound");
        let tail_call = self
            .chance(50)
            .then(|| self.call(&again, result, site))
            .flatten();
        let step = tail_call.unwrap_or_else(|| self.body(result, &site.world, site.size / 2));
        format!("(if {counter} <= 0 then {base} else {step})")
    }
}
