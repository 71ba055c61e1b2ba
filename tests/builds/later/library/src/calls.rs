//! The calls that are written differently in the two builds.

use ml5::{Callback, Io, Ref, ml5};

use crate::{Report, model, service};

pub async fn open_functions(report: &Report<'_>) {
    use service::*;
    let visitor = Callback::new(|task| {
        println!("  the client is given {task:?}");
        Io::pure(model::task())
    });
    let [ann, bob, text] = ["ann", "bob", "text"].map(String::from);
    println!("-- open functions");
    report.show("fields", store::get(model::task())).await;
    report
        .show("wide argument", store::get(model::newest_task()))
        .await;
    report.show("wide result", last_task::get()).await;
    report
        .show("shared variant", set_status::get(model::shared_status()))
        .await;
    report
        .show("new variant sent", set_status::get(model::newest_status()))
        .await;
    report
        .show("new variant returned", last_status::get())
        .await;
    report
        .show("other variant", set_label::get(model::newest_label()))
        .await;
    report.show("unused error variant", find::get(1)).await;
    report.show("typed error", find::get(2)).await;
    report
        .show("generic and recursive", plant::get(model::page()))
        .await;
    report
        .show("missing field", weigh::get(model::parcel()))
        .await;
    report.show("changed result", quote::get()).await;
    report.show("callback", visit::get(visitor)).await;
    report.show("moved", edition::get()).await;
    report.show("renamed with `pub use`", count::get()).await;
    report.show("renamed with `name`", shelve::get()).await;
    report
        .show("swapped parameters", transfer::get(bob, ann))
        .await;
    report
        .show("added parameters", search::get(Some(1), 10, text, true))
        .await;
}

pub async fn changed_blocks(report: &Report<'_>) {
    println!("-- blocks whose text has changed");
    let cell = report.0.run(Ref::new(1)).await.unwrap();
    let changed = ml5! { @client
        let put c : int ref at client = cell in from server get (from client get !(unat c)) + 200 end
    };
    report.show("changed code", changed).await;
    println!("  handles: {}", report.0.counters().handles_exported);
    let named = ml5! { #![name = "library.difference"] @client
        let put (large, small) = (10, 3) in from server get ~small + large + 1000 end
    };
    report.show("named block", named).await;
    let declared = ml5! { @client use greet; greet "ann" };
    report.show("named declarations", declared).await;
    let moved = ml5! { @client use crate::service::about::edition;
        from server get edition () ^ (from client get " of the tracker")
    };
    report.show("moved import", moved).await;
    let renamed = ml5! { @client use service::shelve; from server get shelve () };
    report.show("renamed with `name`", renamed).await;
    let swapped = ml5! { @client use service::transfer;
        let put (a, b) = ("ann", "bob") in from server get transfer (b, a) end
    };
    report.show("swapped parameters", swapped).await;
    let users = ml5! { @client use crate::directory::users::list; from server get list () };
    report.show("users::list", users).await;
    let users = ml5! { @client use crate::directory::users::newest; from server get newest () };
    report.show("users::newest", users).await;
    let orders = ml5! { @client use crate::directory::orders::list; from server get list () };
    report.show("orders::list", orders).await;
    let orders = ml5! { @client use crate::directory::orders::newest; from server get newest () };
    report.show("orders::newest", orders).await;
}

ml5! {
    #![name = "library.greetings"]
    pub fun greet name = let put who : string = name in from server get "Welcome, " ^ who end
}
