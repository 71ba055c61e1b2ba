//! Tells whether a method that a `#[world]` function calls on what is shared would change a standard collection.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::marker::PhantomData;

/// A place of type `T` in a node's state or in `self`.
pub struct Part<T: ?Sized>(PhantomData<T>);

impl<T: ?Sized> Part<T> {
    pub fn of(_: &T) -> Self {
        Part(PhantomData)
    }
}

pub struct Changed;

macro_rules! kinds {
    ($($kind:ident: $([$($parameter:ident),*] $collection:ty),+;)+) => {
        /// A collection's own method of the same name takes precedence.
        pub trait OtherPart {
            $(fn $kind(&self) {})+
        }

        $($(impl<$($parameter),*> Part<$collection> {
            pub fn $kind(&self) -> Changed {
                Changed
            }
        })+)+
    };
}

kinds! {
    list: [T] Vec<T>;
    queue: [T] VecDeque<T>;
    text: [] String;
    map: [K, V, S] HashMap<K, V, S>, [K, V] BTreeMap<K, V>;
    set: [T, S] HashSet<T, S>, [T] BTreeSet<T>;
}

impl<T: ?Sized> OtherPart for Part<T> {}

#[diagnostic::on_unimplemented(
    message = "this cannot be changed, as calls run side by side and share the state",
    label = "this method needs `&mut`",
    note = "in place of `state: State<T>` take `state: State<std::sync::Mutex<T>>`, give the node `.state(std::sync::Mutex::new(..))`, and begin with `let mut state = state.lock().unwrap();`",
    note = "or put only the field that changes in a `Mutex`, as in `state.items.lock().unwrap().push(item)`"
)]
pub trait LeavesState {}

#[diagnostic::do_not_recommend]
impl LeavesState for () {}

pub fn leaves_state(_: impl LeavesState) {}

#[diagnostic::on_unimplemented(
    message = "this cannot be changed, as calls run side by side and share `self`, which cannot be `&mut` either",
    label = "this method needs `&mut`",
    note = "make the field a `std::sync::Mutex<..>`, and lock it, as in `self.items.lock().unwrap().push(item)`",
    note = "a `Mobile` type is copied instead, so its method takes `mut self` and returns it"
)]
pub trait LeavesSelf {}

#[diagnostic::do_not_recommend]
impl LeavesSelf for () {}

pub fn leaves_self(_: impl LeavesSelf) {}
