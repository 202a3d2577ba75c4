//! Scans, blurs and the priors `edges` and `sparse`, through the command and `Inversion`, at small sizes.

use crate::common::{Folder, at_most, gap};
use crate::phantom::{Fan, Phantom, Scanner, angles, noisy};
use illposed::inversion::{Forward, Inversion, Progress, Scan};
use illposed::io::{Image, Input, Output};
use illposed::regularize::Prior;
use illposed::{Euclidean, Space, Stop};
use serde_json::Value;
use std::ops::ControlFlow;

impl Folder {
    pub fn save(&self, name: &str, shape: &[usize], values: &[f64]) {
        Image::new(shape.to_vec(), values.to_vec()).unwrap().save(&Output::new(self.path(name)).unwrap()).unwrap();
    }

    pub fn image(&self, name: &str) -> Image {
        Input::open(self.path(name)).unwrap().image().unwrap().content
    }
}

pub fn warnings(json: &Value) -> String {
    json["warnings"].as_array().unwrap().iter().map(|warning| warning.as_str().unwrap()).collect::<Vec<_>>().join("\n")
}

const VIEWS: usize = 24;
const BINS: usize = 40;
const SCAN: &str = "solve --sinogram s.npy --angles lin:0:172.5:24 --max-iter 30";

fn setup(centre: f64) -> Scanner {
    let mut setup = Scanner::new(angles(VIEWS, 180.0), BINS);
    setup.centre = centre;
    setup
}

fn pebbles() -> Phantom {
    Phantom::pebbles(19.0)
}

fn sinogram(centre: f64) -> Vec<f64> {
    noisy(&pebbles().sinogram(&setup(centre), 4), 0.01, 1)
}

#[test]
fn a_scan_is_solved_about_the_centre_that_it_shows() {
    let folder = Folder::with(&[]);
    folder.save("s.npy", &[VIEWS, BINS], &sinogram(21.2));
    let json = folder.json(&format!("{} --out q.tif --report r.html", SCAN.replace("--max-iter 30", "")));
    at_most((json["centre"].as_f64().unwrap() - 21.2).abs(), 0.02);
    assert_eq!(json["prior"], "edges");
    assert_eq!(warnings(&json), "");
    let image = folder.image("q.tif");
    assert_eq!(image.shape(), [BINS, BINS]);
    at_most(gap(image.values(), &pebbles().image(BINS, 1.0)), 0.039);
    assert_eq!(folder.read("r.html").matches("data:image/png").count(), 3);

    // A small image is cut from the whole, and lengths scale the attenuation.
    folder.json(&format!("{SCAN} --centre 21.2 --bin 0.5 --size 10 --prior edges --out q.npy"));
    let twice: Vec<f64> = pebbles().image(10, 1.0).iter().map(|q| 2.0 * q).collect();
    at_most(gap(folder.image("q.npy").values(), &twice), 0.023);
}

#[test]
fn the_centre_is_a_parameter_whose_doubt_holds_the_true_one() {
    let mut misses = Vec::new();
    for seed in 0..24 {
        let mut setup = Scanner::new(angles(VIEWS, [180.0, 360.0][seed % 2]), BINS);
        setup.centre = 18.0 + 0.137 * seed as f64;
        let data = noisy(&Phantom::pebbles(17.0).sinogram(&setup, 4), [0.003, 0.02, 0.08][seed % 3], seed as u64);
        let scan = Scan::new(Image::new(vec![VIEWS, BINS], data).unwrap(), setup.angles);
        let answer =
            Inversion::new(Forward::tomography(scan)).prior(Prior::Edges).strength(1.0).max_steps(1).run().unwrap();
        let [found] = answer.parameters() else { panic!("{answer}") };
        println!("{seed} {:.4} {:.4}", found.value - setup.centre, found.sd);
        misses.push((found.value - setup.centre).abs() / found.sd);
    }
    misses.sort_by(f64::total_cmp);
    at_most(misses[21], 2.0);
    at_most(0.25, misses[12]);
}

