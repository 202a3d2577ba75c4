//! What makes scans and blurs fast must not change their answers.

use crate::common::{Folder, at_most, gap};
use crate::images::warnings;
use crate::phantom::{Phantom, Scanner, angles, noisy};
use crate::simulated::bell;
use illposed::inversion::{Forward, Inversion, Scan};
use illposed::io::Image;
use illposed::problem::Blur;
use illposed::regularize::Prior;
use illposed::{Euclidean, LinearOperator, Space, Stop};
use std::ops::ControlFlow;

const PRIORS: [Prior; 4] = [Prior::Edges, Prior::Shading, Prior::Smooth, Prior::Sparse];

/// The same operator as a table of numbers has no circulant, and so is solved by gradient steps.
fn by_gradient_steps(
    a: &impl LinearOperator<Domain = Euclidean, Range = Euclidean>,
    side: usize,
    data: &[f64],
    options: &str,
) -> Vec<f64> {
    let column = |j: usize| a.image(&a.domain().vector(|k| f64::from(k == j))).unwrap();
    let columns: Vec<Vec<f64>> = (0..side * side).map(column).collect();
    let entries: Vec<f64> = (0..data.len()).flat_map(|i| columns.iter().map(move |column| column[i])).collect();
    let folder = Folder::with(&[]);
    folder.save("a.npy", &[data.len(), side * side], &entries);
    folder.save("f.npy", &[data.len()], data);
    folder.json(&format!("solve --matrix a.npy --data f.npy --shape {side}x{side} {options} --out q.npy"));
    folder.image("q.npy").into_values()
}

#[test]
fn splitting_and_gradient_steps_reach_the_same_minimum() {
    let scanner = Scanner::new(angles(14, 180.0), 12);
    let sinogram = noisy(&Phantom::pebbles(4.5).sinogram(&scanner, 4), 0.02, 1);
    let response = [0.05, 0.1, 0.0, 0.1, 0.45, 0.15, 0.0, 0.05, 0.1];
    let blur = Blur::new(&response, &[3, 3], &[10, 10]).unwrap();
    let picture = noisy(&blur.image(&Phantom::pebbles(5.0).image(12, 1.0)).unwrap(), 0.02, 2);
    let folder = Folder::with(&[]);
    folder.save("s.npy", &[14, 12], &sinogram);
    folder.save("f.npy", &[10, 10], &picture);
    folder.save("psf.npy", &[3, 3], &response);
    for prior in PRIORS {
        let options =
            |strength: f64| format!("--prior {prior} --strength {strength} --bounds 0:1.2 --tol 1e-6 --max-iter 20000");
        let scan = "--sinogram s.npy --angles lin:0:167.142857142857:14 --centre 5.5";
        folder.json(&format!("solve {scan} {} --out q.npy", options(0.3)));
        let expected = by_gradient_steps(&scanner.radon().unwrap(), 12, &sinogram, &options(0.3));
        at_most(gap(folder.image("q.npy").values(), &expected), 1e-4);

        folder.json(&format!("solve --psf psf.npy --data f.npy {} --out q.npy", options(0.01)));
        let expected = blur.crop(&by_gradient_steps(&blur, 12, &picture, &options(0.01))).unwrap();
        at_most(gap(folder.image("q.npy").values(), &expected), 1e-4);
    }
}

#[test]
fn the_fourier_projector_changes_the_answer_by_far_less_than_the_noise_does() {
    let scanner = Scanner::new(angles(60, 180.0), 96);
    let (phantom, image) = (Phantom::pebbles(44.0), |values| Image::new(vec![60, 96], values).unwrap());
    let scan = Scan::new(image(noisy(&phantom.sinogram(&scanner, 4), 0.02, 1)), scanner.angles).centre(47.5);
    // A fan from so far away is parallel, and is always summed ray by ray.
    let [fast, exact] = [scan.clone(), scan.fan(1e9, 1e9)].map(|scan| {
        let inversion = Inversion::new(Forward::tomography(scan)).prior(Prior::Edges).nonnegative().strength(8.0);
        inversion.run().unwrap().solution().to_vec::<f64>()
    });
    assert!(gap(&fast, &exact) > 1e-5);
    at_most(gap(&fast, &exact) / gap(&exact, &phantom.image(96, 1.0)), 0.1);
}

