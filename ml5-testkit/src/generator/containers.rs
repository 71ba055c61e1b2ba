//! Maps, arrays, promises and channels: making them, looking into them, and waiting on them.
//!
//! Nothing here can wait for ever. An array has two items, a promise is resolved before it is awaited, and
//! a channel is sent to or closed before it is read, by the same task or by one beside it.

use ml5_compiler::types::{Base, Name, Type, TypeDef, TypeKind, TypeVar, builtin};

use super::scope::Subject;
use super::types::{BOOL, INT, STRING, constructor, definition, list_of};
use super::{Generator, Site};

/// These stay at their world, as a reference does.
const LOCATED: [&str; 3] = ["array", "promise", "channel"];

/// The name and the type arguments of a container.
pub fn container(ty: &Type) -> Option<(&str, &[Type])> {
    match ty {
        Type::Named(key, arguments) if &**key == builtin::MAP || LOCATED.contains(&&**key) => {
            Some((key, arguments))
        }
        _ => None,
    }
}

/// Their constructors are never written. They only decide which are mobile.
pub fn definitions(params: [TypeVar; 2]) -> impl Iterator<Item = (Name, TypeDef)> {
    let holding = |fields: &[Type]| TypeKind::Datatype(vec![constructor("", fields)]);
    let cell = holding(&[Type::Ref(Type::Var(params[0]).into())]);
    let located = LOCATED.map(|name| definition(name, &params[..1], cell.clone()));
    let map = definition(builtin::MAP, &params, holding(&params.map(Type::Var)));
    located.into_iter().chain([map])
}

fn option_of(item: &Type) -> Type {
    Type::named(builtin::OPTION, [item.clone()])
}

impl Generator {
    pub(super) fn container_of(&mut self, item: Type) -> Type {
        if self.chance(65) {
            return Type::named(self.pick(&LOCATED), [item]);
        }
        let keys = [
            INT,
            STRING,
            Type::Base(Base::Real),
            Type::Tuple([BOOL, STRING].into()),
            Type::Record([("a".into(), BOOL), ("b".into(), INT)].into()),
            option_of(&INT),
            list_of(&Type::Base(Base::Char)),
        ];
        Type::named(builtin::MAP, [self.pick(&keys), item])
    }

    pub(super) fn make_container(&mut self, ty: &Type, site: &Site) -> Option<String> {
        let (made, smaller) = (self.name("c"), &site.smaller());
        Some(match container(ty)? {
            ("array", [item]) => {
                let [first, second] = self.exps(&[item.clone(), item.clone()], site);
                format!("(Array.fromList [ {first} , {second} ])")
            }
            ("promise", [_]) if self.chance(50) => "(Promise.new ())".into(),
            ("promise", [item]) => format!(
                "(let val {made} = Promise.new () in Promise.resolve ({made}, {}) ; {made} end)",
                self.exp(item, smaller)
            ),
            ("channel", [item]) => format!(
                "(let val {made} = Channel.new () in Channel.send ({made}, {}) ; {made} end)",
                self.exp(item, smaller)
            ),
            (_, [key, value]) => {
                let keys = Vec::from_iter((0..4).map(|_| self.exp(key, &smaller.smaller())));
                let [first, second] = self.exps(&[value.clone(), value.clone()], site);
                format!(
                    "(let val {made} = {first} in Map.insert (Map.fromList \
                     [ ({}, {made}) , ({}, {made}) , ({}, {made}) ], {}, {second}) end)",
                    keys[0], keys[1], keys[2], keys[3]
                )
            }
            _ => return None,
        })
    }

    /// For a subject that lives at the site's world.
    pub(super) fn use_container(&mut self, subject: &Subject, site: &Site) -> Option<String> {
        let (text, (kind, arguments)) = (&subject.text, container(&subject.ty)?);
        let (first, last) = (arguments.first()?, arguments.last()?);
        let new = (site.size > 0 && self.chance(70)).then(|| self.exp(first, &site.smaller()));
        let (read, ty) = match (kind, new) {
            ("array", new) => {
                self.variant(true, "use of an array");
                let (written, read) = (self.random.u32(..2), self.random.u32(..2));
                let write = new.map(|new| format!("Array.update ({text}, {written}, {new}) ; "));
                let write = write.unwrap_or_default();
                (format!("{write}Array.sub ({text}, {read})"), last.clone())
            }
            ("promise", Some(new)) => {
                self.variant(true, "Promise.await");
                let read = format!("Promise.resolve ({text}, {new}) ; Promise.await {text}");
                (read, last.clone())
            }
            ("promise", None) => (format!("Promise.peek {text}"), option_of(last)),
            ("channel", new) => {
                self.variant(true, "Channel.receive");
                let before = match new {
                    Some(new) => {
                        format!("(Channel.send ({text}, {new}) handle Channel.WasClosed => ())")
                    }
                    None => format!("Channel.close {text}"),
                };
                (
                    format!("{before} ; Channel.receive {text}"),
                    option_of(last),
                )
            }
            (_, Some(key)) if self.chance(50) => {
                self.variant(true, "use of a map");
                (format!("Map.find ({text}, {key})"), option_of(last))
            }
            (_, key) => {
                self.variant(true, "use of a map");
                let rest = key.map_or(text.clone(), |key| format!("(Map.remove ({text}, {key}))"));
                (
                    format!("Map.toList {rest}"),
                    list_of(&Type::product(arguments)),
                )
            }
        };
        // A function that takes a function out of a container may be calling itself.
        let spend = if self.scope.in_function {
            "spend () ; "
        } else {
            ""
        };
        Some(self.consume_result(&format!("({spend}{read})"), &ty, site))
    }

    /// One task waits for a value that another gives it, in a `get` that comes back if it can.
    pub(super) fn wait(&mut self, ty: &Type, site: &Site) -> Option<String> {
        let (place, given, there) = (self.name("c"), self.name("x"), self.reachable_world());
        let is_promise = self.chance(50);
        let (new, take, give) = match is_promise {
            true => ("Promise.new ()", "SOME (Promise.await", "Promise.resolve"),
            false => ("Channel.bounded 1", "(Channel.receive", "Channel.send"),
        };
        self.variant(is_promise, "wait for a promise");
        self.variant(!is_promise, "wait for a channel");
        let give = format!("({give} ({place}, {given}))");
        let give = match self.get(&site.world, |_| give.clone()) {
            Some(back) => self.get(&there, |_| back)?,
            None => give,
        };
        Some(format!(
            "(let val {place} = {new} val {given} = {} \
             in Option.valOf (Task.both (fn () => {take} {place}), fn () => {give})).0 end)",
            self.exp(ty, &site.smaller())
        ))
    }
}
