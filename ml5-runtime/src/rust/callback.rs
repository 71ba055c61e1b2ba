//! Functions that live at a world.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::convert::{Codec, Conversion, Converted, FromValue, Graph, ToValue};
use super::glue::{self, named_world};
use crate::base::World;
use crate::machine::shape::{Kind, NodeIndex};
use crate::machine::value::{Object, Value};
use crate::machine::{Machine, Step};
use crate::rust::{Io, Mobile};

/// A function from `A` to `R` on a node of world `W`: ML5's `(a -> r) at w`.
///
/// It can be cloned, kept and sent anywhere, but only computations at `W` can call it.
pub struct Callback<W, A, R = ()>(Body<W, A, R>);

enum Body<W, A, R> {
    Rust(Arc<dyn Fn(A) -> Io<W, R> + Send + Sync>),
    Ml5(Value, Codec<A>, Codec<R>),
}

impl<W: World, A: 'static, R: 'static> Callback<W, A, R> {
    /// Wraps a Rust closure. The closure stays on this node, which should play `W`.
    pub fn new(function: impl Fn(A) -> Io<W, R> + Send + Sync + 'static) -> Self {
        Callback(Body::Rust(Arc::new(function)))
    }

    /// Calls the function. The worlds that it names mean the nodes that they meant when it was made.
    pub fn call(&self, argument: A) -> Io<W, R>
    where
        A: Send,
    {
        match self.0.clone() {
            Body::Rust(function) => {
                Io::from_context(move |context| function(argument).start(context))
            }
            Body::Ml5(function, parameter, result) => {
                let call = move |machine: &mut Machine| {
                    let conversion = Conversion::under(machine.context().bindings());
                    let argument = (parameter.to_value)(argument, conversion);
                    let argument = machine.check(argument)?;
                    machine.call(&function, &argument)
                };
                glue::computation(call, result.from_value)
            }
        }
    }
}

impl<W, A, R> Clone for Body<W, A, R> {
    fn clone(&self) -> Self {
        match self {
            Body::Rust(function) => Body::Rust(function.clone()),
            Body::Ml5(function, parameter, result) => {
                Body::Ml5(function.clone(), *parameter, *result)
            }
        }
    }
}

impl<W, A, R> Clone for Callback<W, A, R> {
    fn clone(&self) -> Self {
        Callback(self.0.clone())
    }
}

impl<W: World, A, R> fmt::Debug for Callback<W, A, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Callback(at {})", W::NAME)
    }
}

impl<W: World, A: Mobile, R: Mobile> Mobile for Callback<W, A, R> {
    type Via = Function<W, A::Via, R::Via>;
}

pub struct Function<W, Parameter, Output>(PhantomData<(W, Parameter, Output)>);

impl<W: World, A: 'static, R: 'static, Parameter: FromValue<A>, Output: ToValue<R>>
    ToValue<Callback<W, A, R>> for Function<W, Parameter, Output>
{
    fn to_value(callback: Callback<W, A, R>, conversion: Conversion<'_>) -> Converted {
        let function = match callback.0 {
            Body::Ml5(function, ..) => return Ok(function),
            Body::Rust(function) => function,
        };
        let bindings = conversion.bindings.cloned();
        let native = move |machine: &mut Machine, argument: &Value| -> Step {
            machine.require_world(named_world::<W>())?;
            let context = match &bindings {
                Some(bindings) => machine.context().with_bindings(bindings),
                None => machine.context().clone(),
            };
            let begin = || {
                Ok(function(Parameter::from_value(
                    argument.clone(),
                    Conversion::default(),
                )?))
            };
            glue::wait_for(machine, context, "a callback", begin, Output::to_value)
        };
        Ok(Object::Native(Box::new(native)).into())
    }
}

impl<W, A, R, Parameter, Output> FromValue<Callback<W, A, R>> for Function<W, Parameter, Output>
where
    Parameter: ToValue<A> + FromValue<A>,
    Output: ToValue<R> + FromValue<R>,
{
    fn from_value(function: Value, _: Conversion<'_>) -> Converted<Callback<W, A, R>> {
        Ok(Callback(Body::Ml5(
            function,
            Codec::of::<Parameter>(),
            Codec::of::<Output>(),
        )))
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.add(Kind::Function, &[Parameter::describe, Output::describe])
    }
}
