//! Generates the C header into the build directory, where a test compares it with the committed one.

use std::env::var;
use std::error::Error;
use std::path::Path;

/// The header's widest line.
const WIDTH: usize = 120;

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
    let mut text = Vec::new();
    header.write(&mut text);
    let lines: String = String::from_utf8(text)?.lines().map(tidied).collect();
    std::fs::write(Path::new(&var("OUT_DIR")?).join("slsht.h"), lines)?;
    Ok(())
}

/// Turns a comment of `# Title` into a heading, and breaks a long prototype after its commas.
fn tidied(line: &str) -> String {
    if let Some(title) = line.strip_prefix("// # ") {
        return format!("{:=<WIDTH$}\n\n", format!("// ==== {title} "));
    }
    if line.len() <= WIDTH || line.starts_with("//") {
        return format!("{line}\n");
    }
    // A buffer stays on one line with its length.
    let mut groups: Vec<String> = Vec::new();
    for parameter in line.split_inclusive(", ") {
        match groups.last_mut() {
            Some(group) if parameter.starts_with("int64_t ") && parameter.contains("_len") => group.push_str(parameter),
            _ => groups.push(parameter.into()),
        }
    }
    let mut lines = vec![String::new()];
    for group in groups {
        match lines.last_mut() {
            Some(last) if last.len() + group.trim_end().len() <= WIDTH => last.push_str(&group),
            _ => lines.push(format!("    {group}")),
        }
    }
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}
