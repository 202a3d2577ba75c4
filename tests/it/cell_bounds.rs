//! Bounds that differ from cell to cell, and cells that are fixed.

use crate::common::{Folder, at_most, by_qr, gap, random_matrix};
use crate::phantom::{Phantom, Scanner, angles};
use crate::simulated::{bell, noisy, spaced};
use illposed::operator::Convolution;
use illposed::regularize::{Auto, Prior};
use illposed::{DenseMatrix, Error, LeastSquares, LinearOperator, Space};

/// The least squares of the other columns, once the fixed entries' share is taken off the data.
#[test]
fn fixed_entries_leave_the_least_squares_of_the_others() {
    let a = random_matrix::<f64>(30, 6, 1);
    let data = noisy(a.image(&vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0]).unwrap().into_iter(), 0.1, 2);
    let fixed = [f64::NAN, f64::NAN, f64::NAN, f64::NAN, 4.9, 6.2];
    let problem = LeastSquares::new(&a, data.clone()).unwrap();
    let found = Auto::new(&problem).prior(Prior::Flat).lower(&fixed).upper(&fixed).run().unwrap();

    let share = a.image(&vec![0.0, 0.0, 0.0, 0.0, 4.9, 6.2]).unwrap();
    let rest: Vec<f64> = data.iter().zip(share).map(|(f, share)| f - share).collect();
    let expected = by_qr(a.as_faer().subcols(0, 4), &rest);
    assert_eq!(found.outcome.solution[4..], [4.9, 6.2]);
    assert!(gap(&found.outcome.solution[..4], &expected) < 1e-6, "{:?}", found.outcome.solution);
    assert_eq!(found.band.as_ref().unwrap().sd_of(&[0.0, 0.0, 0.0, 0.0, 1.0, 2.0]).unwrap(), 0.0);
    let sd = found.band.unwrap().sd;
    assert!(sd[4..] == [0.0, 0.0] && sd[..4].iter().all(|&sd| sd > 0.005), "{sd:?}");
}

fn hump(s: f64) -> f64 {
    bell(s, 0.4, 0.08) + 0.6 * bell(s, 0.65, 0.05)
}

#[test]
fn equal_bounds_in_every_cell_are_common_bounds() {
    let nodes = spaced(0.0, 1.0, 60);
    let a = DenseMatrix::from_fn(60, 60, |i, j| bell(nodes[i], nodes[j], 0.05)).unwrap();
    let data = noisy(a.image(&a.domain().vector(|j| hump(nodes[j]))).unwrap().into_iter(), 0.05, 1);
    let problem = LeastSquares::new(&a, data).unwrap();
    let auto = || Auto::new(&problem).grid(&[&nodes]);
    let common = auto().bounds(0.0, 0.95).run().unwrap();
    let each = auto().lower(&[0.0; 60]).upper(&[0.95; 60]).run().unwrap();
    assert!(gap(&each.outcome.solution, &common.outcome.solution) < 1e-9);
    assert!(gap(&each.band.unwrap().sd, &common.band.unwrap().sd) < 1e-9);
}

/// Every tenth cell is known, and the others to within 0.1 on one side or the other.
#[test]
fn every_engine_keeps_each_cell_s_bounds_and_gains_by_them() {
    fn check(
        a: impl LinearOperator<Domain = illposed::Euclidean, Range = illposed::Euclidean>,
        prior: Prior,
    ) -> String {
        let nodes = spaced(0.0, 1.0, a.domain().dimension());
        let truth: Vec<f64> = nodes.iter().map(|&s| hump(s)).collect();
        let side = |free: usize, room: f64| {
            let of = |(j, q): (usize, &f64)| {
                [*q, q + room, f64::NAN][usize::from(j % 10 > 0) * (1 + usize::from(j % 2 == free))]
            };
            truth.iter().enumerate().map(of).collect::<Vec<f64>>()
        };
        let (lower, upper) = (side(0, -0.1), side(1, 0.1));
        let exact = a.image(&truth).unwrap();
        let sigma = 0.1 * exact.iter().copied().fold(0.0, f64::max);
        let problem = LeastSquares::new(a, noisy(exact.into_iter(), sigma, 1)).unwrap();
        let auto = || Auto::new(&problem).grid(&[&nodes]).prior(prior);
        let (free, found) = (auto().run().unwrap(), auto().lower(&lower).upper(&upper).run().unwrap());
        let q = &found.outcome.solution;
        assert!((0..q.len()).all(|j| q[j].max(lower[j]) == q[j] && q[j].min(upper[j]) == q[j]), "{}", found.engine());
        assert!(gap(q, &truth) < gap(&free.outcome.solution, &truth), "{}", found.engine());
        found.engine().into()
    }
    let blur = |samples: usize, unknowns: usize| {
        let (x, s) = (spaced(0.0, 1.0, samples), spaced(0.0, 1.0, unknowns));
        DenseMatrix::from_fn(samples, unknowns, |i, j| bell(x[i], s[j], 0.05)).unwrap()
    };
    let mild = Convolution::new(3000, 3000, |lag| 0.5f64.powi(lag.abs() as i32)).unwrap();
    let engines = [
        check(blur(50, 80), Prior::Auto),
        check(blur(50, 1030), Prior::Auto),
        check(mild, Prior::Auto),
        check(blur(50, 80), Prior::Edges),
    ];
    assert_eq!(engines, ["dense", "data-space", "krylov", "proximal"]);
}

