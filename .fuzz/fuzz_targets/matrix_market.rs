#![no_main]

libfuzzer_sys::fuzz_target!(|rest: &[u8]| illposed_fuzz::read_parts(&[b"%%MatrixMarket matrix ", rest]));
