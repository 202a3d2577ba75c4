//! A prior for fine features in places, on a broad field everywhere: a narrow line on a wide hump, or a kink in a slope.
//!
//! The fine field's variance at each place is found as in MacKay's *Bayesian interpolation*: it is multiplied by the
//! signal that it has found there over the signal that it expected to find. Where it is not needed it dies out.

use super::envelope::Window;
use crate::infer::odds::{POSITIVE, STRONG};
use crate::precision::VISIBLE;
use crate::statement::{Form, Grid, Smooth};
use crate::statistics::{largest_size, times_each};

/// The fine field begins with this share of the broad one's size. The rounds soon forget it.
const FIRST_SIZE: f64 = 0.5;
/// A place keeps its variance only if it finds this many times the signal that it expects. Noise alone finds as much.
const NEEDED: f64 = 2.0;

#[derive(Clone)]
pub(crate) struct TwoScales {
    pub broad: Smooth,
    pub fine: Smooth,
    /// The fine field's standard deviation at each unknown, over the broad one's.
    sizes: Vec<f64>,
    /// The sizes have seen the data, and pay this score for it.
    pub price: f64,
}

/// What the data say of the two fields.
pub(crate) struct Findings {
    /// The fine field's estimate at each unknown.
    pub detail: Vec<f64>,
    /// The square that the prior expects of that.
    pub expected: Vec<f64>,
    /// The prior's variance for a size of 1.
    pub scale: f64,
    /// The signal that the broad field has found, over what it expected.
    pub broad_share: f64,
}

impl TwoScales {
    /// The fine field varies as fast as the slope of an `estimate` does.
    pub fn like(grid: &Grid, estimate: &[f64]) -> Self {
        let fine = Smooth::fine(grid.slope_length(estimate) / grid.extent());
        Self { broad: Smooth::BROAD, fine, sizes: vec![FIRST_SIZE; estimate.len()], price: 0.0 }
    }

    /// A level of the fine field would have the shape of its sizes, which were fitted to the data. It would then seem
    /// to find signal everywhere.
    pub fn is_allowed(&self) -> bool {
        !self.fine.has_level()
    }

    /// The broad field and the fine one.
    pub fn fields<F: Form>(&self, grid: &Grid, node_roots: &[f64]) -> [F; 2] {
        let sizes = times_each(node_roots, &self.sizes);
        [F::smooth(self.broad, grid, node_roots.to_vec()), F::smooth(self.fine, grid, sizes)]
    }

    /// The next round. None if a field has found nothing at all.
    pub fn refined(&self, grid: &Grid, findings: &Findings) -> Option<Self> {
        let window = Window::like(grid, &findings.detail);
        let found = window.means(&times_each(&findings.detail, &findings.detail));
        let expected = window.means(&findings.expected);
        let variances = window.means(&times_each(&self.sizes, &self.sizes));
        let growth = |j: usize| (found[j] / expected[j].max(f64::MIN_POSITIVE) / NEEDED / findings.broad_share).sqrt();
        let sizes: Vec<f64> = self.sizes.iter().enumerate().map(|(j, size)| size * growth(j)).collect();
        let top = largest_size(&sizes);
        let size = |size: &f64| (size / top).max(VISIBLE) * top.min(VISIBLE.recip());

        // Each value has been fitted, and its place picked from many.
        let is_clear = |&j: &usize| found[j] > findings.scale * variances[j] - expected[j];
        let values = (0..sizes.len()).filter(is_clear).count() as f64 / window.nodes();
        let price = STRONG + POSITIVE * values;
        top.is_normal().then(|| Self { sizes: sizes.iter().map(size).collect(), price, ..*self })
    }

    pub fn words(&self, grid: &Grid) -> String {
        format!("{}, and in places {}", self.broad.words(grid), self.fine.words(grid))
    }
}
