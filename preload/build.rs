//! Makes the library pass for MPICH.

fn main() {
    // A preloaded library satisfies any `DT_NEEDED` that names its soname.
    println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libmpich.so.12");
    // Calls inside the library stay there, whatever the program or a profiling tool defines.
    println!("cargo::rustc-cdylib-link-arg=-Wl,-Bsymbolic-functions");
    // Lazy binding would run the loader, with its large frames, on the small stack of a rank.
    println!("cargo::rustc-cdylib-link-arg=-Wl,-z,now");
    println!("cargo::rerun-if-changed=build.rs");
}
