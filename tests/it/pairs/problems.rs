//! One small problem of each kind, with the files that the options need.

use crate::common::Folder;
use crate::phantom::{Phantom, Scanner, angles, noisy};

/// A problem whose solution goes from under 0 to over 1, so that each bound has work to do.
pub struct Problem {
    pub arguments: &'static str,
    /// A total that is a little off the true one.
    pub total: f64,
    pub range: &'static str,
    /// A few times the greatest eigenvalue of A*A, so that a method which is told it does not diverge.
    pub curvature: f64,
    /// The same problem with a sample missing.
    pub with_a_gap: &'static str,
    pub folder: Folder,
}

impl Problem {
    /// The data are a table of this `width`, or a column.
    fn new(arguments: &'static str, with_a_gap: &'static str, data: &[f64], width: usize, unknowns: usize) -> Self {
        let folder = Folder::with(&[]);
        let level = 0.02 * (data.iter().map(|f| f * f).sum::<f64>() / data.len() as f64).sqrt();
        let mut data = noisy(data, 0.02, 1);
        let table = |name: &str, values: &[f64]| folder.table(name, values.chunks(width).map(<[f64]>::to_vec));
        let curve = |name: &str, values: &[f64]| {
            folder.table(name, values.iter().zip(0..).map(|(&f, k)| vec![f64::from(k) / 2.0, f]))
        };
        table("f.txt", &data);
        curve("curve.txt", &data);
        table("sigma.txt", &(0..data.len()).map(|k| level * (0.7 + 0.3 * (k % 3) as f64)).collect::<Vec<_>>());
        let middle = data.len() / 2 + width / 2;
        data[middle] = f64::NAN;
        table("gap.txt", &data);
        curve("curve-gap.txt", &data);
        folder.table("start.txt", (0..unknowns).map(|j| vec![0.2 + 0.1 * (j % 2) as f64]));
        folder.table("lower.txt", (0..unknowns).map(|j| vec![if j % 3 == 0 { 0.1 } else { f64::NEG_INFINITY }]));
        folder.table("upper.txt", (0..unknowns).map(|j| vec![if j % 2 == 0 { 0.8 } else { f64::NAN }]));
        Self { arguments, with_a_gap, total: 0.0, range: "", curvature: 200.0, folder }
    }

    pub fn curve() -> Self {
        let data: Vec<f64> = blurred(&line(), 60, 0.5);
        let arguments = "--kernel exp(-(x-s)^2/8) --grid lin:0:29:30 --data curve.txt";
        let with_a_gap = "--kernel exp(-(x-s)^2/8) --grid lin:0:29:30 --data curve-gap.txt";
        Self { total: 10.0, range: "2:26", ..Self::new(arguments, with_a_gap, &data, 1, 30) }
    }

    pub fn with_a_parameter() -> Self {
        let arguments = "--kernel exp(-(x-s)^2/8-k*x) --param k=-0.001:0.001 --grid lin:0:29:30 --data curve.txt";
        let with_a_gap = "--kernel exp(-(x-s)^2/8-k*x) --param k=-0.001:0.001 --grid lin:0:29:30 --data curve-gap.txt";
        Self { arguments, with_a_gap, ..Self::curve() }
    }

    pub fn two_data_sets() -> Self {
        let arguments = "--kernel exp(-(x-s)^2/8) --grid lin:0:29:30 --data curve.txt --data curve.txt";
        let with_a_gap = "--kernel exp(-(x-s)^2/8) --grid lin:0:29:30 --data curve-gap.txt --data curve-gap.txt";
        Self { arguments, with_a_gap, ..Self::curve() }
    }

    pub fn matrix() -> Self {
        let arguments = "--matrix a.txt --shape 30 --data f.txt";
        let problem =
            Self::new(arguments, "--matrix a.txt --shape 30 --data gap.txt", &blurred(&line(), 60, 0.5), 1, 30);
        problem
            .folder
            .table("a.txt", (0..60).map(|i| (0..30).map(|j| bell(f64::from(i) / 2.0 - f64::from(j))).collect()));
        Self { total: 10.0, range: "5:52", ..problem }
    }

