//! Convex penalties with their proximal maps, each within bounds.

mod chain;
mod curvature;
mod differences;
mod dual;
mod interval;
mod l1;
mod variation;

pub use curvature::Curvature;
pub use l1::L1;
pub use variation::{Roughness, TotalVariation};

/// A convex function R that need not be smooth, with its proximal map. Check one with
/// [`verify::proximal`](crate::verify::proximal).
///
/// ```
/// use illposed::functional::{L1, Penalty};
///
/// let mut shrunk = [0.0; 3];
/// L1::new(3).within(-1.0, 9.0)?.proximal(1.0, &[3.0, 0.5, -7.0], 1, &mut shrunk);
/// assert_eq!(shrunk, [2.0, 0.0, -1.0]);
/// # Ok::<(), illposed::Error>(())
/// ```
pub trait Penalty {
    /// The number of entries of q.
    fn dimension(&self) -> usize;
    /// R(q), which is infinite outside the bounds.
    fn value(&self, q: &[f64]) -> f64;
    /// out ← argmin ½‖x − point‖² + length·R(x), for a length of at least 0.
    ///
    /// A map with no closed form makes at least so many `sweeps` of an iteration, and goes on from where its last call
    /// ended. Its `out` is within the bounds however few they are.
    fn proximal(&mut self, length: f64, point: &[f64], sweeps: usize, out: &mut [f64]);

    /// Multiplies the dual field from which that iteration goes on. It is no part of the API.
    #[doc(hidden)]
    fn scale_dual(&mut self, _factor: f64) {}
}

#[cfg(test)]
mod tests {
    use super::{Curvature, Penalty, TotalVariation};
    use crate::machine::dense::minus;
    use crate::space::{Euclidean, Space};
    use crate::statistics::largest_size;

    #[test]
    fn single_precision_gives_the_same_map_on_any_pedestal_and_at_any_length() {
        for shape in [&[9, 14][..], &[5, 2, 7], &[6, 5, 1]] {
            let (variation, curvature) = (TotalVariation::new(shape).unwrap(), Curvature::new(shape).unwrap());
            let pairs: [[Box<dyn Penalty>; 2]; 2] = [
                [Box::new(variation.clone()), Box::new(variation.in_single_precision())],
                [Box::new(curvature.clone()), Box::new(curvature.in_single_precision())],
            ];
            for mut pair in pairs {
                for (pedestal, length) in
                    [(0.0, 0.3), (1e8, 0.3), (0.0, 1e-60), (0.0, 1e-40), (0.0, 1e-20), (0.0, 1e60)]
                {
                    let mut point = Euclidean::<f64>::new(pair[0].dimension()).random(1);
                    point.iter_mut().for_each(|v| *v += pedestal);
                    let [double, single] = pair.each_mut().map(|penalty| {
                        let mut out = point.clone();
                        penalty.scale_dual(0.0);
                        penalty.proximal(length, &point, 30, &mut out);
                        out
                    });
                    assert!(single.iter().all(|x| x.is_finite()) && largest_size(&minus(&double, &single)) < 1e-4);
                }
            }
        }
    }
}
