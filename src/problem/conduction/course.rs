//! A function of time, such as a source's g(t), as straight pieces that are as short as it needs.

use crate::error::{Result, ensure, finite};

/// The time is first cut into so many pieces. A pulse that falls between the points tried in one of them is missed.
const FIRST_PIECES: usize = 4096;
/// A piece is straight if the function is within this share of its greatest size from the chord.
const STRAIGHT: f64 = 1e-4;
/// It is tried at this share of its length from each end, since an S crosses its chord. No period of a simple ratio can
/// fall in step with the golden section.
const TRIED_AT: f64 = 0.381_966;
/// A jump is placed to within the first length, halved so many times.
const MOST_HALVINGS: u32 = 30;
/// Each costs an operation for every term of a series. So many follow some thousands of periods.
const MOST_PIECES: usize = 1 << 20;

struct Piece {
    length: f64,
    ends: [f64; 2],
}

pub(super) struct Course(Vec<Piece>);

/// The work of cutting a function into pieces.
struct Cutting<'a> {
    what: &'a str,
    g: &'a dyn Fn(f64) -> f64,
    size: f64,
    pieces: Vec<Piece>,
}

impl Course {
    /// That of `g` from 0 up to this `time`.
    pub fn new(what: &str, g: &dyn Fn(f64) -> f64, time: f64) -> Result<Self> {
        let mut cutting = Cutting { what, g, size: 0.0, pieces: Vec::new() };
        let length = time / FIRST_PIECES as f64;
        let values = (0..=FIRST_PIECES).map(|k| cutting.at(k as f64 * length)).collect::<Result<Vec<_>>>()?;
        for (k, ends) in values.windows(2).enumerate() {
            cutting.add(k as f64 * length, Piece { length, ends: [ends[0], ends[1]] }, 0)?;
        }
        Ok(Self(cutting.pieces))
    }

    /// ∫e^(−rate·(t − s))g(s) ds up to the end t.
    pub fn weighed(&self, rate: f64) -> f64 {
        let mut sum = 0.0;
        // Most pieces are as long as the one before, and share its factors.
        let mut last_length = f64::NAN;
        let mut kept = 0.0;
        let mut weights = [0.0; 2];
        for &Piece { length, ends } in &self.0 {
            if length != last_length {
                (last_length, kept, weights) = (length, (-rate * length).exp(), end_weights(rate * length));
            }
            sum = kept * sum + length * (weights[0] * ends[0] + weights[1] * ends[1]);
        }
        sum
    }
}

impl Cutting<'_> {
    fn at(&mut self, t: f64) -> Result<f64> {
        let value = finite(format_args!("{} at t = {t}", self.what), (self.g)(t))?;
        self.size = self.size.max(value.abs());
        Ok(value)
    }

    /// Adds the piece that begins at this time, or else its halves.
    fn add(&mut self, from: f64, piece: Piece, halvings: u32) -> Result<()> {
        let Piece { length, ends: [first, last] } = piece;
        let mut bend =
            |share: f64| -> Result<f64> { Ok(self.at(from + share * length)? - (first + share * (last - first))) };
        let (early, late) = (bend(TRIED_AT)?, bend(1.0 - TRIED_AT)?);
        if early.abs().max(late.abs()) > STRAIGHT * self.size && halvings < MOST_HALVINGS {
            let (length, middle) = (length / 2.0, self.at(from + length / 2.0)?);
            self.add(from, Piece { length, ends: [first, middle] }, halvings + 1)?;
            return self.add(from + length, Piece { length, ends: [middle, last] }, halvings + 1);
        }
        // The chord is raised to the mean of the cubic through the four points, or many cycles would add up its error.
        let rise = (early + late) / (12.0 * TRIED_AT * (1.0 - TRIED_AT));
        let ends = [first + rise, last + rise];
        match self.pieces.last_mut() {
            Some(level) if level.ends == ends && last == first => level.length += length,
            _ => self.pieces.push(Piece { length, ends }),
        }
        ensure(self.pieces.len() <= MOST_PIECES, self.what, "varies too fast to be followed up to the reading")
    }
}

/// ∫₀¹ e^(−z(1 − s)) times 1 − s, and times s: the weights of a straight piece's two ends.
fn end_weights(z: f64) -> [f64; 2] {
    /// Under this the closed form cancels more digits than four terms of Taylor's series leave out.
    const SMALL: f64 = 1e-3;

    let whole = if z > 0.0 { -(-z).exp_m1() / z } else { 1.0 };
    let of_end = if z < SMALL { 0.5 - z / 6.0 + z * z / 24.0 - z * z * z / 120.0 } else { (1.0 - whole) / z };
    [whole - of_end, of_end]
}