/// A widefield microscope shows a hollow ball as nearly full.
#[test]
fn a_shell_is_hollow_again_and_too_broad_a_response_is_named() {
    let place = |k: usize, n: usize| [k / (n * n), k / n % n, k % n].map(|index| index as f64 - (n / 2) as f64);
    let response = |widening: f64| -> Vec<f64> {
        let width = |z: f64| widening * 0.7f64.hypot(0.7 * z);
        let raw: Vec<f64> =
            (0..343).map(|k| place(k, 7)).map(|[z, y, x]| bell(x.hypot(y), 0.0, width(z)) / width(z).powi(2)).collect();
        raw.iter().map(|value| value / raw.iter().sum::<f64>()).collect()
    };
    let shell = |[z, y, x]: [f64; 3]| 10.0 + 1000.0 * bell(x.hypot(y).hypot(z), 3.5, 0.6);
    let scene: Vec<f64> = (0..21 * 21 * 21).map(|k| shell(place(k, 21))).collect();
    let blur = Blur::new(&response(1.0), &[7; 3], &[15; 3]).unwrap();
    let folder = Folder::with(&[]);
    folder.save("f.npy", &[15; 3], &noisy(&blur.image(&scene).unwrap(), 0.005, 1));
    let solve = |widening: f64| {
        folder.save("psf.npy", &[7; 3], &response(widening));
        warnings(&folder.json("solve --psf psf.npy --data f.npy --prior smooth --out q.npy"))
    };
    assert_eq!(solve(1.0), "");
    at_most(gap(folder.image("q.npy").values(), &blur.crop(&scene).unwrap()), 0.1);
    assert!(solve(1.7).contains("broader than the true one"));
}

fn scan_of(sinograms: Vec<f64>, shape: Vec<usize>, angles: Vec<f64>) -> Inversion<'static> {
    let centre = (shape[shape.len() - 1] as f64 - 1.0) / 2.0;
    Inversion::new(Forward::tomography(Scan::new(Image::new(shape, sinograms).unwrap(), angles).centre(centre)))
}

#[test]
fn golden_angles_need_not_be_wrapped() {
    let golden: Vec<f64> = (0..60).map(|k| 111.25 * f64::from(k)).collect();
    let sinogram = noisy(&Phantom::pebbles(20.0).sinogram(&Scanner::new(golden.clone(), 48), 4), 0.02, 1);
    let [unwrapped, wrapped] = [golden.clone(), golden.iter().map(|angle| angle % 360.0).collect()]
        .map(|angles| scan_of(sinogram.clone(), vec![60, 48], angles).prior(Prior::Edges).strength(3.0).run().unwrap());
    assert_eq!(unwrapped.steps(), wrapped.steps());
    at_most(gap(&unwrapped.solution().to_vec::<f64>(), &wrapped.solution().to_vec::<f64>()), 1e-5);
}

/// The first has come by way of the search, and the second from zero.
#[test]
fn like_slices_from_few_views_come_out_alike() {
    let (phantom, scanner) = (Phantom::head(32.0), Scanner::new(angles(14, 180.0), 64));
    let sinogram = noisy(&phantom.sinogram(&scanner, 4), 0.01, 1);
    let both = scan_of(sinogram.repeat(2), vec![2, 14, 64], scanner.angles).run().unwrap().solution().to_vec::<f64>();
    let (first, second) = both.split_at(64 * 64);
    at_most(gap(second, first) / gap(first, &phantom.image(64, 1.0)), 0.05);
}

#[test]
fn an_interrupt_is_heard_while_a_stack_is_read() {
    let scanner = Scanner::new(angles(20, 180.0), 24);
    let sinogram = noisy(&Phantom::pebbles(10.0).sinogram(&scanner, 1), 0.01, 1);
    // The last slice is the fullest, and would be solved first if it had been read.
    let stack = [sinogram.repeat(3), sinogram.iter().map(|f| 2.0 * f).collect()].concat();
    let answer = scan_of(stack, vec![4, 20, 24], scanner.angles).observe(|_| ControlFlow::Break(())).run().unwrap();
    let solved: Vec<bool> = answer.solution().to_vec::<f64>().chunks(24 * 24).map(|q| q[0].is_finite()).collect();
    assert!(solved == [true, false, false, false] && answer.stop() == Stop::Interrupted, "{solved:?}");
}

/// The minimum is a constant, and the proximal map levels a wide region by a node a sweep.
#[test]
fn a_solve_that_is_still_levelling_has_not_converged() {
    let scanner = Scanner::new(angles(30, 180.0), 64);
    let sinogram = noisy(&Phantom::pebbles(28.0).sinogram(&scanner, 1), 0.01, 1);
    let answer = scan_of(sinogram, vec![30, 64], scanner.angles).prior(Prior::Edges).strength(1e6).run().unwrap();
    let q = answer.solution().to_vec::<f64>();
    let unevenness = gap(&q, &vec![q.iter().sum::<f64>() / 4096.0; 4096]);
    assert!(unevenness < 0.01 || answer.stop() == Stop::StepLimit, "{unevenness}");
}
