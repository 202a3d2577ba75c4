//! Joseph's sums for the rays that cross every row of an image, or every column.
//!
//! Between two pixels of a row the image is a line a + bx. With a table of (a, b) a sample is one aligned load, and
//! the adjoint one aligned update. The table is cut into bands of rows, which stay in the cache and which threads
//! can update side by side.

use crate::machine::kernel::simd;
use crate::machine::team;

/// The rows of a band.
const ROWS: usize = 16;
/// Zeros on each side of a row. A ray moves at most one pixel a row, so one that meets a band stays inside these.
const MARGIN: usize = 2 * (ROWS + 1);
/// The rays that a thread takes at a time.
const BUNDLE: usize = 1024;
/// Places along a row are whole multiples of 2⁻³² pixels, so that a shift gives the pixel.
const FRACTION_BITS: u32 = 32;
const ONE_PIXEL: f64 = (1u64 << FRACTION_BITS) as f64;

/// (a, b) for one gap between pixels, in each row of a band.
pub(super) type Gap = [[f64; 2]; ROWS];

#[derive(Clone, Debug)]
struct Ray {
    /// Its place in the first row, from the start of the margin.
    start: i64,
    /// What each row adds to that.
    slope: i64,
    /// Its length within one row.
    length: f64,
    sample: usize,
}

/// Rays that are nearer to the same axis of the image.
#[derive(Clone, Debug)]
pub(super) struct Family {
    size: usize,
    /// Whether the "rows" are the image's columns.
    transposed: bool,
    rays: Vec<Ray>,
}

impl Family {
    pub fn new(size: usize, transposed: bool) -> Self {
        Self { size, transposed, rays: Vec::new() }
    }

    /// Adds the ray that crosses row r at `start` + r·`slope` pixels, unless it misses the image. |slope| ≤ 1.
    pub fn push(&mut self, sample: usize, start: f64, slope: f64, length: f64) {
        let end = start + slope * (self.size - 1) as f64;
        if start.max(end) > -1.0 && start.min(end) < self.size as f64 {
            let fixed = |pixels: f64| (pixels * ONE_PIXEL).round() as i64;
            self.rays.push(Ray { start: fixed(start + MARGIN as f64), slope: fixed(slope), length, sample });
        }
    }

    pub fn table(&self) -> Vec<Gap> {
        vec![[[0.0; 2]; ROWS]; self.gaps() * self.size.div_ceil(ROWS)]
    }

    fn gaps(&self) -> usize {
        self.size + 2 * MARGIN
    }

    fn pixel(&self, row: usize, column: usize) -> usize {
        if self.transposed { column * self.size + row } else { row * self.size + column }
    }

    /// Where a ray enters a band, if it can meet a pixel there.
    #[inline(always)]
    fn entry(&self, ray: &Ray, band: usize) -> Option<i64> {
        let place = ray.start + ray.slope * (band * ROWS) as i64;
        let near = MARGIN as i64 / 2..(self.gaps() - MARGIN / 2) as i64;
        near.contains(&(place >> FRACTION_BITS)).then_some(place)
    }

    /// Writes the integral of `image` along each ray to its place in `samples`. `sums` is work space.
    pub fn project(&self, image: &[f64], table: &mut [Gap], sums: &mut [f64], samples: &mut [f64]) {
        team::for_each(table.chunks_mut(self.gaps()).enumerate(), |(band, gaps)| self.tabulate(image, band, gaps));
        let table = &*table;
        let sums = &mut sums[..self.rays.len()];
        team::for_each(self.rays.chunks(BUNDLE).zip(sums.chunks_mut(BUNDLE)), |(rays, sums)| {
            sums.fill(0.0);
            simd(
                #[inline(always)]
                || {
                    for (band, gaps) in table.chunks(self.gaps()).enumerate() {
                        for (ray, sum) in rays.iter().zip(&mut *sums) {
                            if let Some(place) = self.entry(ray, band) {
                                *sum += gather(gaps, place, ray.slope);
                            }
                        }
                    }
                },
            );
        });
        for (ray, sum) in self.rays.iter().zip(sums) {
            samples[ray.sample] = ray.length * *sum;
        }
    }

