//! What goes on beside a run: the progress bar, and the ear for signals.

use super::signals;
use indicatif::{ProgressBar, ProgressStyle};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

const REDRAW: Duration = Duration::from_millis(80);

pub struct Watch {
    bar: ProgressBar,
    /// None until the first step.
    drawn: Option<Instant>,
}

impl Watch {
    /// indicatif draws only on a terminal.
    pub fn new(visible: bool, limit: Option<usize>) -> Self {
        let bar = if visible { ProgressBar::new(limit.unwrap_or(0) as u64) } else { ProgressBar::hidden() };
        let template = match limit {
            Some(_) => "{bar:30} step {pos}/{len}  {msg}  {elapsed}",
            None => "{spinner} step {pos}  {msg}  {elapsed}",
        };
        bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self { bar, drawn: None }
    }

    pub fn see(&mut self, step: usize, residual: f64) -> ControlFlow<()> {
        match self.drawn {
            None => {
                signals::catch();
                self.draw(step, residual);
            }
            Some(drawn) if !self.bar.is_hidden() && drawn.elapsed() > REDRAW => self.draw(step, residual),
            Some(_) => {}
        }
        if signals::is_interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn draw(&mut self, step: usize, residual: f64) {
        self.bar.set_position(step as u64);
        self.bar.set_message(format!("residual {residual:.3e}"));
        self.drawn = Some(Instant::now());
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
