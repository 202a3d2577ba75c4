//! Fields as pictures. The map is an embedded PNG, since a rectangle a node would take megabytes.

use super::curves::{Plot, short};
use crate::error::{Error, Result, ensure};
use crate::problem::field::Field;
use base64::Engine;

/// Five colours along viridis, by van der Walt and Smith.
const RAMP: [[f64; 3]; 5] =
    [[68.0, 1.0, 84.0], [59.0, 82.0, 139.0], [33.0, 145.0, 140.0], [94.0, 201.0, 98.0], [253.0, 231.0, 37.0]];
const NAMES: [&str; 3] = ["x", "y", "z"];

/// An `<image>` in the box [x, y, width, height] of `level`(column, row from the bottom) between 0 and 1.
fn image(place: [u32; 4], [columns, rows]: [usize; 2], level: impl Fn(usize, usize) -> f64) -> Result<String> {
    let colour = |level: f64| {
        let t = 3.999 * level.clamp(0.0, 1.0);
        [0, 1, 2].map(|c| (RAMP[t as usize][c] * (1.0 - t.fract()) + RAMP[t as usize + 1][c] * t.fract()) as u8)
    };
    let pixels: Vec<u8> =
        (0..rows * columns).flat_map(|k| colour(level(k % columns, rows - 1 - k / columns))).collect();
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, columns as u32, rows as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&pixels))
        .map_err(|why| Error::invalid("the heat map", why))?;
    let ([x, y, width, height], data) = (place, base64::engine::general_purpose::STANDARD.encode(bytes));
    Ok(format!(
        r#"<image x="{x}" y="{y}" width="{width}" height="{height}" preserveAspectRatio="none" style="image-rendering:pixelated" href="data:image/png;base64,{data}"/>"#
    ))
}

fn text(x: u32, y: u32, anchor: &str, words: &str) -> String {
    format!(
        r#"<text x="{x}" y="{y}" text-anchor="{anchor}">{}</text>"#,
        words.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
    )
}

impl Field {
    /// An SVG document: a curve in 1-D, a heat map in 2-D, and in 3-D a slice across each axis through the largest value.
    pub fn svg(&self, title: &str) -> Result<String> {
        self.svg_beside(self, title)
    }

    /// The same, to be compared with `other` on the same grid: both get the same colours and the same slices.
    pub fn svg_beside(&self, other: &Self, title: &str) -> Result<String> {
        self.labelled_svg(other, title, &NAMES)
    }

    pub(crate) fn labelled_svg(&self, other: &Self, title: &str, names: &[&str]) -> Result<String> {
        ensure(
            self.axes == other.axes && self.values.len() == other.values.len(),
            "fields to compare",
            "need one grid",
        )?;
        let sizes: Vec<usize> = self.axes.iter().map(Vec::len).collect();
        let whole = (1..=3).contains(&sizes.len())
            && !self.values.is_empty()
            && self.values.len() == sizes.iter().product::<usize>();
        ensure(whole, "a field to draw", "needs 1 to 3 axes, and a value for each node")?;
        if let [axis] = &self.axes[..] {
            return Plot::new(title, "x", "q").line("", axis.iter().copied().zip(self.values.iter().copied())).svg();
        }
        let (low, high) = self
            .values
            .iter()
            .chain(&other.values)
            .fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)));
        let size = |node: usize| self.values[node].abs().max(other.values[node].abs());
        let peak = (0..self.values.len()).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(0);
        let stride = |axis: usize| sizes[axis + 1..].iter().product::<usize>();
        let (views, side): (&[_], u32) =
            if sizes.len() == 2 { (&[(0, 1)], 340) } else { (&[(0, 1), (0, 2), (1, 2)], 165) };
        let mut left = if sizes.len() == 2 { 170 } else { 42 };
        let mut body = text(360, 26, "middle", title).replace("<text", r#"<text font-size="16""#);
        for &(across, up) in views {
            let cut = (sizes.len() == 3).then(|| 3 - across - up).map(|axis| (axis, peak / stride(axis) % sizes[axis]));
            let first = cut.map_or(0, |(axis, index)| index * stride(axis));
            let level = |i, j| {
                (self.values[first + i * stride(across) + j * stride(up)] - low) / (high - low).max(f64::MIN_POSITIVE)
            };
            body += &image([left, 60, side, side], [sizes[across], sizes[up]], level)?;
            body.extend(cut.map(|(axis, index)| {
                text(left + side / 2, 52, "middle", &format!("{} = {}", names[axis], short(self.axes[axis][index], 2)))
            }));
            let marks = |axis: usize| {
                [short(self.axes[axis][0], 2), names[axis].into(), short(self.axes[axis][sizes[axis] - 1], 2)]
            };
            body.extend(
                marks(across).iter().zip(0..).map(|(mark, k)| text(left + k * side / 2, side + 76, "middle", mark)),
            );
            body.extend(
                marks(up).iter().zip(0..).map(|(mark, k)| text(left - 6, side + 64 - k * side / 2, "end", mark)),
            );
            left += side + 32;
        }
        body += &image([left - 14, 60, 14, side], [1, 64], |_, row| row as f64 / 63.0)?;
        body.extend(
            [low, low / 2.0 + high / 2.0, high]
                .iter()
                .zip(0..)
                .map(|(&value, k)| text(left + 6, side + 64 - k * side / 2, "start", &short(value, 2))),
        );
        let height = side + 92;
        Ok(format!(
            r#"<svg width="720" height="{height}" viewBox="0 0 720 {height}" xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" font-size="12"><rect width="720" height="{height}" fill="white"/>{body}</svg>"#
        ))
    }
}
