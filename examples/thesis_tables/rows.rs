//! The published figures, and the run that each stands for.

use illposed::method::{HeavyBall, Polyak, Stm};
use illposed::solve::{Restart, Rule};
use illposed::study::{DynOperator, Model, Trial};
use illposed::{Cgls, LeastSquares, Mem, Result, Solver};

pub struct Row {
    pub table: &'static str,
    pub model: &'static str,
    pub method: &'static str,
    pub noise: f64,
    /// The L₂ error, the largest error and J. NaN where the thesis gives none.
    pub figures: [f64; 3],
}

pub fn published() -> Vec<Row> {
    let row = |line: &'static str| {
        let cells: Vec<&str> = line.split(',').collect();
        let number = |k: usize| cells[k].parse().unwrap_or(f64::NAN);
        Row { table: cells[0], model: cells[1], method: cells[2], noise: number(3), figures: [4, 5, 6].map(number) }
    };
    include_str!("../data/thesis-tables.csv")
        .lines()
        .filter(|line| line.starts_with(char::is_numeric))
        .map(row)
        .collect()
}

/// One step limit for the 1-D models, and one for the others.
pub fn step_limit(model: &Model) -> usize {
    if model.axes().len() == 1 { 10_000 } else { 1500 }
}

impl Row {
    /// With a `bound` on the noise the run ends at the discrepancy, or else by the delayed stop of §3.6.
    pub fn run(
        &self,
        model: &Model,
        problem: &LeastSquares<&DynOperator>,
        steps: usize,
        bound: Option<f64>,
    ) -> Result<Trial> {
        macro_rules! with {
            ($method:expr) => {{
                let solver = Solver::new(problem, $method).max_steps(steps);
                let solver = if self.method.contains("restart") { solver.restart(Restart::Every(2)) } else { solver };
                Trial::run(
                    model,
                    bound.into_iter().fold(solver, |solver, bound| solver.stop(Rule::Discrepancy(bound)).patience(100)),
                )
            }};
        }
        match self.method {
            "mem m=all" | "mem m>=2" => with!(Mem::full()),
            "mem m=5" => with!(Mem::new(5)),
            "mem m=2" => with!(Mem::new(2)),
            "mem m=1" | "mem m=1 restart=2" => with!(Mem::new(1)),
            "cg-pr" => with!(Cgls::polak_ribiere()),
            "cg-orthogonal" => with!(Cgls::orthogonal_steps()),
            "heavy-ball" => with!(HeavyBall::new()),
            "polyak" => with!(Polyak::new()),
            "stm" => with!(Stm::new()),
            _ => with!(Cgls::new()),
        }
    }
}
