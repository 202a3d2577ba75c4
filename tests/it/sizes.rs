//! A problem's size chooses its engine, and leaves its answer alone.

use crate::common::{Folder, at_most, gap};
use crate::simulated::{bell, noisy, spaced};
use illposed::inversion::{Data, Forward, Inversion};
use illposed::noise::Sigma;
use illposed::operator::Convolution;
use illposed::regularize::{Auto, Estimate, NoiseKind, Prior, Warning};
use illposed::{DenseMatrix, LeastSquares, LinearOperator, Quadratic, Space};

fn two_peaks(s: f64) -> f64 {
    bell(s, 0.35, 0.05) + 0.5 * bell(s, 0.6, 0.08)
}

fn midpoints(count: usize) -> Vec<f64> {
    (0..count).map(|j| (j as f64 + 0.5) / count as f64).collect()
}

fn blur(samples: usize, nodes: &[f64]) -> DenseMatrix {
    let (places, unknowns) = (spaced(0.0, 1.0, samples), nodes.len() as f64);
    DenseMatrix::from_fn(samples, nodes.len(), |i, j| 10.0 * bell(places[i], nodes[j], 0.04) / unknowns).unwrap()
}

/// The same data, whatever the nodes that they are solved on.
fn blurred(samples: usize, q: fn(f64) -> f64) -> Vec<f64> {
    let nodes = midpoints(500);
    noisy(blur(samples, &nodes).image(&nodes.iter().copied().map(q).collect()).unwrap().into_iter(), 0.005, 1)
}

fn solve(data: &[f64], unknowns: usize, nonnegative: bool) -> Estimate<Vec<f64>> {
    let nodes = midpoints(unknowns);
    let problem = LeastSquares::new(blur(data.len(), &nodes), data.to_vec()).unwrap();
    let auto = Auto::new(&problem).grid(&[&nodes]).band();
    if nonnegative { auto.nonnegative() } else { auto }.run().unwrap()
}

#[test]
fn a_finer_grid_has_the_same_answer_and_band_in_every_engine_that_factorises() {
    for (samples, nonnegative, engine, of_answer, of_band) in [
        (80, false, "data-space", 7.5e-5, 0.022),
        (80, true, "data-space", 2.1e-4, 0.29),
        (1030, false, "low-rank", 6.5e-5, 0.031),
    ] {
        let data = blurred(samples, two_peaks);
        let [coarse, fine] = [120, 1080].map(|unknowns| solve(&data, unknowns, nonnegative));
        assert_eq!((coarse.engine(), fine.engine()), ("dense", engine));
        assert!(fine.warnings.is_empty(), "{:?}", fine.warnings);
        // The middle one of each nine fine nodes is a coarse one.
        let on_coarse = |values: &[f64]| values.iter().skip(4).step_by(9).copied().collect::<Vec<f64>>();
        at_most(gap(&on_coarse(&fine.outcome.solution), &coarse.outcome.solution), of_answer);
        at_most(gap(&on_coarse(&fine.band.unwrap().sd), &coarse.band.unwrap().sd), of_band);
    }
}

#[test]
fn a_functional_of_one_entry_has_that_entry_s_deviation() {
    let nodes = midpoints(1080);
    let inversion =
        || Inversion::new(Forward::operator(blur(40, &nodes))).data(Data::new(blurred(40, two_peaks))).band();
    for inversion in [inversion().shape(&[1080]), inversion().smooth(30.0)] {
        let answer = inversion.run().unwrap();
        let band = answer.band().unwrap();
        for entry in [0, 400, 1079] {
            let sd = band.sd_of(&(0..1080).map(|j| f64::from(j == entry)).collect::<Vec<_>>()).unwrap();
            assert!((sd / band.sd.to_vec::<f64>()[entry] - 1.0).abs() < 1e-4);
        }
    }
}

