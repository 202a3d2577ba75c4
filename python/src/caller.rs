//! Computing without the GIL, and calling back into Python meanwhile.

use illposed::Error;
use illposed::options::Front;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// Taking the GIL from a busy thread costs up to 5 ms, and Ctrl-C should still feel immediate.
const BETWEEN_POLLS: Duration = Duration::from_millis(100);

/// The Python code that waits for a computation. Once it has raised an exception, none of it is called again.
pub struct Caller {
    raised: OnceLock<PyErr>,
    polled: Mutex<Instant>,
}

impl Caller {
    /// The result of `work`, unless it or any earlier call has raised.
    pub fn call<R>(&self, work: impl FnOnce(Python) -> PyResult<R>) -> Option<R> {
        if self.raised.get().is_some() {
            return None;
        }
        Python::attach(|py| py.check_signals().and_then(|()| work(py)).map_err(|error| self.raised.set(error)).ok())
    }

    /// False after Ctrl-C, or any other exception.
    pub fn goes_on(&self) -> bool {
        let mut polled = self.polled.lock().unwrap_or_else(PoisonError::into_inner);
        if polled.elapsed() > BETWEEN_POLLS {
            self.call(|_| Ok(()));
            *polled = Instant::now();
        }
        self.raised.get().is_none()
    }
}

/// Runs `work` on this thread with the GIL released. An exception of the caller's comes before any error that it caused.
pub fn detached<R: Send>(py: Python, work: impl FnOnce(&Arc<Caller>) -> illposed::Result<R> + Send) -> PyResult<R> {
    let caller = Arc::new(Caller { raised: OnceLock::new(), polled: Mutex::new(Instant::now()) });
    let ended = py.detach(|| catch_unwind(AssertUnwindSafe(|| work(&caller))));
    if let Some(raised) = caller.raised.get() {
        return Err(raised.clone_ref(py));
    }
    match ended {
        Ok(result) => result.map_err(exception),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(PyRuntimeError::new_err(format!("this is a fault in illposed: {}", text.unwrap_or("it panicked"))))
        }
    }
}

/// An `OSError` if the system has refused a file, and otherwise a `ValueError`. It names options as keywords.
pub fn exception(error: Error) -> PyErr {
    let cause = if let Error::File { cause, .. } = &error { cause } else { &error };
    let message = Front::Python.spell(&error.to_string());
    match cause {
        Error::Io(refusal) => std::io::Error::new(refusal.kind(), message).into(),
        _ => PyValueError::new_err(message),
    }
}
