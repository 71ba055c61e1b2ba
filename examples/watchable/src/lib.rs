//! A typed key-value store that any world can host and any other can watch.
//!
//! Each function takes the address of the host and a handle to the store, and runs at any world.

#![deny(warnings, missing_docs, clippy::pedantic)]

use std::time::{SystemTime, UNIX_EPOCH};

use five::{ml5, world, Mobile};

/// What happened to one key.
#[derive(Clone, Debug, PartialEq, Mobile)]
pub enum Change<K, V> {
    /// It was given a value.
    Set(K, Entry<V>),
    /// It was removed.
    Removed(K),
}

/// A value and its history.
#[derive(Clone, Debug, PartialEq, Mobile)]
pub struct Entry<V> {
    /// The value.
    pub value: V,
    /// How many times the key has been set.
    pub revision: u32,
    /// When it was last set, in seconds since 1970 by the host's clock.
    pub written: u64,
}

#[world(any)]
fn now() -> u64 {
    SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .map_or(0, |elapsed| elapsed.as_secs())
}

ml5! {
    use {Change, Entry, now};

    /// A store holds references, so it stays at its host. Other worlds hold it under `at`.
    pub datatype ('k, 'v) store = Store of {
        entries : ('k * 'v Entry) list ref,
        watchers : (unit ref * (('k, 'v) Change -> unit)) list ref
    }

    /// Raised by `find` for a key that has no value.
    pub exception NoSuchKey

    // A watcher that fails, as it does when its node has gone, is dropped.
    fun notify (Store { watchers, entries = _ }) change =
        let fun forget id = ignore (Ref.update watchers (filter (fn (other, _) => other <> id)))
        in ignore (Task.map (fn (id, watcher) => watcher change handle _ => forget id) (!watchers)) end

    fun without key = filter (fn (other, _) => other <> key)

    /// Makes an empty store at `host`.
    pub fun create host = from host get hold (Store { entries = ref [], watchers = ref [] })

    /// Gives `key` the result of `change` on its present value, atomically, and tells the watchers.
    /// `change` runs at the host, perhaps more than once.
    pub fun update host store key change =
        let put (store, key, change) = (store, key, change) in
            from host get
                let val Store { entries, watchers = _ } = unat store
                    fun next (old : 'v Entry option) = {
                        value = unat change (Option.map (fn (entry : 'v Entry) => #value entry) old),
                        revision = case old of SOME entry => #revision entry + 1 | NONE => 1,
                        written = now ()
                    }
                    val (_, entry) = hd (Ref.update entries (fn all => (key, next (List.lookup key all)) :: without key all))
                in notify (unat store) (Set (key, entry)) end
        end

    /// Gives `key` a value, and tells the watchers.
    pub fun set host store key value =
        let put value = value in update host store key (hold (fn _ => value)) end

    /// Removes `key`, and tells the watchers.
    pub fun remove host store key =
        let put (store, key) = (store, key) in
            from host get
                let val Store { entries, watchers = _ } = unat store
                in ignore (Ref.update entries (without key)); notify (unat store) (Removed key) end
        end

    /// The entry for `key`. It raises `NoSuchKey` if there is none.
    pub fun find host store key =
        let put (store, key) = (store, key) in
            from host get
                let val Store { entries, watchers = _ } = unat store
                in case List.lookup key (!entries) of SOME entry => entry | NONE => raise NoSuchKey end
        end

    /// Calls `watcher` at `here`, which is the caller's address, after each change.
    pub fun watch host store here watcher =
        let put (store, here, watcher) = (store, here, hold watcher) in
            from host get
                let val Store { watchers, entries = _ } = unat store
                    fun forward change = let put change = change in from here get unat watcher change end
                    val id = ref ()
                in ignore (Ref.update watchers (fn all => (id, forward) :: all)) end
        end
}