#[test]
fn a_narrow_line_on_a_wide_hump_has_a_prior_of_two_scales() {
    let q = |s: f64| bell(s, 0.5, 0.2) + bell(s, 0.3, 0.02);
    let found = solve(&blurred(200, q), 100, false);
    at_most(gap(&found.outcome.solution, &midpoints(100).into_iter().map(q).collect::<Vec<_>>()), 0.0132);
}

/// A mild blur leaves too much of q to be seen for a factorisation.
#[test]
fn a_problem_that_is_large_both_ways_has_outliers_and_a_level_too() {
    let nodes = midpoints(6000);
    let a = Convolution::new(6000, 6000, |lag| 0.5f64.powi(lag.abs() as i32)).unwrap();
    let truth = a.domain().vector(|j| 5.0 + 0.1 * (900.0 * nodes[j]).sin());
    let mut data = noisy(a.image(&truth).unwrap().into_iter(), 0.1, 1);
    data[1234] += 5.0;
    let problem = LeastSquares::new(&a, data).unwrap();
    let found = Auto::new(&problem).grid(&[&nodes]).run().unwrap();
    assert_eq!((found.engine(), found.prior, found.noise), ("krylov", Prior::Smooth, NoiseKind::White));
    assert!(found.outliers == [1234] && found.warnings == [Warning::Outliers(1)], "{:?}", found.warnings);
    at_most(gap(&found.outcome.solution, &truth), 2.2e-3);
}

#[test]
fn a_true_bound_does_not_make_a_large_answer_worse() {
    let nodes = midpoints(3000);
    let a = Convolution::new(3000, 3000, |lag| 0.5f64.powi(lag.abs() as i32)).unwrap();
    let truth: Vec<f64> = nodes.iter().map(|&s| bell(s, 0.4, 0.08)).collect();
    let problem = LeastSquares::new(&a, noisy(a.image(&truth).unwrap().into_iter(), 0.03, 1)).unwrap();
    for prior in [Prior::Plain, Prior::Smooth] {
        let auto = || Auto::new(&problem).grid(&[&nodes]).prior(prior);
        let [free, bounded] = [auto(), auto().nonnegative()].map(|auto| auto.run().unwrap());
        assert!(bounded.engine() == "krylov" && bounded.warnings.is_empty(), "{:?}", bounded.warnings);
        at_most(gap(&bounded.outcome.solution, &truth) / gap(&free.outcome.solution, &truth), 1.0);
    }
}

pub const SHARP_BLUR: &str = "--matrix a.mtx --data f.txt --shape 1200";

pub fn lines_on_a_hump(s: f64) -> f64 {
    bell(s, 0.5, 0.2) + bell(s, 0.3, 0.003) + 0.6 * bell(s, 0.8, 0.002)
}

/// The files of a blur that leaves most of its 1,200 nodes to be seen, and the true q.
pub fn sharp_blur(q: fn(f64) -> f64) -> (Folder, Vec<f64>) {
    let truth: Vec<f64> = midpoints(1200).into_iter().map(q).collect();
    let row = |i: usize| (i.saturating_sub(5)..truth.len().min(i + 6)).map(move |j| (j, bell(i as f64, j as f64, 1.0)));
    let entry = |i: usize| row(i).map(move |(j, a)| format!("{} {} {a}\n", i + 1, j + 1));
    let entries: Vec<String> = (0..truth.len()).flat_map(entry).collect();
    let head = format!("%%MatrixMarket matrix coordinate real general\n1200 1200 {}\n", entries.len());
    let folder = Folder::with(&[("a.mtx", &(head + &entries.concat()))]);
    let exact = (0..truth.len()).map(|i| row(i).map(|(j, a)| a * truth[j]).sum());
    folder.table("f.txt", noisy(exact, 0.01, 1).into_iter().map(|f| vec![f]));
    (folder, truth)
}