#[test]
fn a_parameter_gives_the_centre_a_range_or_a_value() {
    let folder = Folder::with(&[]);
    folder.save("s.npy", &[VIEWS, BINS], &sinogram(21.2));
    let solve = |options: &str| folder.json(&format!("{SCAN} --prior edges --strength 0.1 {options}"));
    at_most((solve("--param centre=20:23")["parameters"][0]["value"].as_f64().unwrap() - 21.2).abs(), 0.02);
    let held = solve("--param centre=17:20");
    assert!(held["centre"] == 20.0 && crate::common::warns(&held, "parameter-at-limit"), "{held}");
    let known = solve("--param centre=21");
    assert!(known["centre"] == 21.0 && known["parameters"].is_null(), "{known}");
    for (options, words) in [
        ("--param k=0:1", "only `centre`"),
        ("--param centre=50:60", "off the detector"),
        ("--param centre=1:2 --centre 3", "already"),
    ] {
        assert!(folder.refusal(&format!("{SCAN} {options}")).contains(words), "{options}");
    }
}

#[test]
fn the_band_counts_the_centre_s_doubt() {
    let data = Image::new(vec![VIEWS, BINS], noisy(&pebbles().sinogram(&setup(19.9), 4), 0.05, 1)).unwrap();
    let scan = Scan::new(data, angles(VIEWS, 180.0));
    let solve =
        |scan: Scan| Inversion::new(Forward::tomography(scan)).prior(Prior::Edges).strength(0.5).band().run().unwrap();
    let found = solve(scan.clone());
    let (centre, sd) = (found.parameters()[0].value, found.parameters()[0].sd);
    let [told, off] = [centre, centre + sd].map(|centre| solve(scan.clone().centre(centre)));
    let [with, without] = [&found, &told].map(|answer| answer.band().unwrap().sd.to_vec::<f64>());
    let [here, there] = [&told, &off].map(|answer| answer.solution().to_vec::<f64>());
    let added: Vec<f64> =
        with.iter().zip(&without).map(|(with, without)| (with * with - without * without).max(0.0).sqrt()).collect();
    at_most(gap(&added, &here.iter().zip(&there).map(|(a, b)| (a - b).abs()).collect::<Vec<_>>()), 0.01);
}

#[test]
fn the_centre_is_found_in_a_fan_and_where_the_object_is_cut_off() {
    let fan = Some(Fan { source: 60.0, detector: 90.0 });
    for (span, fan, radius, centre) in [(360.0, fan, 14.0, 29.3), (180.0, None, 55.0, 34.6), (360.0, None, 60.0, 14.2)]
    {
        let mut setup = Scanner::new(angles(48, span), 64);
        setup.centre = centre;
        setup.fan = fan;
        let data = Image::new(vec![48, 64], noisy(&Phantom::pebbles(radius).sinogram(&setup, 2), 0.01, 2)).unwrap();
        let scan = Scan::new(data, setup.angles);
        let scan = fan.map_or(scan.clone(), |fan| scan.fan(fan.source, fan.detector));
        let answer = Inversion::new(Forward::tomography(scan)).max_steps(1).run().unwrap();
        at_most((answer.centre().unwrap() - centre).abs(), 0.057);
        assert_eq!(answer.warnings().iter().any(|warning| warning.contains("past the detector")), span < 360.0);
        // A whole turn shows the wide object half at a time.
        assert_eq!(answer.shape().unwrap()[0] > 64, radius == 60.0);
    }
}

/// The height of the ring that a bin draws: the largest mean error along its circle and the circles on either side.
/// Over 180° the rays of a bin touch only half of a circle, the upper half if the bin is past the centre.
fn ring(found: &[f64], truth: &[f64], bin: usize) -> f64 {
    let centre = (BINS - 1) as f64 / 2.0;
    let offset = bin as f64 - centre;
    let mean_error = |radius: f64| {
        let is_on_the_arc = |k: &usize| {
            let (x, y) = ((k % BINS) as f64 - centre, centre - (k / BINS) as f64);
            y * offset > 0.0 && (x.hypot(y) - radius).abs() < 0.5
        };
        let errors: Vec<f64> = (0..BINS * BINS).filter(is_on_the_arc).map(|k| found[k] - truth[k]).collect();
        errors.iter().sum::<f64>() / errors.len() as f64
    };
    [-1.0, 0.0, 1.0].into_iter().map(|step| mean_error(offset.abs() + step).abs()).fold(0.0, f64::max)
}

