//! A prior, a penalty and a kind of noise of your own: written, checked against their laws, and solved with.

use illposed::functional::Penalty;
use illposed::method::Proximal;
use illposed::regularize::{Auto, NoiseModel, PriorModel};
use illposed::{DenseMatrix, Euclidean, LeastSquares, LinearOperator, Solver, Space, verify};

const NODES: usize = 120;

/// q repeats with a known period, and is otherwise free. L copies the first period of x into all the others.
struct Periodic {
    period: usize,
}

impl PriorModel for Periodic {
    fn name(&self) -> String {
        format!("periodic over {} nodes", self.period)
    }
    fn dimension(&self) -> usize {
        NODES
    }
    fn apply(&self, x: &mut [f64]) {
        (self.period..NODES).for_each(|j| x[j] = x[j - self.period]);
    }
    fn apply_transpose(&self, x: &mut [f64]) {
        (self.period..NODES).rev().for_each(|j| x[j - self.period] += std::mem::take(&mut x[j]));
    }
}

/// Few groups of neighbours are not zero: R(q) is the sum of the groups' norms.
#[derive(Clone)]
struct FewGroups {
    size: usize,
}

fn norm(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}

impl Penalty for FewGroups {
    fn dimension(&self) -> usize {
        NODES
    }
    fn value(&self, q: &[f64]) -> f64 {
        q.chunks(self.size).map(norm).sum()
    }
    /// Each group is shortened by `length`, or to zero.
    fn proximal(&mut self, length: f64, point: &[f64], _sweeps: usize, out: &mut [f64]) {
        for (group, out) in point.chunks(self.size).zip(out.chunks_mut(self.size)) {
            let kept = if norm(group) > length { 1.0 - length / norm(group) } else { 0.0 };
            out.iter_mut().zip(group).for_each(|(out, entry)| *out = kept * entry);
        }
    }
}

/// The detector's second half is noisier than its first, by a factor of 2, 4, 8 or 16.
struct TwoHalves;

impl NoiseModel for TwoHalves {
    fn name(&self) -> String {
        "louder in the second half".into()
    }
    fn variants(&self) -> usize {
        4
    }
    fn sizes(&self, variant: usize, signal: &[f64]) -> Option<Vec<f64>> {
        let factor = 2f64.powi(variant as i32 + 1);
        Some((0..signal.len()).map(|i| if 2 * i < signal.len() { 1.0 } else { factor }).collect())
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    verify::prior(&Periodic { period: 12 }, 0)?;
    verify::proximal(&mut FewGroups { size: 6 }, 0)?;
    verify::noise(&TwoHalves, &[1.0; NODES])?;
    println!("the prior, the penalty and the noise keep their laws");

    let space = Euclidean::<f64>::new(NODES);
    let blur = DenseMatrix::from_fn(NODES, NODES, |i, j| (-(i.abs_diff(j) as f64) / 2.0).exp() / 4.0)?;
    let measure = |truth: &Vec<f64>, sigma: &dyn Fn(usize) -> f64| {
        let (image, noise) = (blur.image(truth)?, space.random(1));
        LeastSquares::new(&blur, space.vector(|i| image[i] + sigma(i) * noise[i]))
    };
    let compare = |what: &str, truth: &Vec<f64>, default: &Vec<f64>, own: &Vec<f64>| {
        let [default, own] = [default, own].map(|q| 100.0 * space.distance(q, truth) / space.norm(truth));
        println!("{what}: an error of {own:.1}%, where the default has {default:.1}%");
        assert!(own < default);
    };
    let rough = space.random(2);

    let truth = space.vector(|j| rough[j % 12]);
    let problem = measure(&truth, &|_| 0.02)?;
    let own = Auto::new(&problem).prior_model(Periodic { period: 12 }).run()?;
    compare("the periodic prior", &truth, &illposed::auto(&problem)?.outcome.solution, &own.outcome.solution);

    let truth = space.vector(|j| if j / 6 % 7 == 3 { 1.0 + 0.3 * rough[j] } else { 0.0 });
    let problem = measure(&truth, &|_| 0.01)?;
    let own = Auto::new(&problem).penalty("few groups", FewGroups { size: 6 }).run()?;
    let default = illposed::auto(&problem)?.outcome.solution;
    compare("the penalty, at the strength that the data choose", &truth, &default, &own.outcome.solution);
    let by_hand = Solver::new(&problem, Proximal::new(FewGroups { size: 6 }, own.lambda)).run()?;
    compare("the proximal method at that strength", &truth, &default, &by_hand.solution);

    let truth = space.vector(|j| (j as f64 / 3.0).sin());
    let problem = measure(&truth, &|i| if 2 * i < NODES { 0.01 } else { 0.08 })?;
    let own = Auto::new(&problem).noise_model(TwoHalves).run()?;
    println!("the noise was 0.01 and 0.08, of root mean square 0.057, and {:.3} was inferred", own.sigma);
    Ok(())
}
