//! The library's way from a question to an answer.

use crate::common::{Folder, by_qr, gap, random_matrix};
use illposed::inversion::{Columns, Data, Forward, Inversion, MethodName};
use illposed::io::{Input, Matrix, Output};
use illposed::noise::Sigma;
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
    let inversion = Inversion::new(Forward::model("deriv2", Some(40), 0.0, 0).unwrap()).method(MethodName::Cgls);
    let third = |step, _| if step == 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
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
