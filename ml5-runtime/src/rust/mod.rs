//! What Rust code sees of ML5: computations, handles and the conversion of values.

mod chain;
mod io;

pub use io::Io;
