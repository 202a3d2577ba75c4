//! The proximal map of total variation on one axis, exactly and in linear time, by Johnson's dynamic programme.
//!
//! Let Fₖ(x) be the least cost of the first k entries with the last of them at x. Its derivative is piecewise linear
//! and rising. The next entry y clips that derivative to ±t and adds x − y.

use std::collections::VecDeque;

/// slope·x + level.
#[derive(Clone, Copy, Debug)]
struct Line {
    slope: f64,
    level: f64,
}

impl Line {
    fn flat(level: f64) -> Self {
        Self { slope: 0.0, level }
    }

    fn at(self, x: f64) -> f64 {
        self.slope * x + self.level
    }

    fn reaches(self, value: f64) -> f64 {
        (value - self.level) / self.slope
    }

    fn plus(self, other: Self) -> Self {
        Self { slope: self.slope + other.slope, level: self.level + other.level }
    }

    fn minus(self, other: Self) -> Self {
        Self { slope: self.slope - other.slope, level: self.level - other.level }
    }
}

/// At x the derivative changes by this line.
#[derive(Clone, Copy, Debug)]
struct Knot {
    x: f64,
    change: Line,
}

/// Work space.
#[derive(Clone, Debug, Default)]
pub(super) struct Chain {
    knots: VecDeque<Knot>,
    /// For each entry, where its derivative is −t and t.
    limits: Vec<[f64; 2]>,
}

impl Chain {
    /// out ← argmin ½‖x − point‖² + tΣ|xₖ₊₁ − xₖ|.
    pub fn proximal(&mut self, t: f64, point: &[f64], out: &mut [f64]) {
        self.knots.clear();
        self.limits.clear();
        let mut clip = 0.0;
        for (k, &y) in point.iter().enumerate() {
            let own = Line { slope: 1.0, level: -y };
            // The last entry has no neighbour to follow, and sits where the derivative is 0.
            let next_clip = if k + 1 < point.len() { t } else { 0.0 };
            let lower = self.clip_below(Line::flat(-clip).plus(own), -next_clip);
            let upper = self.clip_above(Line::flat(clip).plus(own), next_clip);
            self.limits.push([lower, upper]);
            clip = next_clip;
        }
        let mut x = f64::NEG_INFINITY;
        for (out, &[lower, upper]) in out.iter_mut().zip(&self.limits).rev() {
            x = if x > lower { x.min(upper) } else { lower };
            *out = x;
        }
    }

    /// Raises the derivative, whose first piece is `line`, to at least `floor`. Returns where it had that value.
    fn clip_below(&mut self, mut line: Line, floor: f64) -> f64 {
        while let Some(&knot) = self.knots.front().filter(|knot| line.at(knot.x) < floor) {
            line = line.plus(knot.change);
            self.knots.pop_front();
        }
        let x = line.reaches(floor);
        self.knots.push_front(Knot { x, change: line.minus(Line::flat(floor)) });
        x
    }

    /// The same from the last piece. The first knot is the one that `clip_below` has just made, and stays.
    fn clip_above(&mut self, mut line: Line, ceiling: f64) -> f64 {
        while let Some(&knot) = self.knots.back().filter(|knot| self.knots.len() > 1 && line.at(knot.x) > ceiling) {
            line = line.minus(knot.change);
            self.knots.pop_back();
        }
        let x = line.reaches(ceiling);
        self.knots.push_back(Knot { x, change: Line::flat(ceiling).minus(line) });
        x
    }
}
