//! Scans and blurs at full size, with no tuning flags. `--nocapture` shows the figures of docs/images.md.

use crate::common::{Folder, at_most, gap};
use crate::images::{photographed, warnings};
use crate::phantom::{Phantom, Scanner, angles, noisy};
use illposed::inversion::{Forward, Inversion};
use illposed::io::Image;
use illposed::regularize::Prior;
use illposed::{Euclidean, Space};

#[test]
#[ignore = "long"]
fn the_head_phantom_from_few_angles() {
    let head = Phantom::head(128.0);
    for (views, most) in [(60, 0.0445), (30, 0.068)] {
        let folder = Folder::with(&[]);
        let setup = Scanner::new(angles(views, 180.0), 256);
        folder.save("s.npy", &[views, 256], &noisy(&head.sinogram(&setup, 4), 0.01, 7));
        let json = folder
            .json(&format!("solve --sinogram s.npy --angles lin:0:{}:{views} --out q.npy", setup.angles[views - 1]));
        let error = gap(folder.image("q.npy").values(), &head.image(256, 1.0));
        println!("{views} angles: error {error:.4}");
        at_most(error, most);
        assert_eq!(warnings(&json), "");
    }
}

pub const SIDE: usize = 112;

/// Overlapping discs of all sizes, each with its own shading: the "dead leaves" model of a photograph.
pub fn leaves(count: usize, seed: u64) -> Vec<f64> {
    let mut scene = vec![0.5; SIDE * SIDE];
    for leaf in Euclidean::<f64>::new(6 * count).random(seed).chunks(6) {
        let [x, y] = [leaf[0], leaf[1]].map(|draw| SIDE as f64 * (0.5 + 0.4 * draw));
        let radius = 9.0 * (0.8 * leaf[2]).exp();
        for (k, value) in scene.iter_mut().enumerate() {
            let (right, down) = ((k % SIDE) as f64 - x, (k / SIDE) as f64 - y);
            let cover = (radius + 0.5 - right.hypot(down)).clamp(0.0, 1.0);
            let shade = 0.5 + 0.2 * leaf[3] + 0.05 * (leaf[4] * right + leaf[5] * down) / radius;
            *value += cover * (shade.max(0.0) - *value);
        }
    }
    scene
}

#[test]
#[ignore = "long"]
fn blurs_come_near_total_variation_tuned_in_hindsight() {
    let response = |taps: [usize; 2], shape: &dyn Fn(f64, f64) -> f64| {
        let at =
            |k: usize| shape((k % taps[1]) as f64 - (taps[1] / 2) as f64, (k / taps[1]) as f64 - (taps[0] / 2) as f64);
        let total: f64 = (0..taps[0] * taps[1]).map(at).sum();
        (taps, (0..taps[0] * taps[1]).map(|k| at(k) / total).collect::<Vec<f64>>())
    };
    let responses = [
        response([13, 13], &|x, y| (-(x * x + y * y) / 8.0).exp()),
        response([7, 7], &|x, y| f64::from(x.hypot(y) < 3.3)),
        response([5, 9], &|x, y| (1.0 - (x - 2.0 * y).abs() / 2.0).max(0.0)),
        response([10, 10], &|x, y| (1.0 + (x * x + y * y) / 3.0).powi(-2)),
    ];
    let mut ratios = Vec::new();
    for (case, most) in [0.038, 0.03, 0.0335, 0.0286, 0.051, 0.035, 0.033, 0.028].into_iter().enumerate() {
        let (taps, response) = &responses[case % 4];
        let [seen, truth] = photographed(&leaves([60, 400, 150][case % 3], case as u64), SIDE, response, *taps);
        let data = noisy(&seen, [0.01, 0.03][case / 4], 9);
        let shape = taps.map(|taps| SIDE + 1 - taps);
        let folder = Folder::with(&[]);
        folder.save("f.npy", &shape, &data);
        folder.save("h.npy", taps, response);
        let json = folder.json("solve --psf h.npy --data f.npy --out q.npy");
        let error = gap(folder.image("q.npy").values(), &truth);

        let image = |shape: &[usize], values: &[f64]| Image::new(shape.to_vec(), values.to_vec()).unwrap();
        let with = |strength: f64| {
            let inversion = Inversion::new(Forward::blur(image(taps, response), image(&shape, &data)));
            let answer = inversion.prior(Prior::Edges).nonnegative().strength(strength).run().unwrap();
            gap(&answer.solution().to_vec::<f64>(), &truth)
        };
        let hindsight = (0..14).map(|rung| with(1e-4 * 1.5f64.powi(rung))).fold(f64::MAX, f64::min);
        println!("blur {case}: data {:.4}, default {error:.4}, hindsight {hindsight:.4}", gap(&data, &truth));
        assert!(error < gap(&data, &truth) && warnings(&json).is_empty(), "{json}");
        at_most(error, most);
        ratios.push(error / hindsight);
    }
    let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
    println!("mean ratio {mean:.3}");
    at_most(mean, 1.1);
    at_most(ratios.into_iter().fold(0.0, f64::max), 1.22);
}