#[test]
fn dead_bins_and_dark_counts_are_listed_and_draw_no_rings() {
    let folder = Folder::with(&[]);
    let mut flat: Vec<f64> = (0..BINS).map(|bin| 5000.0 + 40.0 * bin as f64).collect();
    let lines = sinogram(19.5);
    let mut counts: Vec<f64> =
        (0..lines.len()).map(|k| 90.0 + (flat[k % BINS] - 90.0) * (-lines[k] / 20.0).exp()).collect();
    flat[14] = 91.0;
    for view in 0..VIEWS {
        counts[view * BINS + 14] = 88.0 + (view % 5) as f64;
        counts[view * BINS + 27] = 65535.0;
    }
    counts[100] = 90.0;
    folder.save("s.npy", &[VIEWS, BINS], &counts);
    let frames: Vec<f64> = [1.01, 0.99].iter().flat_map(|gain| flat.iter().map(move |level| gain * level)).collect();
    folder.save("flat.tif", &[2, BINS], &frames);
    let json = folder.json(&format!("{SCAN} --flat flat.tif --dark 90 --bin 0.05 --prior edges --out q.npy"));
    let said = warnings(&json);
    assert!(
        said.contains("2 dead bins: 14, 27") && said.contains("1 sample at or under the dark level: 101"),
        "{said}"
    );
    assert!(json["outliers"].as_array().unwrap().len() == 2 * VIEWS + 1 && json["noise"] == "counts");
    let (found, truth) = (folder.image("q.npy").into_values(), pebbles().image(BINS, 1.0));
    // If bin 14 were kept and read 2% low, its ring would be over 0.012, and the whole error would hardly change.
    at_most(ring(&found, &truth, 14), 0.005);
    // The rays of bin 27 graze the large pebble in many views, so that edge is less sure without them.
    at_most(ring(&found, &truth, 27), 0.07);
    at_most(gap(&found, &truth), 0.06);
}

fn stack() -> Vec<f64> {
    [0.5, 1.0, 0.0, 0.7].iter().flat_map(|scale| sinogram(19.5).into_iter().map(move |f| scale * f)).collect()
}

#[test]
fn a_stack_is_written_slice_by_slice() {
    let folder = Folder::with(&[]);
    folder.save("s.npy", &[4, VIEWS, BINS], &stack());
    assert_eq!(folder.json(&format!("{SCAN} --out q.tif"))["unknowns"], BINS * BINS);
    let volume = folder.image("q.tif");
    let truth = pebbles().image(BINS, 1.0);
    let whole: Vec<f64> = [0.5, 1.0, 0.0, 0.7].iter().flat_map(|scale| truth.iter().map(move |q| scale * q)).collect();
    assert_eq!(volume.shape(), [4, BINS, BINS]);
    at_most(gap(volume.values(), &whole), 0.043);

    // With no destination the answer holds it all, and an interrupt leaves what was not solved as NaN.
    let scan = Scan::new(folder.image("s.npy"), angles(VIEWS, 180.0));
    let inversion = || Inversion::new(Forward::tomography(scan.clone())).max_steps(30);
    assert!(gap(&inversion().run().unwrap().solution().to_vec::<f64>(), volume.values()) < 1e-6);
    let early = |at: &Progress| if at.step < 200 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
    let answer = inversion().destination(folder.path("q.npy")).observe(early).run().unwrap();
    assert!(answer.stop() == Stop::Interrupted && answer.warnings()[0].contains("slices 0, 2–3 (from 0) were not"));
    let saved = folder.image("q.npy");
    assert!(saved.values()[0].is_nan());
    at_most(gap(&saved.values()[truth.len()..][..truth.len()], &truth), 0.06);
    assert!(answer.save(&Output::new(folder.path("other.npy")).unwrap()).is_err());
}

