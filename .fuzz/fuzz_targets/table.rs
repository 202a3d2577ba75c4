//! Text tables. The first byte chooses what the user has said about the layout.
#![no_main]

use illposed::io::{Input, Layout, Pick};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&flags, text)) = bytes.split_first() else { return };
    let flags = usize::from(flags);
    let mut layout = Layout::default();
    layout.delimiter = [None, Some(','), Some('\t'), Some(' ')][flags & 3];
    layout.decimal = [None, None, Some(','), Some('.')][(flags >> 2) & 3];
    if flags & 16 != 0 {
        layout.lines = vec![2..=3, 5..=usize::MAX];
    }
    let input = Input::from_bytes("fuzz", text.into()).layout(layout);
    illposed_fuzz::read(&input);
    input.keep_missing().columns(&Pick::All).ok();
});