/// Other people's files, from the folder that `ILLPOSED_DATA` names.
mod measured_data {
    use crate::common::{Folder, at_most, gap};
    use crate::images::warnings;
    use crate::phantom::Scanner;
    use illposed::LinearOperator;
    use illposed::io::Input;

    fn data(name: &str) -> String {
        format!("{}/{name}", std::env::var("ILLPOSED_DATA").expect("ILLPOSED_DATA names the folder of public data"))
    }

    fn values(name: &str) -> Vec<f64> {
        Input::open(data(name)).unwrap().image().unwrap().content.into_values()
    }

    fn mean(values: impl Iterator<Item = f64> + Clone) -> f64 {
        values.clone().sum::<f64>() / values.count() as f64
    }

    #[test]
    #[ignore = "needs ILLPOSED_DATA"]
    fn the_tooth_shows_its_centre_and_30_angles_predict_the_others() {
        let folder = Folder::with(&[]);
        let whole = format!(
            "solve --sinogram {0}/counts.tif --flat {0}/flat.tif --dark {0}/dark.tif --angles {0}/angles.txt",
            data("tooth")
        );
        // The centre is found before the first step.
        let centre =
            folder.json(&format!("{whole} --prior edges --strength 1 --max-iter 1"))["centre"].as_f64().unwrap();
        println!("centre {centre:.2}");
        // Least squares on all views and bins has its least misfit at the vertex of this parabola.
        let [left, here, right] = [294.85, 295.85, 296.85].map(|centre| {
            let json =
                folder.json(&format!("{whole} --centre {centre} --method cgls --max-iter 20 --tol 0 --noise white"));
            json["residual_norm"].as_f64().unwrap().powi(2)
        });
        at_most((centre - 295.85 - 0.5 * (left - right) / (left - 2.0 * here + right)).abs(), 0.02);
        at_most((centre - 295.85).abs(), 0.07);

        let binned = |name: &str| values(name).chunks(2).map(|pair| pair[0] + pair[1]).collect::<Vec<_>>();
        let [counts, flat, dark] = ["tooth/counts.tif", "tooth/flat.tif", "tooth/dark.tif"].map(binned);
        let angles = values("tooth/angles.txt");
        let (used, others): (Vec<usize>, Vec<usize>) = (0..181).partition(|view| view % 6 == 0 && *view < 180);
        let rows =
            |views: &[usize]| views.iter().flat_map(|view| &counts[view * 320..][..320]).copied().collect::<Vec<_>>();
        folder.save("s.npy", &[30, 320], &rows(&used));
        folder.save("flat.npy", &[10, 320], &flat);
        folder.save("dark.npy", &[10, 320], &dark);
        folder.table("angles.txt", used.iter().map(|&view| vec![angles[view]]));
        let json =
            folder.json("solve --sinogram s.npy --flat flat.npy --dark dark.npy --angles angles.txt --out q.npy");

        let mut setup = Scanner::new(others.iter().map(|&view| angles[view]).collect(), 320);
        setup.centre = json["centre"].as_f64().unwrap();
        let predicted = setup.radon().unwrap().image(&folder.image("q.npy").into_values()).unwrap();
        let level = |frames: &[f64], bin: usize| mean(frames.iter().skip(bin % 320).step_by(320).copied());
        let line = |(k, count): (usize, f64)| -((count - level(&dark, k)) / (level(&flat, k) - level(&dark, k))).ln();
        let misfit = gap(&predicted, &rows(&others).into_iter().enumerate().map(line).collect::<Vec<_>>());
        println!("the other 151 angles: {misfit:.4}");
        assert!(misfit <= 0.02 && warnings(&json).is_empty(), "{misfit}: {json}");
    }

    #[test]
    #[ignore = "needs ILLPOSED_DATA"]
    fn the_tooth_s_own_file_gives_both_slices_and_the_first_is_that_of_the_tiff_files() {
        let (folder, tooth) = (Folder::with(&[]), data("tooth"));
        let json = folder.json(&format!("solve --projections {tooth}/tooth.h5 --out both.npy"));
        folder.json(&format!(
            "solve --sinogram {tooth}/counts.tif --flat {tooth}/flat.tif --dark {tooth}/dark.tif --angles {tooth}/angles.txt \
             --out first.npy"
        ));
        let (both, first) = (folder.image("both.npy"), folder.image("first.npy"));
        assert_eq!(both.shape(), [2, 640, 640]);
        let gaps: Vec<f64> = both.values().chunks(640 * 640).map(|slice| gap(slice, first.values())).collect();
        println!("the slices are {gaps:.4?} off; {}", warnings(&json));
        at_most(gaps[0], 0.02);
        at_most(gaps[1], 0.08);
    }

