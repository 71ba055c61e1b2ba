//! Checks the elaborator's output against the rules of Revised ML5, with no inference and no code
//! from the compiler's checker.

mod expressions;
mod values;

use ml5_compiler::core::{Constant, Exp, Origin, Params, Pattern, Program, TypeId, VarId, WorldId};
use ml5_compiler::types::{Base, Name, Type, TypeParam, World, WorldVar};

use crate::algebra::{Properties, constructors, free_worlds, lookup, same};

/// The paper's rules under its names, then those for what ML5 adds here.
pub const RULES: &[&str] = &[
    "▹",
    "lam",
    "pair",
    "mt",
    "inl",
    "inr",
    "hold",
    "wlam",
    "wpair",
    "vshift",
    "wappv",
    "unatv",
    "val",
    "letv",
    "lete",
    "app",
    "get5",
    "casev",
    "splitv",
    "abortv",
    "wunpackv",
    "casev elsewhere",
    "splitv elsewhere",
    "abortv elsewhere",
    "wunpackv elsewhere",
    "get5 at a world variable",
    "get5 of a type variable",
    "type instance",
    "world instance",
    "mobile constraint",
    "constant",
    "record",
    "select",
    "constructor",
    "list",
    "address",
    "exception",
    "new exception",
    "raise",
    "handle",
    "functions",
    "mutual functions",
    "letv concluding a value",
    "ref pattern",
    "try",
    "end of a loop that tries",
];

type Judged<T = Type> = Result<T, String>;

fn require(holds: bool, complaint: impl FnOnce() -> String) -> Judged<()> {
    if holds { Ok(()) } else { Err(complaint()) }
}

fn agree(rule: &str, expected: &Type, found: &Type) -> Judged<()> {
    require(same(expected, found), || {
        format!("{rule}: expected {expected:?}, found {found:?}")
    })
}

fn not_a<T>(form: &str, found: &Type) -> Judged<T> {
    Err(format!("expected {form} type, found {found:?}"))
}

/// The paper's `Γ`. A variable's type and world are in the program's table, checked where it is bound.
struct Rechecker<'p> {
    program: &'p Program,
    /// Each with whether it is general yet: inside its own group a function is not.
    variables: Vec<(VarId, bool)>,
    types: Vec<TypeParam>,
    worlds: Vec<WorldVar>,
    /// The result of the nearest function, get body or block.
    result: Option<Type>,
    used: Vec<&'static str>,
}

/// The rules that the program's derivation uses, or why it has none.
pub fn recheck(program: &Program) -> Result<Vec<&'static str>, String> {
    let (variables, types, worlds, used) = Default::default();
    let mut rechecker = Rechecker {
        program,
        variables,
        types,
        worlds,
        result: program.main.as_ref().map(|main| program[main.ty].clone()),
        used,
    };
    // The prelude's functions do not count towards coverage.
    program
        .globals
        .iter()
        .try_for_each(|binding| rechecker.binding(binding, None))?;
    rechecker.used.clear();
    if let Some(main) = &program.main {
        rechecker
            .variables
            .extend(main.locals.iter().map(|local| (*local, false)));
        let found = rechecker.exp(&main.body, rechecker.world(main.world)?)?;
        agree("the block", rechecker.ty(main.ty)?, &found)?;
    }
    Ok(rechecker.used)
}

impl<'p> Rechecker<'p> {
    fn rule(&mut self, name: &'static str) {
        assert!(
            RULES.contains(&name),
            "`{name}` is missing from the list of rules"
        );
        self.used.push(name);
    }

    fn rule_if(&mut self, applies: bool, name: &'static str) {
        if applies {
            self.rule(name);
        }
    }

    fn scoped<T>(&mut self, judge: impl FnOnce(&mut Self) -> Judged<T>) -> Judged<T> {
        let (variables, types, worlds) =
            (self.variables.len(), self.types.len(), self.worlds.len());
        let result = judge(self);
        self.variables.truncate(variables);
        self.types.truncate(types);
        self.worlds.truncate(worlds);
        result
    }

    /// Judges the body of a function or `get`, which a `?` can end.
    fn body(&mut self, body: &Exp, result: &Type, world: &World) -> Judged {
        let outer = self.result.replace(result.clone());
        let found = self.exp(body, world);
        self.result = outer;
        found
    }

    /// A variable that is generalized must be new, so that no hypothesis can mention it.
    fn bind_world(&mut self, var: WorldVar) -> Judged<()> {
        require(!self.worlds.contains(&var), || {
            format!("{var:?} is bound twice")
        })?;
        self.worlds.push(var);
        Ok(())
    }

    fn bind_params(&mut self, params: &Params) -> Judged<()> {
        for param in &params.types {
            require(
                !self.types.iter().any(|known| known.var == param.var),
                || format!("{param:?} is bound twice"),
            )?;
            self.types.push(*param);
        }
        params
            .worlds
            .iter()
            .try_for_each(|var| self.bind_world(*var))
    }

    /// Adds `var : ty [world]`, which must be what the program's table says.
    fn assume(&mut self, var: VarId, ty: &Type, world: &World) -> Judged<()> {
        let variable = &self.program[var];
        agree(&variable.name, self.ty(variable.ty)?, ty)?;
        require(self.world(variable.world)? == world, || {
            format!("`{}` should be at {world:?}", variable.name)
        })?;
        self.variables.push((var, false));
        Ok(())
    }

