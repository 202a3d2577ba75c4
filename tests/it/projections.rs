//! Scans as detectors save them, and their filtered back-projection. `tests/data/scans/make.py` has written the files.

use crate::common::{Folder, at_most, gap};
use crate::images::warnings;
use crate::phantom::{Fan, Phantom, Scanner, angles};
use illposed::io::Input;

const FILES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/scans");
const ROWS: [f64; 4] = [0.1, 0.08, 0.06, 0.04];

fn solve(folder: &Folder, options: &str) -> (serde_json::Value, Vec<f64>) {
    let json = folder.json(&format!("solve --projections {} --out q.npy", options.replace('~', FILES)));
    (json, folder.image("q.npy").into_values())
}

#[test]
fn every_layout_gives_the_same_volume() {
    let folder = Folder::with(&[]);
    let views = Input::open(format!("{FILES}/views.npy")).unwrap().image().unwrap().content;
    folder.save("stack.tif", views.shape(), views.values());
    std::fs::create_dir(folder.path("views")).unwrap();
    for (k, view) in views.values().chunks(4 * 24).enumerate() {
        folder.save(&format!("views/tomo_{k}.tif"), &[4, 24], view);
    }
    let stated = "--angles lin:0:170:18 --flat ~/flats.npy --dark 100 --method fbp";
    let (_, expected) = solve(&folder, &format!("~/views.npy {stated}"));
    for name in ["gzip.nx", "lzf.nx", "linked.nx", "exchange.h5", "by-rows.h5"] {
        at_most(gap(&solve(&folder, &format!("~/{name} --method fbp")).1, &expected), 1e-9);
    }
    for name in ["stack.tif", "views", "~/exchange.h5:/exchange/data"] {
        at_most(gap(&solve(&folder, &format!("{name} {stated}")).1, &expected), 1e-9);
    }

    folder.save("views/flat_0.tif", &[4, 24], &[1.0; 96]);
    assert!(folder.refusal("solve --projections views --angles lin:0:170:18").contains("several series"));
}

#[test]
fn an_nx_tomo_file_gives_its_phantom_with_the_top_row_first() {
    let (json, volume) = solve(&Folder::with(&[]), "~/gzip.nx");
    assert_eq!((volume.len(), warnings(&json)), (4 * 24 * 24, String::new()));
    let disc = Phantom { ellipses: vec![[1.0, 5.0, 5.0, 2.0, 1.0, 0.0]], radius: 1.0 }.image(24, 1.0);
    at_most(gap(&volume, &ROWS.iter().flat_map(|row| disc.iter().map(move |q| row * q)).collect::<Vec<_>>()), 0.15);
}

#[test]
fn rows_and_binning_keep_the_file_s_units() {
    let folder = Folder::with(&[]);
    let (_, whole) = solve(&folder, "~/lzf.nx --method fbp --centre 11.5");
    assert_eq!(solve(&folder, "~/lzf.nx --method fbp --centre 11.5 --rows 1:3").1, whole[576..3 * 576]);
    let (json, binned) = solve(&folder, "~/lzf.nx --method fbp --rows 2: --binning 2");
    assert_eq!(folder.image("q.npy").shape(), [1, 12, 12]);
    at_most((json["centre"].as_f64().unwrap() - 11.5).abs(), 0.1);
    at_most((binned[5 * 12 + 6] / 0.05 - 1.0).abs(), 0.05);
}

#[test]
fn what_is_missing_or_cannot_be_read_is_named() {
    for (options, words) in [
        ("~/virtual.nx", "virtual data set"),
        ("~/views.npy", "needs --angles"),
        ("~/views.npy --angles lin:0:170:4", "give them as --sinogram"),
        ("~/views.npy --angles lin:0:170:18 --dark 100", "needs --flat"),
        ("~/gzip.nx --rows 4:9", "rows 0 to 3"),
        ("~/gzip.nx --rows 0.5:2", "whole numbers"),
        ("~/gzip.nx --range 0:1", "one direction"),
        ("~/gzip.nx --param tilt=100", "off the detector"),
        ("~/gzip.nx --cone 90,60", "--cone: the detector is nearer"),
        ("~/gzip.nx --flat 0", "is it all zeros"),
        ("~/gzip.nx --binning 0", "--binning"),
        ("~/gzip.nx --flat ~/arrays.h5:half", "frames × 4 × 24"),
        ("~/gzip.nx --method fbp --nonneg", "--nonneg"),
    ] {
        let said = Folder::with(&[]).refusal(&format!("solve --projections {}", options.replace('~', FILES)));
        assert!(said.contains(words), "{options}: {said}");
    }
}

