//! The penalties, through `verify`.

use illposed::functional::{Curvature, L1, Penalty, Roughness, TotalVariation};
use illposed::verify::{self, Law, strategy};
use illposed::{Euclidean, Space};
use proptest::prelude::*;

const INFINITY: f64 = f64::INFINITY;

proptest! {
    #![proptest_config(strategy::config(12))]

    #[test]
    fn penalties_keep_the_laws(
        shape in proptest::collection::vec(1usize..5, 1..=3),
        lower in prop_oneof![Just(-INFINITY), -1.0..0.3], upper in prop_oneof![Just(INFINITY), 0.3..1.0], seed: u64,
    ) {
        verify::proximal(&mut TotalVariation::new(&shape)?.within(lower, upper)?, seed)?;
        verify::proximal(&mut Roughness::new(&shape)?.within(lower, upper)?, seed)?;
        verify::proximal(&mut Curvature::new(&shape)?.within(lower, upper)?, seed)?;
        verify::proximal(&mut L1::new(shape.iter().product()).within(lower, upper)?, seed)?;
    }

    #[test]
    fn the_exact_map_on_one_axis_is_that_of_two_like_rows(size in 2usize..25, length in 0.01..3.0, seed: u64) {
        let row = Euclidean::<f64>::new(size).random(seed);
        let mut exact = row.clone();
        TotalVariation::new(&[size])?.within(-0.5, 0.8)?.proximal(length, &row, 0, &mut exact);
        let mut iterated = row.repeat(2);
        TotalVariation::new(&[2, size])?.within(-0.5, 0.8)?.proximal(length, &row.repeat(2), 20_000, &mut iterated);
        prop_assert!(exact.iter().zip(&iterated).all(|(a, b)| (a - b).abs() < 1e-5));
    }
}

#[test]
fn a_map_of_the_wrong_length_breaks_a_law() {
    struct Stretched(L1, f64);
    impl Penalty for Stretched {
        fn dimension(&self) -> usize {
            self.0.dimension()
        }
        fn value(&self, q: &[f64]) -> f64 {
            self.0.value(q)
        }
        fn proximal(&mut self, length: f64, point: &[f64], sweeps: usize, out: &mut [f64]) {
            self.0.proximal(self.1 * length, point, sweeps, out);
        }
    }
    for factor in [0.9, 1.1] {
        assert_eq!(verify::proximal(&mut Stretched(L1::new(9), factor), 0).unwrap_err().law, Law::Proximal);
    }
}

#[test]
fn total_variation_is_the_length_of_an_edge_and_has_no_favourite_diagonal() {
    let variation = |inside: fn(usize, usize) -> bool| {
        let q: Vec<f64> = (0..64).map(|k| 3.0 * f64::from(inside(k / 8, k % 8))).collect();
        TotalVariation::new(&[8, 8]).unwrap().value(&q)
    };
    assert_eq!([variation(|i, _| i < 3), variation(|_, j| j < 5)], [24.0; 2]);
    assert!((variation(|i, j| i > j) - variation(|i, j| i > 7 - j)).abs() < 1e-12);
}
