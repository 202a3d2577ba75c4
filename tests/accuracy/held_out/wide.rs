//! Surveys with far more cells than samples, where most of q is unseen.

use super::media::Medium::{Blocky, Even, Varied};
use super::seeded;
use super::surveys::Layout::{CrossHole, Gravity, SurfaceToHole};
use super::surveys::Survey;
use super::verdict::{assert_met, at_least, at_most};
use crate::runs::Runs;
use illposed::study::Spread;

const SURVEYS: [Survey; 9] = [
    Survey { layout: CrossHole, medium: Even, cells: [60, 75], stations: 16, level: 5e-3 },
    Survey { layout: CrossHole, medium: Varied, cells: [125, 160], stations: 18, level: 2e-3 },
    Survey { layout: CrossHole, medium: Blocky, cells: [40, 50], stations: 20, level: 5e-3 },
    Survey { layout: SurfaceToHole, medium: Even, cells: [40, 50], stations: 15, level: 2e-3 },
    Survey { layout: SurfaceToHole, medium: Varied, cells: [48, 64], stations: 17, level: 5e-3 },
    Survey { layout: SurfaceToHole, medium: Blocky, cells: [72, 90], stations: 16, level: 2e-3 },
    Survey { layout: Gravity, medium: Even, cells: [40, 50], stations: 15, level: 5e-3 },
    Survey { layout: Gravity, medium: Varied, cells: [40, 64], stations: 14, level: 1e-2 },
    Survey { layout: Gravity, medium: Blocky, cells: [56, 80], stations: 16, level: 1e-2 },
];

#[test]
#[ignore = "a long run"]
fn ray_and_gravity_surveys() {
    let clock = std::time::Instant::now();
    let (runs, errors): (Vec<_>, Vec<_>) = seeded(5, SURVEYS.to_vec(), Survey::run).into_iter().unzip();
    let runs = Runs(runs);
    runs.print_table(&format!("Ray and gravity surveys, {:.0?}", clock.elapsed()));
    for ((Survey { layout, medium, cells, .. }, run), error) in SURVEYS.iter().zip(&runs.0).zip(&errors) {
        let (cells, held) = (cells[0] * cells[1], 100.0 * run.covered);
        println!("  {layout:?}, {medium:?}, {cells} cells: error {error:.4}, band holds {held:.1}%");
    }
    let even = SURVEYS.iter().zip(errors).filter(|(survey, _)| survey.medium == Even).map(|(_, error)| error);
    let held = Spread::of(runs.0.iter().map(|run| run.covered));
    assert_met(&[
        at_most("the worst error in an even medium", Spread::of(even).quantile(1.0), 0.02),
        at_least("the least share that a band holds", held.quantile(0.0), 0.75),
        at_least("the mean share that a band holds", runs.covered(), 0.9),
    ]);
}
