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

fn case(name: &str) -> illposed::Result<illposed::io::Loaded<Image>> {
    Input::open(format!("tests/data/cases/files/{name}.tif"))?.image()
}

/// The first entry and the sum of all, each times its number from 1, are those of tifffile's arrays.
#[test]
fn what_a_tiff_declares_is_honoured() {
    for (name, shape, first, sum, warnings) in [
        ("imagej-signed", &[20, 24][..], 1402.0, 8921048.0, 0),
        ("imagej-inverted-lut", &[20, 24][..], 3402.0, 239801048.0, 0),
        ("one-directory", &[5, 20, 24][..], 973.0, 5867472648.0, 0),
        ("rgbx", &[20, 24, 3][..], 126.0, 133115024.0, 0),
        ("empty-tiles", &[32, 32][..], 3878.0, 916686224.0, 1),
        ("thumbnail-first", &[20, 24][..], 3402.0, 239801048.0, 0),
        ("planar-tiles", &[20, 24, 3][..], 126.0, 133115024.0, 0),
        ("grey-alpha", &[20, 24][..], 200.0, 14054668.0, 0),
    ] {
        let loaded = case(name).unwrap();
        let values = loaded.content.values();
        let found: f64 = values.iter().zip(1..).map(|(value, k)| value * f64::from(k)).sum();
        assert_eq!(
            (loaded.content.shape(), values[0], found, loaded.warnings.len()),
            (shape, first, sum, warnings),
            "{name}"
        );
    }
    assert!(case("channels.ome").unwrap_err().to_string().contains("5 slices × 2 channels"));
}

#[test]
fn a_format_that_is_not_read_is_named_with_the_way_round() {
    let matlab_4 = [&[0, 0, 0, 0, 2, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0][..], b"A\0", &[0; 16]].concat();
    for (name, bytes, words) in [
        ("a", b"SIMPLE  =                    T / 1 2 3".to_vec(), "FITS: save"),
        ("a", matlab_4, "version 4: save"),
        ("a", b"BM\x46\0\0\0\0\0\0\0\x36\0".to_vec(), "BMP: save"),
        ("a", b"GIF89a\x01\0".to_vec(), "GIF: save"),
        ("a", b"P2\n2 2\n255\n1 2\n3 4\n".to_vec(), "PGM"),
        ("a", b"#DESC\t1.2 * DESCRIPTOR\nXPTS 512\n".to_vec(), "Bruker's BES3T"),
        ("a.DTA", [1.1f64, 2.0, 3.3].map(f64::to_be_bytes).concat(), "Bruker's BES3T"),
        ("fid", [1i32, -70, 3].map(i32::to_le_bytes).concat(), "TopSpin"),
        ("a", b"##TITLE=a\n##XYDATA=(X++(Y..Y))\n1 5 6\n3 7 8\n5 9 9\n".to_vec(), "JCAMP"),
    ] {
        let input = Input::from_bytes(name, bytes);
        for error in [input.image().unwrap_err(), input.columns(&illposed::io::Pick::All).unwrap_err()] {
            assert!(error.to_string().contains(words), "{error}");
        }
    }
    for (name, text) in [("a.DTA", "1 2\n3 4"), ("a", "P2\n1\n2\n3"), ("a", "BMI,y\n1,2\n3,4")] {
        assert!(Input::from_bytes(name, text.into()).image().is_ok(), "{text}");
    }
}

/// Rows × columns of whole numbers up to 209, blurred along the rows.
fn picture(rows: usize, columns: usize) -> Vec<f64> {
    let bell = |k: usize| crate::simulated::bell((k % columns) as f64, 9.0 + (k / columns) as f64 / 9.0, 2.0);
    let noise = illposed::Space::random(&illposed::Euclidean::<f64>::new(rows * columns), 1);
    (0..rows * columns).map(|k| (20.0 + 186.0 * bell(k) + noise[k]).round().min(209.0)).collect()
}

fn with_a_response() -> Folder {
    Folder::with(&[("psf.txt", "0 0 0 0 0\n1 3 4 3 1\n0 0 0 0 0")])
}

#[test]
fn a_png_keeps_the_data_s_own_depth() {
    let folder = with_a_response();
    let values = picture(20, 24);
    let wide: Vec<u8> = values.iter().flat_map(|&value| (value as u16).to_le_bytes()).collect();
    let narrow: Vec<u8> = values.iter().map(|&value| value as u8).collect();
    for (kind, bytes, words) in [("<u2", wide, "of 16 bits"), ("|u1", narrow, "of 8 bits")] {
        folder.write("f.npy", crate::formats::npy(kind, false, "(20, 24)", &bytes));
        folder.json("solve --psf psf.txt --data f.npy --prior edges --out q.png");
        assert!(Input::open(folder.path("q.png")).unwrap().image().unwrap().summary.contains(words));
    }
}

#[test]
fn a_frame_of_nan_is_named_and_changes_no_other() {
    let folder = with_a_response();
    let frame = picture(20, 24);
    folder.save("two.npy", &[2, 20, 24], &frame.repeat(2));
    let sound = folder.json("solve --psf psf.txt --data two.npy --prior edges --out sound.npy");
    folder.save("three.npy", &[3, 20, 24], &[vec![f64::NAN; 480], frame.repeat(2)].concat());
    let json = folder.json("solve --psf psf.txt --data three.npy --prior edges --out q.npy --report r.html");
    let mut kinds = json["warning_kinds"].as_array().unwrap().clone();
    kinds.retain(|kind| kind != "unsolved" && kind != "set-aside");
    assert!(
        json["warnings"].to_string().contains("frames 0 (from 0) were not solved")
            && sound["warning_kinds"] == serde_json::json!(kinds)
    );
    let q = folder.image("q.npy").into_values();
    assert!(q[..480].iter().all(|q| q.is_nan()) && q[480..] == *folder.image("sound.npy").values());
}

#[test]
fn a_matlab_stack_with_its_frames_last_is_caught() {
    let folder = with_a_response();
    let flags = |name: &str| {
        format!(
            "solve --psf psf.txt --data {}/tests/data/images/frames.mat:{name} --prior edges",
            env!("CARGO_MANIFEST_DIR")
        )
    };
    assert!(folder.json(&flags("last"))["warnings"].to_string().contains("permute"));
    assert!(folder.refusal(&flags("few")).contains("permute"));
    assert!(!folder.json(&flags("first"))["warnings"].to_string().contains("permute"));
}
