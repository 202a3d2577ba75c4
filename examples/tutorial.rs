//! A slow thermometer: an operator and a method, their laws, a spectrum and a noise study.

use illposed::functional::Oracle;
use illposed::method::{Iterate, NoiseAwareMem, Step};
use illposed::noise::{Noise, Sigma};
use illposed::operator::FnOperator;
use illposed::plot::Plot;
use illposed::regularize::Auto;
use illposed::solve::Rule;
use illposed::spectrum::Lanczos;
use illposed::study::Spread;
use illposed::verify::{self, Law, strategy};
use illposed::{Euclidean, LeastSquares, LinearOperator, Mem, Method, Objective, Solver, Space, Stop};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

type Fallible = Result<(), Box<dyn std::error::Error>>;

/// Turns the true temperatures into the readings of a thermometer that lags behind them.
struct Thermometer {
    space: Euclidean,
    decay: f64,
}

impl Thermometer {
    /// The time constant `tau` is in sampling intervals.
    fn new(samples: usize, tau: f64) -> Self {
        Self { space: Euclidean::new(samples), decay: (-1.0 / tau).exp() }
    }
}

impl LinearOperator for Thermometer {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        &self.space
    }
    fn range(&self) -> &Euclidean {
        &self.space
    }
    fn apply(&self, q: &Vec<f64>, out: &mut Vec<f64>) {
        let mut reading = 0.0;
        for (out, q) in out.iter_mut().zip(q) {
            reading = self.decay * reading + (1.0 - self.decay) * q;
            *out = reading;
        }
    }
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        let mut sum = 0.0;
        for (out, p) in out.iter_mut().zip(p).rev() {
            sum = self.decay * sum + (1.0 - self.decay) * p;
            *out = sum;
        }
    }
}

fn check_operator(a: &Thermometer) -> Fallible {
    let seed = 0;
    verify::operator(a, seed)?;

    // The mistake: the adjoint runs forwards in time too.
    let forwards = |q: &Vec<f64>, out: &mut Vec<f64>| a.apply(q, out);
    let wrong = FnOperator::new(a.domain().clone(), a.range().clone(), forwards, forwards);
    let violation = verify::operator(&wrong, seed).unwrap_err();
    println!("{violation}");
    assert!(violation.law == Law::Adjoint && violation.to_string().contains("a forgotten transpose?"));
    Ok(())
}

/// Goes down the gradient by this fraction of the step that would end nearest the solution.
#[derive(Clone, Copy)]
struct Damped(f64);

impl<P: Objective<Domain = Euclidean>> Method<P> for Damped {
    /// The gradient at the current point.
    type State = Vec<f64>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<Euclidean>) -> illposed::Result<Vec<f64>> {
        let mut gradient = problem.space().zeros();
        at.evaluate(problem, &mut gradient);
        Ok(gradient)
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<Euclidean>, gradient: &mut Vec<f64>) -> Step {
        if at.gradient_norm == 0.0 {
            return Step::Break(Stop::Converged);
        }
        let length = self.0 * 2.0 * at.value / at.gradient_norm.powi(2);
        problem.space().axpy(-length, gradient, &mut at.q); // q ← q − length · gradient
        at.evaluate(problem, gradient);
        Step::Continue(())
    }
}

fn check_properties() {
    proptest!(strategy::config(64), |(samples in 1..50usize, tau in 0.1..100.0, seed: u64)| {
        verify::operator(&Thermometer::new(samples, tau), seed)?;
    });

    let problems = || strategy::cases::<f64>(8, 1e3);
    proptest!(strategy::config(64), |(case in problems(), fraction in 0.1..1.9)| {
        case.check(Damped(fraction), &[Law::FallingDistance])?;
        case.check(Damped(1.0), &[Law::DistanceIdentity, Law::LinearRate(0)])?;
    });

    // A false conjecture. Unlike the macro, a `TestRunner` returns the failure and does not panic.
    let mut runner = TestRunner::new(strategy::config(64));
    let failure = runner.run(&problems(), |case| Ok(case.check(Damped(0.5), &[Law::FallingValue])?)).unwrap_err();
    println!("{failure}");
    assert!(failure.to_string().contains("law FallingValue is broken"));
}

fn save(name: &str, plot: Plot) -> Fallible {
    std::fs::create_dir_all("target/plots")?;
    Ok(std::fs::write(format!("target/plots/operator-{name}.svg"), plot.svg()?)?)
}

