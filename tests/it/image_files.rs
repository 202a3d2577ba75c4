//! Images in and out. The files in `tests/data/images` were written by tifffile, Pillow and NumPy, and entry k of
//! each is k times a step.

use crate::common::Folder;
use illposed::Error;
use illposed::io::{Image, Input, Output};

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/data/images/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn ramp(shape: &[usize], step: f64) -> Image {
    Image::new(shape.to_vec(), (0..shape.iter().product()).map(|k: usize| k as f64 * step).collect()).unwrap()
}

const SAMPLES: [(&str, &[usize], f64); 11] = [
    ("u8-lzw.tif", &[5, 7], 1.0),
    ("u16-deflate-big-endian.tif", &[5, 7], 1000.0),
    ("i32-tiled.tif", &[5, 7], -100_000.0),
    ("f64-bigtiff.tif", &[5, 7], 0.1),
    ("f32-stack.tif", &[2, 5, 7], 0.5),
    ("rgb-planar.tif", &[5, 7, 3], 1.0),
    ("u16.png", &[5, 7], 1000.0),
    ("rgba.png", &[5, 7, 3], 1.0),
    ("palette.png", &[5, 7, 3], 1.0),
    ("stack.npy", &[2, 5, 7], 3.0),
    ("stack-fortran.npy", &[2, 5, 7], 0.25),
];

#[test]
fn other_programs_files_are_read_as_they_are() {
    for (name, shape, step) in SAMPLES {
        let loaded = Input::from_bytes(name, sample(name)).image().unwrap();
        assert_eq!((loaded.content, loaded.warnings), (ramp(shape, step), vec![]), "{name}");
    }
    let loaded = Input::from_bytes("", sample("transparent.png")).image().unwrap();
    assert!(loaded.content == ramp(&[5, 7], 1.0) && loaded.warnings[0].contains("alpha"));
    assert!(Input::from_bytes("", sample("hyperstack.tif")).image().unwrap_err().to_string().contains("hyperstack"));
}

#[test]
fn an_array_in_a_container_is_an_image_too() {
    let path = format!("{}/tests/data/formats/one.mat", env!("CARGO_MANIFEST_DIR"));
    let input = Input::open(path).unwrap();
    let illposed::io::Matrix::Dense(matrix) = input.matrix().unwrap().content else { panic!("it is dense") };
    let rows = matrix.as_faer().row_iter().flat_map(|row| row.iter().copied()).collect::<Vec<_>>();
    assert_eq!(input.image().unwrap().content.values(), rows);
}

#[test]
fn a_cut_file_is_refused_or_whole() {
    for (name, shape, step) in SAMPLES {
        let bytes = sample(name);
        for length in 0..bytes.len() {
            if let Ok(loaded) = Input::from_bytes(name, bytes[..length].to_vec()).image() {
                assert_eq!(loaded.content, ramp(shape, step), "{name} cut to {length}");
            }
        }
    }
}

#[test]
fn a_header_that_promises_too_much_is_refused() {
    let mut png = Vec::new();
    let mut writer = png::Encoder::new(&mut png, 2_000_000_000, 2_000_000_000).write_header().unwrap();
    writer.write_chunk(png::chunk::IDAT, &[0; 8]).unwrap();
    drop(writer);
    let Err(Error::File { cause, .. }) = Input::from_bytes("vast.png", png).image() else { panic!("it was read") };
    assert!(matches!(*cause, Error::TooLarge { .. }), "{cause}");
}

#[test]
fn what_is_saved_reads_back() {
    let folder = Folder::with(&[]);
    let through = |name: &str, image: &Image| {
        image.save(&Output::new(folder.path(name))?)?;
        Input::open(folder.path(name))?.image().map(|loaded| loaded.content)
    };
    for shape in [&[5, 7][..], &[5, 7, 3], &[3, 5, 7], &[2, 5, 7, 3]] {
        assert_eq!(through("a.npy", &ramp(shape, -0.1)).unwrap(), ramp(shape, -0.1));
        assert_eq!(through("a.TIF", &ramp(shape, -0.25)).unwrap(), ramp(shape, -0.25));
    }
    assert_eq!(through("a.png", &ramp(&[2, 3], 0.5)).unwrap(), ramp(&[2, 3], 13107.0));
    let comment = b"0 stands for 0.0, and 65535 for 2.5";
    assert!(std::fs::read(folder.path("a.png")).unwrap().windows(comment.len()).any(|bytes| bytes == comment));

    let refusal = |name, image| through(name, &image).unwrap_err().to_string();
    assert!(refusal("a.png", ramp(&[2, 5, 7], 1.0)).contains("write .tif or .npy"));
    assert!(refusal("a.TIF", ramp(&[5, 7], 1e60)).contains("write .npy"));
    assert_eq!(Input::open(folder.path("a.TIF")).unwrap().image().unwrap().content.shape(), [2, 5, 7, 3]);
}

/// Fuzzing made this file. A tag on its second page claims three thousand million values.
#[test]
fn a_tag_longer_than_its_file_is_refused_before_it_is_allocated() {
    let file = illposed::io::Input::open("tests/data/images/endless-tag.tif").unwrap();
    assert!(file.image().unwrap_err().to_string().contains("cannot be read"));
}