    #[test]
    #[ignore = "needs ILLPOSED_DATA"]
    fn the_bead_is_a_hollow_shell() {
        let folder = Folder::with(&[]);
        folder.json(&format!("solve --psf {0}/kernel.tif --data {0}/data.tif --out q.npy", data("bead")));
        // The plane through the bead's middle, where its wall is 4.5 pixels from that.
        let core_over_wall = |stack: &[f64]| {
            let radius = |k: &usize| ((k / 64) as f64 - 30.7).hypot((k % 64) as f64 - 31.6);
            let ring = |from: f64, to: f64| {
                mean((0..4096).filter(move |k| (from..to).contains(&radius(k))).map(|k| stack[25 * 4096 + k]))
            };
            ring(0.0, 2.0) / ring(3.8, 5.0)
        };
        let [before, after] =
            [values("bead/data.tif"), folder.image("q.npy").into_values()].map(|q| core_over_wall(&q));
        println!("the core has {after:.2} of the wall, and in the data {before:.2}");
        at_most(after, 0.3);
    }

    /// Whether each value is above the threshold that best parts them in two (Otsu's).
    fn segmented(values: &[f64]) -> Vec<bool> {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        let (count, total) = (sorted.len() as f64, sorted.iter().sum::<f64>());
        let mut below = 0.0;
        let mut best = (0.0, 0.0);
        for (value, k) in sorted[..sorted.len() - 1].iter().zip(1..) {
            below += value;
            let k = f64::from(k);
            let between = k * (count - k) * (below / k - (total - below) / (count - k)).powi(2);
            if between > best.0 {
                best = (between, *value);
            }
        }
        values.iter().map(|&value| value > best.1).collect()
    }

    #[test]
    #[ignore = "needs ILLPOSED_DATA"]
    fn the_fan_beam_disc_from_60_degrees() {
        let folder = Folder::with(&[]);
        let json = folder.json(&format!(
            "solve --sinogram {0}/sinogram.npy --angles {0}/angles.txt --fan 410.66,553.74 --bin 0.2 --size 128 \
             --pixel 0.59328 --out q.npy",
            data("fan-beam")
        ));
        let fine = values("fan-beam/truth.png");
        let channels = fine.len() / (512 * 512);
        let block =
            |k: usize| mean((0..16).map(|s| fine[((k / 128 * 4 + s / 4) * 512 + k % 128 * 4 + s % 4) * channels]));
        let truth = segmented(&(0..128 * 128).map(block).collect::<Vec<_>>());
        let found = segmented(folder.image("q.npy").values());
        let share = |marks: &[bool]| mean(marks.iter().map(|&mark| f64::from(mark)));
        let both = mean(found.iter().zip(&truth).map(|(&a, &b)| f64::from(a && b)));
        let (a, b) = (share(&found), share(&truth));
        let correlation = (both - a * b) / (a * (1.0 - a) * b * (1.0 - b)).sqrt();
        println!("Matthews correlation {correlation:.3}");
        assert!(correlation >= 0.7 && warnings(&json).contains("no view lies in 120°"), "{correlation}: {json}");
    }

    #[test]
    #[ignore = "needs ILLPOSED_DATA"]
    fn the_galaxy_gets_sharper_and_the_sky_gets_no_stars() {
        let folder = Folder::with(&[]);
        let json = folder.json(&format!("solve --psf {0}/psf.npy --data {0}/galaxy.npy --out q.npy", data("hubble")));
        let (before, after) = (values("hubble/galaxy.npy"), folder.image("q.npy").into_values());
        let peak = |values: &[f64]| values.iter().copied().fold(f64::MIN, f64::max);
        // The first 40 rows hold nothing but sky.
        let sky = ..40 * 142;
        let noise = mean(before[sky].iter().map(|f| f * f)).sqrt();
        println!("peak {:.4} from {:.4}; the sky's {:.2} σ", peak(&after), peak(&before), peak(&after[sky]) / noise);
        assert!(peak(&after) > 1.08 * peak(&before) && json["noise"] == "correlated");
        // It is 0.35 to 0.42 for strengths within 5% of each other, and near 2 for a third of those.
        at_most(peak(&after[sky]) / noise, 0.5);
    }
}
