//! What is expected of q before the data are seen. Every prior is about q less the start.

mod cascade;
pub(crate) mod correlation;
pub(crate) mod envelope;
pub(crate) mod field;
pub(crate) mod jumps;
pub(crate) mod penalty;
pub(crate) mod plain;
pub(crate) mod root;
pub(crate) mod smooth;
pub(crate) mod steps;
pub(crate) mod two_scales;

/// A form in which an engine takes our Gaussian priors: a covariance, or a map from white noise. Each field is multiplied
/// by a size for each entry of z.
pub(crate) trait Form {
    fn smooth(prior: smooth::Smooth, grid: &super::Grid, sizes: Vec<f64>) -> Self;
    fn walk(walk: correlation::Walk, sizes: Vec<f64>) -> Self;
    /// The sum of two independent fields.
    fn plus(self, other: Self) -> Self;
}

crate::named::named! {
    /// The priors that [`Auto`](crate::regularize::Auto) compares. Each parses from its name.
    pub enum Prior as "prior" {
        /// All that the problem allows.
        Auto = "auto",
        /// q is made of A's leading singular vectors. It knows no grid.
        Plain = "plain",
        /// Neighbouring nodes of the grid have like values.
        Smooth = "smooth",
        /// Even regions with sharp borders: total variation.
        Edges = "edges",
        /// q is zero but for a few entries.
        Sparse = "sparse",
        /// Nothing is expected: least squares, as in a regression.
        Flat = "flat",
        /// Slopes, ridges and soft edges, as in photographs and filaments: the size of the second derivatives.
        Shading = "shading",
    }
    unlisted {
        /// A [`PriorModel`] or a [`Penalty`](crate::functional::Penalty) of your own.
        Custom = "custom",
    }
}

/// A Gaussian prior: q less the start is Lx for white noise x, so that its covariance is LLᵀ times a factor that is
/// inferred. The parts of a complex q each get it. Check one with [`verify::prior`](crate::verify::prior).
///
/// ```
/// use illposed::regularize::PriorModel;
///
/// /// A random walk.
/// struct Walk(usize);
///
/// impl PriorModel for Walk {
///     fn name(&self) -> String { "a random walk".into() }
///     fn dimension(&self) -> usize { self.0 }
///     fn apply(&self, x: &mut [f64]) { (1..x.len()).for_each(|j| x[j] += x[j - 1]) }
///     fn apply_transpose(&self, x: &mut [f64]) { (1..x.len()).rev().for_each(|j| x[j - 1] += x[j]) }
/// }
/// illposed::verify::prior(&Walk(20), 0)?;
/// # Ok::<(), illposed::verify::Violation>(())
/// ```
pub trait PriorModel: Send + Sync {
    /// What the summary says that q is.
    fn name(&self) -> String;

    /// The number of entries of q.
    fn dimension(&self) -> usize;

    /// x ← Lx.
    fn apply(&self, x: &mut [f64]);

    /// x ← Lᵀx, in the plain inner product.
    fn apply_transpose(&self, x: &mut [f64]);
}