#[test]
fn a_problem_that_is_large_both_ways_gets_the_priors_that_the_data_shape() {
    let peaks: fn(f64) -> f64 = |s| bell(s, 0.2, 0.002) + 0.5 * bell(s, 0.55, 0.003) + 0.7 * bell(s, 0.9, 0.0015);
    let steps: fn(f64) -> f64 = |s| 1.0 + f64::from(s > 0.3) - 0.4 * f64::from(s > 0.55) + 0.2 * f64::from(s > 0.8);
    for (q, flags, words, limit) in [
        (peaks, "", "large only in places", 0.0147),
        (steps, "", "but for 3 jumps", 3.2e-4),
        (lines_on_a_hump, "", "and in places", 2.05e-3),
        (lines_on_a_hump, "--bounds 0.0441:2 --total 606.753", "and in places", 2.05e-3),
    ] {
        let (folder, truth) = sharp_blur(q);
        let summary = folder.command(&format!("solve {SHARP_BLUR} {flags} --out q.csv")).output().unwrap();
        let summary = String::from_utf8([summary.stdout, summary.stderr].concat()).unwrap();
        assert!(summary.contains("krylov") && summary.contains(words) && !summary.contains("warning"), "{summary}");
        at_most(gap(&folder.column("q.csv", "q"), &truth), limit);
    }
}

/// The plain priors fit such data exactly, and only those on the grid can see their noise.
#[test]
fn a_mild_blur_s_noise_is_found_on_a_level_under_uneven_sigmas_and_beside_huge_outliers() {
    let (nodes, a) = (midpoints(1100), crate::noises::short_tail(1100));
    let wave: Vec<f64> = nodes.iter().map(|s| (9.0 * s).sin()).collect();
    let z = a.range().random(1);
    let uneven: Vec<f64> = (0..1100).map(|i| 0.02 * (2.0 * (i as f64).powi(2).sin()).exp()).collect();
    for (level, sigmas, outlier, limit) in
        [(100.0, None, 0.0, 3.5e-3), (0.0, Some(uneven), 0.0, 1.03e-3), (0.0, None, 9999.0, 3.5e-3)]
    {
        let mut data = a.image(&wave.iter().map(|q| q + level).collect()).unwrap();
        (0..1100).for_each(|i| data[i] += z[i] * sigmas.as_ref().map_or(0.02, |sigmas: &Vec<f64>| sigmas[i]));
        data[600] += outlier;
        let problem = LeastSquares::new(&a, data).unwrap();
        let found =
            Auto::new(&problem).grid(&[&nodes]).sigma(sigmas.map_or(Sigma::Unknown, Sigma::PerSample)).run().unwrap();
        assert_eq!((found.engine(), found.outliers.len()), ("krylov", usize::from(outlier > 0.0)));
        at_most(gap(&found.outcome.solution.iter().map(|q| q - level).collect::<Vec<_>>(), &wave), limit);
    }
}

#[test]
fn exact_data_on_a_large_grid_stay_exact_whether_q_is_smooth_or_as_rough_as_noise() {
    let (nodes, a) = (midpoints(1100), crate::noises::short_tail(1100));
    for truth in [nodes.iter().map(|s| (9.0 * s).sin()).collect(), a.domain().random(1)] {
        let problem = LeastSquares::new(&a, a.image(&truth).unwrap()).unwrap();
        let found = Auto::new(&problem).grid(&[&nodes]).run().unwrap();
        assert!(found.sigma == 0.0 && gap(&found.outcome.solution, &truth) < 1e-9, "{}", found.sigma);
    }
}