#[test]
#[cfg(feature = "mpi")]
#[ignore = "needs mpirun"]
fn ranks_share_out_a_stack() {
    let folder = Folder::with(&[]);
    folder.save("s.npy", &[4, VIEWS, BINS], &stack());
    folder.json(&format!("{SCAN} --out alone.npy"));
    let program = [(3, env!("CARGO_BIN_EXE_illposed"), &*format!("{SCAN} --out shared.npy --json"))];
    crate::common::json_of(crate::mpi::mpirun(&folder, &program).output().unwrap());
    assert_eq!(folder.image("shared.npy"), folder.image("alone.npy"));

    folder.json(&format!("{SCAN} --band alone.npy"));
    let program = [(3, env!("CARGO_BIN_EXE_illposed"), &*format!("{SCAN} --band shared.npy --json"))];
    crate::common::json_of(crate::mpi::mpirun(&folder, &program).output().unwrap());
    assert_eq!(folder.image("shared.npy"), folder.image("alone.npy"));

    // The first rank fails to write the first page, in the middle of a round.
    folder.save("s.npy", &[4, VIEWS, BINS], &stack().iter().map(|f| 1e45 * f).collect::<Vec<_>>());
    let program = [(2, env!("CARGO_BIN_EXE_illposed"), &*format!("{SCAN} --out shared.tif"))];
    let failed = crate::mpi::mpirun(&folder, &program).output().unwrap();
    assert!(failed.status.code() == Some(2) && !folder.path("shared.tif").exists(), "{failed:?}");

    // Only the second slice, which the second rank solves, has more noise than is stated.
    let faint: Vec<f64> = noisy(&sinogram(19.5), 0.5, 2).iter().map(|f| 0.3 * f).collect();
    folder.save("s.npy", &[2, VIEWS, BINS], &[sinogram(19.5), faint].concat());
    let solve = format!("{SCAN} --method lsqr --sigma 0.3");
    let program = [(2, env!("CARGO_BIN_EXE_illposed"), &*format!("{solve} --json"))];
    let shared = crate::common::json_of(crate::mpi::mpirun(&folder, &program).output().unwrap());
    assert!(warnings(&shared).contains("did not come down") && warnings(&shared) == warnings(&folder.json(&solve)));
}

#[test]
fn the_usual_slips_are_named() {
    let folder = Folder::with(&[("zero.txt", "1 -1\n-1 1\n"), ("spot.txt", "1 2\n2 1\n")]);
    let lines = sinogram(19.5);
    let transposed = |values: &[f64], rows: usize| -> Vec<f64> {
        (0..values.len()).map(|k| values[k % rows * BINS + k / rows]).collect()
    };
    folder.save("s.npy", &[VIEWS, BINS], &lines);
    folder.save("turned.npy", &[BINS, VIEWS], &transposed(&lines, VIEWS));
    let square = pebbles().sinogram(&Scanner::new(angles(BINS, 180.0), BINS), 1);
    folder.save("square.npy", &[BINS, BINS], &transposed(&square, BINS));
    folder.save("counts.npy", &[VIEWS, BINS], &lines.iter().map(|f| 900.0 * (-f / 20.0).exp()).collect::<Vec<_>>());
    folder.save("views.npy", &[VIEWS, 4, BINS], &stack());
    folder.save("stack.npy", &[4, VIEWS, BINS], &stack());
    let scan = |file: &str, more: &str| format!("solve --sinogram {file} --angles lin:0:172.5:24 {more}");
    let blur = |more: &str| format!("solve --psf spot.txt --data s.npy {more}");
    for (arguments, message) in [
        ("solve --sinogram s.npy --angles lin:0:3.01:24".into(), "radians"),
        ("solve --sinogram s.npy --angles lin:0:180:25".into(), "has 24 rows"),
        ("solve --sinogram square.npy --angles lin:0:175.5:40".into(), "transposed"),
        (scan("turned.npy", ""), "transposed"),
        (scan("views.npy", ""), "stack of projections"),
        (scan("counts.npy", ""), "give --flat"),
        (scan("counts.npy", "--flat 10 --dark 900"), "swapped"),
        (scan("counts.npy", "--flat spot.txt"), "frames × 40"),
        (scan("s.npy", "--dark 3"), "needs --flat"),
        (scan("s.npy", "--size 3000000"), "too large"),
        (scan("s.npy", "--centre 77"), "off the detector"),
        (scan("s.npy", "--out s.npy"), "would be lost"),
        (scan("stack.npy", "--out q.png"), "write .tif or .npy"),
        (scan("s.npy", "--noise counts"), "line integrals are not counts"),
        (scan("s.npy", "--strength 1"), "--strength: needs --prior edges"),
        (blur("--centre 3"), "--centre"),
        (blur("--y 2"), "--y"),
        ("solve --psf zero.txt --data s.npy".into(), "sums to zero"),
        ("solve --psf s.npy --data spot.txt".into(), "larger than the image"),
        ("solve --psf stack.npy --data s.npy".into(), "same axes"),
    ] {
        let said = folder.refusal(&arguments);
        assert!(said.contains(message), "{arguments}: {said}");
    }
}