fn plot_spectrum(a: &Thermometer) -> Fallible {
    let n = a.domain().dimension();
    let spectrum = Lanczos::new(n).run(a)?;
    let singular: Vec<f64> = spectrum.values.iter().map(|value| value.sqrt()).collect();
    println!("singular values from {:.3} down to {:.3}", singular[0], singular[n - 1]);
    assert_eq!((singular[0] / singular[n - 1]).round(), 35.0);

    // The thermometer's gain for a sine wave with k half-periods in the record.
    let d = a.decay;
    let gain = |k: f64| (1.0 - d) / (1.0 + d * d - 2.0 * d * (std::f64::consts::PI * k / n as f64).cos()).sqrt();
    let computed = (1..).map(f64::from).zip(singular);
    assert!(spectrum.converged && computed.clone().all(|(k, value)| gain(k) < value && value < gain(k - 1.0)));

    let plot = Plot::new("The thermometer's spectrum", "index k", "singular value").log_x().log_y();
    save("spectrum", plot.line("gain", computed.clone().map(|(k, _)| (k, gain(k)))).points("Lanczos", computed))
}

const NAMES: [&str; 5] = ["damped", "damped, best in hindsight", "MEM", "noise-aware MEM", "default"];

/// The relative errors, in the order of `NAMES`, for one draw of noise of standard deviation `sigma`.
fn errors(a: &Thermometer, sigma: f64, seed: u64) -> illposed::Result<[f64; 5]> {
    let space = a.domain();
    let pulse = |i: usize, centre: f64| (-((i as f64 - centre) / 6.0).powi(2)).exp();
    let truth = space.vector(|i| pulse(i, 30.0) + 0.6 * pulse(i, 50.0));
    let error = |q: &Vec<f64>| space.distance(q, &truth) / space.norm(&truth);

    let mut data = a.image(&truth)?;
    Noise::Gaussian(sigma).add(a.range(), &mut data, seed)?;
    let problem = LeastSquares::new(a, data)?;
    let bound = Sigma::Uniform(sigma).bound(a.range(), 0.9)?;

    let damped = Solver::new(&problem, Damped(0.5)).stop(Rule::Discrepancy(bound)).run()?;
    let mem = Solver::new(&problem, Mem::full()).stop(Rule::Discrepancy(bound)).run()?;
    let aware = Solver::new(&problem, NoiseAwareMem::new(bound)).run()?;
    let times = space.vector(|i| i as f64);
    let default = Auto::new(&problem).grid(&[times]).run()?.outcome;

    // Only this run looks at the truth, to pick its best step.
    let mut best = f64::INFINITY;
    let steps = 500.max(2 * damped.steps);
    Solver::new(&problem, Damped(0.5)).max_steps(steps).inspect(|at| best = best.min(error(at.q))).run()?;
    Ok([error(&damped.solution), best, error(&mem.solution), error(&aware.solution), error(&default.solution)])
}

fn study_noise(a: &Thermometer) -> Fallible {
    let sigmas = [0.001, 0.003, 0.01, 0.03];
    let mut spreads = Vec::new();
    for sigma in sigmas {
        let draws = (0..9).map(|seed| errors(a, sigma, seed)).collect::<illposed::Result<Vec<_>>>()?;
        let row = [0, 1, 2, 3, 4].map(|method| Spread::of(draws.iter().map(|draw| draw[method])));
        let [damped, best, mem, aware, default] = row.each_ref().map(Spread::median);
        assert!(damped < 1.2 * best && damped < aware && 2.0 * aware < mem && default < 0.7 * best);
        spreads.push((sigma, row));
    }

    let mut plot = Plot::new("Error against noise", "noise standard deviation", "relative error").log_x().log_y();
    println!("{:<26}{sigmas:.3?}", "standard deviation");
    for (method, name) in NAMES.into_iter().enumerate() {
        let rows = || spreads.iter().map(|(sigma, row)| (*sigma, &row[method]));
        let medians = rows().map(|(sigma, spread)| (sigma, spread.median()));
        let quartiles = rows().map(|(sigma, spread)| (sigma, spread.quantile(0.25), spread.quantile(0.75)));
        println!("{name:<26}{:.3?}", medians.clone().map(|point| point.1).collect::<Vec<_>>());
        let in_hindsight = name.ends_with("hindsight");
        plot = if in_hindsight { plot.dashed(name, medians) } else { plot.line(name, medians).band(quartiles) };
    }
    save("noise", plot)
}

fn main() -> Fallible {
    let thermometer = Thermometer::new(100, 20.0);
    check_operator(&thermometer)?;
    check_properties();
    plot_spectrum(&thermometer)?;
    study_noise(&thermometer)
}
