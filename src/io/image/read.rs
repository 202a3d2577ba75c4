//! Any file as an image, whole or a page at a time.

use super::png;
use super::raster::{Image, check_shape};
use super::tiff::{self, Tiff};
use crate::error::Result;
use crate::io::array::Array;
use crate::io::content::Content;
use crate::io::format::Format;
use crate::io::guard::guarded;
use crate::io::hdf5::{self, Table};
use crate::io::loaded::Loaded;
use crate::io::source::Source;
use crate::io::{Input, Matrix, Pick, Values, in_file, malformed, npy};
use crate::machine::memory::fits;
use crate::operator::LinearOperator;
use crate::space::Space;
use std::borrow::Cow;

const COMPLEX: &str = "the array is complex, and an image is real";
const NPY: &[u8] = b"\x93NUMPY";

/// An image that is read along its first axis. A TIFF stack, HDF5 or a 3-D `.npy` stays in its file meanwhile.
pub(crate) struct Pages<'a> {
    input: Option<&'a Input>,
    shape: Vec<usize>,
    store: Store<'a>,
}

enum Store<'a> {
    Memory(Cow<'a, Image>),
    Tiff(Box<Tiff<'a>>),
    Npy(&'a Source),
    Hdf5(Box<Table>),
    #[cfg(feature = "inversion")]
    Files(Vec<std::path::PathBuf>),
}

impl Input {
    /// The file as an image: TIFF, PNG, a table, or an array in any format that `Input` knows. Its values are not rescaled.
    ///
    /// ```
    /// let table = illposed::io::Input::from_bytes("spot.txt", "0 1 0\n1 4 1\n".into());
    /// assert_eq!(table.image()?.content.shape(), [2, 3]);
    /// # Ok::<(), illposed::Error>(())
    /// ```
    pub fn image(&self) -> Result<Loaded<Image>> {
        let mut loaded = self.pages()?;
        let values = loaded.content.all(&mut loaded.warnings)?;
        let storage = loaded.storage;
        loaded.and_then(|pages| Ok(Image::new(pages.shape, values)?.stored_as(storage)))
    }

    /// None unless the file is a TIFF, or an array that is no vector.
    #[cfg(feature = "inversion")]
    pub(crate) fn shaped(&self) -> Result<Option<Loaded<Array>>> {
        let head = in_file(self.path(), self.source().head(8))?;
        if head.starts_with(png::SIGNATURE) {
            let why = "a PNG holds rounded levels and not the values: use a .npy, a .tif or a table";
            return in_file(self.path(), Err(malformed(None, why)));
        }
        if tiff::SIGNATURES.iter().any(|signature| head.starts_with(signature)) {
            let as_array =
                |image: Image| Ok(Array { shape: image.shape().to_vec(), values: image.into_values().into() });
            return self.image()?.and_then(as_array).map(Some);
        }
        let array = self.read(|content| match content {
            Content::Npy(source) => npy::array(&source),
            Content::Array(array) => Ok(Loaded::bare(array)),
            _ => Ok(Loaded::bare(Array { shape: vec![0], values: Values::Real(Vec::new()) })),
        })?;
        Ok(Some(array).filter(|array| !array.content.is_vector()))
    }

    /// A table, or an array within another file.
    fn unpacked(&self) -> Result<Loaded<Image>> {
        let mut is_table = false;
        let array = self.read(|content| match content {
            Content::Npy(source) => npy::array(&source)?.and_then(from_array),
            Content::Array(array) => Loaded::bare(array).and_then(from_array),
            _ => {
                is_table = true;
                Err(malformed(None, "the file holds no array"))
            }
        });
        match (is_table, self.layout.keeps.missing) {
            (false, _) => array,
            (true, false) => in_file(self.path(), self.matrix()?.and_then(from_matrix)),
            (true, true) => in_file(self.path(), self.columns(&Pick::All)?.and_then(from_columns)),
        }
    }

    fn stack_in_hdf5(&self) -> Result<Option<Loaded<Table>>> {
        if !matches!(Format::of(self.source()), Ok(Format::Hdf5))
            || self.part().is_some_and(|names| names.contains(','))
        {
            return Ok(None);
        }
        let file = hdf5::File::open(self.source(), self.path())?;
        let table = (!file.is_matlab).then(|| file.chosen(self.part())).transpose()?;
        Ok(table.filter(|table| table.content.shape.len() > 2))
    }

    pub(crate) fn pages(&self) -> Result<Loaded<Pages<'_>>> {
        guarded(|| self.opened()).unwrap_or_else(|error| in_file(self.path(), Err(error)))
    }

    fn opened(&self) -> Result<Loaded<Pages<'_>>> {
        let source = self.source();
        let head = in_file(self.path(), source.head(8))?;
        let opened = if tiff::SIGNATURES.iter().any(|signature| head.starts_with(signature)) {
            from_tiff(source)
        } else if head.starts_with(png::SIGNATURE) {
            png::read(source).and_then(held)
        } else if head.starts_with(NPY) {
            from_npy(source)
        } else if let Some(table) = in_file(self.path(), self.stack_in_hdf5())? {
            table.and_then(|table| Pages::of_table(table, None))
        } else {
            held(self.unpacked()?)
        };
        in_file(self.path(), opened)?.and_then(|pages| Ok(Pages { input: Some(self), ..pages }))
    }
}

