//! The peaks of a q on one axis.

use crate::error::Result;
use crate::infer::odds::{OUTLIER, SIGNIFICANT};
use crate::io::Values;
use crate::precision::{MINOR, NEGLIGIBLE};
use crate::regularize::Band;

/// Noise leaves many bumps with less than this share of the whole area, so only a band can vouch for one.
pub(super) const SLIGHT: f64 = 0.005;

/// A peak of the solution. Standard deviations are those of the [band](crate::inversion::Answer::band), to first order.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Peak {
    /// The centroid of its upper half. On a logarithmic grid it is taken in ln s, and given in s.
    pub position: f64,
    /// The full width at half height, in s.
    pub width: f64,
    /// ∫q from valley to valley; for a matrix, Σq.
    pub area: f64,
    /// The standard deviation of the position, if there is a band.
    pub position_sd: Option<f64>,
    /// That of the width.
    pub width_sd: Option<f64>,
    /// That of the area.
    pub area_sd: Option<f64>,
}

pub(crate) struct Curve<'a> {
    /// The nodes in the variable of integration.
    pub places: &'a [f64],
    pub logarithmic: bool,
    pub weights: &'a [f64],
    pub q: &'a [f64],
    pub band: Option<&'a Band<Values>>,
}

/// A peak's nodes, ends included. Neighbours share the node of their valley.
#[derive(Clone, Copy)]
struct Hill {
    first: usize,
    top: usize,
    last: usize,
}

/// A figure, and its derivative by each entry of q.
struct Linearised {
    value: f64,
    slopes: Vec<f64>,
}

