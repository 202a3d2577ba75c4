//! Files that are written whole or not at all.

use super::{Values, in_file};
use crate::error::{Result, ensure};
use npyz::WriterBuilder;
use std::io::{BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// A file to be written later. Until then, and if writing fails, a file of that name stays as it was.
///
/// ```
/// let path = std::env::temp_dir().join("illposed-output-example.txt");
/// illposed::io::Output::new(&path)?.write(|file| writeln!(file, "whole"))?;
/// assert_eq!(std::fs::read_to_string(&path)?, "whole\n");
/// # std::fs::remove_file(path)?;
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Output {
    name: PathBuf,
    /// Where `name` leads, so that a link stays a link.
    target: PathBuf,
}

impl Output {
    /// Checks now that the file can be written, so that no long run ends with nowhere to put its answer.
    pub fn new(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().to_path_buf();
        let output = Self { target: name.canonicalize().unwrap_or_else(|_| name.clone()), name };
        let folder = output.target.is_dir() || output.name.to_string_lossy().ends_with(std::path::is_separator);
        let named = ensure(!folder && output.target.file_name().is_some(), "the output", "is a folder, not a file");
        in_file(&output.name, named.and_then(|()| if output.is_stream() { Ok(()) } else { output.draft().map(drop) }))?;
        Ok(output)
    }

    /// The end of the name after its last dot, in lower case.
    pub(crate) fn extension(&self) -> String {
        self.name.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    /// A device, a pipe or an open descriptor, which must not be replaced even if it leads to a file.
    fn is_stream(&self) -> bool {
        let descriptor =
            ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|place| self.name.starts_with(place));
        descriptor || self.target.metadata().is_ok_and(|kind| !kind.is_file())
    }

    fn draft(&self) -> Result<tempfile::NamedTempFile> {
        let folder = self.target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        ensure(folder.is_dir(), "the output", "its folder does not exist")?;
        // Made like any new file, so that it gets the usual permissions and not a temporary file's.
        let draft =
            tempfile::Builder::new().prefix(".illposed").make_in(folder, |path| std::fs::File::create_new(path))?;
        if let Ok(old) = self.target.metadata() {
            ensure(!old.permissions().readonly(), "the output", "is read-only")?;
            draft.as_file().set_permissions(old.permissions())?;
        }
        Ok(draft)
    }

    /// As [`write`](Self::write), for a format that goes back in its file. A stream gets it once it is whole.
    pub(super) fn write_seekable(&self, content: impl FnOnce(&std::fs::File) -> Result<()>) -> Result<()> {
        if self.is_stream() {
            let mut whole = tempfile::tempfile()?;
            content(&whole)?;
            std::io::Seek::rewind(&mut whole)?;
            return self.write(|stream| std::io::copy(&mut whole, stream).map(drop));
        }
        let written = self.draft().and_then(|draft| {
            content(draft.as_file())?;
            draft.as_file().sync_all()?;
            Ok(draft.persist(&self.target).map(drop).map_err(|failure| failure.error)?)
        });
        in_file(&self.name, written)
    }

    /// Writes what `content` gives beside the target, and then puts it in its place.
    pub fn write(&self, content: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
        let fill = |file: &mut dyn Write| {
            let mut writer = BufWriter::new(file);
            content(&mut writer).and_then(|()| writer.flush())
        };
        let written = || -> Result<()> {
            if self.is_stream() {
                let written = match self.name.to_str() {
                    Some("/dev/stdout" | "/dev/fd/1") => fill(&mut std::io::stdout()),
                    _ => fill(&mut std::fs::OpenOptions::new().append(true).open(&self.name)?),
                };
                // A reader that has seen enough is no failure.
                return Ok(
                    written.or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })?
                );
            }
            let draft = self.draft()?;
            fill(&mut draft.as_file()).and_then(|()| draft.as_file().sync_all())?;
            Ok(draft.persist(&self.target).map(drop).map_err(|failure| failure.error)?)
        };
        in_file(&self.name, written())
    }
}

/// Writes `values` as a `.npy` array of one dimension, `float64` or `complex128`.
pub fn write_npy(writer: &mut dyn Write, values: &Values) -> std::io::Result<()> {
    fn write<T: npyz::AutoSerialize>(writer: &mut dyn Write, values: &[T]) -> std::io::Result<()> {
        let mut array =
            npyz::WriteOptions::<T>::new().default_dtype().shape(&[values.len() as u64]).writer(writer).begin_nd()?;
        values.iter().try_for_each(|value| array.push(value))?;
        array.finish()
    }
    match values {
        Values::Real(values) => write(writer, values),
        Values::Complex(values) => write(writer, values),
    }
}