    pub fn separable() -> Self {
        let along = blurred(&[0.0, 0.0, 1.1, 1.1, 1.1, 0.0, -0.3, -0.3], 16, 0.5);
        let across = blurred(&[0.0, 1.0, 1.0, 1.0, 0.5, 0.0], 12, 0.5);
        let data: Vec<f64> = along.iter().flat_map(|a| across.iter().map(move |b| a * b)).collect();
        macro_rules! with_data {
            ($file:literal) => {
                concat!("--kernel exp(-(x-s)^2/8) --grid lin:0:7:8 --kernel2 exp(-(x-s)^2/8) --grid2 lin:0:5:6 --axis x.txt --axis2 x2.txt --data ", $file)
            };
        }
        let problem = Self::new(with_data!("f.txt"), with_data!("gap.txt"), &data, 12, 48);
        problem.folder.table("x.txt", (0..16).map(|k| vec![f64::from(k) / 2.0]));
        problem.folder.table("x2.txt", (0..12).map(|k| vec![f64::from(k) / 2.0]));
        Self { curvature: 5000.0, total: 9.0, range: "0.5:6", ..problem }
    }

    pub fn rod() -> Self {
        let arguments =
            "--pde heat --cells 29 --lengths 29 --time 2 --conductivity 1 --wall neumann --x 1 --data curve.txt";
        let with_a_gap =
            "--pde heat --cells 29 --lengths 29 --time 2 --conductivity 1 --wall neumann --x 1 --data curve-gap.txt";
        let data: Vec<f64> = blurred(&line(), 59, 0.5).iter().map(|f| f / 5.0).collect();
        Self { curvature: 8.0, total: 10.0, range: "2:26", ..Self::new(arguments, with_a_gap, &data, 1, 30) }
    }

    pub fn blur() -> Self {
        let scene = |i: usize, j: usize| line()[2 * i] * f64::from((3..11).contains(&j));
        let taps = [0.25, 0.5, 0.25];
        let sample = |k: usize| (0..9).map(|t| taps[t / 3] * taps[t % 3] * scene(k / 13 + t / 3, k % 13 + t % 3)).sum();
        let data: Vec<f64> = (0..169).map(sample).collect();
        let problem = Self::new("--psf psf.txt --data f.txt", "--psf psf.txt --data gap.txt", &data, 13, 169);
        problem.folder.table("psf.txt", taps.map(|a| taps.map(|b| a * b).to_vec()));
        Self { curvature: 4.0, total: 40.0, range: "14:", ..problem }
    }

    pub fn scan() -> Self {
        let data = Phantom::pebbles(7.0).sinogram(&Scanner::new(angles(18, 180.0), 14), 2);
        let arguments = "--sinogram f.txt --angles lin:0:170:18 --centre 6.5";
        let with_a_gap = "--sinogram gap.txt --angles lin:0:170:18 --centre 6.5";
        Self { curvature: 1000.0, total: 40.0, range: "10:", ..Self::new(arguments, with_a_gap, &data, 14, 196) }
    }

    pub fn arguments(&self, options: &[&str]) -> String {
        let problem = if options.contains(&"--skip-missing") { self.with_a_gap } else { self.arguments };
        let options = options.join(" ").replace("TOTAL", &self.total.to_string()).replace("RANGE", self.range);
        let constants = [("CURVATURE", 1.0), ("GUESS", 10.0), ("FLATTEST", 4000.0)];
        let options = constants
            .iter()
            .fold(options, |text, (name, ratio)| text.replace(name, &(self.curvature / ratio).to_string()));
        // The methods with no stop of their own would go on into the noise, where no two runs are alike.
        // With a step for each unknown, `eigen-descent` would reach the one least-squares solution from any start.
        let runs_on = ["lsqr", "stm", "eigen", "--memory", "--restart", "--patience", "--lipschitz", "--mu"]
            .iter()
            .any(|word| options.contains(word));
        let limit = if runs_on && !options.contains("--max-iter") { "--max-iter 20" } else { "" };
        format!("{problem} {options} {limit}")
    }
}

fn bell(x: f64) -> f64 {
    (-x * x / 8.0).exp()
}

fn line() -> Vec<f64> {
    (0..30).map(|j| [0.0, 1.2, 1.2, 0.3, -0.4, 0.0][j / 5]).collect()
}

/// At so many x, this far apart, for nodes that are 1 apart.
fn blurred(q: &[f64], samples: usize, step: f64) -> Vec<f64> {
    (0..samples).map(|i| q.iter().enumerate().map(|(j, q)| q * bell(step * i as f64 - j as f64)).sum()).collect()
}