impl Curve<'_> {
    pub fn peaks(&self) -> Result<Vec<Peak>> {
        let whole: f64 = self.q.iter().zip(self.weights).map(|(q, weight)| q.abs() * weight).sum();
        let hills = self.hills()?;
        let mut peaks = Vec::new();
        for (k, &hill) in hills.iter().enumerate() {
            let is_shared = |node: usize| {
                hills.get(k + 1).is_some_and(|next| next.first == node) || (k > 0 && hills[k - 1].last == node)
            };
            let area = self.area(hill, is_shared);
            let (position, width) = (self.position(hill), self.width(hill));
            let before = k.checked_sub(1).map_or(0, |k| (hills[k].last + hill.first).div_ceil(2));
            let after = hills.get(k + 1).map_or(self.q.len() - 1, |next| (hill.last + next.first) / 2);
            let area_sd = self.area_sd(hill, (before, after), is_shared)?;
            let is_real = match area.value / whole {
                share if share >= MINOR => true,
                share if share >= SLIGHT => area.value >= SIGNIFICANT * area_sd.unwrap_or(0.0),
                share => share > NEGLIGIBLE && area_sd.is_some_and(|sd| area.value >= OUTLIER * sd),
            };
            if is_real {
                peaks.push(Peak {
                    position: position.value,
                    width: width.value,
                    area: area.value,
                    position_sd: self.sd(&position.slopes)?,
                    width_sd: self.sd(&width.slopes)?,
                    area_sd,
                });
            }
        }
        Ok(peaks)
    }

    fn sd(&self, slopes: &[f64]) -> Result<Option<f64>> {
        self.band.map(|band| band.sd_of(slopes)).transpose()
    }

    /// Each local maximum with the ground that falls away from it. Those that no real valley parts are joined.
    fn hills(&self) -> Result<Vec<Hill>> {
        let q = self.q;
        let is_top =
            |&j: &usize| q[j] > 0.0 && (j == 0 || q[j] > q[j - 1]) && q.get(j + 1).is_none_or(|next| q[j] >= *next);
        let hill = |top: usize| {
            let first = (1..=top).rev().find(|&j| q[j - 1] >= q[j] || q[j - 1] <= 0.0).unwrap_or(0);
            let last = (top..q.len() - 1).find(|&j| q[j + 1] > q[j] || q[j + 1] <= 0.0).unwrap_or(q.len() - 1);
            Hill { first, top, last }
        };
        let mut hills: Vec<Hill> = Vec::new();
        for mut next in (0..q.len()).filter(is_top).map(hill) {
            while let Some(&before) = hills.last().filter(|before| before.last >= next.first) {
                if self.are_apart(before, next)? {
                    break;
                }
                let top = if q[before.top] >= q[next.top] { before.top } else { next.top };
                next = Hill { first: before.first, top, last: next.last };
                hills.pop();
            }
            hills.push(next);
        }
        Ok(hills)
    }

    /// Whether the valley between two neighbours is deep, and deeper than its standard deviation or half of the way.
    fn are_apart(&self, left: Hill, right: Hill) -> Result<bool> {
        let lower = if self.q[left.top] < self.q[right.top] { left.top } else { right.top };
        let depth = self.q[lower] - self.q[left.last];
        let mut slopes = vec![0.0; self.q.len()];
        slopes[lower] += 1.0;
        slopes[left.last] -= 1.0;
        let doubt = self.sd(&slopes)?.unwrap_or(0.0).min(0.5 * self.q[lower]);
        Ok(depth > doubt.max(MINOR * self.q[lower]))
    }

    fn area(&self, hill: Hill, is_shared: impl Fn(usize) -> bool) -> Linearised {
        let mut slopes = vec![0.0; self.q.len()];
        for (j, slope) in slopes.iter_mut().enumerate().take(hill.last + 1).skip(hill.first) {
            *slope = self.weights[j] * if is_shared(j) { 0.5 } else { 1.0 };
        }
        Linearised { value: slopes.iter().zip(self.q).map(|(slope, q)| slope * q).sum(), slopes }
    }

    /// A peak's area is known far better than where its feet are. So the area is also taken with more and more of the
    /// ground from `start` to `end`, and whatever q holds there counts as an error. The least of those errors is the area's.
    fn area_sd(
        &self,
        hill: Hill,
        (start, end): (usize, usize),
        is_shared: impl Fn(usize) -> bool + Copy,
    ) -> Result<Option<f64>> {
        let Some(band) = self.band else { return Ok(None) };
        let own = self.area(hill, is_shared).value;
        let mut least = f64::INFINITY;
        for margin in std::iter::successors(Some(0), |margin| Some(2 * margin + 1)) {
            let (first, last) = (hill.first.saturating_sub(margin).max(start), (hill.last + margin).min(end));
            let wider = self.area(Hill { first, last, ..hill }, is_shared);
            least = least.min(band.sd_of(&wider.slopes)?.hypot(wider.value - own));
            if (first, last) == (start, end) {
                break;
            }
        }
        Ok(Some(least))
    }

    fn position(&self, hill: Hill) -> Linearised {
        let half = 0.5 * self.q[hill.top];
        let upper = || (hill.first..=hill.last).filter(|&j| self.q[j] > half);
        let mass: f64 = upper().map(|j| self.weights[j] * (self.q[j] - half)).sum();
        let centroid = upper().map(|j| self.weights[j] * (self.q[j] - half) * self.places[j]).sum::<f64>() / mass;
        let mut slopes = vec![0.0; self.q.len()];
        // A peak within one cell moves by passing its area to the neighbours.
        let neighbours = hill.top.saturating_sub(1)..=(hill.top + 1).min(self.q.len() - 1);
        for j in upper().chain(neighbours) {
            slopes[j] = self.weights[j] * (self.places[j] - centroid) / mass;
        }
        self.in_s(Linearised { value: centroid, slopes })
    }

    fn width(&self, hill: Hill) -> Linearised {
        let left = self.in_s(self.crossing(hill.top, (hill.first.saturating_sub(1)..=hill.top).rev(), hill.first));
        let right = self.in_s(self.crossing(hill.top, hill.top..=(hill.last + 1).min(self.q.len() - 1), hill.last));
        let slopes = right.slopes.iter().zip(&left.slopes).map(|(right, left)| right - left).collect();
        Linearised { value: right.value - left.value, slopes }
    }

    /// Where q falls to half of the top on its way `outwards`, or else the hill's `end`.
    fn crossing(&self, top: usize, outwards: impl Iterator<Item = usize> + Clone, end: usize) -> Linearised {
        let (q, places) = (self.q, self.places);
        let half = 0.5 * q[top];
        let mut slopes = vec![0.0; q.len()];
        let Some((inner, outer)) = outwards.clone().zip(outwards.skip(1)).find(|&(_, outer)| q[outer] <= half) else {
            return Linearised { value: places[end], slopes };
        };
        let run = (places[outer] - places[inner]) / (q[inner] - q[outer]);
        let share = (q[inner] - half) / (q[inner] - q[outer]);
        slopes[inner] += run * (1.0 - share);
        slopes[outer] += run * share;
        slopes[top] -= run * 0.5;
        Linearised { value: places[inner] + share * (places[outer] - places[inner]), slopes }
    }

    fn in_s(&self, place: Linearised) -> Linearised {
        if !self.logarithmic {
            return place;
        }
        let s = place.value.exp();
        Linearised { value: s, slopes: place.slopes.iter().map(|slope| slope * s).collect() }
    }
}
