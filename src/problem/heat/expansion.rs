//! N steps with κ(x) as one polynomial of the step matrix M = 1 + τκ²Δ, in far fewer than N sweeps.
//!
//! If M's spectrum lies in [1 − 2/s, 1], that of Y = 1 + sτκ²Δ lies in [−1, 1], and Mᴺ = Σ cⱼTⱼ(Y) needs about 8√(N/s)
//! Chebyshev polynomials. We call s the stretch.

use crate::machine::kernel::update;
use crate::problem::stencil::{Array, Rule, Stencil};

/// The sweeps spent on a bound of the spectrum. More would save under 2% of the terms.
const SHARPENINGS: usize = 16;
/// A smaller stretch saves next to nothing, and its coefficients would need a longer recurrence.
const LEAST_STRETCH: f64 = 1.1;
/// With this stretch a few terms serve any number of steps.
const GREATEST_STRETCH: f64 = 1e12;
/// The recurrence for cⱼ starts at j² = this times N/s. The error of its start has then fallen by e⁻⁴⁵ at the least stretch.
const START: f64 = 500.0;
/// Where N/s is small the cⱼ fall like 1/j!, and not like a Gaussian.
const SPARE_TERMS: usize = 40;

/// Mᴺ as `rounds` applications of Σ cⱼTⱼ(Y), which stands for N/`rounds` steps, and plain steps for the remainder.
#[derive(Clone, Debug)]
pub(super) struct Expansion {
    coefficients: Vec<f64>,
    stretch: f64,
    pub rounds: usize,
}

impl Expansion {
    /// `table` has τκ². None if it would save little over the steps themselves.
    pub fn new(stencil: &Stencil, table: &[f64], steps: usize, rounds: usize) -> Option<Self> {
        let stretch = (2.0 / fastest_decay(stencil, table)).min(GREATEST_STRETCH);
        let stretch = if stretch >= LEAST_STRETCH { stretch } else { 1.0 };
        let power = steps / rounds;
        let coefficients = power_in_chebyshev(power, stretch);
        (4 * coefficients.len() < 3 * power).then_some(Self { coefficients, stretch, rounds })
    }

    pub fn sweeps(&self) -> usize {
        self.rounds * self.coefficients.len()
    }

    /// One round on the first array. It runs through Tⱼ(Y)q, by Tⱼ₊₁ = 2YTⱼ − Tⱼ₋₁.
    pub fn apply(&self, stencil: &Stencil, table: &[f64], work: &mut [Array; 3]) {
        let [u, older, sum] = work;
        older.fill(0.0);
        update(u, sum, |u, _| self.coefficients[0] * u);
        let last = self.coefficients.len() - 1;
        let level = |sweep: usize| {
            let made = sweep + 1;
            // A sweep has three terms at hand, so only every third need touch the sum. It has the term 0 already.
            let coefficient = |back: usize| if back < made { self.coefficients[made - back] } else { 0.0 };
            let weights = (last - made).is_multiple_of(3).then(|| [2, 1, 0].map(coefficient));
            let factor = if made == 1 { 1.0 } else { 2.0 };
            (Rule::Chebyshev { factor, stretch: self.stretch, weights }, table)
        };
        stencil.march(stencil.blocking(), last, level, work);
        work.swap(0, 2);
        stencil.mirror(&mut work[0]);
    }
}

/// A bound from above on the eigenvalues of −τκ²Δ.
///
/// Signs that alternate from node to node make it a matrix with no negative entry. By Collatz and Wielandt's theorem, its
/// greatest gain on the entries of any positive vector is then a bound, which steps of the power method sharpen.
fn fastest_decay(stencil: &Stencil, table: &[f64]) -> f64 {
    /// Keeps the vector positive where it would underflow.
    const FLOOR: f64 = 1e-100;

    let signs = stencil.chequerboard();
    let mut vector = signs.clone();
    let mut image = signs.clone();
    let [mut padded, mut out, mut sum] = [(); 3].map(|()| stencil.zeros());
    let mut bound = f64::INFINITY;
    for _ in 0..SHARPENINGS {
        stencil.pad(&vector, &mut padded);
        stencil.mirror(&mut padded);
        sum.fill(0.0);
        stencil.step((Rule::Transposed, table), &padded, &mut out, &mut sum);
        stencil.unpad(&out, &mut image);
        bound = image.iter().zip(&vector).map(|(image, entry)| -image / entry).fold(f64::MIN_POSITIVE, f64::max);
        for ((entry, image), sign) in vector.iter_mut().zip(&image).zip(&signs) {
            *entry = sign * (image.abs() / bound).max(FLOOR);
        }
    }
    bound
}

