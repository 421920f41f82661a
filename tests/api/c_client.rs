//! The C ABI as a C program meets it: through the committed header and the shared library, with no Python.

use std::path::Path;
use std::process::Command;

#[test]
fn a_c_client_compiles_links_and_gets_the_definitions_values() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let target = env!("SLSHT_BUILD").split(' ').next().unwrap();
    // Cargo puts the shared library beside this test's own program.
    let library_folder = std::env::current_exe().unwrap().parent().unwrap().to_owned();
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("client");

    let mut build = cc::Build::new();
    build.target(target).host(env!("SLSHT_HOST")).opt_level(0).debug(false).cargo_metadata(false);
    build.std("c99").warnings_into_errors(true).include(root.join("include"));
    let mut compiler = build.get_compiler().to_command();
    compiler.arg(root.join("tests/programs/client.c")).arg("-o").arg(&program);
    compiler.arg("-L").arg(&library_folder).args(["-lslsht", "-lm"]);
    let compiled = compiler.output().unwrap();
    assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));

    // A cross build runs the client as cargo runs this test.
    let runner = std::env::var(format!("CARGO_TARGET_{}_RUNNER", target.to_uppercase().replace('-', "_")));
    let mut client = Command::new("env");
    client.args(runner.unwrap_or_default().split_whitespace()).arg(&program);
    let done = client.env("LD_LIBRARY_PATH", &library_folder).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&done.stdout), "done\n", "{}", String::from_utf8_lossy(&done.stderr));
}
