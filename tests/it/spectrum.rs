//! Lanczos against prescribed spectra and a dense SVD.

use crate::common::{diagonal, random_matrix};
use illposed::spectrum::{Lanczos, operator_norm, picard};
use illposed::verify::strategy;
use illposed::{Complex, LinearOperator, Space};
use proptest::prelude::*;

proptest! {
    #![proptest_config(strategy::config(64))]

    #[test]
    fn it_finds_a_prescribed_spectrum_with_its_repeats(case in strategy::cases::<Complex<f64>>(24, 1e6), count in 1..30usize) {
        let (a, mut exact) = (case.operator()?, case.singular_values.clone());
        exact.resize(case.columns, 0.0);
        exact.sort_by(|a, b| b.total_cmp(a));
        let found = Lanczos::new(count).run(&a)?;
        prop_assert!(found.converged && found.values.len() == count.min(case.columns));
        for ((value, vector), sigma) in found.values.iter().zip(&found.vectors).zip(exact) {
            prop_assert!((value.sqrt() - sigma).abs() <= 1e-7 * sigma + 1e-13, "{} for {}", value.sqrt(), sigma);
            let mut defect = (&a).adjoint().image(&a.image(vector)?)?;
            a.domain().axpy(-value, vector, &mut defect);
            prop_assert!(a.domain().norm(&defect) < 1e-7 && (a.domain().norm(vector) - 1.0).abs() < 1e-10);
        }
    }
}

#[test]
fn it_agrees_with_a_dense_svd() {
    let a = random_matrix::<f64>(300, 200, 1);
    let (svd, data) = (a.as_faer().thin_svd().unwrap(), a.range().random(2));
    let found = Lanczos::new(8).run(&a).unwrap();
    for (k, coefficient) in picard(&a, &data, &found).unwrap().into_iter().enumerate() {
        assert!((found.values[k].sqrt() / svd.S()[k] - 1.0).abs() < 1e-12);
        assert!((coefficient - svd.U().col(k).iter().zip(&data).map(|(u, f)| u * f).sum::<f64>().abs()).abs() < 1e-6);
    }
    assert!((operator_norm(&a).unwrap() / svd.S()[0] - 1.0).abs() < 1e-12);
    assert!(!Lanczos::new(8).max_steps(10).run(&a).unwrap().converged);
}

#[test]
fn extreme_operators() {
    assert_eq!(Lanczos::new(5).run(&diagonal(&[0.0; 2])).unwrap().values, [0.0; 2]);
    assert!(
        [1e100, 1e-100]
            .iter()
            .all(|&scale| (operator_norm(&diagonal(&[scale, 3.0 * scale])).unwrap() / scale - 3.0).abs() < 1e-14)
    );
}
