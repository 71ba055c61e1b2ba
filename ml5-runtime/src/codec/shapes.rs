//! Shapes that peers send, and bounds on what they may cost.

use std::sync::Mutex;

use crate::base::sync::lock;
use crate::machine::code::Code;
use crate::machine::shape::Shape;
use crate::machine::value::Value;

pub(super) const MAX_SHAPE_TEXT: usize = 64 * 1024;

const CACHED_INSTANCES: usize = 8;
const MAX_CACHED_TEXT: usize = 2048;

/// A piece of code at particular types.
#[derive(Clone)]
pub(super) struct Instance {
    pub type_arguments: Vec<Value>,
    pub signature: Shape,
}

/// The instances of polymorphic code that one peer sent last.
#[derive(Default)]
pub struct Instances(Mutex<Vec<(&'static Code, Vec<u8>, Instance)>>);

impl Instances {
    pub(super) fn find(&self, code: &'static Code, text: &[u8]) -> Option<Instance> {
        let cached = lock(&self.0);
        let found = cached
            .iter()
            .find(|(known, known_text, _)| std::ptr::eq(*known, code) && known_text == text);
        found.map(|(_, _, instance)| instance.clone())
    }

    pub(super) fn remember(&self, code: &'static Code, text: &[u8], instance: &Instance) {
        if text.len() <= MAX_CACHED_TEXT {
            let mut cached = lock(&self.0);
            cached.truncate(CACHED_INSTANCES - 1);
            cached.insert(0, (code, text.to_vec(), instance.clone()));
        }
    }
}
