//! What goes on beside a run: the progress bar and Ctrl-C.

use indicatif::{ProgressBar, ProgressStyle};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);
/// The status of a process that Ctrl-C has ended, by the shells' convention.
const KILLED: i32 = 130;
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
                catch_ctrl_c();
                self.draw(step, residual);
            }
            Some(drawn) if !self.bar.is_hidden() && drawn.elapsed() > REDRAW => self.draw(step, residual),
            Some(_) => {}
        }
        if INTERRUPTED.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn draw(&mut self, step: usize, residual: f64) {
        self.bar.set_position(step as u64);
        self.bar.set_message(format!("residual {residual:.3e}"));
        self.drawn = Some(Instant::now());
    }
}

/// From here on the first Ctrl-C ends the run with its answer, and a second ends the process.
fn catch_ctrl_c() {
    let handler = || {
        if INTERRUPTED.swap(true, Relaxed) {
            std::process::exit(KILLED);
        }
    };
    // Without a handler Ctrl-C just ends the process.
    ctrlc::set_handler(handler).ok();
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
