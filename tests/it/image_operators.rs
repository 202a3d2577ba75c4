//! The Radon transform against line integrals, the blur against its sum, and both through `verify`.

use crate::common::{at_most, gap, on_threads};
use crate::phantom::{Fan, Phantom, Scanner, angles};
use illposed::problem::{Blur, Radon};
use illposed::verify::{self, strategy};
use illposed::{Error, Euclidean, LinearOperator, Space};
use proptest::collection::vec;
use proptest::prelude::*;

/// A setup that is off centre, with pixels that are not its bins, for an object of radius 10.
fn skewed(size: usize, fan: Option<Fan>) -> Scanner {
    let mut setup = Scanner::new(angles(23, 360.0), 90);
    setup.bin = if fan.is_some() { 0.5 } else { 0.25 };
    setup.centre = 41.3;
    setup.size = size;
    setup.pixel = 20.0 / size as f64;
    setup.fan = fan;
    setup
}

#[test]
fn radon_converges_to_analytic_line_integrals() {
    let phantom = Phantom::pebbles(10.0);
    for fan in [None, Some(Fan { source: 25.0, detector: 45.0 })] {
        let [coarse, fine] = [100, 400].map(|size| {
            let setup = skewed(size, fan);
            let found = setup.radon().unwrap().image(&phantom.image(size, setup.pixel)).unwrap();
            gap(&found, &phantom.sinogram(&setup, 1))
        });
        at_most(fine, 4.2e-3);
        assert!(fine < coarse / 3.0, "{fan:?}: {coarse} and {fine}");
    }
}

#[test]
fn a_pixel_is_by_default_a_bin_as_seen_at_the_axis() {
    let setup = Radon::setup(vec![0.0, 30.0], 8).bin(3.0).fan(40.0, 60.0);
    let ones = vec![1.0; 64];
    let stated = setup.clone().size(8).pixel(2.0).centre(3.5).build().unwrap();
    assert_eq!(setup.build().unwrap().image(&ones).unwrap(), stated.image(&ones).unwrap());
}

#[test]
fn threads_change_no_bit() {
    let radon = skewed(70, None).radon().unwrap();
    let blur = Blur::new(&Euclidean::<f64>::new(20).random(1), &[4, 5], &[70, 50]).unwrap();
    let both_ways = |a: &(dyn LinearOperator<Domain = Euclidean, Range = Euclidean> + Sync)| {
        a.adjoint().image(&a.image(&a.domain().random(2)).unwrap()).unwrap()
    };
    assert_eq!(on_threads(1, || both_ways(&radon)), on_threads(3, || both_ways(&radon)));
    assert_eq!(on_threads(1, || both_ways(&blur)), on_threads(3, || both_ways(&blur)));
}

#[test]
fn bad_geometry_is_refused() {
    let refusal = |change: fn(&mut Scanner)| {
        let mut setup = Scanner::new(vec![0.0], 8);
        change(&mut setup);
        setup.radon().unwrap_err()
    };
    assert!(matches!(refusal(|setup| setup.size = usize::MAX), Error::TooLarge { .. }));
    assert!(matches!(refusal(|setup| setup.angles[0] = f64::NAN), Error::NotFinite { .. }));
    assert!(refusal(|setup| setup.pixel = 0.0).to_string().contains("pixel"));
    assert!(refusal(|setup| setup.fan = Some(Fan { source: 3.0, detector: 9.0 })).to_string().contains("inside"));
    assert!(refusal(|setup| setup.fan = Some(Fan { source: 90.0, detector: 30.0 })).to_string().contains("nearer"));
    assert!(matches!(Blur::new(&[1.0], &[1, 1], &[1 << 30, 1 << 30]), Err(Error::TooLarge { .. })));
    assert!(matches!(Blur::new(&[1.0], &[2], &[9]), Err(Error::Shape { .. })));
}

/// The index on each axis of entry `k`.
fn place(mut k: usize, shape: &[usize]) -> Vec<usize> {
    let mut place = vec![0; shape.len()];
    for axis in (0..shape.len()).rev() {
        place[axis] = k % shape[axis];
        k /= shape[axis];
    }
    place
}

proptest! {
    #![proptest_config(strategy::config(40))]

    #[test]
    fn radon_keeps_the_laws(
        angles in vec(prop_oneof![-400.0..400.0, (-8..8).prop_map(|k| 45.0 * f64::from(k))], 1..6),
        bins in 2usize..40, size in 1usize..40, pixel in 0.3..3.0, shift in -0.4..0.4,
        fan in proptest::option::of(0.6..4.0), seed: u64,
    ) {
        let mut setup = Scanner::new(angles, bins);
        setup.centre += shift * bins as f64;
        setup.size = size;
        setup.pixel = pixel;
        setup.fan = fan.map(|far| far * size as f64 * pixel).map(|source| Fan { source, detector: 1.5 * source });
        verify::operator(&setup.radon()?, seed)?;
    }

    #[test]
    fn blur_is_its_sum_and_keeps_the_laws(sizes in vec((1usize..20, 1usize..6), 1..=3), seed: u64) {
        let (shape, taps): (Vec<usize>, Vec<usize>) = sizes.into_iter().unzip();
        let response = Euclidean::<f64>::new(taps.iter().product()).random(seed);
        let blur = Blur::new(&response, &taps, &shape)?;
        verify::operator(&blur, seed)?;

        let scene = blur.domain().random(!seed);
        let sum = |sample: usize| {
            let at = place(sample, &shape);
            let term = |(tap, weight): (usize, &f64)| {
                let lag = place(tap, &taps);
                let source = |axis: usize| at[axis] + taps[axis] - 1 - lag[axis];
                weight * scene[(0..shape.len()).fold(0, |k, axis| k * blur.scene_shape()[axis] + source(axis))]
            };
            response.iter().enumerate().map(term).sum()
        };
        prop_assert!(gap(&blur.image(&scene)?, &blur.range().vector(sum)) < 1e-12);

        // A response that is only its centre moves nothing.
        let centre: Vec<usize> = taps.iter().map(|size| size / 2).collect();
        let spike: Vec<f64> = (0..response.len()).map(|tap| f64::from(place(tap, &taps) == centre)).collect();
        let sharp = Blur::new(&spike, &taps, &shape)?;
        let seen = sharp.crop(&scene)?;
        prop_assert!(gap(&sharp.image(&scene)?, &seen) < 1e-12);
        prop_assert_eq!(sharp.crop(&sharp.extend(&seen)?)?, seen);
    }
}
