//! Tells the crate whether it is being optimised.
//!
//! Without optimisation, inlined temporaries never share stack slots, and one kernel's frame
//! would take most of a thread's stack. Vector operations then stay out of line.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(optimised)");
    if std::env::var("OPT_LEVEL").as_deref() != Ok("0") {
        println!("cargo::rustc-cfg=optimised");
    }
}
