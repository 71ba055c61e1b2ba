//! The types of interceptors, metadata and providers of credentials.

// At the root they would be ambiguous with a program's own types of these names, under `use ml5::*`.
pub use ml5_runtime::{Answer, Call, Metadata, Provider};
