//! Does what `wasm-bindgen --target web` does. Being in the same lock file as the page, it has the
//! version that the page needs, and there is nothing to install.

use std::error::Error;

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [module, directory] = arguments.as_slice() else {
        return Err("usage: bindgen MODULE DIRECTORY".into());
    };
    let mut bindgen = Bindgen::new();
    bindgen
        .input_path(module)
        .out_name("app")
        .web(true)?
        .omit_default_module_path(false);
    Ok(bindgen
        .remove_name_section(true)
        .remove_producers_section(true)
        .generate(directory)?)
}
