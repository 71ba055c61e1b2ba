//! What the checker accepts, refuses and warns of. These tests run it in process, without rustc,
//! so they are quick enough to run once for each mutant (see `docs/contributing/mutation.md`).

mod capitalized;
mod constraints;
mod declarations;
mod everyday;
mod fragments;
mod library;
mod patterns;
mod prelude;
mod types;
mod verdicts;
mod warnings;
mod worlds;
