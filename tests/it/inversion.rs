//! The library's way from a question to an answer.

use crate::common::{Folder, at_most, by_qr, gap, random_matrix};
use illposed::inversion::{Columns, Data, Forward, Inversion, MethodName, Progress};
use illposed::io::{Input, Matrix, Output};
use illposed::noise::{Noise, Sigma};
use illposed::{Complex, Error, LinearOperator, Space, Stop};
use std::ops::ControlFlow;

const DECAY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/data/decay.csv");

#[test]
fn a_program_gets_the_command_s_files_and_figures() {
    let folder = Folder::with(&[("decay.csv", &std::fs::read_to_string(DECAY).unwrap())]);
    let json =
        folder.json("solve --kernel exp(-x/s) --grid log:1e-4:10:40 --data decay.csv --nonneg --out command.csv");

    let forward = Forward::kernel("exp(-x/s)".parse().unwrap(), "log:1e-4:10:40".parse().unwrap());
    let data = Data::read(&Input::open(DECAY).unwrap(), &Columns::curve()).unwrap();
    let answer = Inversion::new(forward).data(data).nonnegative().run().unwrap();
    answer.save(&Output::new(folder.path("program.csv")).unwrap()).unwrap();

    assert_eq!(folder.read("program.csv"), folder.read("command.csv"));
    assert_eq!(answer.sigma(), json["sigma"].as_f64());
    at_most((answer.sigma().unwrap() / 0.002 - 1.0).abs(), 0.0165);
    assert!(answer.to_string().contains("columns 1 `time (s)`, 2 `signal`; 1 header line passed over"), "{answer}");
}

#[test]
fn a_borrowed_operator_is_solved_by_any_name() {
    let a = random_matrix::<f64>(12, 5, 1);
    let f = a.range().random(2);
    let expected = by_qr(a.as_faer(), &f);
    for name in ["lsqr", "lsmr", "cgls", "astm"] {
        let inversion = Inversion::new(Forward::operator(&a)).data(Data::new(f.clone()));
        let answer = inversion.method(name.parse().unwrap()).run().unwrap();
        assert!(gap(&answer.solution().to_vec(), &expected) < 1e-6, "{name}");
        assert!(gap(&answer.fit().to_vec(), &a.image(&expected).unwrap()) < 1e-6, "{name}");
    }
}

#[test]
fn a_kernel_s_fit_is_complex_like_its_data() {
    let x: Vec<f64> = (1..30).map(|i| f64::from(i) / 3.0).collect();
    let f: Vec<Complex<f64>> = x.iter().map(|&x| (Complex::new(0.0, x).exp() - 1.0) / Complex::new(0.0, x)).collect();
    let forward = Forward::kernel("exp(i*x*s)".parse().unwrap(), "lin:0:1:200".parse().unwrap());
    let inversion = Inversion::new(forward).data(Data::new(f.clone()).at(x)).method(MethodName::Lsqr);
    assert!(gap(&inversion.run().unwrap().fit().to_vec(), &f) < 1e-6);
}

#[test]
fn an_observer_can_end_the_run() {
    let inversion = Inversion::new(Forward::model("deriv2", Some(40)).unwrap()).method(MethodName::Cgls);
    let third = |at: &Progress| if at.step == 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let answer = inversion.observe(third).run().unwrap();
    assert!(answer.stop() == Stop::Interrupted && answer.warnings()[0].contains("interrupted"));
}

#[test]
fn parts_that_do_not_go_together_are_typed_errors() {
    let matrix = || Inversion::new(Forward::matrix(Matrix::Dense(random_matrix(3, 2, 0))));
    let kernel = || Inversion::new(Forward::kernel("x*s".parse().unwrap(), "lin:0:1:5".parse().unwrap()));
    let three = || Data::new(vec![1.0, 2.0, 3.0]);
    for wrong_size in [
        matrix().data(Data::new(vec![1.0])),
        matrix().data(three()).sigma(Sigma::PerSample(vec![1.0])),
        matrix().data(three()).start(three()),
        kernel().data(three().at(vec![0.0])),
    ] {
        assert!(matches!(wrong_size.run(), Err(Error::Shape { .. })));
    }
    for invalid in [
        matrix(),
        kernel().data(three()),
        kernel().data(Data::new(Vec::<f64>::new()).at(Vec::new())),
        matrix().data(three()).tikhonov(-1.0),
        matrix().data(three()).method(MethodName::Lsqr).memory(2),
    ] {
        assert!(matches!(invalid.run(), Err(Error::Invalid { .. })));
    }
    assert!("newton".parse::<MethodName>().unwrap_err().to_string().contains("lsmr"));
}

