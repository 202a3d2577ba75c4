//! Blur by a measured response.

use crate::error::{Result, ensure};
use crate::machine::fourier::{Fourier, Window, three_axes};
use crate::machine::memory::fits;
#[cfg(feature = "inversion")]
use crate::operator::Circulant;
use crate::operator::LinearOperator;
use crate::space::{Complex, Euclidean, Space};

/// Three half spectra of complex numbers for each entry of the scene, and some padding.
const ENTRY_BYTES: f64 = 32.0;

/// Convolution with a response in 1 to 3 dimensions, by FFT. Arrays have their last axis fastest.
///
/// Light reaches the data from past their border, so the unknown is a scene that is larger by the response's size
/// less one. The response's centre is its entry at ⌊size/2⌋ on each axis.
///
/// ```
/// use illposed::{LinearOperator, problem::Blur};
///
/// let blur = Blur::new(&[0.25, 0.5, 0.25], &[3], &[2])?;
/// let scene = vec![4.0, 0.0, 8.0, 0.0];
/// let seen = blur.image(&scene)?;
/// assert!((seen[0] - 3.0).abs() < 1e-14 && (seen[1] - 4.0).abs() < 1e-14);
/// assert_eq!(blur.crop(&scene)?, [0.0, 8.0]);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct Blur {
    axes: usize,
    domain: Euclidean,
    range: Euclidean,
    scene: Window,
    /// Where the convolution has met nothing but the scene.
    valid: Window,
    fourier: Fourier,
    /// The response's transform, over the transform's gain.
    symbol: Vec<Complex<f64>>,
}

impl Blur {
    /// The blur that gives data of this `shape`. The response is used as it is, whatever its sum.
    pub fn new(response: &[f64], response_shape: &[usize], shape: &[usize]) -> Result<Self> {
        let axes = shape.len();
        let matched = (1..=3).contains(&axes) && response_shape.len() == axes;
        ensure(matched, "a blur", "needs data and a response with the same number of axes, from 1 to 3")?;
        ensure(!shape.contains(&0) && !response_shape.contains(&0), "a blur", "has an axis of no length")?;
        let entries: f64 = shape.iter().zip(response_shape).map(|(&n, &k)| n as f64 + k as f64 - 1.0).product();
        fits("the blur", ENTRY_BYTES * entries)?;
        Euclidean::new(response_shape.iter().product()).check("the response", &response.to_vec())?;

        let data = three_axes(shape);
        let taps = three_axes(response_shape);
        let scene = Window::in_the_corner(std::array::from_fn(|axis| data[axis] + taps[axis] - 1));
        let fourier: Fourier = Fourier::covering(scene.shape);
        let spectrum = fourier.spectrum(response, Window::in_the_corner(taps));
        Ok(Self {
            axes,
            domain: Euclidean::new(scene.shape.iter().product()),
            range: Euclidean::new(shape.iter().product()),
            scene,
            valid: Window { first: taps.map(|size| size - 1), shape: data },
            symbol: spectrum.iter().map(|value| value / fourier.gain()).collect(),
            fourier,
        })
    }

    /// The shape of the unknown.
    pub fn scene_shape(&self) -> &[usize] {
        &self.scene.shape[3 - self.axes..]
    }

    /// The part of a scene that lies under the data.
    pub fn crop(&self, scene: &[f64]) -> Result<Vec<f64>> {
        crate::error::same_size("the scene", self.domain.dimension(), scene.len())?;
        let border = self.border();
        let under = |at: [usize; 3]| std::array::from_fn(|axis| at[axis] + border[axis]);
        Ok(places(self.valid.shape).map(|at| scene[index(under(at), self.scene.shape)]).collect())
    }

    /// The scene that repeats the data's outermost values past their border: a first guess.
    pub fn extend(&self, data: &[f64]) -> Result<Vec<f64>> {
        crate::error::same_size("the data", self.range.dimension(), data.len())?;
        let border = self.border();
        let shape = self.valid.shape;
        let nearest = |at: [usize; 3]| std::array::from_fn(|k| at[k].saturating_sub(border[k]).min(shape[k] - 1));
        Ok(places(self.scene.shape).map(|at| data[index(nearest(at), shape)]).collect())
    }

    /// The entries of the scene before the data's first: size − 1 − ⌊size/2⌋.
    fn border(&self) -> [usize; 3] {
        self.valid.first.map(|size_less_one| size_less_one / 2)
    }

    fn filter(&self, input: &[f64], from: Window, out: &mut [f64], to: Window, conjugate: bool) {
        let multiply = |first: usize, values: &mut [Complex<f64>]| {
            for (value, symbol) in values.iter_mut().zip(&self.symbol[first..]) {
                *value *= if conjugate { symbol.conj() } else { *symbol };
            }
        };
        self.fourier.filter((input, from), &multiply, (out, to));
    }

    /// The transform of A*A, but for the border.
    #[cfg(feature = "inversion")]
    pub(crate) fn circulant(&self) -> Circulant {
        let power = self.symbol.iter().map(|symbol| (symbol * self.fourier.gain()).norm_sqr());
        Circulant::in_the_order_of_a_spectrum(self.scene.shape, power)
    }
}

fn places([slabs, rows, columns]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..slabs * rows * columns).map(move |k| [k / (rows * columns), k / columns % rows, k % columns])
}

fn index(at: [usize; 3], shape: [usize; 3]) -> usize {
    (at[0] * shape[1] + at[1]) * shape[2] + at[2]
}

impl LinearOperator for Blur {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        &self.domain
    }
    fn range(&self) -> &Euclidean {
        &self.range
    }
    fn apply(&self, q: &Vec<f64>, out: &mut Vec<f64>) {
        assert_eq!(q.len(), self.domain.dimension(), "a vector of another space");
        self.filter(q, self.scene, out, self.valid, false);
    }
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        assert_eq!(p.len(), self.range.dimension(), "a vector of another space");
        self.filter(p, self.valid, out, self.scene, true);
    }
}

crate::opaque::debug_by_name!([] Blur);
