//! Classical integral equations, from mildly to severely ill-posed, with smooth and broken solutions.
//! Most are known by these names from P. C. Hansen's *Regularization Tools*; all use the midpoint rule here.

use super::Model;
use crate::error::Result;
use crate::problem::{Fredholm, GridMap, Quadrature};
use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

pub(super) struct Classical {
    pub name: &'static str,
    x: (f64, f64),
    s: (f64, f64),
    kernel: fn(f64, f64) -> f64,
    solution: fn(f64) -> f64,
}

const UNIT: (f64, f64) = (0.0, 1.0);

fn bell(x: f64, centre: f64, width: f64) -> f64 {
    (-((x - centre) / width).powi(2)).exp()
}

fn pulse(x: f64, from: f64, to: f64) -> f64 {
    f64::from(from < x && x < to)
}

fn hump(x: f64) -> f64 {
    pulse(x, -3.0, 3.0) * (1.0 + (PI * x / 3.0).cos())
}

fn slit(x: f64, s: f64) -> f64 {
    let phase = PI * (x.sin() + s.sin());
    ((x.cos() + s.cos()) * if phase == 0.0 { 1.0 } else { phase.sin() / phase }).powi(2)
}

fn conduction(x: f64, s: f64) -> f64 {
    if x > s { (x - s).powf(-1.5) / (2.0 * PI.sqrt()) * (-0.25 / (x - s)).exp() } else { 0.0 }
}

const fn on_unit(name: &'static str, kernel: fn(f64, f64) -> f64, solution: fn(f64) -> f64) -> Classical {
    Classical { name, x: UNIT, s: UNIT, kernel, solution }
}

pub(super) const PROBLEMS: [Classical; 12] = [
    on_unit("integral", |x, s| f64::from(s <= x), |s| (3.0 * PI * s).sin() + s),
    on_unit("integral-steps", |x, s| f64::from(s <= x), |s| pulse(s, 0.2, 0.5) - 0.5 * pulse(s, 0.7, 0.9)),
    on_unit("deriv2", |x, s| x.min(s) * (x.max(s) - 1.0), |s| s),
    on_unit("blur", |x, s| bell(x, s, 0.03), |s| pulse(s, 0.1, 0.3) + 2.0 * bell(s, 0.6, 0.04) + pulse(s, 0.8, 0.85)),
    on_unit("inverse-heat", conduction, |s| bell(s, 0.2, 0.08)),
    on_unit(
        "gravity",
        |x, s| 0.25 * (0.0625 + (x - s).powi(2)).powf(-1.5),
        |s| (PI * s).sin() + 0.5 * (2.0 * PI * s).sin(),
    ),
    on_unit("foxgood", f64::hypot, |s| s),
    on_unit("wing", |x, s| s * (-x * s * s).exp(), |s| pulse(s, 1.0 / 3.0, 2.0 / 3.0)),
    Classical { name: "phillips", x: (-6.0, 6.0), s: (-6.0, 6.0), kernel: |x, s| hump(x - s), solution: hump },
    Classical {
        name: "shaw",
        x: (-FRAC_PI_2, FRAC_PI_2),
        s: (-FRAC_PI_2, FRAC_PI_2),
        kernel: slit,
        solution: |s| 2.0 * (-6.0 * (s - 0.8).powi(2)).exp() + (-2.0 * (s + 0.5).powi(2)).exp(),
    },
    Classical {
        name: "baart",
        x: (0.0, FRAC_PI_2),
        s: (0.0, PI),
        kernel: |x, s| (x * s.cos()).exp(),
        solution: f64::sin,
    },
    Classical {
        name: "inverse-laplace",
        x: (0.0, 10.0),
        s: (0.0, 20.0),
        kernel: |x, s| (-x * s).exp(),
        solution: |s| s * s * (-s).exp(),
    },
];

impl Classical {
    pub(super) fn model(&self, cells: usize) -> Result<Model> {
        let (x, s) =
            (Quadrature::midpoint(self.x.0, self.x.1, cells)?, Quadrature::midpoint(self.s.0, self.s.1, cells)?);
        let solution = s.nodes().iter().copied().map(self.solution).collect();
        Model::consistent(
            GridMap::new(Arc::new(Fredholm::new(self.kernel, &x, &s)?), vec![s.nodes().to_vec()]),
            solution,
        )
    }
}
