//! Generates the C header into the build directory, where a test compares it with the committed one.

use std::env::var;
use std::error::Error;
use std::path::Path;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src/ffi");
    println!("cargo::rerun-if-changed=cbindgen.toml");
    println!("cargo::rustc-env=SLSHT_BUILD={} {}", var("TARGET")?, var("PROFILE")?);
    println!("cargo::rustc-env=SLSHT_HOST={}", var("HOST")?);
    // Workers and the panic hook run this library's code, so `dlclose` must leave it mapped.
    if var("CARGO_CFG_TARGET_OS")? == "linux" {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    }
    let config = cbindgen::Config::from_file("cbindgen.toml")?;
    let header = cbindgen::Builder::new().with_config(config).with_src("src/ffi/mod.rs").generate()?;
    header.write_to_file(Path::new(&var("OUT_DIR")?).join("slsht.h"));
    Ok(())
}
