//! The residual at each step, for the report.

#[derive(Clone, Debug)]
pub(crate) struct History {
    residuals: Vec<f64>,
    stride: usize,
}

impl History {
    pub fn new() -> Self {
        Self { residuals: Vec::new(), stride: 1 }
    }

    /// A step that is seen again counts once.
    pub fn record(&mut self, step: usize, residual: f64) {
        if step != self.residuals.len() * self.stride {
            return;
        }
        self.residuals.push(residual);
        // Past a hundred points for each that a plot can show, every second step is kept, then every fourth.
        if self.residuals.len() == 100 * super::page::CELLS {
            self.residuals = self.residuals.iter().copied().step_by(2).collect();
            self.stride *= 2;
        }
    }

    /// (step, residual).
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.residuals.iter().enumerate().map(|(k, &residual)| ((k * self.stride) as f64, residual))
    }
}
