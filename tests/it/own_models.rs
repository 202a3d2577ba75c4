//! Priors and noises from outside the crate, against dense closed forms, in both Gaussian engines.

use crate::common::{by_qr, gap, random_matrix};
use illposed::inversion::{Data, Forward, Inversion};
use illposed::noise::Sigma;
use illposed::operator::Convolution;
use illposed::regularize::{Auto, NoiseKind, NoiseModel, Prior, PriorModel, Warning};
use illposed::verify::{self, Law};
use illposed::{Euclidean, LeastSquares, LinearOperator, Space};

/// q is level within each block of so many entries.
#[derive(Clone, Copy)]
struct Blocks {
    nodes: usize,
    size: usize,
    is_transposed_wrongly: bool,
}

fn blocks(nodes: usize, size: usize) -> Blocks {
    Blocks { nodes, size, is_transposed_wrongly: false }
}

impl PriorModel for Blocks {
    fn name(&self) -> String {
        format!("level in blocks of {}", self.size)
    }
    fn dimension(&self) -> usize {
        self.nodes
    }
    fn apply(&self, x: &mut [f64]) {
        x.chunks_mut(self.size).for_each(|block| block.fill(block[0]));
    }
    fn apply_transpose(&self, x: &mut [f64]) {
        for block in x.chunks_mut(self.size).filter(|_| !self.is_transposed_wrongly) {
            let sum = block.iter().sum();
            block.fill(0.0);
            block[0] = sum;
        }
    }
}

/// Every second sample is `ratio` times as noisy.
struct Alternating {
    ratio: f64,
    correlations: Vec<f64>,
}

impl NoiseModel for Alternating {
    fn name(&self) -> String {
        "alternating".into()
    }
    fn sizes(&self, _: usize, signal: &[f64]) -> Option<Vec<f64>> {
        Some((0..signal.len()).map(|i| [1.0, self.ratio][i % 2]).collect())
    }
    fn correlations(&self, _: usize) -> Vec<f64> {
        self.correlations.clone()
    }
}

fn alternating(ratio: f64) -> Alternating {
    Alternating { ratio, correlations: Vec::new() }
}

#[test]
fn the_laws_hold_for_sound_models_and_name_what_is_wrong_with_others() {
    assert!(verify::prior(&blocks(12, 3), 0).is_ok() && verify::noise(&alternating(3.0), &[1.0; 6]).is_ok());
    assert_eq!(
        verify::prior(&Blocks { is_transposed_wrongly: true, ..blocks(12, 3) }, 0).unwrap_err().law,
        Law::Adjoint
    );
    assert_eq!(verify::noise(&alternating(0.0), &[1.0; 6]).unwrap_err().law, Law::Covariance);
    let impossible = || Alternating { ratio: 1.0, correlations: vec![0.9, -0.9] };
    assert_eq!(verify::noise(&impossible(), &[1.0; 6]).unwrap_err().law, Law::Covariance);

    let problem = LeastSquares::new(random_matrix::<f64>(30, 12, 1), Euclidean::<f64>::new(30).random(2)).unwrap();
    assert!(Auto::new(&problem).noise_model(impossible()).run().unwrap_err().to_string().contains("`alternating`"));
    assert!(Auto::new(&problem).noise_model(alternating(-1.0)).run().unwrap_err().to_string().contains("positive"));
    assert!(Auto::new(&problem).prior_model(blocks(9, 3)).run().unwrap_err().to_string().contains("expected 12"));
}

