//! What goes on beside a run: the progress bar, Ctrl-C, and the record for the report.

use crate::host::Host;
use indicatif::{ProgressBar, ProgressStyle};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub struct Watch {
    bar: ProgressBar,
    drawn: Instant,
    /// The residual at each step, if it is wanted.
    pub residuals: Option<Vec<f64>>,
}

impl Watch {
    /// From here on the first Ctrl-C ends the run with its answer, and a second ends the process.
    pub fn start(host: &Host, limit: Option<usize>, record: bool) -> Self {
        let handler = || {
            if INTERRUPTED.swap(true, Relaxed) {
                std::process::exit(130);
            }
        };
        // Without a handler Ctrl-C just ends the process.
        ctrlc::set_handler(handler).ok();
        // indicatif draws only on a terminal.
        let bar = if host.is_root() { ProgressBar::new(limit.unwrap_or(0) as u64) } else { ProgressBar::hidden() };
        let template = if limit.is_some() {
            "{bar:30} step {pos}/{len}  {msg}  {elapsed}"
        } else {
            "{spinner} step {pos}  {msg}  {elapsed}"
        };
        bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self { bar, drawn: Instant::now(), residuals: record.then(Vec::new) }
    }

    pub fn see(&mut self, step: usize, residual: f64) -> ControlFlow<()> {
        if let Some(residuals) = self.residuals.as_mut().filter(|residuals| residuals.len() == step) {
            residuals.push(residual);
        }
        if !self.bar.is_hidden() && (step == 0 || self.drawn.elapsed() > Duration::from_millis(80)) {
            self.bar.set_position(step as u64);
            self.bar.set_message(format!("residual {residual:.3e}"));
            self.drawn = Instant::now();
        }
        if INTERRUPTED.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
