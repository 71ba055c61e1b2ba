//! `static fun`, which only a declaration block can have.

use ml5_compiler::types::{Scheme, Type};

use super::{Form, Generator, Site};

pub const FORMS: &[Form<()>] = &[("static fun", 1, Generator::static_function)];

impl Generator {
    fn static_function(&mut self, (): &(), site: &Site) -> Option<String> {
        let ((var, any), named) = (self.new_world(), self.named_world());
        let home = self.pick(&[&any, &named]).clone();
        let (name, result) = (self.name("f"), self.located_type(&home, 2));
        let shown = self.scope.show(&result)?;
        // The call shows where and how often the body runs.
        let (log, number) = (self.logger(&home), self.random.u32(..100));
        let body = self.scoped(|this| {
            this.scope.in_function = true;
            this.exp(&result, &site.at(&home))
        });
        self.variant(home == any, "valid static fun");
        let scheme = Scheme {
            types: Vec::new(),
            worlds: Vec::from_iter((home == any).then_some(var)),
            ty: Type::function(Type::UNIT, result),
            world: home,
        };
        // The program looks at each variable once, and a second look sees what the first has left.
        self.declare(&name, scheme.clone());
        self.declare(&name, scheme);
        Some(format!(
            "static fun {name} () : {shown} = ({log} {number} ; {body})"
        ))
    }
}
