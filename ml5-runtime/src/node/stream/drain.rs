//! Streams at shutdown: one that is moving may finish, and any other ends with an error.

use std::sync::Arc;
use std::time::Duration;

use super::table::table;
use super::{inlet, outlet};
use crate::base::platform::Instant;
use crate::base::sync::lock;
use crate::machine::handle::Handle;
use crate::machine::stream::Origin;
use crate::machine::value::Object;
use crate::node::{Core, Link};

/// How long a producer here may have had nothing to send.
const IDLE: Duration = Duration::from_millis(500);
/// The same for a producer elsewhere, whose next batch may be on its way.
const IDLE_ELSEWHERE: Duration = Duration::from_secs(2);
/// How long a reader may have taken nothing.
const STALLED: Duration = Duration::from_secs(5);
const SWEEP_INTERVAL: Duration = Duration::from_millis(50);

pub(super) async fn finish_work(core: Arc<Core>) {
    sweep_until_idle(&core).await;
    // The last reply may have held a stream that its reader is about to open.
    let offers_stream = |link: &Arc<Link>| link.with_session(|it| it.has_given(is_unread_stream));
    let start = Instant::now();
    while start.elapsed() < IDLE && core.all_links().iter().any(offers_stream) {
        core.executor.sleep(SWEEP_INTERVAL).await;
    }
    sweep_until_idle(&core).await;
}

fn is_unread_stream(handle: &Arc<Handle>) -> bool {
    matches!(
        handle.export().and_then(|export| export.value.object()),
        Some(Object::Stream(cell)) if !matches!(lock(cell).origin, Origin::Taken)
    )
}

async fn sweep_until_idle(core: &Core) {
    while core.work.get() > 0 {
        core.all_links().iter().for_each(sweep);
        core.within(SWEEP_INTERVAL, core.work.emptied()).await;
    }
}

fn sweep(link: &Arc<Link>) {
    if link.streams.get().is_none() {
        return;
    }
    let reason = link.core.shutting_down().after_starting();
    let (mut table, mut stopped, mut failed) = (table(link), Vec::new(), Vec::new());
    for (&number, inbox) in &mut table.inboxes {
        let patience = if inbox.is_empty() {
            IDLE_ELSEWHERE
        } else {
            STALLED
        };
        if !inbox.is_over() && inbox.moved.elapsed() >= patience {
            inbox.cut(reason.clone());
            stopped.push(number);
        }
    }
    table.allowances.retain(|&number, allowance| {
        let patience = if allowance.is_held_back {
            STALLED
        } else {
            IDLE
        };
        let is_moving = allowance.moved.elapsed() < patience;
        failed.extend((!is_moving).then_some(number));
        is_moving
    });
    drop(table);
    stopped.into_iter().for_each(|it| inlet::stop(link, it));
    failed
        .into_iter()
        .for_each(|it| outlet::fail(link, it, reason.clone()));
}
