//! The leading singular values of a problem's operator.

use super::progress::{Observer, Progress};
use super::settings::Settings;
use super::single;
use crate::diagnose::Warning;
use crate::error::Result;
use crate::functional::Quadratic;
use crate::instrument::scan::axis::Sought;
use crate::instrument::scan::tomography::{Tomograph, Wanted};
use crate::instrument::{Blurred, Data, DataSet, Forward, Imaging, Log, Number, Rows, System};
use crate::precision::VISIBLE;
use crate::report::{Eigenvalues, Picard};
use crate::space::host::Host;
use crate::spectrum::{Lanczos, Spectrum, picard};

/// The singular values in a report. They may cost three times as many steps.
const PICARD_VALUES: usize = 40;

pub(super) fn eigenvalues(
    forward: Forward,
    data: Option<Data>,
    settings: &Settings,
    count: usize,
    observer: &mut Observer,
    mut log: Log,
) -> Result<Eigenvalues> {
    let Settings { assumptions, selection, .. } = settings;
    let mut of_set = |set: DataSet| match &set.system {
        System::Real(rows) => leading(rows, &set.host, count, observer),
        System::Complex(rows) => leading(rows, &set.host, count, observer),
    };
    let (values, converged) = match forward.images() {
        Some(Imaging::Scan(scan)) => {
            let wanted = Wanted {
                sought: Sought::default(),
                selection,
                check: &|_| Ok(()),
                may_round: false,
                is_interrupted: &mut || false,
            };
            let mut tomograph = Tomograph::open(scan, wanted, &Default::default(), &mut log)?;
            let slice = tomograph.part(tomograph.fullest, tomograph.fullest + 1, &assumptions.sigma)?;
            let slicer = tomograph.slicer(tomograph.fullest, 0.0)?;
            of_set(slicer.data_set(&slice, None, assumptions, selection)?)?
        }
        Some(Imaging::Blur(exposure)) => {
            let blurred = Blurred::read(exposure, selection, &mut log)?;
            of_set(blurred.data_set(0, &blurred.blur(0)?, None, assumptions, selection)?)?
        }
        None => of_set(single::build(forward, data, settings, &mut log)?)?,
    };
    if !converged {
        log.warn_that(Warning::Unsettled, "the step limit came first, so these are lower bounds");
    }
    Ok(Eigenvalues { values, converged, log })
}

#[cfg_attr(not(feature = "mpi"), allow(unused_variables, reason = "the host is one process"))]
fn leading<T: Number>(rows: &Rows<T>, host: &Host, count: usize, observer: &mut Observer) -> Result<(Vec<f64>, bool)> {
    #[cfg(feature = "mpi")]
    if let Some(ranks) = &host.ranks {
        let found = Lanczos::new(count).run(&crate::operator::RowSplit::new(ranks, &*rows.operator)?)?;
        return Ok((found.values, found.converged));
    }
    let goes_on = &mut |step| observer(&Progress { step, residual_norm: f64::NAN, solution: &|| None }).is_continue();
    let Spectrum { values, converged, .. } = Lanczos::new(count).run_while(&rows.operator, goes_on)?;
    Ok((values, converged))
}

pub(super) fn picard_plot<P: Quadratic>(problem: &P) -> Result<Picard> {
    let spectrum =
        Lanczos::new(PICARD_VALUES).max_steps(3 * PICARD_VALUES).tolerance(VISIBLE).run(problem.operator())?;
    Ok(Picard {
        singular_values: spectrum.values.iter().map(|value| value.sqrt()).collect(),
        coefficients: picard(problem.operator(), problem.data(), &spectrum)?,
    })
}