/// The cⱼ of (1 + (y − 1)/s)ᴺ = Σ cⱼTⱼ(y), up to the degree past which they add up to less than rounding.
///
/// cⱼ is the chance that a walk ends j from its start, if at each of N turns it tosses a coin and moves with the chance
/// 1/s. The recurrence is stable from the far end (Miller's algorithm).
fn power_in_chebyshev(power: usize, stretch: f64) -> Vec<f64> {
    const HUGE: f64 = 1e100;

    let n = power as f64;
    let reach = power.min((START * n / stretch).sqrt() as usize + SPARE_TERMS);
    // A walk that always moves ends on N's parity.
    let far = reach + (power - reach) % 2;
    let mut c = vec![0.0; far + 2];
    c[far] = 1.0;
    for j in (1..=far).rev() {
        let at = j as f64;
        c[j - 1] = ((n + at + 1.0) * c[j + 1] + 2.0 * (stretch - 1.0) * at * c[j]) / (n - at + 1.0);
        if c[j - 1] > HUGE {
            c.iter_mut().for_each(|c| *c /= HUGE);
        }
    }
    c[0] /= 2.0;

    let total: f64 = c.iter().rev().sum();
    let mut tail = 0.0;
    while let Some(last) = c.pop_if(|last| tail + *last < 2.0 * f64::EPSILON * total) {
        tail += last;
    }
    c.iter().map(|c| c / total).collect()
}

#[cfg(test)]
mod tests {
    use super::{LEAST_STRETCH, Stencil, fastest_decay, power_in_chebyshev};
    use crate::problem::{Boundary, Grid, Wall};
    use faer::{Mat, Side};

    #[test]
    fn the_sum_is_the_power_at_any_stretch() {
        for power in [1, 2, 7, 60, 601, 100_000, 1_000_000_000] {
            for stretch in [1.0, LEAST_STRETCH, 2.0, 37.0, 1e12] {
                let c = power_in_chebyshev(power, stretch);
                let width = (stretch / power as f64).sqrt();
                for angle in [0.0, width, 3.0 * width, 1.0, 3.0].into_iter().filter(|&angle| angle <= 3.0) {
                    let sum: f64 = c.iter().enumerate().map(|(j, c)| c * (j as f64 * angle).cos()).sum();
                    let fall = 2.0 * (angle / 2.0).sin().powi(2) / stretch;
                    let exact = if fall < 1.0 {
                        (power as f64 * (-fall).ln_1p()).exp()
                    } else {
                        (1.0 - fall).powi(power as i32)
                    };
                    assert!((sum - exact).abs() < 1e-12, "{power} steps, stretch {stretch}: {sum} for {exact}");
                }
            }
        }
    }

    /// On a rod with a Neumann wall, whose matrix the trapezoid weights and 1/c make symmetric.
    #[test]
    fn the_bound_lies_just_above_the_greatest_eigenvalue() {
        let grid = Grid::new(&[30], Boundary::Dirichlet).unwrap().with_wall(Wall::Low(0), Boundary::Neumann).unwrap();
        let stencil = Stencil::new(&grid);
        for ratio in [1e-3_f64, 0.8, 1.0, 1.3] {
            let c: Vec<f64> = (0..30).map(|i| ratio.powi(i)).collect();
            let entry = |i: usize, j: usize| match i.abs_diff(j) {
                0 => 2.0 * c[i],
                1 => -(c[i] * c[j] * if i + j == 1 { 2.0 } else { 1.0 }).sqrt(),
                _ => 0.0,
            };
            let greatest = 900.0 * Mat::from_fn(30, 30, entry).self_adjoint_eigenvalues(Side::Lower).unwrap()[29];
            let bound = fastest_decay(&stencil, &stencil.table(&c));
            assert!((1.0 - 1e-12..1.04).contains(&(bound / greatest)), "{bound} for {greatest}");
        }
    }
}