/// The means of a table's repeats say all that it does of q, and are too few to be compressed.
#[test]
fn a_tall_table_has_the_answer_of_its_means() {
    let distinct = 300;
    let repeats = 120;
    let nodes = midpoints(32);
    let places = spaced(0.0, 1.0, distinct);
    let matrix = |rows| DenseMatrix::from_fn(rows, 32, |i, j| bell(places[i % distinct], nodes[j], 0.15)).unwrap();
    let exact = matrix(distinct * repeats).image(&nodes.iter().copied().map(two_peaks).collect()).unwrap();
    let sigma = |i: usize| 10f64.powf(-1.0 - 2.0 * places[i % distinct]);
    let white = illposed::Euclidean::<f64>::new(exact.len()).random(3);
    let data: Vec<f64> = (0..exact.len()).map(|i| exact[i] + sigma(i) * white[i]).collect();
    let means = (0..distinct).map(|i| data[i..].iter().step_by(distinct).sum::<f64>() / repeats as f64).collect();
    let solve = |data: Vec<f64>, share: f64| {
        let sigmas = Sigma::PerSample((0..data.len()).map(|i| share * sigma(i)).collect());
        let problem = LeastSquares::new(matrix(data.len()), data).unwrap();
        let level = vec![1.0; problem.operator().range().dimension()];
        Auto::new(&problem).grid(&[&nodes]).term(level).sigma(sigmas).noise(NoiseKind::White).run().unwrap()
    };
    let (tall, short) = (solve(data, 1.0), solve(means, (repeats as f64).sqrt().recip()));
    assert!(tall.warnings.is_empty(), "{:?}", tall.warnings);
    at_most(gap(&tall.outcome.solution, &short.outcome.solution), 1.5e-3);
}

/// One node more hands the bounds from an active set to Newton's method on the dual.
#[test]
fn tikhonov_s_strength_within_bounds_does_not_jump_with_the_solver() {
    let folder = Folder::with(&[]);
    let times: Vec<f64> = spaced(-3.0, 1.0, 120).into_iter().map(|power| 10f64.powf(power)).collect();
    for (seed, more) in [(1, ""), (2, ""), (3, ""), (4, "--total 2"), (5, "--total 2")] {
        let decay = noisy(times.iter().map(|t| (-t / 0.05).exp() + (-t / 0.8).exp()), 1e-3, seed);
        folder.table("f.txt", times.iter().zip(decay).map(|(&t, f)| vec![t, f]));
        let lambda = |nodes: usize| {
            let flags = format!("--kernel exp(-x/s) --grid log:1e-3:10:{nodes} --nonneg --prior plain {more}");
            folder.json(&format!("solve --data f.txt {flags}"))["lambda"].as_f64().unwrap()
        };
        at_most((lambda(257) / lambda(256) - 1.0).abs(), 3e-3);
    }
}

/// Under Tikhonov's prior for a diagonal A, entry j has the variance σ²/(aⱼ² + λ). Each value of A is there twice, and one
/// Krylov space finds only one vector of each.
#[test]
fn a_krylov_band_has_the_closed_form_at_a_few_times_the_work() {
    struct White(usize);
    impl illposed::regularize::PriorModel for White {
        fn name(&self) -> String {
            "white".into()
        }
        fn dimension(&self) -> usize {
            self.0
        }
        fn apply(&self, _: &mut [f64]) {}
        fn apply_transpose(&self, _: &mut [f64]) {}
    }
    let values: Vec<f64> = (0..1200).map(|j| f64::from(1 + j / 2).powi(-2)).collect();
    let a = crate::common::diagonal(&values);
    let data = noisy(a.image(&a.domain().random(5)).unwrap().into_iter(), 0.01, 6);
    let problem = LeastSquares::new(a, data).unwrap();
    let auto = || Auto::new(&problem).prior_model(White(1200)).prior(Prior::Custom).noise(NoiseKind::White);
    let (alone, found) = (auto().run().unwrap(), auto().band().run().unwrap());
    assert_eq!(found.engine(), "krylov");
    let sd = &found.band.as_ref().unwrap().sd;
    let shares: Vec<f64> =
        sd.iter().zip(&values).map(|(sd, a)| sd * (a * a + found.lambda).sqrt() / found.sigma).collect();
    for part in [&shares[..20], &shares[20..100], &shares[100..]] {
        at_most((part.iter().sum::<f64>() / part.len() as f64 - 1.0).abs(), 0.08);
    }
    at_most(found.outcome.counts.applications() as f64 / alone.outcome.counts.applications() as f64, 10.0);
}