#[test]
fn a_damaged_file_is_refused_or_read() {
    for name in ["gzip.nx", "lzf.nx"] {
        let whole = std::fs::read(format!("{FILES}/{name}")).unwrap();
        let mut refusals = 0;
        for place in (0..whole.len()).step_by(53) {
            let mut bytes = whole.clone();
            bytes[place] ^= 0xa5;
            let scan = illposed::inversion::Scan::projections(Input::from_bytes(name, bytes)).centre(11.5);
            let inversion = illposed::inversion::Inversion::new(illposed::inversion::Forward::tomography(scan));
            refusals += usize::from(inversion.method(illposed::inversion::MethodName::Fbp).run().is_err());
        }
        assert!(refusals > 10, "{name}: {refusals}");
    }
}

#[test]
fn back_projection_gives_the_phantom_in_every_geometry() {
    let fan = Some(Fan { source: 100.0, detector: 150.0 });
    // A half and a whole turn, a fan's whole and short scan, and a detector that sees half of the object.
    for (span, fan, centre) in
        [(180.0, None, 32.3), (360.0, None, 31.5), (360.0, fan, 30.2), (220.0, fan, 31.5), (360.0, None, 9.4)]
    {
        let setup = Scanner { centre, fan, bin: 0.5, ..Scanner::new(angles(160, span), 64) };
        let (folder, pixel) = (Folder::with(&[]), if fan.is_some() { 0.5 / 1.5 } else { 0.5 });
        let phantom = Phantom::pebbles(28.0 * pixel);
        folder.save("s.npy", &[160, 64], &phantom.sinogram(&setup, 2));
        folder.save("angles.npy", &[160], &setup.angles);
        let beam = if fan.is_some() { "--fan 100,150" } else { "" };
        folder.json(&format!("solve --sinogram s.npy --angles angles.npy --centre {centre} --bin 0.5 --size 64 --method fbp {beam} --out q.npy"));
        at_most(gap(folder.image("q.npy").values(), &phantom.image(64, pixel)), 0.07);
    }
}

/// The files' views with one fault, and their flats.
fn with_a_fault(folder: &Folder, fault: impl Fn(usize, f64, bool) -> f64, options: &str) -> (String, Vec<f64>) {
    for (name, is_flat) in [("views.npy", false), ("flats.npy", true)] {
        let image = Input::open(format!("{FILES}/{name}")).unwrap().image().unwrap().content;
        let values: Vec<f64> = image.values().iter().enumerate().map(|(k, &count)| fault(k, count, is_flat)).collect();
        folder.save(name, image.shape(), &values);
    }
    let (json, volume) = solve(
        folder,
        &format!("views.npy --flat flats.npy --dark 100 --angles lin:0:170:18 --centre 11.5 --method fbp {options}"),
    );
    (warnings(&json), volume)
}

#[test]
fn dead_bins_rows_and_views_are_named_and_spare_the_rest() {
    let folder = Folder::with(&[]);
    let [(_, clean), (_, binned)] =
        ["", "--binning 2"].map(|options| with_a_fault(&folder, |_, count, _| count, options));
    let (said, volume) = with_a_fault(&folder, |k, count, _| if k % 96 == 12 { 65535.0 } else { count }, "--binning 2");
    assert!(said.contains("dead bins"), "{said}");
    at_most(gap(&volume, &binned), 0.08);
    let (said, volume) = with_a_fault(&folder, |k, count, _| if k % 96 < 24 { 100.0 } else { count }, "");
    assert!(said.contains("slices 0 (from 0) have no data") && volume[576..] == clean[576..], "{said}");
    let (said, volume) =
        with_a_fault(&folder, |k, count, is_flat| if k / 96 == 5 && !is_flat { 101.0 } else { count }, "");
    assert!(said.contains("set aside 96 samples"), "{said}");
    at_most(gap(&volume, &clean), 0.08);
}
