//! The work of all the runs of one inversion.

use super::page::CELLS;
use crate::functional::Counts;

#[derive(Clone, Debug, Default)]
pub(crate) struct Work {
    pub steps: usize,
    pub counts: Counts,
    pub seconds: f64,
    /// The residual at every step, or in a long run at every second one, every fourth, and so on.
    residuals: Vec<f64>,
    halvings: u32,
}

impl Work {
    /// A step that is seen again counts once.
    pub fn record(&mut self, step: usize, residual: f64) {
        if step == self.residuals.len() << self.halvings {
            self.residuals.push(residual);
        }
        // A hundred points for each that a plot can show.
        if self.residuals.len() == 100 * CELLS {
            self.residuals = self.residuals.iter().copied().step_by(2).collect();
            self.halvings += 1;
        }
    }

    /// (step, residual).
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.residuals.iter().enumerate().map(|(k, &residual)| ((k << self.halvings) as f64, residual))
    }
}
