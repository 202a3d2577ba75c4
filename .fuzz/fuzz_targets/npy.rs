//! The header is the first line, and its length is filled in.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| illposed_fuzz::read_parts(&[&illposed_fuzz::npy(bytes)]));
