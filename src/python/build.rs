//! The build script: gives the bindings PyO3's `cfg`s, such as `Py_GIL_DISABLED`.

fn main() {
    println!("cargo::rerun-if-changed=src/python/build.rs");
    #[cfg(feature = "python")]
    pyo3_build_config::use_pyo3_cfgs();
}
