//! What goes on beside a run: the progress bar and signals.

use indicatif::{ProgressBar, ProgressStyle};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// The status of a process that Ctrl-C has ended, by the shells' convention.
const KILLED: i32 = 130;
/// Signals closer together than this are one: `timeout` signals the process, and then its whole group.
const ECHO: Duration = Duration::from_millis(250);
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
                catch_signals();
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

/// From here on Ctrl-C or SIGTERM ends the run with its answer, and a second Ctrl-C ends the process.
/// `mpirun` passes an interrupt on as SIGTERM. A hangup is left alone, so that `nohup` works.
fn catch_signals() {
    let mut first: Option<Instant> = None;
    let on_ctrl_c = move || {
        INTERRUPTED.store(true, Relaxed);
        if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
            std::process::exit(KILLED);
        }
    };
    // Without a handler a signal just ends the process.
    signal_hook::flag::register(signal_hook::consts::SIGTERM, INTERRUPTED.clone()).ok();
    ctrlc::set_handler(on_ctrl_c).ok();
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
