//! Curves as SVG.

use crate::error::{Error, Result};
use plotters::element::DashedPathElement;
use plotters::prelude::*;

/// Okabe and Ito's colours, which stay apart for colour-blind readers, and three more.
const COLOURS: [RGBColor; 10] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(120, 60, 160),
    RGBColor(140, 140, 140),
    RGBColor(130, 80, 30),
];
/// A longer series is thinned to the extremes of so many stretches.
const STRETCHES: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Line,
    Dashed,
    Points,
    Crosses,
    Band,
}

struct Series {
    label: String,
    points: Vec<(f64, f64)>,
    style: Style,
    colour: usize,
}

/// A plot of curves and points. Values that an axis cannot show are left out.
///
/// ```
/// let plot = illposed::plot::Plot::new("Decay", "step", "error").log_y().line("MEM", [(0.0, 1.0), (1.0, 1e-3)]);
/// assert!(plot.svg()?.contains("Decay"));
/// # Ok::<(), illposed::Error>(())
/// ```
#[must_use = "a plot shows nothing until `svg`"]
pub struct Plot {
    words: [String; 3],
    log: [bool; 2],
    series: Vec<Series>,
}

impl Plot {
    /// An empty plot with linear axes.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Self { words: [title, x_label, y_label].map(String::from), log: [false; 2], series: Vec::new() }
    }

    /// Makes the x axis logarithmic.
    pub fn log_x(self) -> Self {
        Self { log: [true, self.log[1]], ..self }
    }

    /// Makes the y axis logarithmic.
    pub fn log_y(self) -> Self {
        Self { log: [self.log[0], true], ..self }
    }

    /// Adds a curve in a new colour. An empty label stays out of the legend.
    pub fn line(self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.add(label, points, Style::Line)
    }

    /// Adds dots in a new colour.
    pub fn points(self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.add(label, points, Style::Points)
    }

    /// Adds black crosses, to mark a few points.
    pub fn crosses(self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.add(label, points, Style::Crosses)
    }

    /// Adds a dashed curve in the last colour.
    pub fn dashed(self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.add(label, points, Style::Dashed)
    }

    /// Shades the band (x, low, high) in the last colour.
    pub fn band(self, band: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        let (low, high): (Vec<_>, Vec<_>) = band.into_iter().map(|(x, low, high)| ((x, low), (x, high))).unzip();
        self.add("", low.into_iter().chain(high.into_iter().rev()), Style::Band)
    }

    fn add(mut self, label: &str, points: impl IntoIterator<Item = (f64, f64)>, style: Style) -> Self {
        let colour = self
            .series
            .last()
            .map_or(0, |last| last.colour + usize::from(matches!(style, Style::Line | Style::Points)));
        self.series.push(Series { label: label.into(), points: points.into_iter().collect(), style, colour });
        self
    }

    /// A series in the axes' own coordinates.
    fn placed(&self, series: &Series) -> Vec<(f64, f64)> {
        let place = |value: f64, axis: usize| if self.log[axis] { value.log10() } else { value };
        let points: Vec<_> = series
            .points
            .iter()
            .map(|&(x, y)| (place(x, 0), place(y, 1)))
            .filter(|(x, y)| x.is_finite() && y.is_finite())
            .collect();
        if points.len() <= 4 * STRETCHES {
            return points;
        }
        let extremes = |stretch: &[(f64, f64)]| {
            let by_height = |&a: &usize, &b: &usize| stretch[a].1.total_cmp(&stretch[b].1);
            let [low, high] =
                [(0..stretch.len()).min_by(by_height), (0..stretch.len()).max_by(by_height)].map(|k| k.unwrap_or(0));
            [stretch[low.min(high)], stretch[low.max(high)]]
        };
        if series.style == Style::Points {
            // Extremes alone would draw noise as two bands. A few of them keep the outliers in view.
            let sample = points.iter().copied().step_by(points.len().div_ceil(3 * STRETCHES));
            return sample.chain(points.chunks(points.len() / 50).flat_map(extremes)).collect();
        }
        points.chunks(points.len() / STRETCHES).flat_map(extremes).collect()
    }

    /// The plot as an SVG document, 720 by 420.
    pub fn svg(&self) -> Result<String> {
        let mut svg = String::new();
        self.draw(&mut svg).map_err(|why| Error::invalid("the plot", why))?;
        Ok(svg)
    }

    fn draw(&self, svg: &mut String) -> std::result::Result<(), Box<dyn std::error::Error>> {
        let placed: Vec<_> = self.series.iter().map(|series| self.placed(series)).collect();
        let (x, y) = (
            Scale::of(placed.iter().flatten().map(|point| point.0), self.log[0]),
            Scale::of(placed.iter().flatten().map(|point| point.1), self.log[1]),
        );
        let page = SVGBackend::with_string(svg, (720, 420)).into_drawing_area();
        page.fill(&WHITE)?;
        let labelled: Vec<_> = self.series.iter().filter(|series| !series.label.is_empty()).collect();
        let legend_width =
            labelled.iter().map(|series| 48 + 7 * series.label.chars().count().min(30) as u32).max().unwrap_or(12);
        let (area, legend) = page.split_horizontally(720 - legend_width);
        let mut chart = ChartBuilder::on(&area)
            .caption(&self.words[0], ("sans-serif", 20))
            .margin(12)
            .x_label_area_size(44)
            .y_label_area_size(76)
            .build_cartesian_2d(x.range(), y.range())?;
        let font = ("sans-serif", 15);
        let (x_label, y_label) = (|value: &f64| x.label(*value), |value: &f64| y.label(*value));
        let mut mesh = chart.configure_mesh();
        mesh.x_labels(x.ticks())
            .y_labels(y.ticks())
            .x_label_formatter(&x_label)
            .y_label_formatter(&y_label)
            .label_style(font)
            .axis_desc_style(font);
        mesh.x_desc(&self.words[1])
            .y_desc(&self.words[2])
            .max_light_lines(0)
            .bold_line_style(RGBColor(228, 228, 228))
            .draw()?;

        for (series, points) in self.series.iter().zip(placed) {
            let (colour, size) = (COLOURS[series.colour % COLOURS.len()], if points.len() > 300 { 1 } else { 3 });
            let points = points.into_iter().map(|point| (point.0 / x.unit, point.1 / y.unit));
            match series.style {
                Style::Line => chart.draw_series(LineSeries::new(points, colour.stroke_width(2))),
                Style::Dashed => chart.draw_series(DashedLineSeries::new(points, 5, 4, colour.stroke_width(1))),
                Style::Points => chart.draw_series(points.map(|point| Circle::new(point, size, colour.filled()))),
                Style::Crosses => chart.draw_series(points.map(|point| Cross::new(point, 5, BLACK.stroke_width(2)))),
                Style::Band => chart.draw_series([Polygon::new(points.collect::<Vec<_>>(), colour.mix(0.15))]),
            }?;
        }
        for (series, top) in labelled.into_iter().zip((52..).step_by(22)) {
            let (colour, dash) = (COLOURS[series.colour % COLOURS.len()], [(4, top), (24, top)]);
            match series.style {
                Style::Points => legend.draw(&Circle::new((14, top), 3, colour.filled())),
                Style::Crosses => legend.draw(&Cross::new((14, top), 5, BLACK.stroke_width(2))),
                Style::Dashed => legend.draw(&DashedPathElement::new(dash, 5, 4, colour.stroke_width(1))),
                _ => legend.draw(&PathElement::new(dash, colour.stroke_width(2))),
            }?;
            legend.draw(&Text::new(series.label.clone(), (30, top - 6), font))?;
        }
        Ok(page.present()?)
    }
}

