//! The files that a request asks for.

use super::given::Given;
use super::options::Options;
use super::solved::Solved;
use crate::error::{Error, Result, ensure};
use crate::io::Output;
use crate::options::{Kind, Setting};
use std::path::Path;

/// Files that are known to be writable before the run begins.
#[derive(Debug)]
pub struct Outputs(Vec<(Setting, Output)>);

impl Outputs {
    pub(super) fn new(options: &Options) -> Result<Self> {
        let files: Vec<_> = options.iter().filter_map(file).collect();
        let mut outputs = Vec::new();
        for &(setting, kind, path) in &files {
            if !matches!(kind, Kind::Output | Kind::OutputOrFlag) {
                continue;
            }
            let output = Output::new(path)?;
            for &(other, _, path) in &files {
                // A solution may take the place of its own start.
                let is_allowed = other == setting || (setting, other) == (Setting::Out, Setting::Start);
                let why = format_args!("names the same file as {other}, which would be lost");
                ensure(is_allowed || !output.overwrites(path), setting, why)?;
            }
            outputs.push((setting, output));
        }
        Ok(Self(outputs))
    }

    /// Tries every file, so that one that fails does not keep the answer from the others. Returns the failures.
    pub fn write(&self, solved: &Solved) -> Vec<(Setting, Error)> {
        let failure = |(setting, output): &(Setting, Output)| Some((*setting, write(*setting, output, solved).err()?));
        self.0.iter().filter_map(failure).collect()
    }
}

/// The file that an option reads or writes, if any.
fn file(given: &Given) -> Option<(Setting, Kind, &Path)> {
    let kind = given.setting.declaration()?.kind;
    let names_a_file = match kind {
        Kind::Operator | Kind::Reals | Kind::Array | Kind::Output | Kind::OutputOrFlag => true,
        Kind::NumberOrArray => given.number().is_err(),
        _ => false,
    };
    given.path().filter(|_| names_a_file).map(|path| (given.setting, kind, path))
}

fn write(setting: Setting, output: &Output, solved: &Solved) -> Result<()> {
    match setting {
        Setting::Out => solved.save(output),
        Setting::Band => solved.save_band(output),
        Setting::Fit => solved.save_fit(output),
        Setting::Report => solved.report().and_then(|page| output.write(|file| file.write_all(page.as_bytes()))),
        other => Err(Error::invalid(other, "has nothing to write")),
    }
}
