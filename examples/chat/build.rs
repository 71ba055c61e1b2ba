//! Keeps the linker from running static constructors at every entry from JavaScript. ml5 then runs them once.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("TARGET").is_ok_and(|target| target == "wasm32-unknown-unknown") {
        println!("cargo::rustc-link-arg=--export=__wasm_call_ctors");
    }
}
