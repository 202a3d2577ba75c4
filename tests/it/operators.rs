//! Every space, operator and combinator, through `verify`, and the matrices against faer.

use crate::common::{gap, on_threads, random_matrix};
use faer::sparse::{SparseColMat, Triplet};
use illposed::operator::{Complexified, Convolution, Embedding, Identity, RealUnknown, Smoother};
use illposed::problem::{Fredholm, Quadrature};
use illposed::space::Sobolev;
use illposed::verify::{self, strategy};
use illposed::{
    Complex, DenseMatrix, DoubleDouble, Euclidean, LinearOperator, Objective, Quadratic, Scalar, Space, SparseMatrix,
};
use proptest::prelude::*;

type C = Complex<f64>;

fn triplets<T: Scalar>(rows: usize, columns: usize, count: usize, seed: u64) -> Vec<(usize, usize, T)> {
    let place = |draw: f64, size: usize| (draw.abs() * 1e9) as usize % size;
    let (places, values) = (Euclidean::<C>::new(count).random(seed), Euclidean::<T>::new(count).random(!seed));
    places.into_iter().zip(values).map(|(z, value)| (place(z.re, rows), place(z.im, columns), value)).collect()
}

fn matrices<T: Scalar>(domain: Euclidean<T>, range: Euclidean<T>, seed: u64) -> verify::Verdict {
    let (rows, columns) = (range.dimension(), domain.dimension());
    verify::operator(&random_matrix::<T>(rows, columns, seed).between(domain.clone(), range.clone())?, seed)?;
    verify::operator(
        &SparseMatrix::from_triplets(rows, columns, triplets::<T>(rows, columns, 2 * rows, seed))?
            .between(domain, range)?,
        seed,
    )
}