/// An axis, in units that keep the plotting library away from extreme numbers.
struct Scale {
    ends: (f64, f64),
    unit: f64,
    log: bool,
}

impl Scale {
    fn of(values: impl Iterator<Item = f64>, log: bool) -> Self {
        let (low, high) = values
            .fold(None, |ends: Option<(f64, f64)>, v| {
                Some(ends.map_or((v, v), |(low, high)| (low.min(v), high.max(v))))
            })
            .unwrap_or((0.0, 1.0));
        let unit = Some(10f64.powf(low.abs().max(high.abs()).log10().floor()))
            .filter(|unit| !log && unit.is_normal())
            .unwrap_or(1.0);
        let margin = Some(0.03 * (high / unit - low / unit)).filter(|&margin| margin > 1e-9).unwrap_or(0.5);
        Self { ends: (low / unit - margin, high / unit + margin), unit, log }
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.ends.0..self.ends.1
    }

    /// On a logarithmic axis, few enough to land on whole decades.
    fn ticks(&self) -> usize {
        if self.log { ((self.ends.1 - self.ends.0) as usize + 1).clamp(4, 9) } else { 8 }
    }

    fn label(&self, value: f64) -> String {
        if self.log { short(10f64.powf(value), 1) } else { short((value * 1e9).round() / 1e9 * self.unit, 9) }
    }
}

/// A number with up to `decimals` digits after its first, and no trailing zeros.
pub(super) fn short(value: f64, decimals: usize) -> String {
    let rounded = format!("{value:.decimals$e}").parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-2..1e5).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}

crate::opaque::debug_by_name!([] Plot);

#[cfg(test)]
mod tests {
    use super::Plot;

    #[test]
    fn thinned_points_keep_their_bulk_and_their_outliers() {
        let height = |i: i32| if i == 54_321 { 9.0 } else { f64::from(i).sin() };
        let plot = Plot::new("", "", "").points("", (0..100_000).map(|i| (f64::from(i), height(i))));
        let placed = plot.placed(&plot.series[0]);
        let central = placed.iter().filter(|point| point.1.abs() < 0.5).count();
        assert!(placed.len() < 4000 && 4 * central > placed.len() && placed.contains(&(54_321.0, 9.0)));
    }
}