#[test]
fn a_sigma_for_each_sample_weighs_an_operator_as_it_does_a_matrix() {
    let (data, sigmas) = ([1.0, 2.0, 4.0, 3.0], [1e-3, 2e-3, 5e-3, 1e-4]);
    let solve = |forward| {
        let inversion = Inversion::new(forward).data(Data::new(data.to_vec())).method(MethodName::Lsqr);
        inversion.sigma(Sigma::PerSample(sigmas.to_vec())).run().unwrap().solution().to_vec::<f64>()
    };
    let matrix = random_matrix::<f64>(4, 2, 0);
    let weighted = faer::Mat::from_fn(4, 2, |i, j| matrix.as_faer()[(i, j)] / sigmas[i]);
    let expected = by_qr(weighted.as_ref(), &[0, 1, 2, 3].map(|i| data[i] / sigmas[i]));
    let found = solve(Forward::operator(matrix.clone()));
    assert!(gap(&found, &solve(Forward::matrix(Matrix::Dense(matrix)))) < 1e-12 && gap(&found, &expected) < 1e-9);
}

#[test]
fn a_large_noisy_problem_takes_few_more_steps_than_its_answer_needs() {
    let inversion =
        Inversion::new(Forward::noisy_model("integral", Some(1500), Noise::RelativeUniform(0.01), 0).unwrap());
    let mut steps = 0;
    let count = |at: &Progress| {
        steps = at.step;
        ControlFlow::Continue(())
    };
    let answer =
        inversion.prior("plain".parse().unwrap()).noise("white".parse().unwrap()).observe(count).run().unwrap();
    assert!(answer.stop() == Stop::Converged && steps < 50, "{answer}");
    at_most(answer.error().unwrap(), 0.07);
}

#[test]
fn every_file_that_keeps_a_shaped_solution_is_a_start() {
    let folder = Folder::with(&[]);
    folder.table("a.csv", (0..12).map(|i| (0..12).map(|j| 0.5f64.powi(i32::abs(i - j))).collect()));
    folder.table("f.csv", (0..12).map(|i| vec![f64::from(i * i % 7)]));
    let matrix = "solve --matrix a.csv --data f.csv";
    for (problem, files) in [
        (format!("{matrix} --shape 3x4"), &["q.npy", "q.tif", "q.csv"][..]),
        (format!("{matrix} --shape 2x3x2"), &["stack.npy", "stack.tif"]),
        ("solve --model heat3d-dirichlet-0.4 --cells 4".into(), &["walls.tif", "walls.npy"]),
    ] {
        for file in files {
            folder.json(&format!("{problem} --out {file}"));
            folder.json(&format!("{problem} --out saved.csv"));
            let gap_without_a_step = |start: &str| {
                folder.json(&format!("{problem} {start} --max-iter 0 --out kept.csv"));
                gap(&folder.column("kept.csv", "q"), &folder.column("saved.csv", "q"))
            };
            assert!(gap_without_a_step(&format!("--start {file}")) < 1e-6, "{file}");
            assert!(gap_without_a_step("") > 0.5, "{file}");
        }
    }
    assert!(folder.refusal(&format!("{matrix} --shape 4x3 --start q.npy")).contains("3 × 4, and the unknowns have"));
    assert!(folder.refusal(&format!("{matrix} --start q.tif")).contains("give --shape"));
    folder.json(&format!("{matrix} --shape 3x4 --out q.png"));
    assert!(folder.refusal(&format!("{matrix} --shape 3x4 --start q.png")).contains("rounded"));
    assert!(folder.refusal("solve --matrix a.csv --data q.png").contains("a picture"));
}

#[test]
fn the_lambda_that_hybrid_reports_gives_its_solution_again() {
    let noisy = || Inversion::new(Forward::noisy_model("gravity", Some(60), Noise::Gaussian(0.05), 1).unwrap());
    let chosen = noisy().method(MethodName::Hybrid).run().unwrap();
    let fixed = noisy().tikhonov(chosen.lambda().unwrap()).run().unwrap();
    assert!(gap(&fixed.solution().to_vec::<f64>(), &chosen.solution().to_vec()) < 1e-6);
    at_most(chosen.error().unwrap(), 0.043);
    assert!(chosen.to_string().contains("\nlambda "));

    let json: serde_json::Value = serde_json::from_str(&chosen.json()).unwrap();
    let figures = [chosen.lambda(), chosen.error(), Some(chosen.residual_norm())];
    assert_eq!(figures, ["lambda", "error", "residual_norm"].map(|key| json[key].as_f64()));
    assert!(json["iterations"] == chosen.steps() && json["applications"] == chosen.applications());
}

#[test]
fn a_prior_that_keeps_edges_gives_the_noise_in_the_units_of_the_data() {
    let model = Forward::noisy_model("integral-steps", Some(120), Noise::Gaussian(0.002), 1).unwrap();
    let sigma = Inversion::new(model).prior(illposed::regularize::Prior::Edges).run().unwrap().sigma().unwrap();
    at_most((sigma / 0.002 - 1.0).abs(), 0.044);
}