proptest! {
    #![proptest_config(strategy::config(48))]

    #[test]
    fn matrices_in_every_scalar(a in strategy::spaces::<f64>(40), b in strategy::spaces::<f64>(40), seed: u64) {
        fn like<T: Scalar>(space: &Euclidean) -> Euclidean<T> {
            space.weights().map_or(Euclidean::new(space.dimension()), |w| Euclidean::weighted(w.iter().map(|&w| Scalar::of(w)).collect()).unwrap())
        }
        matrices::<f32>(like(&a), like(&b), seed)?;
        matrices::<C>(like(&a), like(&b), seed)?;
        matrices::<DoubleDouble>(like(&a), like(&b), seed)?;
        matrices(a, b, seed)?;
    }

    #[test]
    fn combinators(case in strategy::cases::<C>(6, 1e3), seed: u64) {
        let (a, c) = (case.operator()?, C::new(0.3, -2.0));
        let b = random_matrix(case.rows, case.columns, seed).between(a.domain().clone(), a.range().clone())?;
        verify::operator(&(&a).scaled(c)?, seed)?;
        verify::operator(&(&a).plus(&b)?, seed)?;
        verify::operator(&(&a).adjoint(), seed)?;
        verify::operator(&(&a).adjoint().compose(&b)?, seed)?;
        verify::operator(&(&a).compose((&b).adjoint())?, seed)?;
        verify::operator(&(&a).stack(Identity(a.domain().clone()))?, seed)?;
        verify::operator(&RealUnknown::new(&a), seed)?;
        let q = a.domain().random(seed);
        let expected: Vec<C> = a.image(&q)?.iter().zip(b.image(&q)?).map(|(a, b)| c * a + b).collect();
        prop_assert!(gap(&(&a).scaled(c)?.plus(&b)?.image(&q)?, &expected) < 1e-12);
    }

    #[test]
    fn affine_and_composed_problems(case in strategy::cases::<C>(6, 1e3), seed: u64) {
        let ((forward, data), composed) = (case.affine()?, case.composed()?);
        verify::affine(forward.linear(), |q| forward.image(q).unwrap(), seed)?;
        verify::operator(composed.operator(), seed)?;
        verify::gradient(&composed, &case.start(), seed)?;
        verify::error_identity(&composed, &case.solution(), seed)?;
        let shifted = forward.least_squares(data)?;
        verify::gradient(&shifted, &case.start(), seed)?;
        verify::error_identity(&shifted, &case.solution(), seed)?;
        let q = composed.space().random(seed);
        prop_assert!((composed.value(&q) / case.problem()?.value(&q) - 1.0).abs() < 1e-9);
    }

    #[test]
    fn real_operators_on_complex_vectors(case in strategy::cases::<f64>(6, 1e3), seed: u64) {
        verify::operator(&Complexified::new(case.operator()?), seed)?;
    }

    #[test]
    fn convolution_is_its_matrix(a in strategy::spaces::<f64>(70), b in strategy::spaces::<f64>(70), reach in 0..80isize, seed: u64) {
        let (rows, columns) = (b.dimension(), a.dimension());
        let kernel = |lag: isize| if -reach / 2 <= lag && lag <= reach { (lag as f64 * 0.7).cos() + 0.1 * lag as f64 } else { 0.0 };
        let (fast, q) = (Convolution::new(rows, columns, kernel)?.between(a.clone(), b)?, a.random(seed));
        let plain = DenseMatrix::from_fn(rows, columns, |i, j| kernel(i as isize - j as isize))?;
        prop_assert!(gap(&fast.image(&q)?, &plain.image(&q)?) < 1e-10);
        on_threads(1 + seed as usize % 2, || verify::operator(&fast, seed))?;
    }

    #[test]
    fn sobolev_spaces(sizes in prop::collection::vec(2..7usize, 1..=3), length in 0.01..2.0, seed: u64) {
        let axes: Vec<Vec<f64>> = sizes.iter().map(|&n| (1..=n).map(|i| (i as f64).powf(1.5)).collect()).collect();
        let space = Sobolev::new(&axes.iter().map(Vec::as_slice).collect::<Vec<_>>(), length)?;
        let range = Euclidean::weighted((1..=space.dimension()).map(|i| i as f64).collect())?;
        verify::operator(&Embedding::new(space.clone(), range.clone())?, seed)?;
        verify::operator(&Smoother::new(space, range)?, seed)?;
    }

    #[test]
    fn fredholm_with_every_rule(rows in 2..20usize, columns in 2..20usize, seed: u64) {
        let rules = [Quadrature::trapezoid, Quadrature::log_trapezoid, Quadrature::midpoint, Quadrature::gauss_legendre];
        let (x, s) = (rules[seed as usize % 4](0.5, 2.0, rows)?, rules[seed as usize / 4 % 4](1.0, 3.0, columns)?);
        verify::operator(&Fredholm::new(|x, s| C::new(x * s, x - s).exp(), &x, &s)?, seed)?;
    }
}

proptest! {
    #![proptest_config(strategy::config(4))]

    /// Large enough to be split over threads, and of sizes that fill no lane or block.
    #[test]
    fn threaded_paths_on_odd_sizes(rows in 150..170usize, columns in 450..470usize, threads in 1..=3usize, seed: u64) {
        let (rows, columns) = (2 * rows + 1, 2 * columns + 1);
        let (tall, long) = (90_001, 70_003);
        let sparse = SparseMatrix::from_triplets(tall, long, triplets::<f64>(tall, long, 250_000, seed))?;
        on_threads(threads, || {
            verify::operator(&random_matrix::<f64>(rows, columns, seed), seed)?;
            verify::operator(&random_matrix::<C>(19, 9301, seed), seed)?;
            verify::operator(&sparse, seed)
        })?;
    }
}

