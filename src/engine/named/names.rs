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
        /// [`GradientDescent::averaged`](crate::method::GradientDescent::averaged).
        AveragedDescent = "averaged-descent",
        /// [`LineDescent::coordinate`](crate::method::LineDescent::coordinate).
        CoordinateDescent = "coordinate-descent",
        /// [`EigenDescent`](crate::method::EigenDescent), along the eigenvectors that Lanczos's method finds.
        EigenDescent = "eigen-descent",
        /// [`DualStm`](crate::method::DualStm), for the solution nearest the start.
        DualStm = "dual-stm",
        /// [`DualStm::regularized`](crate::method::DualStm::regularized).
        DualRegularized = "dual-regularized",
        /// [`DualStm::averaged_descent`](crate::method::DualStm::averaged_descent).
        DualDescent = "dual-descent",
        /// [`MethodX::recursive`](crate::method::MethodX::recursive).
        MethodX = "method-x",
        /// Filtered back-projection of a scan, and for a cone Feldkamp's: a first look, with nothing regularised.
        Fbp = "fbp",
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

named! {
    /// What the [delayed stop](crate::Solver::patience) does once the misfit has stalled.
    pub enum OnStall as "action on a stall" {
        /// It ends the run, with the iterate of least misfit.
        Stop = "stop",
        /// It starts again from that iterate: [`Restart::OnStall`](crate::solve::Restart::OnStall).
        Restart = "restart",
    }
}

named! {
    /// An occasion to restart a named method, besides a period and a stall.
    pub enum RestartOn as "occasion to restart" {
        /// [`Restart::OnHalving`](crate::solve::Restart::OnHalving).
        Halving = "halving",
        /// [`Restart::OnBreakdown`](crate::solve::Restart::OnBreakdown).
        Breakdown = "breakdown",
    }
}

impl MethodName {
    /// Whether it only needs values and gradients, so that λ is one more term of its objective.
    pub(crate) fn is_first_order(self) -> bool {
        use MethodName::*;
        matches!(self, Landweber | Agd | AveragedDescent | CoordinateDescent | Stm | Astm)
    }

    pub(crate) fn is_dual(self) -> bool {
        matches!(self, Self::DualStm | Self::DualRegularized | Self::DualDescent)
    }
}