    /// Only this makes a variable general, and only bindings of values call it.
    fn generalize(&mut self, var: VarId, params: &Params) -> Judged<()> {
        let stated = &self.program[var].params;
        self.variables.push((var, true));
        require(
            stated.types == params.types && stated.worlds == params.worlds,
            || {
                format!(
                    "`{}` has other parameters than its binding",
                    self.program[var].name
                )
            },
        )
    }

    fn in_scope(&self, world: &World) -> Judged<()> {
        let is_bound = !matches!(world, World::Var(var) if !self.worlds.contains(var));
        require(is_bound, || format!("{world:?} is out of scope"))
    }

    fn well_formed(&self, ty: &Type) -> Judged<()> {
        let are_bound = ty
            .variables()
            .iter()
            .all(|var| self.types.iter().any(|known| known.var == *var));
        require(are_bound, || {
            format!("a variable of {ty:?} is out of scope")
        })?;
        free_worlds(ty)
            .iter()
            .try_for_each(|world| self.in_scope(world))
    }

    fn world(&self, id: WorldId) -> Judged<&'p World> {
        self.in_scope(&self.program[id]).map(|()| &self.program[id])
    }

    fn ty(&self, id: TypeId) -> Judged<&'p Type> {
        self.well_formed(&self.program[id])
            .map(|()| &self.program[id])
    }

    fn properties(&self) -> Properties<'_> {
        Properties {
            definitions: &self.program.definitions,
            params: &self.types,
        }
    }

    fn mobile(&self, rule: &str, ty: &Type) -> Judged<()> {
        require(self.properties().is_mobile(ty), || {
            format!("{rule}: {ty:?} is not mobile")
        })
    }

    fn payload_type(&self, datatype: &Type, tag: usize) -> Judged {
        match constructors(datatype, &self.program.definitions).get(tag) {
            Some(constructor) => Ok(Type::product(&constructor.fields)),
            None => not_a("a data", datatype),
        }
    }

    fn exception_payload_type(&self, name: VarId) -> Judged<&'p Type> {
        self.is_general(name)?;
        self.ty(self.program[name].ty)
    }

    /// Fails if the variable is out of scope.
    fn is_general(&self, var: VarId) -> Judged<bool> {
        let variable = &self.program[var];
        let is_external = !matches!(variable.origin, Origin::Bound);
        let found = lookup(&self.variables, &var)
            .copied()
            .or(is_external.then_some(true));
        found.ok_or_else(|| format!("`{}` is out of scope", variable.name))
    }

    fn field_type(&self, record: &Type, label: &Name) -> Judged {
        let field = match record {
            Type::Record(fields) => lookup(fields, label),
            Type::Tuple(items) => label
                .parse()
                .ok()
                .and_then(|at: usize| items.get(at.checked_sub(1)?)),
            _ => None,
        };
        field.cloned().map_or_else(|| not_a("a record", record), Ok)
    }

    /// The pattern's variables live where the value does. `here` is `None` where nothing runs.
    fn pattern(
        &mut self,
        pattern: &Pattern,
        ty: &Type,
        world: &World,
        here: Option<&World>,
    ) -> Judged<()> {
        let parts = match (pattern, ty) {
            (Pattern::Wildcard, _) => Vec::new(),
            (Pattern::Bind(var, _), _) => {
                self.assume(*var, ty, world).map(|()| vec![ty.clone()])?
            }
            (Pattern::Ref(var, _), Type::Ref(contents)) => {
                require(here == Some(world), || {
                    format!("a reference of {world:?} is matched at {here:?}")
                })?;
                agree("ref pattern", self.ty(self.program[*var].ty)?, contents)?;
                self.rule("ref pattern");
                vec![(**contents).clone()]
            }
            (Pattern::Constant(constant), _) => {
                agree("pattern", ty, &constant_type(constant)).map(|()| Vec::new())?
            }
            (Pattern::Tuple(items), Type::Tuple(types)) if items.len() == types.len() => {
                types.to_vec()
            }
            (Pattern::Record { ty: stated, fields }, _) if same(self.ty(*stated)?, ty) => fields
                .iter()
                .map(|(label, _)| self.field_type(ty, label))
                .collect::<Judged<_>>()?,
            (
                Pattern::Construct {
                    ty: stated, tag, ..
                },
                _,
            ) if same(self.ty(*stated)?, ty) => {
                vec![self.payload_type(ty, *tag)?]
            }
            (Pattern::Exception { name, .. }, Type::Base(Base::Exn)) => {
                vec![self.exception_payload_type(*name)?.clone()]
            }
            _ => return not_a("the pattern's", ty),
        };
        pattern
            .children()
            .into_iter()
            .zip(&parts)
            .try_for_each(|(inner, ty)| self.pattern(inner, ty, world, here))
    }
}

fn constant_type(constant: &Constant) -> Type {
    Type::Base(match constant {
        Constant::Unit => Base::Unit,
        Constant::Bool(_) => Base::Bool,
        Constant::Int(_) => Base::Int,
        Constant::Real(_) => Base::Real,
        Constant::Char(_) => Base::Char,
        Constant::String(_) => Base::String,
        Constant::Bytes(_) => Base::Bytes,
    })
}
