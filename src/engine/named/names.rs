//! The methods and rules that are chosen by name.

use crate::named::named;

named! {
    /// How an [`Inversion`](crate::inversion::Inversion) solves. Each parses from its name.
    pub enum MethodName as "method" {
        /// [`Auto`](crate::regularize::Auto), which needs no tuning.
        Auto = "auto",
        /// The minimal error method, [`Mem`](crate::Mem).
        Mem = "mem",
        /// [`Cgls`](crate::Cgls).
        Cgls = "cgls",
        /// [`Lsqr`](crate::Lsqr).
        Lsqr = "lsqr",
        /// [`Lsmr`](crate::Lsmr).
        Lsmr = "lsmr",
        /// [`Cgls::polak_ribiere`](crate::Cgls::polak_ribiere).
        CgPr = "cg-pr",
        /// [`Cgls::orthogonal_steps`](crate::Cgls::orthogonal_steps).
        CgOrthogonal = "cg-orthogonal",
        /// [`GradientDescent`](crate::method::GradientDescent) with a fixed step.
        Landweber = "landweber",
        /// [`Cgls::steepest`](crate::Cgls::steepest).
        Steepest = "steepest",
        /// [`Polyak`](crate::method::Polyak).
        Polyak = "polyak",
        /// [`HeavyBall`](crate::method::HeavyBall).
        HeavyBall = "heavy-ball",
        /// [`Stm`](crate::method::Stm).
        Stm = "stm",
        /// [`Stm::adaptive`](crate::method::Stm::adaptive).
        Astm = "astm",
        /// [`GradientDescent::adaptive`](crate::method::GradientDescent::adaptive).
        Agd = "agd",
        /// [`Hybrid`](crate::regularize::Hybrid).
        Hybrid = "hybrid",
    }
}

named! {
    /// How [`MethodName::Hybrid`] picks λ: see [`Choice`](crate::regularize::Choice).
    pub enum RuleName as "rule" {
        /// The discrepancy principle, which needs a σ.
        Discrepancy = "discrepancy",
        /// Generalised cross-validation.
        Gcv = "gcv",
        /// The corner of the L-curve.
        LCurve = "l-curve",
        /// Quasi-optimality.
        QuasiOptimality = "quasi-optimality",
        /// The whitest residual.
        Whiteness = "whiteness",
    }
}

impl MethodName {
    /// Whether it only needs gradients, and so can project on a set.
    pub(crate) fn is_first_order(self) -> bool {
        matches!(self, Self::Landweber | Self::Agd | Self::Stm | Self::Astm)
    }
}
