//! The peaks of a q on two axes.

use crate::error::Result;
use crate::infer::odds::SIGNIFICANT;
use crate::io::Values;
use crate::machine::dense::dot;
use crate::precision::MINOR;
use crate::regularize::Band;

/// A peak of a solution on two axes. Standard deviations are those of the [band](crate::inversion::Answer::band).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MapPeak {
    /// The centroid of its upper half along each axis. On a logarithmic grid it is taken in ln s, and given in s.
    pub position: [f64; 2],
    /// ∫∫q over the ground that rises to it; for a matrix, Σq.
    pub volume: f64,
    /// The standard deviations of the position, if there is a band.
    pub position_sd: Option<[f64; 2]>,
    /// That of the volume.
    pub volume_sd: Option<f64>,
}

pub(crate) struct Map<'a> {
    /// The nodes in the variables of integration.
    pub axes: [&'a [f64]; 2],
    pub logarithmic: [bool; 2],
    pub weights: &'a [f64],
    pub q: &'a [f64],
    pub band: Option<&'a Band<Values>>,
}

impl Map<'_> {
    /// The greatest first. As on one axis, a minor peak is listed only if a band vouches for it.
    pub fn peaks(&self) -> Result<Vec<MapPeak>> {
        let whole: f64 = self.q.iter().zip(self.weights).map(|(q, weight)| q.abs() * weight).sum();
        let tops = self.tops();
        let mut volumes = vec![0.0; self.q.len()];
        (0..tops.len()).for_each(|j| tops[j].into_iter().for_each(|top| volumes[top] += self.weights[j] * self.q[j]));
        let mut peaks = Vec::new();
        for top in (0..tops.len()).filter(|&top| volumes[top] > super::peaks::SLIGHT * whole) {
            let peak = self.peak(top, &tops.iter().map(|own| *own == Some(top)).collect::<Vec<_>>())?;
            let is_significant = peak.volume_sd.is_some_and(|sd| peak.volume >= SIGNIFICANT * sd);
            peaks.extend((peak.volume >= MINOR * whole || is_significant).then_some(peak));
        }
        peaks.sort_by(|a, b| b.volume.total_cmp(&a.volume));
        Ok(peaks)
    }

    /// For each positive node, the top that it belongs to. The ground is flooded from above, and where two hills meet, the
    /// lower one stays a peak only if the pass lies under half its height.
    fn tops(&self) -> Vec<Option<usize>> {
        let q = self.q;
        let mut order: Vec<usize> = (0..q.len()).filter(|&j| q[j] > 0.0).collect();
        order.sort_by(|&i, &j| q[j].total_cmp(&q[i]));
        let mut leads_to: Vec<Option<usize>> = vec![None; q.len()];
        let top_of = |leads_to: &[Option<usize>], mut node: usize| {
            while let Some(next) = leads_to[node].filter(|&next| next != node) {
                node = next;
            }
            node
        };
        for &node in &order {
            let mut above: Vec<usize> = self.neighbours(node).filter(|&other| leads_to[other].is_some()).collect();
            above.sort_by(|&i, &j| q[j].total_cmp(&q[i]));
            let hills: Vec<usize> = above.iter().map(|&other| top_of(&leads_to, other)).collect();
            leads_to[node] = Some(hills.first().copied().unwrap_or(node));
            let highest = hills.iter().copied().max_by(|&i, &j| q[i].total_cmp(&q[j]));
            hills.into_iter().filter(|&hill| q[node] > 0.5 * q[hill]).for_each(|hill| leads_to[hill] = highest);
        }
        (0..q.len()).map(|node| leads_to[node].map(|_| top_of(&leads_to, node))).collect()
    }

    fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> {
        let [rows, columns] = self.axes.map(<[f64]>::len);
        let around = |place: usize, count: usize| place.saturating_sub(1)..(place + 2).min(count);
        let near = around(node / columns, rows)
            .flat_map(move |row| around(node % columns, columns).map(move |column| row * columns + column));
        near.filter(move |&other| other != node)
    }

    fn peak(&self, top: usize, is_own: &[bool]) -> Result<MapPeak> {
        let sd = |slopes: &[f64]| self.band.map(|band| band.sd_of(slopes)).transpose();
        let nodes = || 0..self.q.len();
        let ground: Vec<f64> = nodes().map(|j| f64::from(is_own[j]) * self.weights[j]).collect();
        let half = 0.5 * self.q[top];
        let masses: Vec<f64> = nodes().map(|j| ground[j] * (self.q[j] - half).max(0.0)).collect();
        let mass: f64 = masses.iter().sum();
        // A peak within one cell moves by passing its volume to the neighbours.
        let moves_it = |j: usize| masses[j] > 0.0 || self.neighbours(top).any(|other| other == j);

        let (mut position, mut sds) = ([0.0; 2], [None; 2]);
        for axis in 0..2 {
            let columns = self.axes[1].len();
            let places: Vec<f64> = nodes().map(|j| self.axes[axis][[j / columns, j % columns][axis]]).collect();
            let centroid = dot(&masses, &places) / mass;
            let slopes: Vec<f64> =
                nodes().map(|j| f64::from(moves_it(j)) * self.weights[j] * (places[j] - centroid) / mass).collect();
            let (value, stretch) =
                if self.logarithmic[axis] { (centroid.exp(), centroid.exp()) } else { (centroid, 1.0) };
            (position[axis], sds[axis]) = (value, sd(&slopes)?.map(|sd| sd * stretch));
        }
        Ok(MapPeak {
            position,
            volume: dot(&ground, self.q),
            position_sd: sds[0].zip(sds[1]).map(Into::into),
            volume_sd: sd(&ground)?,
        })
    }
}
