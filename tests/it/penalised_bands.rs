//! Bands under penalties: against least squares, against true objects, and in their files.

use crate::common::{Folder, at_most, consistent, gap, random_matrix};
use crate::images::photographed;
use crate::images_long::{SIDE, leaves};
use crate::phantom::{Phantom, Scanner, angles, noisy};
use illposed::functional::{L1, TotalVariation};
use illposed::inversion::{Answer, Forward, Inversion, Progress, Scan};
use illposed::io::Image;
use illposed::noise::Sigma;
use illposed::regularize::{Auto, Prior};
use illposed::{Complex, DenseMatrix, Euclidean, LeastSquares, LinearOperator, Space, Stop};
use std::ops::ControlFlow;

fn rms(values: impl IntoIterator<Item = f64>) -> f64 {
    let squares: Vec<f64> = values.into_iter().map(|value| value * value).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

fn share(marks: impl IntoIterator<Item = bool>) -> f64 {
    rms(marks.into_iter().map(f64::from)).powi(2)
}

fn white(count: usize, seed: u64) -> Vec<f64> {
    Euclidean::<f64>::new(count).random(seed)
}

#[test]
fn with_no_strength_the_band_is_that_of_least_squares() {
    let a = random_matrix::<f64>(80, 40, 1);
    let data = noisy(&a.image(&white(40, 2)).unwrap(), 0.05, 3);
    let problem = LeastSquares::new(a, data).unwrap();
    let with_term = || Auto::new(&problem).term(white(80, 4));
    let exact = with_term().prior(Prior::Flat).run().unwrap();
    // Half the noise is fitted, which the band must allow for unless it is told σ.
    for (sigma, factor) in [(Sigma::Unknown, 1.0), (Sigma::Uniform(3.0 * exact.sigma), 3.0)] {
        let found = with_term().sigma(sigma).prior(Prior::Sparse).strength(0.0).band().run().unwrap();
        let ratio = rms(found.band.unwrap().sd) / rms(exact.band.clone().unwrap().sd) / factor;
        let of_term = found.terms[0].sd / exact.terms[0].sd / factor;
        at_most((ratio - 1.0).abs(), 0.065);
        // One number is known only to 14% from so few draws.
        at_most((of_term - 1.0).abs(), 0.23);
    }
}

#[test]
fn exact_data_that_determine_q_leave_no_band_to_speak_of() {
    let truth = (0..12).map(|j| f64::from(j == 3)).collect();
    let problem = consistent(random_matrix::<f64>(30, 12, 1), &truth);
    at_most(rms(Auto::new(&problem).prior(Prior::Sparse).band().run().unwrap().band.unwrap().sd), 1e-6);
}

/// How a band does on an object, which is where the truth is not zero.
#[derive(Debug)]
struct Figures {
    holds: f64,
    /// Of the tenth of the object that differs most from its neighbours.
    holds_edges: f64,
    /// Of the means of 8 × 8 squares, within two standard deviations.
    holds_means: f64,
    /// The rms standard deviation over the rms error.
    width: f64,
}

fn figures(answer: &Answer, truth: &[f64]) -> Figures {
    let band = answer.band().unwrap();
    let [q, lower, upper, sd] = [answer.solution(), &band.lower, &band.upper, &band.sd].map(|all| all.to_vec::<f64>());
    let side = answer.shape().unwrap()[1];
    let holds = |pixels: &[usize]| share(pixels.iter().map(|&k| (lower[k]..=upper[k]).contains(&truth[k])));
    let slope = |k: usize| (truth[k + 1] - truth[k - 1]).hypot(truth[k + side] - truth[k - side]);
    let mut object: Vec<usize> = (side..q.len() - side).filter(|&k| truth[k] > 0.01).collect();
    object.sort_by(|&i, &j| slope(j).total_cmp(&slope(i)));

    let across = side / 8;
    let holds_mean = |square: usize| {
        let pixels = || (0..64).map(|k| (square / across * 8 + k / 8) * side + square % across * 8 + k % 8);
        let sum = |values: &[f64]| pixels().map(|k| values[k]).sum::<f64>();
        let mut c = vec![0.0; q.len()];
        pixels().for_each(|k| c[k] = 1.0);
        (sum(truth) > 0.5).then(|| (sum(&q) - sum(truth)).abs() <= 2.0 * band.sd_of(&c).unwrap())
    };
    Figures {
        holds: holds(&object),
        holds_edges: holds(&object[..object.len() / 10]),
        holds_means: share((0..across * across).filter_map(holds_mean)),
        width: rms(object.iter().map(|&k| sd[k])) / rms(object.iter().map(|&k| q[k] - truth[k])),
    }
}

impl Figures {
    fn assert_within(&self, [holds, holds_edges, holds_means]: [f64; 3], widths: [f64; 2]) {
        println!("{self:.3?}");
        let is_held = self.holds >= holds && self.holds_edges >= holds_edges && self.holds_means >= holds_means;
        assert!(is_held && (widths[0]..widths[1]).contains(&self.width), "{self:?}");
    }
}

fn scan(sinograms: Vec<f64>, shape: &[usize]) -> Inversion<'static> {
    let [.., views, bins] = *shape else { unreachable!() };
    let scan = Scan::new(Image::new(shape.to_vec(), sinograms).unwrap(), angles(views, 180.0));
    Inversion::new(Forward::tomography(scan.centre((bins - 1) as f64 / 2.0)))
}

