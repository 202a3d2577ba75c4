//! TIFF, PNG and stacks in `.npy`.
#![no_main]

use illposed::io::Input;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(read) = Input::from_bytes("fuzz", bytes.into()).image() else { return };
    assert_eq!(read.content.values().len(), read.content.shape().iter().product::<usize>());
});
