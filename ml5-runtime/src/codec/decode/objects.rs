//! Decoding what is more than data: handles, code, addresses and exceptions.

use super::{Begun, Build, Decoder, Frame, OBJECT_BYTES, Source};
use crate::base::wire::malformed;
use crate::base::{Error, ErrorKind};
use crate::codec::shapes::{Instance, MAX_SHAPE_TEXT};
use crate::codec::{PLAIN, PORTABLE, REPLICA, Shapes, UNBOUND, result_of};
use crate::machine::bindings::{Address, Bindings};
use crate::machine::code::{Body, Code, Signature};
use crate::machine::handle::{Remote, Tie};
use crate::machine::registry;
use crate::machine::shape::{Kind, NodeIndex, Shape, is_same_node, same_shape, weight};
use crate::machine::value::{Object, Value};
use crate::protocol::{Contact, MAX_WORLDS};

impl Decoder<'_> {
    pub(super) fn begin_object(&mut self, shape: &Shape, index: NodeIndex) -> Result<Begun, Error> {
        self.charge(2 * OBJECT_BYTES)?;
        match &shape.nodes()[index].kind {
            Kind::Addr => self.address().map(Begun::Whole),
            Kind::Bindings => self.bindings().map(Begun::Whole),
            Kind::Exn => self.begin_exception(),
            Kind::Exists => {
                let begun = self.node(0, index, 0, 1)?;
                let address = self.address()?;
                self.parts.push(address);
                Ok(begun)
            }
            kind @ (Kind::Function | Kind::Forall | Kind::Ref | Kind::Resource(_)) => {
                match (kind, self.input.byte()?) {
                    (Kind::Forall, PLAIN) => self.node(0, index, 0, 1),
                    (_, PLAIN) => self.handle(shape.at(index)).map(Begun::Whole),
                    (Kind::Function | Kind::Forall, PORTABLE) => {
                        self.begin_portable(shape.at(index))
                    }
                    _ => Err(malformed("a function or reference has an unknown form")),
                }
            }
            _ => Err(malformed("its type has no such value")),
        }
    }

    fn handle(&mut self, expected: Shape) -> Result<Value, Error> {
        let handle = self
            .handles
            .next()
            .ok_or_else(|| malformed("a handle is missing"))?;
        let fault = match &handle.tie {
            Tie::Import(_) => {
                self.charge(handle.home.footprint())?;
                return Ok(Object::Remote(Remote(handle.clone())).into());
            }
            Tie::Home(export) if self.agree(export.shape.clone(), expected)? => {
                return Ok(export.value.clone());
            }
            Tie::Home(_) => "gave this handle out at another type",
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
        let Some(registered) = registry::find(self.input.id()?) else {
            let Source { me, author, .. } = self.source;
            let message = format!(
                "`{}` sent a function that is not in this build of `{}`",
                author.world, me.world
            );
            return Err(Error::not_run(ErrorKind::Version, message));
        };
        let (frame, signature) = self.begin_captures(registered.code)?;
        let is_closure = matches!(registered.code.body, Body::Closure(_));
        if !is_closure || !self.agree(signature.at(result_of(&signature)), expected)? {
            return Err(malformed(
                "a function has another type than the one expected",
            ));
        }
        Ok(Begun::ShapedParts(frame, signature.into_owned()))
    }

    #[inline]
    pub(super) fn begin_captures(
        &mut self,
        code: &'static Code,
    ) -> Result<(Frame, Signature), Error> {
        let first_part = self.parts.len();
        let signature = if code.type_params == 0 {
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
                build: Build::Portable(code),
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
        let signature = code
            .signature
            .get()
            .instantiate(&shapes.iter().collect::<Vec<&Shape>>());
        self.charge(signature.nodes().iter().map(weight).sum())?;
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
        let (id, name, text) = (self.input.signed()?, self.input.name()?, self.input.text()?);
        self.charge(name.len())?;
        let shape = self.shape(text)?;
        let frame = self.frame(
            Build::Exception(Box::new((id, name.into()))),
            Shapes::Each(shape.root()),
            1,
        );
        Ok(Begun::ShapedParts(frame, shape))
    }

    fn shape(&mut self, text: &str) -> Result<Shape, Error> {
        let shape = if text.len() <= MAX_SHAPE_TEXT {
            Shape::parse(text)
        } else {
            None
        };
        let is_closed = |shape: &Shape| {
            !shape
                .nodes()
                .iter()
                .any(|node| matches!(node.kind, Kind::Param(_)))
        };
        let shape = shape
            .filter(is_closed)
            .ok_or_else(|| malformed("a type's description is not valid"))?;
        self.charge(shape.nodes().iter().map(weight).sum())?;
        Ok(shape)
    }

    fn agree(&mut self, found: Shape, expected: Shape) -> Result<bool, Error> {
        if self
            .compared
            .as_ref()
            .is_some_and(|(a, b)| is_same_node(a, &found) && is_same_node(b, &expected))
        {
            return Ok(true);
        }
        let same =
            same_shape(&found, &expected, &mut self.budget).ok_or_else(|| self.over_budget())?;
        self.compared = same.then_some((found, expected));
        Ok(same)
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
        let mut contacts: Vec<Contact> = (0..count)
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
        Ok(Object::Bindings(Bindings::new(contacts.into())).into())
    }
}