/// The valid part of a scene's convolution with a response, by the sum, and the part of the scene under it.
pub fn photographed(scene: &[f64], side: usize, response: &[f64], taps: [usize; 2]) -> [Vec<f64>; 2] {
    let [rows, columns] = taps.map(|taps| side + 1 - taps);
    let total: f64 = response.iter().sum();
    let at =
        |k: usize, i: usize, j: usize| scene[(k / columns + taps[0] - 1 - i) * side + k % columns + taps[1] - 1 - j];
    let seen = |k| response.iter().enumerate().map(|(tap, h)| h * at(k, tap / taps[1], tap % taps[1])).sum::<f64>();
    let under = |k| at(k, taps[0] / 2, taps[1] / 2);
    [(0..rows * columns).map(|k| seen(k) / total).collect(), (0..rows * columns).map(under).collect()]
}

#[test]
fn a_colour_picture_is_sharpened_in_its_own_levels() {
    let response = [1.0, 2.0, 1.0, 0.0, 2.0, 3.0, 3.0, 1.0, 1.0, 3.0, 2.0, 2.0];
    let channels = [[100.0, 30.0], [-60.0, 200.0], [240.0, 40.0]].map(|[gain, level]| {
        let scene: Vec<f64> = Phantom::pebbles(26.0).image(36, 1.0).iter().map(|q| level + gain * q).collect();
        photographed(&scene, 36, &response, [3, 4])
    });
    let [seen, truth] = [0, 1].map(|k| (0..34 * 33 * 3).map(|i| channels[i % 3][k][i / 3]).collect::<Vec<_>>());
    let recorded: Vec<f64> = noisy(&seen, 0.005, 1).iter().map(|f| f.round().min(255.0)).collect();
    let folder = Folder::with(&[]);
    folder.save("f.tif", &[34, 33, 3], &recorded);
    folder.save("h.npy", &[3, 4], &response);
    let json = folder.json("solve --psf h.npy --data f.tif --prior edges --max-iter 40 --out q.png");
    assert!(warnings(&json).contains("saturated samples") && warnings(&json).contains("clipped to 0 or 255"), "{json}");
    let clipped: Vec<f64> = truth.iter().map(|q| q.min(255.0)).collect();
    let sharp = folder.image("q.png");
    assert_eq!(sharp.shape(), [34, 33, 3]);
    at_most(gap(sharp.values(), &clipped) / gap(&recorded, &clipped), 0.17);
}

#[test]
fn a_hot_pixel_is_set_aside_and_a_missing_one_is_bridged() {
    let [seen, truth] = photographed(&Phantom::pebbles(26.0).image(42, 1.0), 42, &[1.0; 9], [3, 3]);
    let mut data = noisy(&seen, 0.01, 3);
    data[810] = f64::NAN;
    let solve = |data: &[f64]| {
        let blur = Forward::blur(
            Image::new(vec![3, 3], vec![1.0; 9]).unwrap(),
            Image::new(vec![40, 40], data.to_vec()).unwrap(),
        );
        Inversion::new(blur).prior(Prior::Edges).run().unwrap()
    };
    let clean = solve(&data);
    data[500] += 5.0;
    let answer = solve(&data);
    at_most((answer.lambda().unwrap() / clean.lambda().unwrap()).ln().abs(), 0.3);
    assert!(answer.outliers() == [500, 810] && answer.warnings()[1].contains("1 outlier"), "{:?}", answer.warnings());
    let error = |answer: &illposed::inversion::Answer| (answer.solution().to_vec::<f64>()[810] - truth[810]).abs();
    at_most(error(&answer), 1.5 * error(&clean));
    at_most(error(&clean), 0.015);
}

#[test]
fn a_signal_and_a_volume_are_sharpened() {
    let inside = |at: [usize; 3]| f64::from(at[0] > 4 && at[1] < 7 && at[2] > 3) - 0.5;
    for (shape, taps, most) in [([1, 1, 90], [1, 1, 7], 0.06), ([10, 11, 12], [3, 3, 3], 0.079)] {
        let scene = |at: [usize; 3]| if shape[0] == 1 { f64::from(at[2] % 40 < 18) } else { inside(at) };
        let place = |k: usize, shape: [usize; 3]| [k / (shape[1] * shape[2]), k / shape[2] % shape[1], k % shape[2]];
        let shifted = |k: usize, by: [usize; 3]| scene(std::array::from_fn(|axis| place(k, shape)[axis] + by[axis]));
        let (entries, spread) = (shape.iter().product(), taps.iter().product::<usize>());
        let truth: Vec<f64> = (0..entries).map(|k| shifted(k, taps.map(|taps| taps / 2))).collect();
        let mean = |k| (0..spread).map(|tap| shifted(k, place(tap, taps))).sum::<f64>() / spread as f64;
        let seen = noisy(&(0..entries).map(mean).collect::<Vec<_>>(), 0.01, 5);
        let data = Image::new(shape.to_vec(), seen.clone()).unwrap();
        let response = Image::new(taps.to_vec(), vec![5.0; spread]).unwrap();
        let answer = Inversion::new(Forward::blur(response, data)).max_steps(60).run().unwrap();
        at_most(gap(&answer.solution().to_vec::<f64>(), &truth) / gap(&seen, &truth), most);
        assert!(answer.shape() == Some(&shape) && answer.report().unwrap().contains("Choice of the prior"));
    }
}

