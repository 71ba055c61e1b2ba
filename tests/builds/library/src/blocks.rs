//! Blocks that say the same in both builds. In the later one this module and the one that it imports from
//! have other names, and the text is laid out differently.

use ml5::{Callback, Io, Server, get, ml5};

use crate::model::{self, Task};
use crate::tracker::*;
use crate::{Report, Worker, directory};

pub async fn data(report: &Report<'_>) {
    println!("-- blocks whose types have changed");
    let store = |task: Task| ml5! { @client use store; from server get store (shift task) };
    report.show("fields", store(model::task())).await;
    report
        .show("wide argument", store(model::newest_task()))
        .await;
    let call = ml5! { @client use last_task; from server get last_task () };
    report.show("wide result", call).await;
    let set = |status: model::Status| ml5! { @client use set_status; from server get set_status (shift status) };
    report
        .show("shared variant", set(model::shared_status()))
        .await;
    report
        .show("new variant sent", set(model::newest_status()))
        .await;
    let call = ml5! { @client use last_status; from server get last_status () };
    report.show("new variant returned", call).await;
    let label = model::newest_label();
    let call = ml5! { @client use set_label; from server get set_label (shift label) };
    report.show("other variant", call).await;
    let call = ml5! { @client use find; from server get (find 1, find 2) };
    report.show("unused error variant", call).await;
    let page = model::page();
    let call = ml5! { @client use plant; from server get plant (shift page) };
    report.show("generic and recursive", call).await;
    let parcel = model::parcel();
    let call = ml5! { @client use weigh; from server get weigh (shift parcel) };
    report.show("missing field", call).await;
    let call = ml5! { @client use quote; from server get quote () };
    report.show("changed result", call).await;
    let call = ml5! { @client use sample; let put task = sample () in from server get #id task + #id (sample ()) end };
    report.show("field read by ML5", call).await;
    let status = model::Status::Open;
    let call = ml5! { @client use model::Status;
        from server get case shift (status : Status) of Open => ("open", Open) | other => ("not open", other)
    };
    report.show("variant matched by ML5", call).await;
    let call = ml5! { @client use count; from server get count () };
    report.show("renamed with `pub use`", call).await;
    let call = ml5! { @client use transfer; from server get transfer ("ann", "bob") };
    report.show("parameters swapped under it", call).await;
    let call = ml5! { @client use directory::users::first; from server get first () };
    report.show("users::first", call).await;
    let call = ml5! { @client use directory::teams::first; from server get first () };
    report.show("teams::first", call).await;
    let call = ml5! { @client use directory::tags::size; from server get size () };
    report.show("tags::size", call).await;
    let call = ml5! { @client use directory::files::size; from server get size () };
    report.show("files::size", call).await;
}

pub async fn code(report: &Report<'_>) {
    println!("-- functions, references and exceptions");
    let call = ml5! { @client use bounce; (bounce 5, bounce ["x"]) };
    report.show("polymorphic", call).await;
    let call = ml5! { @client use {bounce, sample}; bounce (sample ()) };
    report.show("polymorphic, at a changed type", call).await;
    let call = ml5! { @client use {apply, describe, sample};
        apply (hold <server> (fn task => (describe task, sample ()))) (sample ())
    };
    report.show("closure given to polymorphic code", call).await;
    let call = ml5! { @client use {describe, sample};
        let put task = sample ()
            put closure = hold <server> (fn () => describe task)
            fun run f = from server get (unat f) ()
        in run closure end
    };
    report.show("portable closure", call).await;
    let call = ml5! { @client use {describe, sample};
        let put closure = from server get let put task = sample () in hold <client> (fn () => describe task) end
        in (unat closure) () end
    };
    report.show("returned closure", call).await;
    let call = describer::get().and_then(|f| {
        let task = model::task();
        get!(|f: Callback<Server, Task, (String, Task)>,
              task: Task|
         -> Io<Server, (String, Task)> { f.call(task) })
    });
    report.show("server's callback", call).await;
    let call = ml5! { @client use {apply, describer, sample};
        apply (from server get hold (describer ())) (sample ())
    };
    report
        .show("callback given to polymorphic code", call)
        .await;
    let call = ml5! { @client use {exchange, new_cell, describe, sample};
        let put cell = from server get hold (new_cell ())
            val before = exchange cell (sample ())
        in (before, from server get describe (!(unat cell))) end
    };
    report
        .show("reference given to polymorphic code", call)
        .await;
    let call = ml5! { @client use {Rejected, describe, sample};
        (from server get raise Rejected (sample ())) handle Rejected task => describe task
    };
    report.show("exception", call).await;
    let call = ml5! { @client use {Rejected, describe, sample};
        from server get ((from client get raise Rejected (sample ())) handle Rejected task => describe task)
    };
    report.show("exception from the client", call).await;
    let call = ml5! { @client use {Overpriced, quote};
        (from server get raise Overpriced (quote ())) handle Overpriced _ => "caught"
    };
    report
        .show("exception whose payload has changed", call)
        .await;
}

pub async fn far(report: &Report<'_>) {
    let call = ml5! { @client use {describe, sample};
        let put task = sample () in from server get from worker get (describe task, sample ()) end
    };
    report.show("passed on", call).await;
    let call = ml5! { @client use {describe, sample};
        from server get from worker get
            let put task = sample ()
                val (seen, answer) = from client get (describe task, sample ())
            in (seen, describe answer) end
    };
    report.show("relayed", call).await;
    let call = ml5! { @client use {Rejected, describe, sample};
        (from server get from worker get raise Rejected (sample ())) handle Rejected task => describe task
    };
    report.show("exception passed on", call).await;
}

ml5! {
    use model::{Price, Task};

    pub exception Rejected of Task
    pub exception Overpriced of Price

    pub fun bounce x = let put y = x in from server get y end

    pub fun apply (f : ('a -> 'b) at server) (x : 'a) : 'b =
        let put g = f put y = x in from server get (unat g) y end

    pub fun exchange (cell : 'a ref at server) (x : 'a) : 'a =
        let put c = cell put y = x
        in from server get let val old = !(unat c) in unat c := y; old end end
}
