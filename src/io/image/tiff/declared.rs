//! What ImageJ, OME, tifffile, MetaMorph and Zeiss's LSM say of a file's pages.

use super::directory::{Directory, File, Tag};
use super::page::Layout;
use super::unsupported;
use crate::error::Result;
use crate::io::malformed;

#[derive(Default)]
pub(super) struct Declared {
    /// The axes that the pages run along, each with its length and its name.
    axes: Vec<(usize, &'static str)>,
    /// The coefficients of the polynomial that turns a stored integer into its value, from the constant up.
    pub calibration: Vec<f64>,
    /// ImageJ's tables of colours only change how an image is shown.
    pub is_imagej: bool,
    /// Whether its writer may give a whole stack only one directory.
    pub may_be_one_run: bool,
    /// Whether the planes of a page are those of a stack, although it is marked as colour.
    pub has_planes_for_samples: bool,
    /// tifffile's letters for the axes, if a page is not rows × columns.
    pub odd_order: Option<String>,
}

impl Declared {
    pub fn of(file: File, first: &Directory, layout: &Layout, pages: usize) -> Result<Self> {
        let text = first.text(Tag::Description)?;
        let mut declared = if text.starts_with("ImageJ") || text.starts_with("SCIFIO") {
            imagej(&text)?
        } else if text.trim_end().ends_with("OME>") && pages > 1 {
            ome(&text, pages)?
        } else if let Some(planes) = first.count(Tag::MetaMorphPlanes) {
            Self { may_be_one_run: true, ..Self::along(vec![(planes as usize, "planes")]) }
        } else if let Some(info) = first.values(Tag::ZeissLsm)?.0.get(..28) {
            let at = |first: usize| file.number(&info[first..first + 4]) as usize;
            Self::along(vec![(at(24), "times"), (at(16), "slices")])
        } else {
            tifffile(&text, layout)
        };
        // A page that was cut out of a stack may keep its description.
        let is_alone = pages == 1 && !declared.may_be_one_run;
        declared.axes.retain(|&(length, _)| length > 1 && !is_alone);
        if declared.axes.len() > 1 {
            let axes: Vec<String> = declared.axes.iter().map(|(length, name)| format!("{length} {name}")).collect();
            let why =
                format_args!("it is a hyperstack of {}, and a stack has one axis: split it first", axes.join(" × "));
            return Err(malformed(None, why));
        }
        Ok(declared)
    }