fn sinogram(phantom: &Phantom, views: usize, bins: usize, seed: u64) -> Vec<f64> {
    noisy(&phantom.sinogram(&Scanner::new(angles(views, 180.0), bins), 4), 0.02, seed)
}

/// A corner of a scene with detail down to its pixels, under a Gaussian blur of this `width`; and its true pixels.
fn photograph(side: usize, width: f64) -> (Inversion<'static>, Vec<f64>) {
    let (leaves, grain) = (leaves(400, 1), white(side * side, 2));
    let scene: Vec<f64> =
        (0..side * side).map(|k| leaves[k / side * SIDE + k % side] * (1.0 + 0.05 * grain[k])).collect();
    let taps = 2 * (2.5 * width) as usize + 1;
    let bell = |tap: usize| (-((tap as f64 - (taps / 2) as f64) / width).powi(2) / 2.0).exp();
    let response: Vec<f64> = (0..taps * taps).map(|k| bell(k / taps) * bell(k % taps)).collect();
    let [seen, truth] = photographed(&scene, side, &response, [taps; 2]);
    let data = Image::new(vec![side + 1 - taps; 2], noisy(&seen, 0.01, 3)).unwrap();
    (Inversion::new(Forward::blur(Image::new(vec![taps; 2], response).unwrap(), data)), truth)
}

#[test]
fn the_band_holds_a_phantom_and_the_texture_that_a_blur_has_lost() {
    let pebbles = Phantom::pebbles(19.0);
    let answer = scan(sinogram(&pebbles, 16, 40, 1), &[16, 40]).max_steps(30).band().run().unwrap();
    figures(&answer, &pebbles.image(40, 1.0)).assert_within([0.97, 0.95, 0.85], [1.3, 1.6]);
    let (inversion, truth) = photograph(54, 1.5);
    figures(&inversion.max_steps(30).band().run().unwrap(), &truth).assert_within([0.95, 0.93, 0.94], [1.06, 1.3]);
}

#[test]
#[ignore = "long"]
fn the_band_holds_a_head_and_the_texture_that_a_wide_blur_has_lost() {
    let head = Phantom::head(80.0);
    let inversion = || scan(sinogram(&head, 40, 160, 1), &[40, 160]);
    let answer = inversion().band().run().unwrap();
    figures(&answer, &head.image(160, 1.0)).assert_within([0.98, 0.94, 0.95], [1.55, 1.9]);
    let cost = answer.applications() as f64 / inversion().run().unwrap().applications() as f64;
    println!("cost {cost:.2}");
    at_most(cost, 2.5);

    let (inversion, truth) = photograph(SIDE, 3.3);
    figures(&inversion.band().run().unwrap(), &truth).assert_within([0.93, 0.83, 0.94], [0.84, 1.03]);
}

const NODES: usize = 80;

/// A curve under a blur three nodes wide, with this noise.
fn curve(truth: &[f64], noise: &[f64]) -> LeastSquares<DenseMatrix> {
    let a = DenseMatrix::from_fn(NODES, NODES, |i, j| (-(i as f64 - j as f64).powi(2) / 18.0).exp() / 7.5).unwrap();
    let data = a.image(&truth.to_vec()).unwrap().iter().zip(noise).map(|(f, noise)| f + 0.01 * noise).collect();
    LeastSquares::new(a, data).unwrap()
}

fn on_a_line(problem: &LeastSquares<DenseMatrix>) -> Auto<'_, LeastSquares<DenseMatrix>> {
    Auto::new(problem).grid(&[(0..NODES).map(|j| j as f64).collect::<Vec<_>>()]).max_steps(300).band()
}

fn ramp() -> Vec<f64> {
    (0..NODES).map(|j| if j < 25 { 0.2 } else { 1.5 - j as f64 / 70.0 }).collect()
}

fn peaks() -> Vec<f64> {
    let peak = |j: usize, at: f64| (-(j as f64 - at).powi(2) / 2.0).exp();
    (0..NODES).map(|j| peak(j, 20.3) + 0.5 * peak(j, 29.0) + 0.7 * peak(j, 60.6)).collect()
}