impl<'a> Pages<'a> {
    pub fn of(image: Cow<'a, Image>) -> Self {
        Self { input: None, shape: image.shape().to_vec(), store: Store::Memory(image) }
    }

    pub fn of_table(table: Table, input: Option<&'a Input>) -> Result<Self> {
        check_shape(&table.shape)?;
        if table.is_complex() {
            return Err(malformed(None, COMPLEX));
        }
        Ok(Self { input, shape: table.shape.clone(), store: Store::Hdf5(Box::new(table)) })
    }

    /// A page from each of a folder's numbered TIFF files.
    #[cfg(feature = "inversion")]
    pub fn of_folder(folder: &std::path::Path) -> Result<Loaded<Self>> {
        super::folder::numbered_files(folder)?.and_then(|files| {
            let shape = [&[files.len()], Input::open(&files[0])?.pages()?.content.shape()].concat();
            in_file(&files[0], check_shape(&shape))?;
            Ok(Self { input: None, shape, store: Store::Files(files) })
        })
    }

    /// These `rows` of each of these rising `pages` of a stack.
    #[cfg(feature = "inversion")]
    pub fn slab(
        &mut self,
        pages: &[usize],
        rows: std::ops::Range<usize>,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<f64>> {
        /// HDF5's chunks may span several pages, so these many are read at a time.
        const RUN: usize = 64;

        let (height, width) = (self.shape[1], self.shape[2]);
        let mut slab = Vec::with_capacity(pages.len() * rows.len() * width);
        for run in pages.chunk_by(|page, next| page + 1 == *next).flat_map(|run| run.chunks(RUN)) {
            if let Store::Hdf5(table) = &self.store {
                slab.extend(self.named(table.block(&[run[0]..run[0] + run.len(), rows.clone()]))?);
                continue;
            }
            for &page in run {
                match &self.store {
                    Store::Npy(source) => slab.extend(self.named(npy::part(
                        source,
                        (page * height + rows.start) * width,
                        rows.len() * width,
                    ))?),
                    _ => slab.extend(&self.page(page, warnings)?[rows.start * width..rows.end * width]),
                }
            }
        }
        Ok(slab)
    }

    #[cfg(feature = "inversion")]
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// All entries.
    pub fn all(&mut self, warnings: &mut Vec<String>) -> Result<Vec<f64>> {
        let entries: f64 = self.shape.iter().map(|&size| size as f64).product();
        fits("the image", 16.0 * entries)?;
        let mut values = Vec::with_capacity(entries as usize);
        for page in 0..self.shape[0] {
            values.extend(self.page(page, warnings)?);
        }
        Ok(values)
    }

    /// The entries whose first index is `page`.
    pub fn page(&mut self, page: usize, warnings: &mut Vec<String>) -> Result<Vec<f64>> {
        let length: usize = self.shape[1..].iter().product();
        let read = match &mut self.store {
            Store::Memory(image) => Ok(image.values()[page * length..][..length].to_vec()),
            Store::Npy(source) => npy::part(source, page * length, length),
            Store::Hdf5(table) => table.block(std::slice::from_ref(&(page..page + 1))),
            #[cfg(feature = "inversion")]
            Store::Files(files) => {
                let Loaded { content, warnings: doubts, .. } = Input::open(&files[page])?.image()?;
                warnings.extend(doubts.into_iter().filter(|doubt| !warnings.contains(doubt)).collect::<Vec<_>>());
                let is_alike = content.shape() == &self.shape[1..];
                let differs = || malformed(None, "it differs from the folder's first file in size");
                in_file(&files[page], is_alike.then(|| content.into_values()).ok_or_else(differs))
            }
            Store::Tiff(tiff) => tiff.page(page).map(|(values, mut doubts)| {
                doubts.retain(|doubt| !warnings.iter().any(|known| known == doubt));
                warnings.extend(doubts.into_iter().map(String::from));
                values
            }),
        };
        self.named(read)
    }

    fn named<T>(&self, read: Result<T>) -> Result<T> {
        match self.input {
            Some(input) => in_file(input.path(), read),
            None => read,
        }
    }
}

fn held<'a>(loaded: Loaded<Image>) -> Result<Loaded<Pages<'a>>> {
    loaded.and_then(|image| Ok(Pages::of(Cow::Owned(image))))
}

fn from_tiff(source: &Source) -> Result<Loaded<Pages<'_>>> {
    let mut loaded = Tiff::open(source)?;
    let shape = loaded.content.shape();
    check_shape(&shape)?;
    if loaded.content.pages() > 1 {
        return loaded.and_then(|tiff| Ok(Pages { input: None, shape, store: Store::Tiff(Box::new(tiff)) }));
    }
    let (values, doubts) = loaded.content.page(0)?;
    loaded.warnings.extend(doubts.into_iter().map(String::from));
    held(loaded.and_then(|_| Image::new(shape, values))?)
}