    /// Adds the transpose of `project` to `image`. `shares` is work space.
    pub fn back_project(&self, samples: &[f64], table: &mut [Gap], shares: &mut [f64], image: &mut [f64]) {
        for (ray, share) in self.rays.iter().zip(&mut *shares) {
            *share = ray.length * samples[ray.sample];
        }
        let shares = &*shares;
        team::for_each(table.chunks_mut(self.gaps()).enumerate(), |(band, gaps)| {
            gaps.fill([[0.0; 2]; ROWS]);
            simd(
                #[inline(always)]
                || {
                    for (ray, &share) in self.rays.iter().zip(shares) {
                        if let Some(place) = self.entry(ray, band) {
                            scatter(gaps, place, ray.slope, share);
                        }
                    }
                },
            );
        });
        for (band, gaps) in table.chunks(self.gaps()).enumerate() {
            self.collect(gaps, band, image);
        }
    }

    /// The line through the pixels on both sides of each gap. Gap k lies between x = k and x = k + 1.
    fn tabulate(&self, image: &[f64], band: usize, gaps: &mut [Gap]) {
        gaps.fill([[0.0; 2]; ROWS]);
        let rows = band * ROWS..self.size.min((band + 1) * ROWS);
        let mut left = [0.0; ROWS];
        for column in 0..=self.size {
            let k = MARGIN + column - 1;
            for (r, row) in rows.clone().enumerate() {
                let right = if column < self.size { image[self.pixel(row, column)] } else { 0.0 };
                let rise = right - left[r];
                gaps[k][r] = [left[r] - k as f64 * rise, rise];
                left[r] = right;
            }
        }
    }

    /// The transpose of `tabulate`.
    fn collect(&self, gaps: &[Gap], band: usize, image: &mut [f64]) {
        let rows = band * ROWS..self.size.min((band + 1) * ROWS);
        for column in 0..self.size {
            let k = MARGIN + column;
            let x = k as f64;
            for (r, row) in rows.clone().enumerate() {
                let [mass, moment] = gaps[k - 1][r];
                let from_left = moment - (x - 1.0) * mass;
                let [mass, moment] = gaps[k][r];
                let from_right = (x + 1.0) * mass - moment;
                image[self.pixel(row, column)] += from_left + from_right;
            }
        }
    }
}

/// Σ a + bx over a band's rows. Loading all pairs first, and then summing in four lanes, is what vectorises.
#[inline(always)]
fn gather(gaps: &[Gap], mut place: i64, slope: i64) -> f64 {
    let x = place as f64 / ONE_PIXEL;
    let step = slope as f64 / ONE_PIXEL;
    let mut lines = [[0.0; 2]; ROWS];
    let mut powers = [[1.0; 2]; ROWS];
    for r in 0..ROWS {
        lines[r] = gaps[(place >> FRACTION_BITS) as usize][r];
        powers[r][1] = x + step * r as f64;
        place += slope;
    }
    let (lines, powers) = (lines.as_flattened(), powers.as_flattened());
    let mut sums = [0.0; 4];
    for k in 0..ROWS / 2 {
        for lane in 0..4 {
            sums[lane] += lines[4 * k + lane] * powers[4 * k + lane];
        }
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

/// (a, b) ← (a, b) + share·(1, x) in each of a band's rows.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "r picks the row within whichever gap the ray has reached")]
fn scatter(gaps: &mut [Gap], mut place: i64, slope: i64, share: f64) {
    let mut term = [share, share * (place as f64 / ONE_PIXEL)];
    let step = [0.0, share * (slope as f64 / ONE_PIXEL)];
    for r in 0..ROWS {
        let pair = &mut gaps[(place >> FRACTION_BITS) as usize][r];
        *pair = [pair[0] + term[0], pair[1] + term[1]];
        term = [term[0] + step[0], term[1] + step[1]];
        place += slope;
    }
}