    fn along(axes: Vec<(usize, &'static str)>) -> Self {
        Self { axes, ..Self::default() }
    }

    /// How many pages there are, and what they are, if there are several.
    pub fn stack(&self) -> Option<(usize, &'static str)> {
        self.axes.first().copied()
    }
}

/// Its description has a line `key=value` for each fact.
fn imagej(text: &str) -> Result<Declared> {
    /// Its functions up to this one are the polynomials of degree 1 to 4.
    const LAST_POLYNOMIAL: usize = 3;
    const NO_FUNCTION: usize = 20;

    let value = |key: &str| text.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix('=')).map(str::trim);
    let count = |key: &str| value(key).and_then(|value| value.parse::<usize>().ok());
    let mut axes = ["frames", "slices", "channels"].map(|name| (count(name).unwrap_or(1), name)).to_vec();
    if axes.iter().all(|&(length, _)| length <= 1) {
        axes = vec![(count("images").unwrap_or(1), "planes")];
    }
    let calibration = match count("cf") {
        None | Some(NO_FUNCTION) => Some(Vec::new()),
        Some(function @ ..=LAST_POLYNOMIAL) => {
            (0..function + 2).map(|k| value(&format!("c{k}"))?.parse().ok()).collect()
        }
        Some(_) => None,
    };
    let refusal = || unsupported("has a calibration of ImageJ's that is no polynomial", "as 32-bit, which applies it");
    Ok(Declared {
        axes,
        calibration: calibration.ok_or_else(refusal)?,
        is_imagej: true,
        may_be_one_run: true,
        ..Declared::default()
    })
}

/// The opening tags of this name in some XML, from their first attribute on.
fn elements<'t>(xml: &'t str, name: &'t str) -> impl Iterator<Item = &'t str> {
    xml.split('<').filter_map(move |tag| {
        let (qualified, attributes) = tag.split('>').next()?.split_once(char::is_whitespace)?;
        (qualified.rsplit(':').next() == Some(name)).then_some(attributes)
    })
}

fn attribute(element: &str, name: &str) -> Option<usize> {
    let mut parts = element.split(['"', '\'']);
    parts.find(|part| part.trim().strip_suffix('=').map(str::trim) == Some(name))?;
    parts.next()?.parse().ok()
}

fn ome(xml: &str, pages: usize) -> Result<Declared> {
    let images: Vec<&str> = elements(xml, "Pixels").collect();
    let Some(pixels) = images.first() else {
        return Err(unsupported("keeps its OME description in another file", "as a stack of its own"));
    };
    let size = |name: &str| attribute(pixels, name).unwrap_or(1);
    let together = elements(xml, "Channel").find_map(|channel| attribute(channel, "SamplesPerPixel")).unwrap_or(1);
    let axes = vec![(size("SizeT"), "times"), (size("SizeZ"), "slices"), (size("SizeC") / together.max(1), "channels")];
    // If the first image has all the full pages, the others are thumbnails.
    let planes = axes.iter().fold(1usize, |planes, axis| planes.saturating_mul(axis.0));
    if images.len() > 1 && planes != pages {
        return Err(unsupported(format_args!("holds {} OME images", images.len()), "as a file for each"));
    }
    let is_in_place = |run: &str| {
        let at = |name: &str| attribute(run, name).unwrap_or(0);
        at("IFD") == at("FirstT").max(at("FirstZ")).max(at("FirstC"))
    };
    let is_a_stack = axes.iter().filter(|axis| axis.0 > 1).count() == 1;
    if is_a_stack && !elements(xml.split("Pixels>").next().unwrap_or(xml), "TiffData").all(is_in_place) {
        return Err(unsupported("has its OME planes out of order, or in several files", "as one plain stack"));
    }
    Ok(Declared::along(axes))
}

/// Its description is `{"shape": [5, 20, 24], …}`, or once was `shape=(5,20,24)`. The last axes are those of a page.
fn tifffile(text: &str, layout: &Layout) -> Declared {
    let listed = text.strip_prefix("shape=").or_else(|| Some(text.strip_prefix('{')?.split_once("\"shape\":")?.1));
    let listed = listed.and_then(|listed| listed.trim_start().strip_prefix(['[', '('])?.split([']', ')']).next());
    let lengths = listed.and_then(|listed| listed.split(',').map(|length| length.trim().parse().ok()).collect());
    let mut shape: Vec<usize> = lengths.unwrap_or_default();
    let (entries, mut in_a_page) = (layout.rows * layout.columns * layout.samples, 1usize);
    while let Some(length) = shape.pop_if(|_| in_a_page < entries) {
        in_a_page = in_a_page.saturating_mul(length);
    }
    // A program that changes an image may leave the old description in it.
    let fits = in_a_page == entries;
    let order =
        text.split_once("\"axes\":").and_then(|(_, axes)| axes.split('"').nth(1)).filter(|_| fits).unwrap_or("");
    let is_odd = order.contains('Y') && order.contains('X') && !order.replace('S', "").ends_with("YX");
    Declared {
        may_be_one_run: text.contains("\"truncated\": true"),
        has_planes_for_samples: order.starts_with(['Z', 'T', 'I', 'Q']),
        odd_order: (is_odd && layout.samples == 1).then(|| order.into()),
        ..Declared::along(shape.into_iter().filter(|_| fits).map(|length| (length, "planes")).collect())
    }
}
