//! The steps of an application that carry data. Each is given a Rust variable, and may leave another.

use super::types::{Notation, Type, commas};
use super::uses::USES;
use super::values::Value;
use super::writer::{Form, Term, World, Writer};

pub type Step = fn(&mut Writer, &Term) -> Option<Term>;

pub const STEPS: &[Form<Step>] = &[
    ("block over a captured local", 4, |writer, variable| {
        let first = writer.capture(variable);
        Some(writer.block_over(first))
    }),
    ("block over a Rust function's result", 4, |writer, _| {
        let first = writer.fetched();
        Some(writer.block_over(first))
    }),
    ("block over an ML5 literal", 1, |writer, _| {
        let (ty, value) = writer.any_data();
        let text = format!("({} : {})", value.spell(&ty, Notation::Ml5), ty.ml5());
        Some(writer.block_over(Term { text, ty, value }))
    }),
    ("get!", 1, Writer::rust_get),
    ("export called from Rust", 1, Writer::call_export),
];

impl Writer {
    /// A Rust variable that holds new data.
    pub fn new_variable(&mut self) -> Term {
        let mut data = std::iter::repeat_with(|| self.any_data());
        let (ty, value) = data
            .find(|(ty, _)| !ty.names_pointer())
            .expect("the data never ends");
        let text = self.name("data");
        self.statement(&format!(
            "let {text}: {} = {};",
            ty.rust(),
            value.spell(&ty, Notation::Rust)
        ));
        Term { text, ty, value }
    }

    /// A block that binds `first` and then uses what it has bound, each time at some world. Its result has
    /// every value, which shows too that no later use has changed an earlier one.
    fn block_over(&mut self, first: Term) -> Term {
        let mut declarations = String::new();
        let mut bound = vec![self.bind(&first, &mut declarations)];
        for _ in 0..self.random.usize(3..=6) {
            self.part(|writer| {
                let compound =
                    Vec::from_iter((0..bound.len()).filter(|at| !bound[*at].ty.is_scalar()));
                let newest = compound[compound.len() - 1];
                let chosen = if writer.chance(60) {
                    newest
                } else {
                    writer.pick(&compound)
                };
                let used = writer.use_somewhere(&bound[chosen]);
                bound.push(writer.bind(&used, &mut declarations));
            });
        }
        let text = format!(
            "let{declarations}\n        in ({}) end",
            commas(bound.iter().map(|it| it.text.clone()))
        );
        if let [only] = &bound[..] {
            return self.run_block(&only.written(text));
        }
        let ty = Type::Tuple(bound.iter().map(|it| it.ty.clone()).collect());
        let value = Value::Built(0, bound.iter().map(|it| it.value.clone()).collect());
        let all = self.run_block(&Term { text, ty, value });
        let suits = |at: &usize| !bound[*at].ty.is_scalar() && bound[*at].can_grow();
        let kept = (0..bound.len()).rfind(suits).unwrap_or(0);
        Term {
            text: format!("{}.{kept}", all.text),
            ty: bound[kept].ty.as_result(),
            value: all.value.parts()[kept].clone(),
        }
    }

    /// Adds a declaration of the term, and gives an expression for it that is valid at every world.
    fn bind(&mut self, term: &Term, declarations: &mut String) -> Term {
        let name = self.name("x");
        let (keyword, mention) = match self.chance(70) {
            true => ("put", name.clone()),
            false => ("val", format!("(shift {name})")),
        };
        *declarations += &format!("\n            {keyword} {name} = {}", term.text);
        term.written(mention)
    }

    fn use_somewhere(&mut self, term: &Term) -> Term {
        let route = Vec::from_iter((0..self.pick(&[0, 1, 1, 2])).map(|_| self.pick(&World::ALL)));
        let here = route.last().copied().unwrap_or(World::Client);
        let used = self.any_form(USES, |writer, form| form(writer, term, here));
        let gets = String::from_iter(route.iter().map(|world| format!("from {world} get ")));
        used.written(format!("({gets}{})", used.text))
    }

    fn rust_get(&mut self, variable: &Term) -> Option<Term> {
        let (there, rust) = (self.pick(&World::REMOTE), variable.ty.rust());
        let (path, tag) = self.echo_function_taking(there, &variable.ty, &rust, "value");
        self.expect_call(there, &tag, variable);
        let io = format!(
            "{{ let sent = {}.clone(); get!(|sent: {rust}| -> Io<{there:?}, {rust}> {{ {path}(sent) }}) }}",
            variable.text
        );
        Some(self.run_for(&io, variable.ty.clone(), variable.value.clone()))
    }

    fn call_export(&mut self, variable: &Term) -> Option<Term> {
        let there = self.pick(&World::REMOTE);
        let path = self.exported(
            Vec::new(),
            &format!("x = let put y = x in from {there} get y end"),
        );
        let io = format!("{path}({}.clone())", variable.text);
        Some(self.run_for(&io, variable.ty.clone(), variable.value.clone()))
    }
}
