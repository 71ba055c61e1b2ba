//! Functions that live at a world.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::convert::{Codec, Conversion, Convert, Converted, FromValue, Graph, Keep, ToValue};
use super::glue::{self, birth, mark_of, named_world};
use super::spelling::Spelling;
use crate::base::World;
use crate::machine::shape::{Kind, NodeIndex};
use crate::machine::value::{Birth, Object, Value};
use crate::machine::{Machine, Step};
use crate::rust::{Io, Mobile};

/// A function from `A` to `R` on a node of world `W`: ML5's `(a -> r) at w`.
///
/// It can be cloned, kept and sent anywhere, but only computations at `W` can call it.
pub struct Callback<W, A, R = ()>(Body<W, A, R>);

enum Body<W, A, R> {
    Rust(Arc<dyn Fn(A) -> Io<W, R> + Send + Sync>, Option<Birth>),
    Ml5(Value, Codec<A>, Codec<R>, Spelling),
}

impl<W: World, A: 'static, R: 'static> Callback<W, A, R> {
    /// Wraps a Rust closure. The closure stays on this node, which must play `W`. If it does not, sending
    /// the callback fails with an error that gives the place of this call.
    #[track_caller]
    pub fn new(function: impl Fn(A) -> Io<W, R> + Send + Sync + 'static) -> Self {
        Callback(Body::Rust(Arc::new(function), birth::<W>()))
    }

    /// Calls the function. The worlds that it names mean the nodes that they meant when it was made.
    pub fn call(&self, argument: A) -> Io<W, R>
    where
        A: Send,
    {
        match self.0.clone() {
            Body::Rust(function, _) => {
                Io::from_context(move |context| function(argument).start(context))
            }
            Body::Ml5(function, parameter, result, _) => {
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
            Body::Rust(function, birth) => Body::Rust(function.clone(), *birth),
            Body::Ml5(function, parameter, result, spelling) => {
                Body::Ml5(function.clone(), *parameter, *result, *spelling)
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

impl<W: World, A: 'static, R: 'static> Callback<W, A, R> {
    fn into_value(
        self,
        conversion: Conversion<'_>,
        parameter: fn(Value, Conversion<'_>) -> Converted<A>,
        result: fn(R, Conversion<'_>) -> Converted,
    ) -> Value {
        let (function, birth) = match self.0 {
            Body::Ml5(function, ..) => return function,
            Body::Rust(function, birth) => (function, birth),
        };
        let bindings = conversion.bindings.cloned();
        let native = move |machine: &mut Machine, argument: &Value| -> Step {
            machine.require_world(named_world::<W>())?;
            let context = match &bindings {
                Some(bindings) => machine.context().with_bindings(bindings),
                None => machine.context().clone(),
            };
            let begin = || {
                Ok(function(parameter(
                    argument.clone(),
                    Conversion::default(),
                )?))
            };
            glue::wait_for(machine, context, "a callback", begin, result)
        };
        Object::Native(Box::new(native), birth).into()
    }
}

impl<W: World, A: 'static, R: 'static, Parameter: FromValue<A>, Output: ToValue<R>>
    ToValue<Callback<W, A, R>> for Function<W, Parameter, Output>
{
    fn to_value(callback: Callback<W, A, R>, conversion: Conversion<'_>) -> Converted {
        Ok(callback.into_value(conversion, Parameter::from_value, Output::to_value))
    }
}

impl<W: World, A: 'static, R: 'static, Parameter: Convert<A>, Output: Convert<R>>
    Keep<Callback<W, A, R>> for Function<W, Parameter, Output>
{
    fn keep(callback: Callback<W, A, R>, conversion: Conversion<'_>) -> Converted {
        Ok(match callback.0 {
            Body::Ml5(function, _, _, spelling) => {
                let wanted = Spelling::of::<Self, Callback<W, A, R>>(&[
                    Parameter::describe,
                    Output::describe,
                ]);
                spelling.respell(function, wanted, &Kind::Function, mark_of::<W>())
            }
            Body::Rust(..) => callback.into_value(conversion, Parameter::from_value, Output::keep),
        })
    }
}

impl<W: World, A: 'static, R: 'static, Parameter: Convert<A>, Output: Convert<R>>
    FromValue<Callback<W, A, R>> for Function<W, Parameter, Output>
{
    fn from_value(function: Value, _: Conversion<'_>) -> Converted<Callback<W, A, R>> {
        let spelling =
            Spelling::of::<Self, Callback<W, A, R>>(&[Parameter::describe, Output::describe]);
        Ok(Callback(Body::Ml5(
            function,
            Codec::of::<Parameter>(),
            Codec::of::<Output>(),
            spelling,
        )))
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.add_marked(
            Kind::Function,
            &[Parameter::describe, Output::describe],
            mark_of::<W>(),
        )
    }
}
