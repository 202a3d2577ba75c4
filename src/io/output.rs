//! Files that are written whole or not at all.

use super::drafts::{self, Listed};
use super::{Values, in_file, part, place};
use crate::error::{Error, Result, ensure};
use npyz::WriterBuilder;
use std::fs::{File, OpenOptions};
use std::io::{BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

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
        let name = path.as_ref();
        in_file(name, Self::checked(name))
    }

    fn checked(name: &Path) -> Result<Self> {
        let is_folder = name.is_dir() || name.to_string_lossy().ends_with(std::path::is_separator);
        ensure(!is_folder && name.file_name().is_some(), "the output", "is a folder, not a file")?;
        let mut output = Self { name: name.into(), target: name.into() };
        if output.is_stream() {
            return Ok(output);
        }
        output.target = place::resolve(name).map_err(|error| match error.kind() {
            ErrorKind::NotFound => Error::invalid("the output", "its folder does not exist"),
            _ => error.into(),
        })?;
        output.draft()?;
        Ok(output)
    }

    /// Whether writing this would destroy the file at `path`, which need not exist yet and may be `FILE:NAME`.
    #[doc(hidden)]
    pub fn overwrites(&self, path: impl AsRef<Path>) -> bool {
        let path = path.as_ref();
        !self.is_stream() && (place::is_same(&self.target, path) || place::is_same(&self.target, &part::split(path).0))
    }

    pub(crate) fn name(&self) -> &Path {
        &self.name
    }

    /// The end of the name after its last dot, in lower case.
    #[cfg(feature = "inversion")]
    pub(crate) fn extension(&self) -> String {
        self.name.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    /// A device, a pipe or an open descriptor, which must not be replaced even if it leads to a file.
    fn is_stream(&self) -> bool {
        let descriptor =
            ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|place| self.name.starts_with(place));
        descriptor || self.target.metadata().is_ok_and(|kind| !kind.is_file())
    }

    fn draft(&self) -> Result<(NamedTempFile, Listed)> {
        let folder = self.target.parent().unwrap_or(Path::new("."));
        // Made like any new file, so that it gets the usual permissions and not a temporary file's.
        let (draft, listed) = drafts::listed(|| {
            tempfile::Builder::new().prefix(".illposed").make_in(folder, |path| File::create_new(path))
        })?;
        if let Ok(old) = self.target.metadata() {
            ensure(!old.permissions().readonly(), "the output", "is read-only")?;
            // A rename asks only the folder, and would replace a file that is not the user's to write.
            OpenOptions::new().write(true).open(&self.target)?;
            draft.as_file().set_permissions(old.permissions())?;
        }
        Ok((draft, listed))
    }

    /// As [`write`](Self::write), for a format that goes back in its file. A stream gets it once it is whole.
    pub(super) fn write_seekable(&self, content: impl FnOnce(&File) -> Result<()>) -> Result<()> {
        if self.is_stream() {
            let mut whole = tempfile::tempfile()?;
            content(&whole)?;
            std::io::Seek::rewind(&mut whole)?;
            return self.write(|stream| std::io::copy(&mut whole, stream).map(drop));
        }
        let written = self.draft().and_then(|(draft, listed)| {
            content(draft.as_file())?;
            draft.as_file().sync_all()?;
            self.put_in_place(draft, listed)
        });
        in_file(&self.name, written)
    }

    /// Renames the draft. A bind-mounted file, or another user's in a sticky folder, can only be written over.
    /// If that fails too, the draft stays.
    fn put_in_place(&self, draft: NamedTempFile, listed: Listed) -> Result<()> {
        let Err(refused) = draft.persist(&self.target) else { return Ok(()) };
        // From here on it may be the only whole copy.
        drop(listed);
        let mut draft = refused.file;
        let copy = || {
            let mut content = File::open(draft.path())?;
            let mut target = OpenOptions::new().write(true).truncate(true).open(&self.target)?;
            std::io::copy(&mut content, &mut target)?;
            target.sync_all()
        };
        if copy().is_ok() {
            return Ok(());
        }
        draft.disable_cleanup(true);
        let why = format_args!("{}. What was to be written is kept in {}", refused.error, draft.path().display());
        Err(Error::invalid("it cannot be replaced", why))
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
                    _ => fill(&mut OpenOptions::new().append(true).open(&self.name)?),
                };
                // A reader that has seen enough is no failure.
                return Ok(
                    written.or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })?
                );
            }
            let (draft, listed) = self.draft()?;
            fill(&mut draft.as_file()).and_then(|()| draft.as_file().sync_all())?;
            self.put_in_place(draft, listed)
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
