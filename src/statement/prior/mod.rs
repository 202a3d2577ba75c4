//! What is expected of q before the data are seen.

pub(crate) mod envelope;
pub(crate) mod plain;
pub(crate) mod smooth;
pub(crate) mod smoothing;
pub(crate) mod steps;

crate::named::named! {
    /// The priors that [`Auto`](super::Auto) compares. As text each has the name that `--prior` takes.
    pub enum Prior as "prior" {
        /// All that the problem allows.
        Auto = "auto",
        /// q is made of A's leading singular vectors. It knows no grid.
        Plain = "plain",
        /// Neighbouring nodes of the grid have like values.
        Smooth = "smooth",
        /// Even regions with sharp borders: total variation. This and `Sparse` are for an `Inversion`.
        Edges = "edges",
        /// q is zero but for a few entries.
        Sparse = "sparse",
        /// Nothing is expected: least squares, as in a regression.
        Flat = "flat",
    }
}
