//! Write a client and its servers as one type-checked program.

#[cfg(feature = "tls")]
pub use ml5_runtime::Tls;
pub use ml5_runtime::{
    Admission, Applicant, Block, Caller, Counters, Limits, LocalNetwork, Node, NodeBuilder, Recorder, blocks,
    local,
};