#[test]
fn matrices_agree_with_faer_in_and_out() {
    let entries = triplets::<f64>(700, 300, 40_000, 1);
    let theirs = SparseColMat::<usize, f64>::try_new_from_triplets(
        700,
        300,
        &entries.iter().map(|&(i, j, a)| Triplet::new(i, j, a)).collect::<Vec<_>>(),
    )
    .unwrap();
    let (dense, q) = (theirs.to_dense(), Euclidean::<f64>::new(300).random(2));
    let expected: Vec<f64> = (0..700).map(|i| (0..300).map(|j| dense[(i, j)] * q[j]).sum()).collect();
    let ours = SparseMatrix::from_triplets(700, 300, entries).unwrap();
    assert!(gap(&ours.image(&q).unwrap(), &expected) < 1e-14);
    assert!(gap(&SparseMatrix::from_faer(theirs.as_ref()).unwrap().image(&q).unwrap(), &expected) < 1e-14);
    assert!((ours.to_faer().to_dense() - &dense).norm_max() < 1e-14);
    let copy = DenseMatrix::from_faer(dense.as_ref()).unwrap();
    assert!(gap(&copy.image(&q).unwrap(), &expected) < 1e-14 && copy.as_faer() == dense.as_ref());
}

#[test]
fn triplets_that_come_only_once_are_refused() {
    // Clones of this iterator drain one queue, so the second pass finds it empty.
    let queue = std::cell::RefCell::new(vec![(0, 1, 2.0), (1, 0, 3.0)]);
    let drained = std::iter::from_fn(|| queue.borrow_mut().pop());
    let refusal = SparseMatrix::from_triplets(2, 2, drained).unwrap_err();
    assert!(refusal.to_string().contains("changed while it was read"), "{refusal}");
}

#[test]
fn the_same_thread_count_gives_the_same_bits() {
    let problem = illposed::LeastSquares::new(random_matrix::<f64>(600, 500, 3), vec![1.0; 600]).unwrap();
    let solve = |threads| {
        on_threads(threads, || {
            illposed::Solver::new(&problem, illposed::Lsqr::new()).max_steps(30).run().unwrap().solution
        })
    };
    assert!((0..5).all(|_| solve(2) == solve(2)));
    assert!(gap(&solve(1), &solve(2)) < 1e-10);
}

#[test]
fn bad_parts_are_refused() {
    let refusal = |result: illposed::Result<()>| result.unwrap_err().to_string();
    let a = random_matrix::<f64>(2, 3, 0);
    assert!(refusal(Euclidean::<f64>::weighted(vec![1.0, 0.0]).map(drop)).contains("weight at index 1 "));
    assert!(refusal(DenseMatrix::from_rows(&[[1.0, f64::NAN]]).map(drop)).contains("(0, 1), counted from 0"));
    assert!(refusal(DenseMatrix::from_rows(&[vec![1.0], vec![]]).map(drop)).contains("expected 1"));
    assert!(refusal(DenseMatrix::from_fn(usize::MAX, 9, |_, _| 0.0).map(drop)).contains("too large"));
    assert!(
        refusal(SparseMatrix::from_triplets(2, 2, [(2, 0, 1.0)]).map(drop))
            .contains("(2, 0), counted from 0, lies outside")
    );
    assert!(refusal((&a).compose(&a).map(drop)).contains("expected 3"));
    assert!(
        refusal((&a).stack(Identity(Euclidean::weighted(vec![2.0; 3]).unwrap())).map(drop)).contains("inner products")
    );
    assert!(refusal(illposed::LeastSquares::new(&a, vec![1.0, f64::INFINITY]).map(drop)).contains("value at index 1 "));
    assert!(
        refusal(SparseMatrix::from_triplets(2, 2, [(1, 0, f64::NAN)]).map(drop)).contains("(1, 0), counted from 0")
    );
    assert!(refusal(Quadrature::new(vec![0.0, f64::NAN], vec![1.0; 2]).map(drop)).contains("node at index 1 "));
    let sigma = illposed::noise::Sigma::PerSample(vec![0.0, 1.0]);
    assert!(refusal(sigma.bound(a.range(), 0.9).map(drop)).contains("σ at index 0 "));
    let rule = Quadrature::trapezoid(0.0, 1.0, 3).unwrap();
    assert!(refusal(Fredholm::new(|x, s| 1.0 / (x - s - 0.5), &rule, &rule).map(drop)).contains("x = 0.5, s = 0"));
}

