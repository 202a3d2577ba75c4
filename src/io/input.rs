//! A file to read, handed to the reader of its format.

use super::content::Content;
use super::guard::guarded;
use super::loaded::{Loaded, Share};
use super::source::Source;
use super::table::{self, Layout, Pick};
#[cfg(feature = "inversion")]
use super::values::Compact;
use super::values::{Matrix, Values};
use super::{in_file, matrix_market, npy, part};
use crate::error::Result;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// A file to read. Its format is told by its content, not its name.
///
/// ```
/// use illposed::io::{Input, Pick, Values};
///
/// let file = Input::from_bytes("decay.csv", "Decay\r\nt;signal\r\n0,5;3,25\r\n1;2\r\n".into());
/// let read = file.columns(&Pick::named(&["signal"]))?;
/// assert_eq!(read.content, [Values::Real(vec![3.25, 2.0])]);
/// assert!(read.summary.starts_with("lines 3-4"));
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct Input {
    path: PathBuf,
    source: Source,
    /// The variable, array or sheet.
    part: Option<String>,
    pub(super) layout: Layout,
}

impl Input {
    /// Opens a file, or reads a pipe to its end. `FILE:NAME` is a variable of a `.mat`, an array of a `.npz` or of HDF5, or a
    /// sheet of a `.xlsx`, and `FILE:t,y` is those vectors as the columns of a table.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (file, part) = part::split(path);
        Ok(Self { source: in_file(path, Source::open(&file))?, path: path.into(), part, layout: Layout::default() })
    }

    /// Bytes in memory, with a name for messages.
    pub fn from_bytes(name: impl Into<PathBuf>, bytes: Vec<u8>) -> Self {
        Self { path: name.into(), source: Source::from_bytes(bytes), part: None, layout: Layout::default() }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn part(&self) -> Option<&str> {
        self.part.as_deref()
    }

    pub(super) fn source(&self) -> &Source {
        &self.source
    }

    /// Settles what a text table leaves open.
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout: Layout { keeps: self.layout.keeps, ..layout }, ..self }
    }

    /// Lets [`columns`](Self::columns) and [`image`](Self::image) give NaN for a cell that is empty, NaN or a word such as
    /// `NA`, and not refuse it. Where all columns are read, so does an empty row or column within the table. A matrix
    /// with such a cell is still refused, and so is an infinity.
    ///
    /// ```
    /// use illposed::io::{Column, Input, Pick};
    ///
    /// let file = Input::from_bytes("curves.csv", "t,a,b\n1,5,\n2,6,8\n".into()).keep_missing();
    /// let read = file.columns(&Pick::These(vec![Column::Numeric(0), Column::Several("all".into())]))?;
    /// assert!(read.content[2].to_vec::<f64>()[0].is_nan());
    /// assert_eq!((read.headings[2].to_string(), read.lines[0]), ("b".into(), 2));
    /// # Ok::<(), illposed::Error>(())
    /// ```
    pub fn keep_missing(mut self) -> Self {
        self.layout.keeps.missing = true;
        self
    }

    /// The same, and an infinity is read too, as it must be in a file of bounds.
    #[cfg(feature = "inversion")]
    pub(crate) fn keep_unbounded(mut self) -> Self {
        self.layout.keeps.infinite = true;
        self.keep_missing()
    }

    /// Says how many rows and columns the table should have, with any empty ones.
    #[cfg(feature = "inversion")]
    pub(crate) fn expecting(mut self, shape: [usize; 2]) -> Self {
        self.layout.shape = Some(shape);
        self
    }

    /// The file as a matrix, which is sparse if the file stores it so.
    pub fn matrix(&self) -> Result<Loaded<Matrix>> {
        self.share(&Share(None))
    }

    /// Only the rows `wanted` of a matrix that must have `total`. Any other number is refused before much is allocated.
    pub fn matrix_rows(&self, total: usize, wanted: Range<usize>) -> Result<Loaded<Matrix>> {
        self.share(&Share(Some((total, wanted))))
    }

    fn share(&self, share: &Share) -> Result<Loaded<Matrix>> {
        self.read(|content| self.matrix_of(content, share))
    }

    /// The same for all rows or for some, with entries of single precision kept so.
    #[cfg(feature = "inversion")]
    pub(crate) fn compact_matrix(&self, rows: Option<(usize, Range<usize>)>) -> Result<Loaded<Compact>> {
        let share = &Share(rows);
        self.read(|content| {
            if let Content::Npy(source) = &content
                && let Some(narrow) = npy::narrow_matrix(source, share)?
            {
                return narrow.and_then(|matrix| Ok(Compact::Narrow(matrix)));
            }
            self.matrix_of(content, share)?.and_then(|matrix| Ok(Compact::Wide(matrix)))
        })
    }

    fn matrix_of(&self, content: Content, share: &Share) -> Result<Loaded<Matrix>> {
        match content {
            Content::Npy(source) => npy::matrix(&source, share),
            Content::MatrixMarket(source) => matrix_market::matrix(&source, share),
            Content::Text(source) => table::matrix(&source, &self.layout, share),
            Content::Sheet(source) => table::matrix(&source, &self.layout.of_sheet(), share),
            Content::Array(array) => array.matrix(share).map(Loaded::bare),
            Content::Sparse(triplets) => triplets.matrix(share).map(Loaded::bare),
        }
    }

    /// Columns of the file, in the order of `pick`.
    pub fn columns(&self, pick: &Pick) -> Result<Loaded<Vec<Values>>> {
        let keeps = self.layout.keeps;
        self.read(|content| match content {
            Content::Npy(source) => npy::array(&source)?.columns(pick, keeps),
            Content::MatrixMarket(source) => matrix_market::matrix(&source, &Share(None))?.columns(pick),
            Content::Text(source) => table::columns(&source, &self.layout, pick),
            Content::Sheet(source) => table::columns(&source, &self.layout.of_sheet(), pick),
            Content::Array(array) => Loaded::bare(array).columns(pick, keeps),
            Content::Sparse(triplets) => Loaded::bare(triplets.matrix(&Share(None))?).columns(pick),
        })
    }

    /// Unpacks the file for `reader`, and names it in any error.
    pub(super) fn read<T>(&self, reader: impl FnOnce(Content) -> Result<Loaded<T>>) -> Result<Loaded<T>> {
        let read = || {
            let unpacked =
                Content::of(&self.source, &self.path, self.part.as_deref(), self.layout.decimal.unwrap_or('.'))?;
            let mut loaded = reader(unpacked.content)?.within(&unpacked.summary);
            loaded.storage.bits = loaded.storage.bits.or(unpacked.storage.bits);
            loaded.storage.is_matlab = unpacked.storage.is_matlab;
            Ok(loaded)
        };
        in_file(&self.path, guarded(read).flatten())
    }
}

crate::opaque::debug_by_name!([] Input);
