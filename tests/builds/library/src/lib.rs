pub mod blocks;
pub mod calls;
mod directory;
mod model;
mod report;
mod tracker;
pub mod twins;

pub use report::Report;

ml5::worlds!(worker);
