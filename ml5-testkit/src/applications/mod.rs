//! Writes applications: Rust types and functions in two crates, and blocks that carry their values
//! between five nodes.
//!
//! Each form writes its text and works out, from the manual's rules and with no code of ml5's, the value
//! that the text must have and the calls that it must make. So an application comes with the report that
//! it must print.

mod coverage;
mod disguises;
mod edits;
mod items;
mod namesakes;
mod nodes;
mod schema;
mod steps;
mod types;
mod uses;
mod values;
mod writer;

use ml5_harness::User;

use crate::batch::{Entry, Source};
use crate::comparison::{Case, Kind};
use crate::generator::Recipe;
use crate::shrink::Outline;
pub use coverage::Coverage;
use writer::Writer;

const ENTRY: Entry = Entry {
    runner: "run_applications",
    program: "|network| Box::pin(this_module::run(network))",
};

/// Programs that use much of Rust, and several nodes for a world.
pub const APPLICATIONS: Kind = Kind {
    entry: ENTRY,
    case: |recipe| Some(application(recipe).into_case(recipe.seed)),
    outline: |recipe| application(recipe).into_outline(),
};

/// Small applications with two things that are spelt alike, or with tokens that a macro splices in.
pub const NAMESAKES: Kind = Kind {
    entry: ENTRY,
    case: |recipe| Some(namesakes(recipe).into_case(recipe.seed)),
    outline: |recipe| namesakes(recipe).into_outline(),
};

/// Applications leave things unused, and their names are made by counting.
const ALLOWED: &str = "#![allow(unused, nonstandard_style)]";

fn application(recipe: &Recipe) -> Writer {
    let mut writer = Writer::new(recipe);
    let types = writer.define_types();
    let model = format!("pub mod model {{ {}\n{types}}}\n", items::HEADER);
    writer.items.binary = format!("{}\n", writer.header(false));
    match writer.has_library_types {
        true => writer.items.library += &model,
        false => writer.items.binary += &model,
    }
    let mut variable = writer.new_variable();
    for forms in [steps::STEPS, nodes::STEPS, steps::STEPS] {
        let left = writer.part(|writer| {
            writer.computation.user = writer.pick(&[User::Ann, User::Bob]);
            writer.any_form(forms, |writer, step| step(writer, &variable))
        });
        variable = left.unwrap_or(variable);
    }
    writer
}

fn namesakes(recipe: &Recipe) -> Writer {
    let mut writer = Writer::new(recipe);
    writer.items.binary = format!("{}\n", items::HEADER);
    writer.any_form(namesakes::STEPS, |writer, step| {
        step(writer);
        Some(())
    });
    writer
}

impl Writer {
    fn into_case(self, seed: u64) -> Case {
        let Source { library, binary } = self.items;
        let run = format!(
            "pub async fn run(network: &Network) -> Result<(), Error> {{\n{}    Ok(())\n}}\n",
            self.statements
        );
        Case {
            seed,
            source: Source {
                library: format!("{ALLOWED}\n{library}"),
                binary: format!("{ALLOWED}\n{binary}{run}"),
            },
            expected: self.report.join("\t"),
        }
    }

    fn into_outline(self) -> Outline {
        Outline {
            bytes: self.items.library.len() + self.items.binary.len() + self.statements.len(),
            parts: self.parts,
        }
    }
}
