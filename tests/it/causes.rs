//! Warnings that name a cause: that they find it, blame nothing else, and cost a sound fit nothing.

use crate::simulated::{bell, noisy, spaced};
use illposed::inversion::{Answer, Data, Forward, Inversion, Kernel, Nodes, Progress};
use illposed::noise::Sigma;
use illposed::regularize::Warning;
use illposed::{Complex, DenseMatrix, LinearOperator, Stop};
use std::ops::ControlFlow;

const LORENTZ: &str = "1/(1+(x-s)^2)";

fn places() -> Vec<f64> {
    spaced(0.0, 20.0, 80)
}

/// Lines of this width at 6.3 and 13.6 through the kernel, of a height of 1 or 2, with this noise.
fn lines(width: f64, noise: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let q = |s: f64| (bell(s, 6.3, width) + 0.7 * bell(s, 13.6, width)) / width;
    let signal = |x: f64| spaced(0.0, 20.0, 1001).iter().map(|s| 0.02 * q(*s) / (1.0 + (x - s).powi(2))).sum::<f64>();
    places().into_iter().zip(noise).map(|(x, noise)| signal(x) + noise).collect()
}

fn white(seed: u64) -> Vec<f64> {
    noisy(std::iter::repeat_n(0.0, 80), 0.005, seed)
}

fn curve(values: Vec<f64>) -> Data {
    Data::new(values).at(places())
}

fn on<'a>(grid: &str) -> Inversion<'a> {
    Inversion::new(Forward::kernel(LORENTZ.parse().unwrap(), grid.parse().unwrap())).nonnegative()
}

fn solve(grid: &str, values: Vec<f64>) -> Answer {
    on(grid).data(curve(values)).run().unwrap()
}

fn negated(values: Vec<f64>) -> Vec<f64> {
    values.into_iter().map(|value| -value).collect()
}

#[test]
fn each_mistake_is_named_in_place_of_correlated_residuals() {
    let sound = || lines(1.0, white(1));
    for (grid, values, cause, words) in [
        ("lin:0:20:40", negated(sound()), Warning::WrongSign, "negate"),
        ("lin:7:20:30", sound(), Warning::GridTooShort, "lower end, s = 7"),
        ("lin:0:13:30", sound(), Warning::GridTooShort, "upper end, s = 13"),
        ("lin:7:13:30", sound(), Warning::GridTooShort, "both ends"),
        ("lin:0:20:12", lines(0.2, white(2)), Warning::GridTooCoarse, "lin:0:20:111"),
        ("lin:0:20:40", sound().iter().map(|value| value - 0.2).collect(), Warning::MissingBaseline, "term"),
    ] {
        let answer = solve(grid, values);
        let (first, rest) = answer.typed_warnings().split_first().unwrap();
        let is_guess = |warning: &Warning| matches!(warning, Warning::Correlated(_) | Warning::GridTooShort);
        let is_named = *first == cause && answer.warnings()[0].contains(words);
        assert!(is_named && !rest.iter().any(is_guess), "{words}: {:?}", answer.warnings());
    }
}

#[test]
fn correlated_noise_is_not_blamed_on_the_model() {
    for seed in 0..4 {
        let drift = white(seed).into_iter().scan(0.0, |last, fresh| {
            *last = 0.85 * *last + fresh;
            Some(*last)
        });
        let answer = solve("lin:0:20:40", lines(1.0, drift));
        assert!(answer.warnings().iter().all(|words| !words.contains("was tried")), "{:?}", answer.warnings());
    }
}

#[test]
fn a_sound_fit_is_solved_once() {
    let answer = solve("lin:0:20:40", lines(1.0, white(1)));
    assert!(answer.warnings().is_empty() && answer.applications() < 2 * 40, "{answer}");
}

#[test]
fn each_curve_has_its_own_cause() {
    let mut gapped = negated(lines(1.0, white(2)));
    gapped[10] = f64::NAN;
    let curves = [vec![0.0; 80], lines(1.0, white(1)), gapped].map(curve).to_vec();
    let answers = on("lin:0:20:40").skip_missing().run_each(curves).unwrap();
    let first: Vec<_> = answers.as_slice().iter().map(|answer| answer.typed_warnings().first().copied()).collect();
    assert_eq!(first, [Some(Warning::NoSignal), None, Some(Warning::WrongSign)]);
}

