//! The laws of a penalty and its proximal map.

use super::violation::{Explain, Law, Verdict, within};
use super::{minus, norm};
use crate::functional::Penalty;
use crate::space::{Euclidean, Space};

/// The sweeps given to a map that iterates, and the relative accuracy that they must then reach.
const SWEEPS: usize = 4000;
const ACCURACY: f64 = 1e-5;
/// From a map that hardly moves a point of unit entries to one that flattens it.
const LENGTHS: [f64; 3] = [0.05, 0.4, 3.0];

/// Checks that `proximal` is the proximal map of `value`, at points with entries of about 1. Use a small grid.
///
/// ```
/// use illposed::{functional::TotalVariation, verify};
///
/// verify::proximal(&mut TotalVariation::new(&[4, 5])?.within(0.0, 1.0)?, 0)?;
/// # Ok::<(), illposed::verify::Violation>(())
/// ```
pub fn proximal(penalty: &mut dyn Penalty, seed: u64) -> Verdict {
    let space = Euclidean::new(penalty.dimension());
    let points = [0, 1].map(|which| space.random(seed.wrapping_mul(64).wrapping_add(which)));
    let scale = points.iter().map(|point| norm(&space, point).powi(2)).sum::<f64>();
    let mut images = Vec::new();
    for length in LENGTHS {
        for point in &points {
            let mut image = vec![f64::NAN; point.len()];
            penalty.proximal(length, point, SWEEPS, &mut image);
            space.check("the proximal map's output", &image)?;
            images.push(image);
        }
    }
    for (length, pair) in LENGTHS.into_iter().zip(images.chunks(2)) {
        let moved = minus(&space, &pair[0], &pair[1]);
        let excess = space.dot(&moved, &moved) - space.dot(&moved, &minus(&space, &points[0], &points[1]));
        within(Law::FirmlyNonexpansive, excess, scale, ACCURACY)?;

        // The other images are within the bounds, and lie on both sides of this one in R.
        for (point, x) in points.iter().zip(pair) {
            for z in &images {
                let slope = space.dot(&minus(&space, point, x), &minus(&space, z, x));
                let rise = length * (penalty.value(z) - penalty.value(x));
                within(Law::Proximal, slope - rise, scale, ACCURACY)
                    .hint("`proximal` does not minimise ½‖x − point‖² + length·value(x)")?;
            }
        }
    }
    Ok(())
}
