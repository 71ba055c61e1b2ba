//! Decoding what is more than data: handles, code, addresses and exceptions.

use super::{Begun, Build, Decoder, Fit, Frame, OBJECT_BYTES, Source};
use crate::base::linking::OBJECTS;
use crate::base::wire::{Reader, malformed};
use crate::base::{Error, ErrorKind};
use crate::codec::evolve::{Part, plan_for};
use crate::codec::shapes::{self, Instance};
use crate::codec::{DECLARED, PLAIN, PORTABLE, REPLICA, Shapes, UNBOUND, result_of};
use crate::machine::bindings::{Address, Bindings, Contacts};
use crate::machine::code::{Code, Signature};
use crate::machine::exception::{Builtin, Exception};
use crate::machine::handle::{Remote, Tie};
use crate::machine::registry::{self, About, StableName};
use crate::machine::shape::{Kind, NodeIndex, Shape};
use crate::machine::stream::Origin;
use crate::machine::value::{Object, UNIT, Value};
use crate::protocol::{Contact, MAX_WORLDS};

impl Decoder<'_> {
    pub(super) fn begin_object(&mut self, shape: &Shape, index: NodeIndex) -> Result<Begun, Error> {
        self.charge(2 * OBJECT_BYTES)?;
        match &shape.nodes()[index].kind {
            Kind::Exn => self.begin_exception(),
            _ if !OBJECTS.is_on() => Err(malformed("its type has no such value")),
            Kind::Addr => self.address().map(Begun::Whole),
            Kind::Bindings => self.bindings().map(Begun::Whole),
            Kind::Exists => {
                let begun = self.node(0, index, 0, 1)?;
                let address = self.address()?;
                self.parts.push(address);
                Ok(begun)
            }
            kind @ (Kind::Function
            | Kind::Forall
            | Kind::Stream
            | Kind::Ref
            | Kind::Resource(_)) => match (kind, self.input.number()?) {
                (Kind::Forall, 0) => self.node(0, index, 0, 1),
                (Kind::Function | Kind::Forall, form) if form == u64::from(PORTABLE) => {
                    self.begin_portable(shape.at(index))
                }
                (_, form) if form % 2 == 0 && *kind != Kind::Forall => {
                    self.handle(form / 2, shape.at(index)).map(Begun::Whole)
                }
                _ => Err(malformed("a function or reference has an unknown form")),
            },
            _ => Err(malformed("its type has no such value")),
        }
    }

    fn handle(&mut self, position: u64, expected: Shape) -> Result<Value, Error> {
        let handle = usize::try_from(position)
            .ok()
            .and_then(|position| self.handles.get(position));
        let handle = handle.ok_or_else(|| malformed("a handle is missing"))?;
        self.handles_read += 1;
        let fault = match &handle.tie {
            Tie::Import(_) => {
                self.charge(handle.home.footprint())?;
                if expected.node().kind == Kind::Stream {
                    let (items, bindings) = (expected.child(0), self.source.bindings.clone());
                    return Ok(Value::stream(Origin::Remote(
                        handle.clone(),
                        items,
                        bindings,
                    )));
                }
                return Ok(Object::Remote(Remote(handle.clone())).into());
            }
            Tie::Home(export) => match self.fit(&export.shape, &expected)? {
                Fit::Same => return Ok(export.value.clone()),
                Fit::ThroughView => {
                    return Ok(export
                        .value
                        .clone()
                        .viewed_as(export.shape.clone(), expected));
                }
                Fit::Not => "gave this handle out at another type",
            },
            Tie::Invalid => {
                "has no such handle for this peer; handles end with the connection that carried them"
            }
        };
        Err(Error::not_run(
            ErrorKind::BadHandle,
            format!("`{}` {fault}", self.source.me.world),
        ))
    }

    fn begin_portable(&mut self, expected: Shape) -> Result<Begun, Error> {
        let (id, about) = (self.input.id()?, self.input.blob()?);
        let about = (!about.is_empty())
            .then(|| About::read(id, about))
            .transpose()?;
        let Some(registered) = registry::find(id, about.as_ref()) else {
            let Source { me, author, .. } = self.source;
            let message = format!(
                "`{}` sent a function that is not in this build of `{}`",
                author.world, me.world
            );
            return Err(Error::not_run(ErrorKind::Version, message));
        };
        let code = registered.code;
        let (mut frame, signature) = self.begin_captures(code)?;
        let own = signature.at(result_of(&signature));
        frame.build = match if code.is_get() {
            Fit::Not
        } else {
            self.fit(&own, &expected)?
        } {
            Fit::Same => Build::Portable(code, None),
            Fit::ThroughView => Build::Portable(code, Some(Box::new((own, expected)))),
            Fit::Not => {
                return Err(malformed(
                    "a function has another type than the one expected",
                ));
            }
        };
        if let Some(about) = about.filter(|about| !registered.has_types_of(about)) {
            let plan = plan_for(
                &about,
                Part::Captures,
                (code, &signature),
                self.sides(),
                &mut self.budget,
            );
            let plan = plan.map_err(|error| self.explained(error))?;
            // Captures that need no rewriting are read in turn, without recursion.
            if !plan.is_identity() {
                self.evolved_captures(&plan, &mut frame, &signature)?;
            }
        }
        Ok(Begun::ShapedParts(frame, signature.into_owned()))
    }

    #[inline]
    pub(super) fn begin_captures(
        &mut self,
        code: &'static Code,
    ) -> Result<(Frame, Signature), Error> {
        let first_part = self.parts.len();
        let signature = if code.type_params == 0 || !OBJECTS.is_on() {
            Signature::Borrowed(code.signature.get())
        } else {
            let Instance {
                type_arguments,
                signature,
            } = self.instance(code)?;
            self.parts.extend(type_arguments);
            Signature::Owned(signature)
        };
        let unread = signature.nodes()[signature.root()]
            .children
            .len()
            .saturating_sub(1);
        self.charge((code.type_params + unread) * size_of::<Value>())?;
        let shapes = Shapes::Children(signature.root(), 0);
        Ok((
            Frame {
                build: Build::Portable(code, None),
                shapes,
                unread,
                first_part,
            },
            signature,
        ))
    }

    #[inline(never)]
    fn instance(&mut self, code: &'static Code) -> Result<Instance, Error> {
        let start = self.input.rest();
        let texts: Vec<&str> = (0..code.type_params)
            .map(|_| self.input.text())
            .collect::<Result<_, _>>()?;
        let key = &start[..start.len() - self.input.rest().len()];
        if let Some(instance) = self.source.instances.find(code, key) {
            return Ok(instance);
        }
        let shapes: Vec<Shape> = texts
            .into_iter()
            .map(|text| self.shape(text))
            .collect::<Result<_, _>>()?;
        let signature = shapes::instantiate(code.signature.get(), &shapes, &mut self.budget);
        let signature = signature.map_err(|error| self.explained(error))?;
        let type_arguments: Vec<Value> = shapes
            .into_iter()
            .map(|shape| Object::Shape(shape).into())
            .collect();
        let instance = Instance {
            type_arguments,
            signature,
        };
        self.source.instances.remember(code, key, &instance);
        Ok(instance)
    }

    fn begin_exception(&mut self) -> Result<Begun, Error> {
        let (id, unknown) = match self.input.signed()? {
            DECLARED => {
                let name = StableName::read_facets(self.input.id()?, &mut self.input)?;
                let known = if OBJECTS.is_on() {
                    registry::find_exception(&name)
                } else {
                    None
                };
                known.map_or((DECLARED, Some(name)), |id| (id, None))
            }
            id => (id, None),
        };
        let (name, text) = (self.input.name()?, self.input.text()?);
        self.charge(name.len())?;
        let shape = self.shape(text)?;
        if !OBJECTS.is_on() {
            let exception = Exception {
                id,
                unknown: None,
                name: name.to_owned().into(),
                shape,
                payload: UNIT,
            };
            return self.with_visible_payload(exception).map(Begun::Whole);
        }
        let frame = self.frame(
            Build::Exception(Box::new((id, unknown, name.into()))),
            Shapes::Each(shape.root()),
            1,
        );
        Ok(Begun::ShapedParts(frame, shape))
    }

    /// Without `OBJECTS` an exception is a whole reply, and no code has declared it. So a payload is read only if
    /// it is a failure's, or shows in the exception's description.
    fn with_visible_payload(&mut self, mut exception: Exception) -> Result<Value, Error> {
        let shape = &exception.shape;
        if exception.is_builtin(Builtin::NotRun) || exception.is_builtin(Builtin::MayHaveRun) {
            let cause = Value::Int(self.input.byte()?.into());
            exception.payload = Value::pair(cause, Value::from_text(self.input.text()?));
        } else if matches!(shape.node().kind, Kind::Unit | Kind::Int | Kind::String) {
            exception.payload = self.next_value(shape, shape.root())?;
        } else {
            self.input = Reader::new(&[]);
            exception.shape = Shape::leaf(Kind::Void);
        }
        Ok(exception.into())
    }

    fn shape(&mut self, text: &str) -> Result<Shape, Error> {
        shapes::parse_closed(text, &mut self.budget).map_err(|error| self.explained(error))
    }

    fn contact(&mut self) -> Result<Contact, Error> {
        let contact = Contact::read(&mut self.input)?.learnt(self.source.me, self.source.author);
        self.charge(contact.footprint())?;
        Ok(contact)
    }

    fn address(&mut self) -> Result<Value, Error> {
        let address = match self.input.byte()? {
            PLAIN => Address::Node(self.contact()?),
            REPLICA => Address::listed(self.contact()?),
            UNBOUND => Address::Named(
                self.source.bindings.clone(),
                self.input.name()?.to_owned().into(),
            ),
            _ => return Err(malformed("an address has an unknown form")),
        };
        self.charge(address.world().len())?;
        Ok(Object::Address(address).into())
    }

    fn bindings(&mut self) -> Result<Value, Error> {
        let count = self.input.count()?;
        if count > MAX_WORLDS {
            return Err(malformed("it binds too many worlds"));
        }
        let mut contacts: Contacts = (0..count)
            .map(|_| self.contact())
            .collect::<Result<_, _>>()?;
        let Source {
            me,
            author,
            names_any_client,
            bindings,
            ..
        } = self.source;
        for contact in contacts
            .iter_mut()
            .filter(|contact| contact.is_client() && !names_any_client)
        {
            if contact != author
                && *contact != *me
                && bindings.get(&contact.world).as_ref() != Some(contact)
            {
                *contact = Contact::barred();
            }
        }
        Ok(Object::Bindings(Bindings::new(contacts)).into())
    }
}
