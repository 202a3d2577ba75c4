//! Files, standard output and standard error.

use crate::args::Solve;
use crate::job::Finished;
use crate::problem::{Context, Number, Origin};
use crate::summary::Summary;
use illposed::io::{Output, Values, write_npy};
use illposed::spectrum::Spectrum;
use illposed::study::Field;
use illposed::{Error, Result};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

/// A reader that has seen enough is no failure.
pub fn print(text: &str) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// If standard error is closed there is nobody left to tell.
pub fn complain(kind: &str, text: impl std::fmt::Display) {
    writeln!(std::io::stderr(), "{kind}: {text}").ok();
}

#[derive(Default)]
pub struct Outputs {
    /// With its extension, in lower case.
    solution: Option<(Output, String)>,
    report: Option<Output>,
}

impl Outputs {
    pub fn new(solve: &Solve) -> Result<Self> {
        let place = |path: &PathBuf| {
            path.canonicalize()
                .or_else(|_| std::path::absolute(path))
                .ok()
                .filter(|path| path.is_file() || !path.exists())
        };
        let files = [
            ("--out", &solve.out),
            ("--report", &solve.report),
            ("--data", &solve.problem.data),
            ("--matrix", &solve.problem.matrix),
        ];
        let places = files.map(|(flag, path)| (flag, path.as_ref().and_then(place)));
        for (k, (flag, path)) in places.iter().enumerate().take(2).filter(|output| output.1.1.is_some()) {
            if let Some((other, _)) = places[k + 1..].iter().find(|other| other.1 == *path) {
                return Err(Error::invalid(flag, format_args!("names the same file as {other}, which would be lost")));
            }
        }
        let extension = |path: &Path| path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let solution = solve.out.as_ref().map(|path| Output::new(path).map(|output| (output, extension(path))));
        Ok(Self { solution: solution.transpose()?, report: solve.report.as_ref().map(Output::new).transpose()? })
    }

    pub fn deliver<T: Number>(&self, run: &Finished<T>, context: &Context, json: bool) -> Result<()> {
        let (summary, q) = (Summary::new(run, context), &run.answer.outcome.solution);
        let field = context.origin.field(q)?;
        if let Some((output, extension)) = &self.solution {
            output.write(|file| match extension.as_str() {
                "npy" => write_npy(file, &Values::from_slice(q)),
                "csv" => csv(file, q, field.as_ref(), &context.origin),
                "mtx" => {
                    writeln!(
                        file,
                        "%%MatrixMarket matrix array {} general\n{} 1",
                        if T::COMPLEX { "complex" } else { "real" },
                        q.len()
                    )?;
                    rows(file, q, " ")
                }
                _ => writeln!(file, "# {}", if T::COMPLEX { "re im" } else { "q" }).and_then(|()| rows(file, q, " ")),
            })?;
        }
        if let Some(output) = &self.report {
            let page = crate::report::page(run, context, &summary, field.as_ref())?;
            output.write(|file| file.write_all(page.as_bytes()))?;
        }
        summary.warnings.iter().for_each(|warning| complain("warning", warning));
        let lines: Vec<String> = summary.lines.iter().map(|(name, value)| format!("{name:<9} {value}")).collect();
        print(&if json { summary.json.to_string() } else { lines.join("\n") })
    }
}

/// Rust's `{:?}` gives the fewest digits that read back as the same number.
fn rows<T: Number>(file: &mut dyn Write, q: &[T], separator: &str) -> std::io::Result<()> {
    q.iter().try_for_each(|q| {
        if T::COMPLEX { writeln!(file, "{:?}{separator}{:?}", q.re(), q.im()) } else { writeln!(file, "{:?}", q.re()) }
    })
}

fn csv<T: Number>(file: &mut dyn Write, q: &[T], field: Option<&Field>, origin: &Origin) -> std::io::Result<()> {
    let Some(field) = field else {
        return writeln!(file, "{}", if T::COMPLEX { "re,im" } else { "q" }).and_then(|()| rows(file, q, ","));
    };
    let names = if let Origin::Kernel { .. } = origin { &["s"] } else { &["x", "y", "z"][..field.axes.len()] };
    writeln!(file, "{},weight,q", names.join(","))?;
    for ((point, weight), q) in field.points().iter().zip(&field.weights).zip(&field.values) {
        point.iter().try_for_each(|coordinate| write!(file, "{coordinate:?},"))?;
        writeln!(file, "{weight:?},{q:?}")?;
    }
    Ok(())
}

pub fn spectrum<V>(spectrum: &Spectrum<V>, context: &Context, json: bool) -> Result<()> {
    let unsettled = (!spectrum.converged).then_some("the step limit came first, so these are lower bounds");
    context.log.warnings.iter().map(String::as_str).chain(unsettled).for_each(|warning| complain("warning", warning));
    if json {
        return print(
            &serde_json::json!({"eigenvalues": spectrum.values, "converged": spectrum.converged}).to_string(),
        );
    }
    let read = context.log.read.iter().map(|(role, how)| format!("# {role} {how}"));
    let table =
        spectrum.values.iter().zip(1..).map(|(value, k)| format!("{k:>5}  {value:<22.14e} {:.14e}", value.sqrt()));
    print(
        &read
            .chain([format!("{:>5}  {:<22} singular_value", "k", "eigenvalue")])
            .chain(table)
            .collect::<Vec<_>>()
            .join("\n"),
    )
}