/// The corners of a scan are known to be empty, and a picture of that serves as both bounds.
#[test]
fn a_scan_keeps_the_pixels_that_a_file_fixes() {
    const SIDE: usize = 24;
    let phantom = Phantom::pebbles(10.0);
    let truth = phantom.image(SIDE, 1.0);
    let sinogram = crate::phantom::noisy(&phantom.sinogram(&Scanner::new(angles(12, 180.0), SIDE), 2), 0.03, 1);
    let folder = Folder::with(&[]);
    folder.save("f.npy", &[12, SIDE], &sinogram);
    let known = |none: f64| truth.iter().map(|&q| if q == 0.0 { 0.0 } else { none }).collect::<Vec<f64>>();
    folder.save("lower.npy", &[SIDE, SIDE], &known(f64::NAN));
    folder.table("upper.txt", known(f64::INFINITY).chunks(1).map(<[f64]>::to_vec));
    let solve = |options: &str| {
        folder.json(&format!("solve --sinogram f.npy --angles lin:0:165:12 --centre 11.5 --out q.npy {options}"));
        folder.image("q.npy").values().to_vec()
    };
    let (free, found) = (solve(""), solve("--lower lower.npy --upper upper.txt"));
    assert!(found.iter().zip(&truth).all(|(&q, &truth)| truth != 0.0 || q == 0.0));
    at_most(gap(&found, &truth) / gap(&free, &truth), 0.99);
}

#[test]
fn bounds_that_leave_a_cell_no_value_are_refused() {
    let problem = LeastSquares::new(random_matrix::<f64>(5, 3, 1), vec![1.0; 5]).unwrap();
    let auto = || Auto::new(&problem);
    assert!(matches!(auto().lower(&[0.0; 4]).run(), Err(Error::Shape { .. })));
    for (refused, words) in [
        (auto().lower(&[0.0, 2.0, 0.0]).upper(&[1.0; 3]), "entry 2 (from 1) would have to be at least 2 and at most 1"),
        (auto().nonnegative().upper(&[1.0, 1.0, -1.0]), "entry 3"),
        (auto().lower(&[f64::INFINITY, 0.0, 0.0]), "entry 1"),
        (auto().lower(&[1.0; 3]).total(2.0), "total"),
    ] {
        let said = refused.run().unwrap_err().to_string();
        assert!(said.contains(words), "{said}");
    }
}

/// The slice that settles the choices has no negative bound, and another has.
#[test]
fn a_negative_bound_in_any_slice_keeps_q_from_being_taken_as_non_negative() {
    const SIDE: usize = 16;
    let sinogram = Phantom::pebbles(7.0).sinogram(&Scanner::new(angles(12, 180.0), SIDE), 2);
    let stack: Vec<f64> = sinogram.iter().copied().chain(sinogram.iter().map(|f| 0.5 * f)).collect();
    let folder = Folder::with(&[]);
    folder.save("f.npy", &[2, 12, SIDE], &crate::phantom::noisy(&stack, 0.03, 1));
    let mut upper = vec![f64::NAN; 2 * SIDE * SIDE];
    upper[SIDE * SIDE] = -0.1;
    folder.save("upper.npy", &[2, SIDE, SIDE], &upper);
    folder.json("solve --sinogram f.npy --angles lin:0:165:12 --centre 7.5 --upper upper.npy --out q.npy");
    assert!(folder.image("q.npy").values()[SIDE * SIDE] <= -0.1);
}
