//! The procedural macros of the `ml5` crate.