#[test]
fn an_interrupt_ends_the_trials_and_keeps_the_answer() {
    let run = |calls_allowed: usize| {
        let mut calls = 0;
        let observer = |_: &Progress| {
            calls += 1;
            if calls > calls_allowed { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let answer = on("lin:0:13:30").data(curve(lines(1.0, white(1)))).observe(observer).run().unwrap();
        (answer, calls)
    };
    let (whole, calls) = run(usize::MAX);
    let (cut, fewer) = run(calls / 2);
    assert!(cut.stop() == Stop::Interrupted && fewer == calls / 2 + 1);
    assert!(cut.solution() == whole.solution() && cut.steps() == whole.steps());
}

#[test]
fn curves_side_by_side_get_the_answers_of_single_runs_and_hear_an_interrupt() {
    let curves = || (1..7).map(|seed| curve(lines(1.0, white(seed)))).collect::<Vec<_>>();
    rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap().install(|| {
        let answers = on("lin:0:20:40").run_each(curves()).unwrap();
        assert_eq!(answers.as_slice().len(), 6);
        for (answer, curve) in answers.as_slice().iter().zip(curves()) {
            assert_eq!(answer.solution(), on("lin:0:20:40").data(curve).run().unwrap().solution());
        }
        // Each curve begins with step 0, so this stops at the second that the caller takes.
        let (mut begun, mut last) = (0, usize::MAX);
        let observer = |progress: &Progress| {
            begun += usize::from(progress.step == 0 && last > 0);
            last = progress.step;
            if begun > 1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let many = (0..10).flat_map(|_| curves()).collect();
        assert!((2..60).contains(&on("lin:0:20:40").observe(observer).run_each(many).unwrap().as_slice().len()));
    });
}

#[test]
fn an_interrupt_among_the_priors_leaves_an_answer_within_the_bounds() {
    // The steps are the singular values. The priors come after those, and only repeat the last.
    let mut last = usize::MAX;
    let observer = |progress: &Progress| match std::mem::replace(&mut last, progress.step) {
        step if step == progress.step && step > 0 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    let data = || curve(lines(1.0, white(1)));
    let cut = on("lin:0:20:40").nonnegative().data(data()).observe(observer).run().unwrap();
    let (q, whole) = (cut.solution().to_vec::<f64>(), on("lin:0:20:40").nonnegative().data(data()).run().unwrap());
    assert!(cut.stop() == Stop::Interrupted && q.iter().all(|&q| q >= 0.0));
    assert!(crate::common::gap(&q, &whole.solution().to_vec::<f64>()) < 0.7);
}

#[test]
fn code_is_not_asked_for_an_s_beyond_its_grid() {
    let kernel = Kernel::from_fn(|x, s| {
        assert!((0.0..=13.0).contains(&s));
        1.0 / (1.0 + (x - s).powi(2))
    });
    let forward = Forward::kernel(kernel, Nodes::linear(0.0, 13.0, 30).unwrap());
    assert!(!Inversion::new(forward).data(curve(lines(1.0, white(1)))).run().unwrap().warnings().is_empty());
}

#[test]
fn a_complex_operator_s_data_may_be_conjugated() {
    let a = crate::common::random_matrix::<Complex<f64>>(60, 5, 1);
    let f = a.image(&vec![Complex::new(1.0, 2.0); 5]).unwrap();
    let f: Vec<Complex<f64>> = f.iter().zip(white(1)).map(|(f, noise)| f.conj() + noise).collect();
    let answer = Inversion::new(Forward::complex_operator(&a)).data(Data::new(f)).sigma(Sigma::Uniform(0.005)).run();
    assert_eq!(answer.unwrap().typed_warnings()[0], Warning::ImaginarySign);
}

/// The warnings for q = 1, with the noise that a sample has.
fn warnings_of(a: &DenseMatrix, sigma: f64, shape: Option<&[usize]>) -> Vec<String> {
    let f = noisy(a.image(&vec![1.0; a.as_faer().ncols()]).unwrap().into_iter(), sigma, 1);
    let inversion = Inversion::new(Forward::operator(a)).data(Data::new(f));
    shape.into_iter().fold(inversion, Inversion::shape).run().unwrap().warnings().to_vec()
}

#[test]
fn unseen_cells_are_named_on_any_grid_or_none() {
    let seen = crate::common::random_matrix::<f64>(40, 24, 1);
    let entry = |i, j| seen.as_faer()[(i, j)] * if [3, 4, 5, 23].contains(&j) { 1e-15 } else { 1.0 };
    let a = DenseMatrix::from_fn(40, 24, entry).unwrap();
    for (shape, places) in [(&[24][..], "4–6, 24"), (&[2, 4, 3], "3 within 1 × 2 × 1–3, 1 within 2 × 4 × 3")] {
        let warnings = warnings_of(&a, 0.01, Some(shape));
        assert!(warnings[0].contains("4 of the 24 cells") && warnings[0].ends_with(places), "{warnings:?}");
    }
    let wide = DenseMatrix::from_fn(10, 24, entry).unwrap();
    assert!(warnings_of(&wide, 0.0, None)[0].ends_with("4–6, 24"));
}

#[test]
fn weak_nodes_and_small_units_are_not_unseen() {
    let times = |from: f64, to: f64, count| spaced(from.ln(), to.ln(), count).into_iter().map(f64::exp).collect();
    let (x, s): (Vec<f64>, Vec<f64>) = (times(5e-4, 3.0, 120), times(1e-4, 10.0, 50));
    let decay = DenseMatrix::from_fn(120, 50, |i, j| (-x[i] / s[j]).exp()).unwrap();
    assert_eq!(warnings_of(&decay, 0.01, Some(&[50])), [""; 0]);
    let units = DenseMatrix::from_fn(30, 3, |i, j| (1e4 * i as f64).powi(j as i32)).unwrap();
    assert!(warnings_of(&units, 0.01, None).iter().all(|words| !words.contains("hardly touch")));
}

/// A term is one more unknown, and with it a square system fits anything.
#[test]
fn an_exact_fit_of_noise_does_not_speak_for_a_baseline() {
    let data = Data::new(noisy(std::iter::repeat_n(0.0, 60), 1.0, 1));
    let answer =
        Inversion::new(Forward::operator(crate::noises::short_tail(60))).data(data).nonnegative().run().unwrap();
    assert!(!answer.warnings().is_empty());
    assert!(answer.warnings().iter().all(|warning| !warning.contains("lack a baseline")));
}