#[test]
fn curves_are_held_under_our_penalties_and_the_users_own() {
    for (truth, prior, least, widths) in
        [(ramp(), Prior::Edges, 0.97, 1.28..1.56), (peaks(), Prior::Sparse, 0.77, 0.68..0.84)]
    {
        let (mut held, mut sds, mut errors) = (Vec::new(), Vec::new(), Vec::new());
        for seed in 0..4 {
            let found = on_a_line(&curve(&truth, &white(NODES, seed))).prior(prior).nonnegative().run().unwrap();
            let (q, band) = (found.outcome.solution, found.band.unwrap());
            assert!(band.lower.iter().all(|&lower| lower >= 0.0));
            for j in (0..NODES).filter(|&j| truth[j] > 0.01) {
                held.push((band.lower[j]..=band.upper[j]).contains(&truth[j]));
                sds.push(band.sd[j]);
                errors.push(q[j] - truth[j]);
            }
        }
        let (holds, width) = (share(held), rms(sds) / rms(errors));
        assert!(holds >= least && widths.contains(&width), "{prior}: holds {holds}, width {width}");

        let problem = curve(&truth, &white(NODES, 0));
        let own = match prior {
            Prior::Edges => on_a_line(&problem).penalty("own", TotalVariation::new(&[NODES]).unwrap()),
            _ => on_a_line(&problem).penalty("own", L1::new(NODES)),
        };
        let [own, ours] = [own, on_a_line(&problem).prior(prior)].map(|auto| auto.strength(0.01).run().unwrap().band);
        at_most(gap(&own.unwrap().sd, &ours.unwrap().sd), 1e-6);
    }
}

#[test]
fn a_known_total_has_no_error_and_correlated_noise_widens_a_mean() {
    let sd_of_total = |auto: Auto<_>| {
        auto.prior(Prior::Edges).strength(0.05).run().unwrap().band.unwrap().sd_of(&[1.0; NODES]).unwrap()
    };
    let truth = vec![1.0; NODES];
    let independent = curve(&truth, &white(NODES, 1));
    at_most(sd_of_total(on_a_line(&independent).total(NODES as f64)), 1e-9);
    // The sum of n independent samples has the standard deviation σ√n, and √4 times that if runs of 4 are alike.
    let alike: Vec<f64> = white(NODES + 3, 1).windows(4).map(|run| run.iter().sum::<f64>() / 2.0).collect();
    for (problem, factor) in [(&independent, 1.0), (&curve(&truth, &alike), 2.0)] {
        let ratio = sd_of_total(on_a_line(problem)) / (factor * 0.01 * (NODES as f64).sqrt());
        at_most((ratio - 1.0).abs(), 0.14);
    }
}

#[test]
fn the_band_has_the_units_of_q_and_a_complex_one_has_both_parts() {
    let sd = |unit: f64| {
        let [truth, noise] = [ramp(), white(NODES, 1)].map(|all| all.iter().map(|x| unit * x).collect::<Vec<_>>());
        let found = on_a_line(&curve(&truth, &noise)).prior(Prior::Edges).strength(0.01 * unit).run().unwrap();
        found.band.unwrap().sd.iter().map(|sd| sd / unit).collect::<Vec<_>>()
    };
    for unit in [2f64.powi(-400), 2f64.powi(400)] {
        at_most(gap(&sd(unit), &sd(1.0)), 1e-9);
    }

    // With no penalty, each part of a sample that is measured directly has the stated σ.
    let identity = DenseMatrix::from_fn(30, 30, |i, j| Complex::from(f64::from(i == j))).unwrap();
    let problem = LeastSquares::new(identity, Euclidean::<Complex<f64>>::new(30).random(1)).unwrap();
    let auto = Auto::new(&problem).sigma(Sigma::Uniform(0.1)).prior(Prior::Sparse).strength(0.0);
    let sd = auto.band().run().unwrap().band.unwrap().sd;
    for part in [rms(sd.iter().map(|sd| sd.re)), rms(sd.iter().map(|sd| sd.im))] {
        at_most((part / 0.1 - 1.0).abs(), 0.037);
    }
}