fn from_npy(source: &Source) -> Result<Loaded<Pages<'_>>> {
    if let Some(stack) = npy::stack(source)? {
        return stack.and_then(|shape| Ok(Pages { input: None, shape, store: Store::Npy(source) }));
    }
    held(npy::array(source)?.and_then(from_array)?)
}

fn from_array(array: Array) -> Result<Image> {
    match array.values {
        Values::Real(values) => Image::new(array.shape, values),
        Values::Complex(_) => Err(malformed(None, COMPLEX)),
    }
}

fn from_columns(columns: Vec<Values>) -> Result<Image> {
    let is_real = columns.iter().all(|column| matches!(column, Values::Real(_)));
    if !is_real {
        return Err(malformed(None, "the table is complex, and an image is real"));
    }
    let columns: Vec<Vec<f64>> = columns.iter().map(Values::to_vec).collect();
    let rows = columns.first().map_or(0, Vec::len);
    let values = (0..rows).flat_map(|row| columns.iter().map(move |column| column[row])).collect();
    Image::new(vec![rows, columns.len()], values)
}

fn from_matrix(matrix: Matrix) -> Result<Image> {
    let Matrix::Dense(matrix) = matrix else {
        return Err(malformed(None, "the matrix is sparse or complex, and an image is dense and real"));
    };
    let (rows, columns) = (matrix.range().dimension(), matrix.domain().dimension());
    fits("the image", 16.0 * rows as f64 * columns as f64)?;
    let entries = matrix.as_faer();
    let values = (0..rows * columns).map(|k| entries[(k / columns, k % columns)]).collect();
    Image::new(vec![rows, columns], values)
}
