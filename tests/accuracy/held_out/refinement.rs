//! The same data on a coarse grid and on a fine one, which should give the same answer.

use super::figures::Kind;
use super::kernels::KERNELS;
use super::noises::Noise;
use super::shapes::Shape;
use super::verdict::{Limit, assert_met, at_most};
use super::{LEVELS, centres, rms, seeded};
use crate::runs::{Run, Runs, distance, error_in_hindsight};
use illposed::regularize::Auto;
use illposed::study::Spread;
use illposed::{DenseMatrix, LeastSquares, LinearOperator};
use rand::rngs::StdRng;

const COARSE: usize = 400;
const FINE: usize = 1600;
/// So many points stand for the continuum. Each cell of either grid has a whole number of them.
const POINTS: usize = 4800;

const BOUNDS: [&str; 2] = ["q free", "q ≥ 0"];

struct Answer {
    run: Run<Kind>,
    /// Its distance from the continuous function. At its own nodes, a coarse grid would be excused what it cannot show.
    error: f64,
    /// The band's rms standard deviation.
    width: f64,
}

/// Each grid's answers, in the order of `BOUNDS`.
struct Answers {
    coarse: [Answer; 2],
    fine: [Answer; 2],
}

fn solve(k: usize, rng: &mut StdRng) -> Answers {
    let (shape, level) = (Shape::ALL[k % Shape::ALL.len()], LEVELS[k % LEVELS.len()]);
    // Two have more samples than nodes: one of a severe kernel, and one of a mild one.
    let samples = if matches!(k, 1 | 8) { 1800 } else { 300 };
    let function: Vec<f64> = centres(POINTS, 1.0).into_iter().map(shape.draw(rng)).collect();
    let integral = KERNELS[k].matrix(samples, POINTS);
    let data = Noise::White.spoil(&integral.image(&function).unwrap(), level, rng);

    let [coarse, fine] = [COARSE, FINE].map(|nodes| {
        let each = POINTS / nodes;
        let over_cell = |i, j| (j * each..(j + 1) * each).map(|point| integral.as_faer()[(i, point)]).sum::<f64>();
        let matrix = DenseMatrix::from_fn(samples, nodes, over_cell).unwrap();
        let truth: Vec<f64> = function.chunks(each).map(|cell| cell.iter().sum::<f64>() / each as f64).collect();
        let problem = LeastSquares::new(&matrix, data.clone()).unwrap();
        let best = error_in_hindsight(&problem, &truth);
        let auto = || Auto::new(&problem).grid(&[centres(nodes, 1.0)]).band();
        [auto(), auto().nonnegative()].map(|auto| {
            let estimate = auto.run().unwrap();
            Answer {
                run: Run::new(Kind::new(Noise::White, shape), &estimate, &truth, best),
                error: distance(&at_points(&estimate.outcome.solution), &function),
                width: rms(&estimate.band.unwrap().sd),
            }
        })
    });
    Answers { coarse, fine }
}

/// The broken line through the cells' centres, carried on straight to the ends.
fn at_points(q: &[f64]) -> Vec<f64> {
    let at = |s: f64| {
        let j = ((s - 0.5) as usize).min(q.len() - 2);
        q[j] + (s - 0.5 - j as f64) * (q[j + 1] - q[j])
    };
    centres(POINTS, q.len() as f64).into_iter().map(at).collect()
}

/// Prints a ratio's figures over the problems, and returns its mean and its worst.
fn compare(name: &str, all: &[Answers], ratio: impl Fn(&Answers) -> f64) -> (f64, f64) {
    let mean = all.iter().map(&ratio).sum::<f64>() / all.len() as f64;
    let geometric = (all.iter().map(|answers| ratio(answers).ln()).sum::<f64>() / all.len() as f64).exp();
    let [least, median, high, worst] = [0.0, 0.5, 0.9, 1.0].map(|p| Spread::of(all.iter().map(&ratio)).quantile(p));
    println!(
        "{name}: mean {mean:.2}, geometric mean {geometric:.2}, least {least:.2}, median {median:.2}, \
         90% {high:.2}, worst {worst:.2}"
    );
    (mean, worst)
}

fn fine_against_coarse(all: &[Answers], bound: usize) -> [Limit; 3] {
    let name = BOUNDS[bound];
    let errors = |answers: &Answers| answers.fine[bound].error / answers.coarse[bound].error;
    let widths = |answers: &Answers| answers.fine[bound].width / answers.coarse[bound].width;
    let (mean, worst) = compare(&format!("Fine error over coarse, {name}"), all, errors);
    let (_, apart) = compare(&format!("Wider band over narrower, {name}"), all, |a| widths(a).max(widths(a).recip()));
    [
        at_most(&format!("with {name}, the mean ratio of errors"), mean, 1.15),
        at_most(&format!("with {name}, the worst ratio of errors"), worst, 2.0),
        at_most(&format!("with {name}, the worst ratio of widths"), apart, 1.3),
    ]
}

fn bounded_against_free(all: &[Answers]) -> [Limit; 2] {
    let errors = |answers: &Answers| answers.fine[1].error / answers.fine[0].error;
    let (mean, worst) = compare("Bounded error over free, on the fine grid", all, errors);
    // A true bound helps in expectation, so one draw of the noise may go a little against it.
    [at_most("the mean cost of a true bound", mean, 1.0), at_most("the worst cost of a true bound", worst, 1.1)]
}

#[test]
#[ignore = "a long run"]
fn a_finer_grid() {
    let clock = std::time::Instant::now();
    let all = seeded(4, (0..KERNELS.len()).collect(), solve);
    println!("Refinement, {:.0?}", clock.elapsed());
    for (bound, name) in BOUNDS.into_iter().enumerate() {
        Runs(all.iter().map(|a| a.coarse[bound].run.clone()).collect()).print_table(&format!("{COARSE} nodes, {name}"));
        Runs(all.iter().map(|a| a.fine[bound].run.clone()).collect()).print_table(&format!("{FINE} nodes, {name}"));
    }
    let mut limits: Vec<Limit> = (0..BOUNDS.len()).flat_map(|bound| fine_against_coarse(&all, bound)).collect();
    limits.extend(bounded_against_free(&all));
    assert_met(&limits);
}
