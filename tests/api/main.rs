//! The Rust API against the definition, and its properties on seeded random cases.

mod c_client;
mod definition;
mod properties;

#[test]
fn the_committed_header_is_the_generated_one() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/slsht.h"));
    assert!(generated == include_str!("../../include/slsht.h"), "include/slsht.h is stale; run `make generate`");
}

#[test]
fn the_header_has_the_crates_version() {
    for (name, part) in ["MAJOR", "MINOR", "PATCH"].into_iter().zip(env!("CARGO_PKG_VERSION").split('.')) {
        assert!(include_str!("../../include/slsht.h").contains(&format!("#define SLSHT_VERSION_{name} {part}\n")));
    }
}
