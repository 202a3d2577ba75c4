//! What must hold for any bytes: no panic, and either an error or columns of finite numbers that are equally long.

use illposed::Complex;
use illposed::io::{Column, Input, Pick};

pub fn read(input: &Input) {
    let several = Pick::These(vec![Column::Numeric(0), Column::Several("2-".into())]);
    for pick in [Pick::All, Pick::Only, Pick::named(&["y", "1"]), several] {
        let Ok(read) = input.columns(&pick) else { continue };
        let rows = read.content[0].len();
        assert!(rows > 0 && read.headings.len() == read.content.len());
        assert!(read.lines.is_empty() || read.lines.len() == rows);
        for column in &read.content {
            assert!(column.len() == rows && column.to_vec::<Complex<f64>>().iter().all(|value| value.is_finite()));
        }
    }
    input.matrix_rows(3, 1..2).ok();
}

/// The same for a file of these parts.
pub fn read_parts(parts: &[&[u8]]) {
    read(&Input::from_bytes("fuzz", parts.concat()));
}

/// A `.npy` file whose header is the first line of `bytes`.
pub fn npy(bytes: &[u8]) -> Vec<u8> {
    let length = bytes.iter().position(|&byte| byte == b'\n').map_or(bytes.len(), |end| end + 1);
    [b"\x93NUMPY\x01\0", &(length as u16).to_le_bytes()[..], bytes].concat()
}

/// A panic in another crate's decoder becomes a refusal, and is a finding only if it gets out. One in our code always is.
pub fn excuse_other_decoders() {
    let abort = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| place.file().contains("/registry/")) {
            abort(panic);
        }
    }));
}
