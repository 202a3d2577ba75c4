//! What threads may share so long as only its own thread uses it: the user's operator and observer, and MPI's ranks.

use send_wrapper::SendWrapper;

/// It panics on any other thread.
#[derive(Clone)]
pub(crate) struct Confined<T>(SendWrapper<T>);

impl<T> Confined<T> {
    pub fn new(value: T) -> Self {
        Self(SendWrapper::new(value))
    }

    /// None on any other thread.
    pub fn here(&self) -> Option<&T> {
        self.0.valid().then(|| &*self.0)
    }
}

impl<T> std::ops::Deref for Confined<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}
