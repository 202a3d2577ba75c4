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
