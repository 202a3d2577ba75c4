//! HDF5, with MATLAB's v7.3.
#![no_main]

use illposed::io::Input;

libfuzzer_sys::fuzz_target!(init: illposed_fuzz::excuse_other_decoders(), |bytes: &[u8]| {
    let input = Input::from_bytes("fuzz", bytes.into());
    input.image().ok();
    input.matrix_rows(3, 1..2).ok();
});