#[test]
fn the_band_leaves_the_answer_as_it_is_even_if_it_is_interrupted() {
    let data = sinogram(&Phantom::pebbles(11.0), 12, 24, 1);
    let inversion = || scan(data.clone(), &[12, 24]).max_steps(20);
    let mut shown = 0;
    let count = |_: &Progress| {
        shown += 1;
        ControlFlow::Continue(())
    };
    let alone = scan(data.clone(), &[12, 24]).max_steps(20).observe(count).run().unwrap();
    let whole = inversion().band().run().unwrap();
    assert!(alone.band().is_none() && whole.solution() == alone.solution() && whole.steps() == alone.steps());

    let mut left = shown + 30;
    let later = move |_: &Progress| {
        left -= 1;
        if left > 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let cut = inversion().band().observe(later).run().unwrap();
    assert!(cut.stop() == Stop::Interrupted && cut.band().is_none() && cut.solution() == alone.solution());
    assert!(cut.applications() < alone.applications() + 100);
}

#[test]
fn each_slice_of_a_stack_has_its_own_band() {
    let pebbles = Phantom::pebbles(11.0);
    let slices = [sinogram(&pebbles, 12, 24, 1), vec![0.0; 288], sinogram(&pebbles, 12, 24, 2)];
    let solve = |inversion: Inversion| inversion.prior(Prior::Edges).strength(0.5).max_steps(20).band().run().unwrap();
    let stack = solve(scan(slices.concat(), &[3, 12, 24]));
    let band = stack.band().unwrap();
    let (upper, sd) = (band.upper.to_vec::<f64>(), band.sd.to_vec::<f64>());
    assert!(sd[576..1152].iter().all(|&sd| sd == 0.0));

    let mut variance = 0.0;
    for k in [0, 2] {
        let alone = solve(scan(slices[k].clone(), &[12, 24]));
        at_most(gap(&upper[k * 576..][..576], &alone.band().unwrap().upper.to_vec::<f64>()), 1e-9);
        variance += alone.band().unwrap().sd_of(&[1.0; 576]).unwrap().powi(2);
    }
    let difference = [[1.0; 576], [1.0; 576], [-1.0; 576]].concat();
    at_most((band.sd_of(&difference).unwrap() / variance.sqrt() - 1.0).abs(), 1e-9);

    let gap = solve(scan([slices[0].clone(), vec![f64::NAN; 288]].concat(), &[2, 12, 24]));
    let sd_of = |slices: [f64; 2]| gap.band().unwrap().sd_of(&slices.map(|c| [c; 576]).concat()).unwrap();
    assert!(sd_of([1.0, 0.0]).is_finite() && sd_of([1.0, 1.0]).is_infinite());
}

#[test]
fn a_band_is_written_as_two_arrays_of_the_answers_shape() {
    let folder = Folder::with(&[("h.txt", "1 2\n2 1\n")]);
    let lines = sinogram(&Phantom::pebbles(7.0), 10, 16, 1);
    folder.save("s.npy", &[10, 16], &lines);
    folder.save("stack.npy", &[3, 10, 16], &lines.repeat(3));
    folder.save("colour.npy", &[10, 16, 3], &noisy(&lines.repeat(3), 0.1, 2));
    folder.table("f.txt", (0..16).map(|k| vec![k as f64, lines[k], lines[k + 80]]));
    let scan = "--angles lin:0:162:10 --centre 7.5 --sinogram";
    let kernel = "--kernel exp(-(x-s)^2) --grid lin:0:15:12 --data f.txt";
    for (problem, shape, pages) in [
        (format!("{scan} s.npy"), &[2, 16, 16][..], &[2, 16, 16][..]),
        (format!("{scan} stack.npy"), &[2, 3, 16, 16], &[6, 16, 16]),
        ("--psf h.txt --data colour.npy".into(), &[2, 10, 16, 3], &[2, 10, 16, 3]),
        (format!("{kernel} --y 2"), &[2, 12], &[2, 12]),
    ] {
        let solve = format!("solve {problem} --prior edges --strength 0.1 --max-iter 10 --report r.html --band");
        for file in ["b.npy --out q.npy", "b.tif", "b.csv"] {
            folder.json(&format!("{solve} {file}"));
        }
        let edges = [folder.column("b.csv", "lower"), folder.column("b.csv", "upper")].concat();
        let file = std::fs::read(folder.path("b.npy")).unwrap();
        let array = npyz::NpyFile::new(&file[..]).unwrap();
        assert!(array.shape().iter().map(|&size| size as usize).eq(shape.iter().copied()), "{problem}");
        assert_eq!(array.into_vec::<f64>().unwrap(), edges);
        assert_eq!(folder.image("b.tif").shape(), pages);
        at_most(gap(folder.image("b.tif").values(), &edges), 1e-7);
        assert_eq!(folder.image("q.npy").values(), folder.column("b.csv", "q"));
        assert_eq!(folder.read("r.html").contains("Standard deviation"), shape.len() > 2);
    }

    let each = format!("solve {kernel} --each 2,3 --prior edges --strength 0.1 --band");
    folder.json(&format!("{each} b.npy"));
    folder.json(&format!("{each} b.csv"));
    let both = folder.image("b.npy");
    assert_eq!(both.shape(), [2, 12, 2]);
    assert!(both.values()[25..].iter().step_by(2).eq(&folder.column("b.csv", "upper_q3")));
}
