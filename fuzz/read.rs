//! Any file gives finite coefficients, or an error with the output untouched.

#![no_main]

use slsht::{Complex64, Normalization, Phase, read_coefficients};

libfuzzer_sys::fuzz_target!(|content: &[u8]| {
    let path = std::env::temp_dir().join(format!("slsht-fuzz-{}", std::process::id()));
    std::fs::write(&path, content).unwrap();
    let normalization = [Normalization::FourPi, Normalization::Unnormalized][content.len() % 2];
    let mut signal = [Complex64::I; 49];
    match read_coefficients(&path, normalization, Phase::Plain, 6, &mut signal) {
        Ok(()) => assert!(signal.iter().all(|value| value.is_finite())),
        Err(_) => assert_eq!(signal, [Complex64::I; 49]),
    }
    std::fs::remove_file(path).unwrap();
});
