use illposed::{DenseMatrix, Euclidean, LeastSquares, LinearOperator, Scalar, Space};
use std::path::PathBuf;
use std::process::{Command, Output};

/// Runs `$body` once for each method of the command that needs no parameter, with `$method` bound to it.
macro_rules! for_each_method {
    ($name:ident, $method:ident => $body:block) => {{
        use illposed::method::*;
        crate::common::for_each_method!(@each $name, $method, $body, Mem::full(), Mem::new(0), Mem::new(1), Mem::new(3), Cgls::new(), Lsqr::new(), Lsmr::new(),
            Cgls::polak_ribiere(), Cgls::orthogonal_steps(), Cgls::steepest(), Polyak::new(), HeavyBall::new(), GradientDescent::new(),
            GradientDescent::adaptive(), Stm::new(), Stm::adaptive(), NoiseAwareMem::new(0.0));
    }};
    (@each $name:ident, $method:ident, $body:block, $($each:expr),*) => {
        $({ let ($name, $method) = (stringify!($each), $each); $body })*
    };
}
pub(crate) use for_each_method;

pub fn on_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

pub fn random_matrix<T: Scalar>(rows: usize, columns: usize, seed: u64) -> DenseMatrix<T> {
    let entries = Euclidean::<T>::new(rows * columns).random(seed);
    DenseMatrix::from_fn(rows, columns, |i, j| entries[i * columns + j]).unwrap()
}

pub fn diagonal(values: &[f64]) -> DenseMatrix {
    DenseMatrix::from_fn(values.len(), values.len(), |i, j| if i == j { values[i] } else { 0.0 }).unwrap()
}

pub fn consistent<A: LinearOperator>(a: A, solution: &<A::Domain as Space>::Vector) -> LeastSquares<A> {
    let data = a.image(solution).unwrap();
    LeastSquares::new(a, data).unwrap()
}

/// ‖x − y‖/‖y‖ in the plain norm.
pub fn gap<T: Scalar<Real = f64>>(x: &[T], y: &[T]) -> f64 {
    let space = Euclidean::new(y.len());
    space.distance(&x.to_vec(), &y.to_vec()) / space.norm(&y.to_vec()).max(f64::MIN_POSITIVE)
}

/// Checks a figure of accuracy. Its limit lies about a tenth above the measured value, which `--nocapture` shows.
/// An error that is small only by the luck of one draw has more room.
#[track_caller]
pub fn at_most(figure: f64, limit: f64) {
    println!("{}: {figure:.3e}, at most {limit:.3e}", std::panic::Location::caller());
    assert!(figure <= limit, "{figure} is over its limit of {limit}");
}

/// The least-squares solution, by faer's QR.
pub fn by_qr(a: faer::MatRef<f64>, data: &[f64]) -> Vec<f64> {
    use faer::linalg::solvers::SolveLstsq;
    a.qr().solve_lstsq(faer::ColRef::from_slice(data)).iter().copied().collect()
}

/// A scratch folder to run the command in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn table(&self, name: &str, rows: impl IntoIterator<Item = Vec<f64>>) {
        let line = |row: Vec<f64>| row.iter().map(|value| format!("{value:e}")).collect::<Vec<_>>().join(" ") + "\n";
        self.write(name, rows.into_iter().map(line).collect::<String>());
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn column(&self, file: &str, name: &str) -> Vec<f64> {
        let text = self.read(file);
        let place = text.lines().next().unwrap().split(',').position(|header| header == name).unwrap();
        text.lines().skip(1).map(|line| line.split(',').nth(place).unwrap().parse().unwrap()).collect()
    }

    /// The command with these blank-separated arguments.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_illposed"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// The same with this flag of `env`, whatever signals the tests themselves were started ignoring.
    #[cfg(target_os = "linux")]
    pub fn with_signals(&self, flag: &str, arguments: &str) -> Command {
        let mut command = Command::new("env");
        command
            .args([flag, env!("CARGO_BIN_EXE_illposed")])
            .args(arguments.split_whitespace())
            .current_dir(self.0.path());
        command
    }

    pub fn json(&self, arguments: &str) -> serde_json::Value {
        json_of(self.command(arguments).arg("--json").output().unwrap())
    }

    /// What the command says when it must refuse.
    pub fn refusal(&self, arguments: &str) -> String {
        let output = self.command(arguments).output().unwrap();
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{arguments}");
        String::from_utf8(output.stderr).unwrap()
    }
}

pub fn json_of(output: Output) -> serde_json::Value {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// Whether the command's JSON has a warning of this kind.
pub fn warns(json: &serde_json::Value, kind: &str) -> bool {
    json["warning_kinds"].as_array().unwrap().iter().any(|known| known == kind)
}
