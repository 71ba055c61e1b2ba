//! `datatype`, `type`, `exception` and `extern val`.

use std::ops::Range;
use std::rc::Rc;

use super::Checker;
use super::mobility::Property;
use super::obligations::Reason;
use super::print::Printer;
use super::scope::Meaning;
use super::store::{
    DefId, Definition, DefinitionKind, ERROR, ERROR_WORLD, Node, Store, Variant, WorldNode, base,
};
use crate::core::{Binding, Origin, Params, TypeId, WorldId};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{self, Ident, TypeKind};
use crate::types::{Base, Name, WorldVar};

impl Checker<'_> {
    /// A definition whose body is yet to come.
    pub(super) fn new_definition(
        &mut self,
        key: Name,
        name: &Name,
        params: impl Iterator<Item = Option<Name>>,
    ) -> DefId {
        let params: Vec<TypeId> = params
            .map(|name| self.store.add(Node::Param(name)))
            .collect();
        let id = DefId(self.store.definitions.len());
        self.store.definitions.push(Definition {
            key: key.clone(),
            name: name.clone(),
            params,
            kind: DefinitionKind::Foreign,
        });
        self.definitions_by_key.insert(key, id);
        id
    }

    fn declared_definition(&mut self, name: &Ident, params: &[Ident]) -> DefId {
        self.has_duplicates(params.iter(), "the type variable");
        let key: Name = format!(
            "{}_{}_{}",
            self.environment.block_key,
            self.store.definitions.len(),
            name.name
        )
        .into();
        self.new_definition(
            key,
            &name.name,
            params.iter().map(|param| Some(param.name.clone())),
        )
    }

    /// A type that may mention no type variable but `params`.
    pub(super) fn closed_annotation(
        &mut self,
        ty: &ast::Type,
        params: &[TypeId],
        advice: &str,
    ) -> TypeId {
        self.without_type_variables(|checker| {
            for &param in params {
                if let Node::Param(Some(name)) = checker.store.node(param).clone() {
                    checker.bind_type_variable(&name, param);
                }
            }
            let known = checker.store.written_type_variables.len();
            let result = checker.annotation(ty);
            let Some((stray, _)) = checker.store.written_type_variables.get(known).cloned() else {
                return result;
            };
            checker.report(
                Diagnostic::new(
                    ty.span,
                    format!("the type variable `{stray}` is not bound here"),
                )
                .help(advice),
            );
            ERROR
        })
    }

    fn body_annotation(&mut self, id: DefId, ty: &ast::Type) -> TypeId {
        let Definition { name, params, .. } = self.store.definition(id).clone();
        self.closed_annotation(
            ty,
            &params,
            &format!("list it before the type's name, as in `'a {name}`"),
        )
    }

    /// A datatype or exception outlives the scope of any world variable around it.
    fn without_bound_worlds(&mut self, ty: TypeId, span: Span) -> TypeId {
        let worlds = self.store.contents(ty).1;
        let Some(&bound) = worlds
            .iter()
            .find(|world| matches!(self.store.world(**world), WorldNode::Var { level: 1.., .. }))
        else {
            return ty;
        };
        let world = Printer::new(&self.store).world(bound);
        let error = Diagnostic::new(
            span,
            format!("the world `{world}` would escape its scope through this declaration"),
        );
        self.report(error.help(
            "hide the world with `dia` or `exists`, or pass the type in as a type parameter",
        ));
        ERROR
    }

    pub(super) fn datatypes(&mut self, datatypes: &[ast::Datatype]) {
        self.has_duplicates(datatypes.iter().map(|datatype| &datatype.name), "the type");
        let constructors = datatypes.iter().flat_map(|datatype| &datatype.constructors);
        self.has_duplicates(constructors.map(|(name, _)| name), "the constructor");
        let first = self.store.definitions.len();
        for datatype in datatypes {
            let id = self.declared_definition(&datatype.name, &datatype.params);
            self.scope.types.bind(&datatype.name.name, Some(id));
        }
        let group = first..self.store.definitions.len();
        for (id, datatype) in group.clone().map(DefId).zip(datatypes) {
            let variants = datatype.constructors.iter().map(|(name, payload)| Variant {
                name: name.name.clone(),
                payload: payload
                    .as_ref()
                    .map(|payload| self.payload(id, &group, payload)),
                is_spread: matches!(
                    payload,
                    Some(ast::Type {
                        kind: TypeKind::Tuple(_),
                        ..
                    })
                ),
            });
            self.store.definitions[id.0].kind = DefinitionKind::Datatype(variants.collect());
            self.bind_constructors(id, &datatype.name.name);
        }
    }

    /// Each is known by its own name and as `Type.Constructor`.
    pub(super) fn bind_constructors(&mut self, id: DefId, type_name: &str) {
        for (tag, variant) in self.store.variants(id).iter().enumerate() {
            self.scope
                .values
                .bind(&variant.name, Meaning::Constructor(id, tag));
            if type_name.starts_with(char::is_uppercase) {
                self.scope.values.bind(
                    &format!("{type_name}.{}", variant.name).into(),
                    Meaning::Constructor(id, tag),
                );
            }
        }
    }

    /// The definitions of `group` are being declared together.
    fn payload(&mut self, id: DefId, group: &Range<usize>, payload: &ast::Type) -> TypeId {
        let ty = self.body_annotation(id, payload);
        for part in self.store.contents(ty).0 {
            let Node::Named(DefId(used), arguments) = self.store.node(part).clone() else {
                continue;
            };
            for argument in arguments.iter().filter(|_| group.contains(&used)) {
                let inside = self.store.contents(*argument).0;
                let is_compound = !Store::parts(self.store.node(*argument)).0.is_empty();
                if is_compound
                    && inside
                        .iter()
                        .any(|inner| matches!(self.store.node(*inner), Node::Param(_)))
                {
                    let title = format!(
                        "`{}` would grow without end",
                        Printer::new(&self.store).ty(part)
                    );
                    let help = "a recursive use of a datatype takes plain type variables, or types that have none";
                    self.report(Diagnostic::new(payload.span, title).help(help));
                    return ERROR;
                }
            }
        }
        self.without_bound_worlds(ty, payload.span)
    }

    pub(super) fn alias(&mut self, params: &[Ident], name: &Ident, body: &ast::Type) {
        let id = self.declared_definition(name, params);
        self.store.definitions[id.0].kind = DefinitionKind::Alias(self.body_annotation(id, body));
        self.scope.types.bind(&name.name, Some(id));
    }

    pub(super) fn exception(
        &mut self,
        name: &Ident,
        payload: Option<&ast::Type>,
        out: &mut Vec<Binding>,
    ) {
        let ty = payload.map_or(base(Base::Unit), |payload| {
            let ty = self.closed_annotation(payload, &[], "an exception carries one fixed type");
            self.check_property(ty, Property::Mobile, Reason::Exception, payload.span);
            self.without_bound_worlds(ty, payload.span)
        });
        let var = self.new_variable(&name.name, name.span, ty, self.place.world);
        self.scope.values.bind(
            &name.name,
            Meaning::Exception {
                name: var,
                has_payload: payload.is_some(),
            },
        );
        out.push(Binding::Exception(var));
    }

    pub(super) fn exception_alias(&mut self, new: &Ident, old: &Ident, visibility: Option<Span>) {
        let error = match (self.lookup(&old.name), visibility) {
            (_, Some(visibility)) => {
                Diagnostic::new(visibility, "another name for an exception cannot be `pub`").help(
                    format!(
                        "export it from Rust: `pub use path::{} as {};`",
                        old.name, new.name
                    ),
                )
            }
            (Some(meaning @ (Meaning::Exception { .. } | Meaning::Broken)), None) => {
                return self.scope.values.bind(&new.name, meaning);
            }
            _ => Diagnostic::new(old.span, format!("`{}` is not an exception", old.name)).help(
                format!(
                    "a new exception that carries a value is written `exception {} of type`",
                    new.name
                ),
            ),
        };
        self.report(error);
        self.scope.values.bind(&new.name, Meaning::Broken);
    }

    /// A world parameter, for a variable that is valid.
    pub(super) fn any_world(&mut self) -> WorldId {
        self.store.add_world(WorldNode::Var {
            level: 0,
            name: None,
        })
    }

    pub(super) fn extern_val(
        &mut self,
        ast::Extern {
            name,
            ty: written,
            world,
            path,
        }: &ast::Extern,
    ) {
        let ty = self.closed_annotation(
            written,
            &[],
            "a Rust function is given one fixed type; declare it once for each",
        );
        let mut ty = self.without_bound_worlds(ty, written.span);
        if !matches!(self.store.node(ty), Node::Function(..) | Node::Error) {
            let error = Diagnostic::new(
                written.span,
                "`extern val` declares a Rust function, so it needs a function type",
            );
            self.report(
                error.help("a function without parameters has a type such as `unit -> int`"),
            );
            ty = ERROR;
        }
        let home = match world {
            Some(world) if self.scope.worlds.get(&world.name).is_some() => {
                let error = Diagnostic::new(
                    world.span,
                    "a Rust function lives at a named world, not at a world variable",
                );
                self.report(error.help("write `~` instead of `:` if it works at every world"));
                ERROR_WORLD
            }
            Some(world) => self.world(world),
            None => self.any_world(),
        };
        let var = self.new_variable(&name.name, name.span, ty, home);
        if world.is_none() {
            self.variables[var.0 as usize].params = Rc::new(Params {
                types: Vec::new(),
                worlds: vec![WorldVar(home.0)],
            });
        }
        let index = self.environment.imports.len() + self.externs.len();
        self.variables[var.0 as usize].origin =
            Origin::Import(index, Rc::new(self.extern_callable(var)));
        self.observed.declared.push(var);
        self.externs.push((name.span, *path, var));
        self.scope.values.bind(&name.name, Meaning::Variable(var));
    }
}