#[test]
fn edges_and_sparse_work_for_a_kernel_and_a_matrix() {
    let folder = Folder::with(&[]);
    // A box from 0.3 to 0.6 under the kernel 1/(1 + 400(x − s)²).
    let x: Vec<f64> = (0..80).map(|k| f64::from(k) / 79.0).collect();
    let exact: Vec<f64> = x.iter().map(|x| ((20.0 * (x - 0.3)).atan() - (20.0 * (x - 0.6)).atan()) / 20.0).collect();
    folder.table("f.txt", x.iter().zip(noisy(&exact, 0.01, 1)).map(|(&x, f)| vec![x, f]));
    let kernel = "solve --kernel 1/(1+400*(x-s)^2) --grid lin:0.01:0.99:50 --data f.txt --max-iter 300";
    assert_eq!(folder.json(&format!("{kernel} --prior edges --out q.csv"))["prior"], "edges");
    let truth: Vec<f64> = folder.column("q.csv", "s").iter().map(|s| f64::from((0.3..0.6).contains(s))).collect();
    at_most(gap(&folder.column("q.csv", "q"), &truth), 7.7e-3);
    assert!(warnings(&folder.json(&format!("{kernel} --prior edges --sigma 1e-5"))).contains("the stated noise"));

    // Three entries of 60 from 40 random sums.
    let entries = Euclidean::<f64>::new(40 * 60).random(4);
    let truth: Vec<f64> = (0..60).map(|j| if j % 25 == 7 { 2.0 - j as f64 / 10.0 } else { 0.0 }).collect();
    let sums: Vec<f64> = entries.chunks(60).map(|row| row.iter().zip(&truth).map(|(a, q)| a * q).sum()).collect();
    folder.save("a.npy", &[40, 60], &entries);
    folder.save("f.npy", &[40], &noisy(&sums, 0.01, 2));
    let matrix = "solve --matrix a.npy --data f.npy --max-iter 300";
    folder.json(&format!("{matrix} --prior sparse --shape 6x10 --out q.npy"));
    let found = folder.image("q.npy");
    assert_eq!(found.shape(), [6, 10]);
    at_most(gap(found.values(), &truth), 9.2e-3);
    assert!(folder.refusal(&format!("{matrix} --prior edges")).contains("--prior edges: needs --shape"));
    assert!(warnings(&folder.json(&format!("{matrix} --shape 6x10 --out q.png"))).contains("the PNG is rescaled"));
}

#[test]
fn a_solution_that_is_no_picture_stays_text_with_a_warning() {
    let folder = Folder::with(&[("a.txt", "2 0\n0 1\n"), ("f.txt", "4\n3\n")]);
    let solve = "solve --matrix a.txt --data f.txt --out q.png";
    assert!(folder.json(solve)["warnings"].to_string().contains("holds text"));
    assert!(folder.read("q.png").starts_with("# q"));
    assert!(folder.refusal(&format!("{solve} --shape 2")).contains("cannot hold"));
}

#[test]
fn angles_that_end_a_step_late_are_named() {
    let folder = Folder::with(&[]);
    for span in [180.0, 360.0] {
        for (views, is_wrong) in [(VIEWS, true), (VIEWS + 1, false)] {
            let mut scanner = setup(20.3);
            scanner.angles = (0..views).map(|view| span * view as f64 / VIEWS as f64).collect();
            folder.save("s.npy", &[views, BINS], &noisy(&pebbles().sinogram(&scanner, 4), 0.01, 1));
            let json = folder.json(&format!("solve --sinogram s.npy --angles lin:0:{span}:{views} --method fbp"));
            let advice = format!("likely to be {}", span - span / VIEWS as f64);
            assert_eq!(warnings(&json).contains(&advice), is_wrong, "{span} {views}: {json}");
            assert!(is_wrong || !warnings(&json).contains("last angle"));
        }
    }
}
