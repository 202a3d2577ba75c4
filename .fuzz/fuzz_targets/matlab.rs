//! The file from its mark of the byte order on.
#![no_main]

libfuzzer_sys::fuzz_target!(|rest: &[u8]| illposed_fuzz::read_parts(&[b"MATLAB", &[b' '; 118], rest]));
