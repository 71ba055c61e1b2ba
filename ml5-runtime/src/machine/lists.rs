//! Lists that any crate of a program can add to, with the macro `register!`.
//!
//! The linker gathers them. WebAssembly's cannot, so there `inventory` does as the program starts. It is not
//! used everywhere because it allows a lint in the crate that adds an item, which may have forbidden it.

pub use super::code::{Registration, Unregistered};
pub use super::shape::Mention;

/// Says that some of a world's code is missing from this program.
#[cfg(not(target_family = "wasm"))]
pub struct LeftOut {
    pub world: &'static str,
    pub reason: &'static str,
}

// The names of the slices are those of sections, which two versions of ml5 in one program must not share.
macro_rules! lists {
    ($($function:ident: $item:ident in $slice:ident;)+) => {$(
        #[cfg(not(target_family = "wasm"))]
        #[linkme::distributed_slice]
        pub static $slice: [$item];

        #[cfg(target_family = "wasm")]
        inventory::collect!($item);

        #[inline(always)]
        pub(crate) fn $function() -> impl Iterator<Item = &'static $item> {
            cfg_select! {
                target_family = "wasm" => inventory::iter::<$item>.into_iter(),
                _ => $slice.iter(),
            }
        }
    )+};
}

lists! {
    registrations: Registration in ML5_0_1_CODE;
    unregistered: Unregistered in ML5_0_1_CRATES;
    mentions: Mention in ML5_0_1_FOREIGN;
}

#[cfg(not(target_family = "wasm"))]
lists! {
    left_out: LeftOut in ML5_0_1_LEFT_OUT;
}

/// The slice of each type of item, under the name of that type.
#[cfg(not(target_family = "wasm"))]
pub mod slices {
    pub use super::{
        ML5_0_1_CODE as Registration, ML5_0_1_CRATES as Unregistered, ML5_0_1_FOREIGN as Mention,
        ML5_0_1_LEFT_OUT as LeftOut,
    };
}
