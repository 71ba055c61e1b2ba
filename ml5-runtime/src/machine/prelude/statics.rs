//! The result of a `static fun`, which each node computes once.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use tokio::sync::OnceCell;

use crate::base::sync::lock;
use crate::machine::code::Origin;
use crate::machine::value::{UNIT, Value};
use crate::machine::{Machine, Step, run};

#[derive(Default)]
struct Statics(Mutex<BTreeMap<i64, Arc<OnceCell<Value>>>>);

/// `index` is its position among those of its block.
pub fn static_key(block: &Origin, index: u64) -> i64 {
    (block.key ^ index) as i64
}

/// Other callers wait while one runs `make`. If that one fails or is cancelled, the next tries.
pub fn node_static(machine: &mut Machine, key: i64, make: &Value) -> Step {
    let statics = machine.context().state_or_default::<Statics>();
    let cell = lock(&statics.0).entry(key).or_default().clone();
    if let Some(made) = cell.get() {
        return Ok(made.clone());
    }
    let (context, make) = (machine.context().clone(), make.clone());
    machine.wait(Box::pin(async move {
        let work = || run(context, move |machine| machine.call(&make, &UNIT));
        cell.get_or_try_init(work).await.cloned()
    }))
}
