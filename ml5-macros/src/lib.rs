//! The procedural macros of the `ml5` crate, which documents them.

use ml5_compiler::embed;
use proc_macro::TokenStream;

#[proc_macro]
pub fn ml5(block: TokenStream) -> TokenStream {
    embed::block(block.into()).into()
}

#[proc_macro_attribute]
pub fn world(arguments: TokenStream, item: TokenStream) -> TokenStream {
    embed::world(arguments.into(), item.into()).into()
}

#[proc_macro_attribute]
pub fn alias(arguments: TokenStream, item: TokenStream) -> TokenStream {
    embed::alias(arguments.into(), item.into()).into()
}

#[proc_macro]
pub fn worlds(names: TokenStream) -> TokenStream {
    embed::worlds(names.into()).into()
}

#[proc_macro_derive(Mobile, attributes(mobile))]
pub fn derive_mobile(item: TokenStream) -> TokenStream {
    embed::derive_mobile(item.into()).into()
}

#[proc_macro]
pub fn get(input: TokenStream) -> TokenStream {
    embed::get(input.into()).into()
}

#[proc_macro]
pub fn fake(input: TokenStream) -> TokenStream {
    embed::fake(input.into()).into()
}

#[doc(hidden)]
#[proc_macro]
pub fn resume(input: TokenStream) -> TokenStream {
    embed::resume(input.into()).into()
}
