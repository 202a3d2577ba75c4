//! Our own kernels, each fast path beside the plain one.

use criterion::{Criterion, criterion_group, criterion_main};
use illposed::operator::Convolution;
use illposed::problem::{Boundary, Grid, Heat, Thermoacoustic, Wall};
use illposed::{DenseMatrix, Euclidean, LinearOperator, Result, Space, SparseMatrix};

fn gradient(c: &mut Criterion, name: &str, a: &impl LinearOperator<Domain = Euclidean, Range = Euclidean>) {
    let (q, f, mut r, mut g) = (a.domain().random(1), a.range().random(2), a.range().zeros(), a.domain().zeros());
    c.bench_function(&format!("{name}/residual_and_gradient"), |b| {
        b.iter(|| a.residual_and_gradient(&q, 1.0, &f, &mut r, &mut g))
    });
    c.bench_function(&format!("{name}/apply"), |b| b.iter(|| a.apply(&q, &mut r)));
    c.bench_function(&format!("{name}/apply_adjoint"), |b| b.iter(|| a.apply_adjoint(&f, &mut g)));
}

fn operators(c: &mut Criterion) -> Result<()> {
    gradient(c, "dense 3000", &DenseMatrix::from_fn(3000, 3000, |i, j| 1.0 / (1 + i + j) as f64)?);
    let scattered = (0..1_000_000usize).map(|k| (k / 20, k.wrapping_mul(2_654_435_761) % 50_000, 1.0));
    gradient(c, "sparse 1M", &SparseMatrix::from_triplets(50_000, 50_000, scattered)?);
    gradient(c, "convolution 100k", &Convolution::new(100_000, 100_000, |lag| 1.0 / (1 + lag.abs()) as f64)?);
    let (cube, square) = (Grid::new(&[25; 3], Boundary::Dirichlet)?, Grid::new(&[50; 2], Boundary::Neumann)?);
    gradient(c, "heat 25³", &Heat::setup(&cube, |x| 0.1 + 0.2 * x[0]).build()?);
    gradient(c, "heat 25³ stepwise", &Heat::setup(&cube, |x| 0.1 + 0.2 * x[0]).stepwise().build()?);
    gradient(c, "waves 50²", &Thermoacoustic::setup(&square, &[Wall::Low(0), Wall::High(0)]).build()?);
    Ok(())
}

fn kernels(c: &mut Criterion) {
    operators(c).expect("the operators are valid");
    let space = Euclidean::<f64>::new(15_000);
    let (basis, x): (Vec<_>, _) = ((0..200).map(|seed| space.random(seed)).collect(), space.random(999));
    let (mut work, mut coefficients) = (x.clone(), vec![0.0; basis.len()]);
    c.bench_function("project_out 200 × 15000", |b| {
        b.iter(|| {
            space.copy(&x, &mut work);
            space.project_out(&basis, &mut work, &mut coefficients);
        })
    });
}

criterion_group!(benches, kernels);
criterion_main!(benches);
