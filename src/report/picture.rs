//! An array as a picture in the report.

use super::page::{CELLS, Figure};
use crate::error::{Error, Result};
use crate::statistics::{mean, quantile};
use crate::words::digits;
use base64::Engine;

/// The box that a picture is drawn in, on a canvas 720 wide.
const WIDTH: f64 = 680.0;
const HEIGHT: f64 = 520.0;
/// The share of the values at each end that may lie past black or white, so that a hot pixel hides nothing.
const PAST_THE_ENDS: f64 = 2e-4;
/// For samples that were set aside.
const MISSING: [u8; 3] = [230, 159, 0];

/// Rows × columns × channels, of which there are 1 or 3.
pub(crate) struct Picture {
    rows: usize,
    columns: usize,
    channels: usize,
    values: Vec<f64>,
    /// Which one of a stack it is.
    page: Option<usize>,
}

impl Picture {
    /// The array, or the middle page of a stack. None for a signal of one axis.
    pub fn of(values: &[f64], shape: &[usize]) -> Option<Self> {
        let (pages, rows, columns, channels) = match *shape {
            [rows, columns] if rows > 1 && columns > 1 => (1, rows, columns, 1),
            [rows, columns, 3] => (1, rows, columns, 3),
            [pages, rows, columns] => (pages, rows, columns, 1),
            [pages, rows, columns, 3] => (pages, rows, columns, 3),
            _ => return None,
        };
        let values = values.chunks(rows * columns * channels).nth(pages / 2)?.to_vec();
        Some(Self { rows, columns, channels, values, page: (pages > 1).then_some(pages / 2) })
    }

    /// Nearly the least and the greatest value.
    pub fn range(&self) -> [f64; 2] {
        [PAST_THE_ENDS, 1.0 - PAST_THE_ENDS].map(|share| quantile(self.values.iter().copied(), share))
    }

    /// With these values for black and white. Pixels are square unless the picture is `stretched` to its box.
    pub fn figure(
        &self,
        title: &str,
        [black, white]: [f64; 2],
        stretched: bool,
        caption: &'static str,
    ) -> Result<Figure> {
        let data = base64::engine::general_purpose::STANDARD.encode(self.png(black, white)?);
        let scale = (WIDTH / self.columns as f64).min(HEIGHT / self.rows as f64);
        let width = if stretched { WIDTH } else { scale * self.columns as f64 };
        let height = if stretched { HEIGHT } else { scale * self.rows as f64 };
        let left = 360.0 - width / 2.0;
        let page = self.page.map(|page| format!(", page {page} (from 0)")).unwrap_or_default();
        let key = format!("black {}, white {}", digits(black, 3), digits(white, 3));
        let (key_line, total) = (height + 62.0, height + 72.0);
        let svg = format!(
            r#"<svg width="720" height="{total:.0}" viewBox="0 0 720 {total:.0}" font-family="sans-serif" font-size="13">
<text x="360" y="26" text-anchor="middle" font-size="16">{title}{page}</text>
<image x="{left:.1}" y="40" width="{width:.1}" height="{height:.1}" preserveAspectRatio="none" style="image-rendering:pixelated" href="data:image/png;base64,{data}"/>
<text x="360" y="{key_line:.0}" text-anchor="middle">{key}</text></svg>"#
        );
        Ok(Figure { svg, caption })
    }

    fn png(&self, black: f64, white: f64) -> Result<Vec<u8>> {
        let [down, across] = [self.rows, self.columns].map(|size| size.div_ceil(CELLS));
        let (rows, columns) = (self.rows / down, self.columns / across);
        let mut pixels = Vec::new();
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
            let block = |channel: usize| {
                let pixel = |k: usize| (row * down + k / across) * self.columns + column * across + k % across;
                mean((0..down * across).map(|k| self.values[pixel(k) * self.channels + channel % self.channels]))
            };
            let colour = [0, 1, 2].map(block);
            let byte = |value: f64| (255.0 * (value - black) / (white - black)).round() as u8;
            pixels.extend(if colour.iter().any(|value| value.is_nan()) { MISSING } else { colour.map(byte) });
        }
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, columns as u32, rows as u32);
        encoder.set_color(png::ColorType::Rgb);
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&pixels));
        written.map_err(|why| Error::invalid("the picture", why))?;
        Ok(file)
    }
}
