use std::fmt::Debug;

use ml5::{Client, Io, Node};

/// Runs calls and prints a line for each.
pub struct Report<'a>(pub &'a Node<Client>);

impl Report<'_> {
    pub async fn show<T: Debug + Send + 'static>(&self, what: &str, call: Io<Client, T>) {
        match self.0.run(call).await {
            Ok(value) => println!("{what}: {value:?}"),
            Err(error) => {
                let run = match error.may_have_run() {
                    true => "may have run",
                    false => "not run",
                };
                println!("{what}: {:?}, {run}: {error}", error.kind());
            }
        }
    }
}