/// Where the data fix every block, the answer is least squares for the blocks' levels.
#[test]
fn a_prior_of_one_s_own_is_the_same_model_in_both_engines() {
    for (nodes, engine) in [(200, "dense"), (1200, "krylov")] {
        let size = nodes / 10;
        let a = Convolution::new(nodes, nodes, |lag| (-(lag as f64 / 4.0).powi(2)).exp()).unwrap();
        let levels = Euclidean::<f64>::new(10).random(1);
        let data = crate::phantom::noisy(&a.image(&a.domain().vector(|j| levels[j / size])).unwrap(), 0.01, 2);
        let columns: Vec<Vec<f64>> =
            (0..10).map(|k| a.image(&a.domain().vector(|j| f64::from(j / size == k))).unwrap()).collect();
        let fitted = by_qr(faer::Mat::from_fn(nodes, 10, |i, k| columns[k][i]).as_ref(), &data);
        let exact = a.domain().vector(|j| fitted[j / size]);

        let problem = LeastSquares::new(&a, data.clone()).unwrap();
        let alone = Auto::new(&problem).prior_model(blocks(nodes, size)).run().unwrap();
        assert_eq!((alone.prior, alone.engine()), (Prior::Custom, engine));
        assert!(gap(&alone.outcome.solution, &exact) < 1e-3 && alone.warnings.is_empty(), "{:?}", alone.warnings);

        // Beside ours it wins where it is right, and loses where it is wrong.
        let beside = |size| {
            let inversion = Inversion::new(Forward::operator(&a)).data(Data::new(data.clone())).shape(&[nodes]);
            inversion.prior(Prior::Auto).prior_model(blocks(nodes, size)).run().unwrap()
        };
        assert!(beside(size).to_string().contains(&format!("q is level in blocks of {size}")));
        assert_ne!(beside(2 * size).prior(), Some(Prior::Custom));
    }
}

#[test]
fn a_noise_of_one_s_own_weighs_the_samples_as_a_stated_sigma_does() {
    let a = random_matrix::<f64>(80, 6, 1);
    let (image, noise) = (a.image(&vec![1.0; 6]).unwrap(), a.range().random(2));
    let sigmas = a.range().vector(|i| [0.01, 0.07][i % 2]);
    let data = a.range().vector(|i| image[i] + sigmas[i] * noise[i]);
    let whitened = faer::Mat::from_fn(80, 6, |i, j| a.as_faer()[(i, j)] / sigmas[i]);
    let exact = by_qr(whitened.as_ref(), &a.range().vector(|i| data[i] / sigmas[i]));

    let problem = LeastSquares::new(&a, data.clone()).unwrap();
    let alone = Auto::new(&problem).noise_model(alternating(7.0)).run().unwrap();
    let beside = Auto::new(&problem).noise(NoiseKind::Auto).noise_model(alternating(7.0)).run().unwrap();
    for found in [alone, beside] {
        assert!(found.noise == NoiseKind::Custom && gap(&found.outcome.solution, &exact) < 1e-10, "{found:?}");
    }
    let inversion =
        || Inversion::new(Forward::operator(&a)).data(Data::new(data.clone())).noise_model(alternating(7.0));
    let by_lsqr = inversion().method("lsqr".parse().unwrap()).run().unwrap();
    assert!(gap(&by_lsqr.solution().to_vec(), &exact) < 1e-10);

    let overruled = inversion().sigma(Sigma::Uniform(0.05)).run().unwrap();
    assert_eq!(overruled.typed_warnings(), [Warning::Overruled(NoiseKind::Custom)]);
    assert!(
        overruled.warnings()[0].contains("`noise(white)`")
            && overruled.json().contains(r#""warning_kinds":["overruled"]"#)
    );
}

/// For an autoregression, each sample less ρ times the one before is independent of the others.
#[test]
fn a_named_method_with_known_correlations_is_generalised_least_squares() {
    let link: f64 = 0.8;
    let (a, data) = (random_matrix::<f64>(40, 5, 1), Euclidean::<f64>::new(40).random(2));
    let fresh = |value: &dyn Fn(usize) -> f64, i: usize| match i {
        0 => value(0),
        _ => (value(i) - link * value(i - 1)) / (1.0 - link * link).sqrt(),
    };
    let whitened = faer::Mat::from_fn(40, 5, |i, j| fresh(&|i| a.as_faer()[(i, j)], i));
    let exact = by_qr(whitened.as_ref(), &a.range().vector(|i| fresh(&|i| data[i], i)));
    let inversion = Inversion::new(Forward::operator(&a)).data(Data::new(data.clone()));
    let known = Alternating { ratio: 1.0, correlations: vec![link] };
    let found = inversion.noise_model(known).method("lsqr".parse().unwrap()).run().unwrap();
    assert!(gap(&found.solution().to_vec(), &exact) < 1e-10);
}
