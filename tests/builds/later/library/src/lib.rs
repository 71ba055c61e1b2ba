pub mod calls;
pub mod commands;
mod directory;
mod model;
mod report;
mod service;
pub mod twins;

pub use commands as blocks;
pub use report::Report;

ml5::worlds!(worker);
