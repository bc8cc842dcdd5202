//! Fuzz targets in one binary; `FUZZ_TARGET` chooses. `scripts/fuzz` builds and runs it.
//! The server's parsers are private to its library, so their files are mounted here by path.

#![no_main]
#![expect(dead_code, unused_imports, reason = "the targets reach only a part of what is mounted")]

#[rustfmt::skip]
#[path = "../../src/import/document.rs"]
mod document;
#[rustfmt::skip]
#[path = "../../src/keycloak/mod.rs"]
mod keycloak;
#[rustfmt::skip]
#[path = "../../src/model/mod.rs"]
mod model;
#[rustfmt::skip]
#[path = "../../src/import/variables.rs"]
mod variables;

mod crypto;
mod flows;
mod json_mutator;
mod targets;

use std::sync::LazyLock;

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

static NAME: LazyLock<String> = LazyLock::new(|| std::env::var("FUZZ_TARGET").unwrap_or_default());

fuzz_target!(|input: &[u8]| targets::run(&NAME, input));

fuzz_mutator!(|input: &mut [u8], size: usize, most: usize, seed: u32| {
    // Changing bytes seldom leaves JSON well formed.
    let as_json = matches!(NAME.as_str(), "realm-file" | "json-weight") && !seed.is_multiple_of(8);
    match as_json.then(|| json_mutator::mutated(&input[..size], seed)).flatten() {
        Some(bytes) if bytes.len() <= most => {
            input[..bytes.len()].copy_from_slice(&bytes);
            bytes.len()
        }
        _ => fuzzer_mutate(input, size, most),
    }
});
