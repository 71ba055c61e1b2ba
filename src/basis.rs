//! Standard ML's unqualified names that a block has to import.
//!
//! A free name in a block is a Rust local, so these are not in the prelude: they would capture the
//! locals of programs that use them for something else.
//!
//! ```
//! let reversed = ml5::ml5! { @client
//!     use ml5::basis::{o, valOf};
//!     (implode o rev o explode) (valOf (SOME "hello"))
//! };
//! # #[tokio::main] async fn run(io: ml5::Io<ml5::Client, String>) -> String { ml5::local(io).await.unwrap() }
//! # assert_eq!(run(reversed), "olleh");
//! ```
//!
//! They are listed as macros because that is how a block learns what an import is. Rust code cannot
//! call them.

/// Each is a carrier that answers with its own name. `$d` is a dollar sign, for the inner macro.
macro_rules! carriers {
    ($d:tt $($(#[$doc:meta])* $name:ident = $carrier:ident;)*) => {$(
        $(#[$doc])*
        #[doc(hidden)]
        #[macro_export]
        macro_rules! $carrier {
            ([$d($d next:tt)*] $d($d rest:tt)*) => { $d($d next)*! { $d($d rest)* { $name } } };
        }

        #[doc(inline)]
        pub use $carrier as $name;
    )*};
}

carriers! { $
    /// The operator in `f o g`, which is `fn x => f (g x)`. It binds like `:=`.
    o = __basis_o;
    /// The operator in `a before b`, which runs both and gives `a`. It binds more loosely than `:=`.
    before = __basis_before;
    /// `Option.valOf`
    valOf = __basis_val_of;
    /// `Option.isSome`
    isSome = __basis_is_some;
    /// `Option.getOpt`
    getOpt = __basis_get_opt;
    /// `String.str`
    str = __basis_str;
    /// `String.substring`
    substring = __basis_substring;
    /// `TextIO.print`
    print = __basis_print;
    /// `General.Size`, in any pattern.
    Size = __basis_size;
    /// `Option.Option`, in any pattern.
    Option = __basis_option;
    /// `General.Chr`, in any pattern.
    Chr = __basis_chr;
    /// `General.Match`, in any pattern.
    Match = __basis_match;
    /// `General.Bind`, in any pattern.
    Bind = __basis_bind;
}

// A block looks for this carrier under another name, as Rust has a `print!` too.
#[doc(hidden)]
pub use __basis_print as __ml5_print;