#[test]
fn the_entries_of_files_are_counted_from_1() {
    use illposed::io::{Input, Values, write_npy};
    let overflowing = "%%MatrixMarket matrix coordinate real general\n3 2 2\n3 1 1e308\n3 1 1e308\n";
    let mut npy = Vec::new();
    write_npy(&mut npy, &Values::Real(vec![1.0, 2.0, f64::NAN])).unwrap();
    for bytes in [overflowing.into(), npy] {
        let file = Input::from_bytes("a", bytes);
        for refusal in [file.matrix(), file.matrix_rows(3, 2..3)].map(|read| read.unwrap_err().to_string()) {
            assert!(refusal.contains("(3, 1), counted from 1"), "{refusal}");
        }
    }
}

#[test]
fn problems_and_their_parts_can_be_cloned_and_sent() {
    fn portable<T: Clone + Send>(value: T) -> T {
        value.clone()
    }
    let a = random_matrix::<f64>(3, 3, 0);
    let sum = (&a).scaled(2.0).unwrap().plus(&a).unwrap();
    let stack = sum.compose(illposed::operator::Convolution::new(3, 3, |_| 1.0).unwrap()).unwrap().stack(&a).unwrap();
    portable(illposed::operator::RealUnknown::new(illposed::operator::Complexified::new(&a)));
    portable(illposed::study::Model::with_cells("shaw", 8).unwrap());
    let forward = portable(illposed::AffineForward::new(stack, (vec![1.0; 3], vec![0.0; 3])).unwrap());
    let problem = forward.least_squares((vec![2.0; 3], vec![1.0; 3])).unwrap();
    let regularized = illposed::functional::Regularized::new(problem, 1.0, vec![0.0; 3]).unwrap();
    let q = vec![1.0, 2.0, 3.0];
    assert_eq!(illposed::Objective::value(&regularized, &q), illposed::Objective::value(&portable(regularized), &q));
}

#[test]
fn a_pair_has_the_sum_of_its_dimensions_and_a_table_their_product_if_it_fits() {
    use illposed::operator::{Identity, Kronecker};
    let space = Euclidean::<f64>::new;
    assert_eq!(illposed::space::Product(space(3), space(4)).dimension(), 7);
    let table =
        |rows, columns| Kronecker::new(Identity(space(rows)), Identity(space(columns))).map(|a| a.domain().dimension());
    assert_eq!(table(3, 4).unwrap(), 12);
    assert!(matches!(table(1 << 28, 1 << 28), Err(illposed::Error::TooLarge { .. })));
}

#[test]
fn a_view_is_the_matrix_in_either_order_and_precision() {
    use illposed::operator::{MatrixView, Order};
    // Sizes that leave a part of each block and of each vector register, with one thread and with two.
    for (rows, columns) in [(3, 5), (37, 21), (411, 403)] {
        let narrow: Vec<f32> = Euclidean::<f32>::new(rows * columns).random(1);
        let wide: Vec<f64> = narrow.iter().copied().map(f64::from).collect();
        for order in [Order::Rows, Order::Columns] {
            let place = |i, j| if order == Order::Rows { i * columns + j } else { j * rows + i };
            let matrix = DenseMatrix::from_fn(rows, columns, |i, j| wide[place(i, j)]).unwrap();
            let q = matrix.domain().random(2);
            let shape = [rows, columns];
            for view in [MatrixView::from_f32(&narrow, shape, order), MatrixView::from_f64(&wide, shape, order)] {
                let view = view.unwrap();
                illposed::verify::operator(&view, 0).unwrap();
                assert!(crate::common::gap(&view.image(&q).unwrap(), &matrix.image(&q).unwrap()) < 1e-14);
            }
        }
    }
    let refusal = MatrixView::from_f32(&[1.0, 2.0, f32::INFINITY, 4.0], [2, 2], Order::Columns).unwrap_err();
    assert!(refusal.to_string().contains("entry (0, 1)"));
    assert!(MatrixView::from_f64(&[1.0], [2, 2], Order::Rows).is_err());
}
