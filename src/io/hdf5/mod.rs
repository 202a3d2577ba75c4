//! HDF5, with MATLAB's v7.3 and the layouts of scans.

mod filters;
mod matlab;
mod numbers;
#[cfg(feature = "inversion")]
pub(crate) mod scan;

pub(crate) use numbers::Table;

use super::loaded::Loaded;
use super::source::Source;
use super::variable::Variable;
use super::{malformed, part, quoted};
use crate::error::{Error, Result};
use crate::machine::memory::room;
use hdf5_reader::error::Error as Fault;
use hdf5_reader::group::Group;
use hdf5_reader::storage::RangeRequestStorage;
use hdf5_reader::{FilesystemExternalLinkResolver, Hdf5File, OpenOptions};
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

/// Links may run in a circle, so a walk looks into no more groups than this.
const MOST_GROUPS: usize = 2000;

pub(super) struct File {
    file: Hdf5File,
    pub is_matlab: bool,
}

struct Listing {
    /// Those of the data sets, the nearest to the root first.
    paths: Vec<String>,
    /// Why some group could not be listed. It matters only if what is wanted is not found elsewhere.
    fault: Option<Error>,
}

impl File {
    /// Links to other files are followed within the folder of the `path`.
    pub fn open(source: &Source, path: &Path) -> Result<Self> {
        let bytes = source.clone();
        let read = move |offset: u64, length: usize| {
            let mut pass = bytes.reader().map_err(std::io::Error::other)?;
            pass.seek(SeekFrom::Start(offset))?;
            let mut read = Vec::new();
            pass.take(length as u64).read_to_end(&mut read)?;
            Ok(read)
        };
        let (path, _) = part::split(path);
        let folder = path.parent().filter(|folder| folder.is_dir()).unwrap_or(Path::new("."));
        let options = OpenOptions::default()
            .with_filter_registry(filters::all())
            .with_max_chunk_bytes(room() as usize / 4)
            .with_external_link_resolver(Arc::new(FilesystemExternalLinkResolver::new(folder)));
        let file =
            Hdf5File::from_storage_with_options(Arc::new(RangeRequestStorage::new(source.size(), read)), options);
        Ok(Self { file: file.map_err(unreadable)?, is_matlab: source.head(6)? == b"MATLAB" })
    }

    /// The data set of this name, or else the only one that holds numbers.
    pub fn variable(&self, name: Option<&str>) -> Result<Loaded<Variable>> {
        if self.is_matlab {
            return matlab::variable(self, name);
        }
        self.chosen(name)?.and_then(|table| table.whole().map(Variable::Dense))
    }

    /// The same, before it is read.
    pub fn chosen(&self, name: Option<&str>) -> Result<Loaded<Table>> {
        let path = match name {
            Some(name) if self.table(name)?.is_some() => name.to_string(),
            _ => {
                let Listing { mut paths, fault } = self.listing()?;
                fault.map_or(Ok(()), Err)?;
                paths.retain(|path| self.table(path).is_ok_and(|table| table.is_some()));
                let names: Vec<&str> = paths.iter().map(String::as_str).collect();
                names[part::choose(&names, name, "data set of numbers")?].to_string()
            }
        };
        let table = self.table(&path)?.expect("it has just been opened");
        let summary = format!("HDF5, {}, {}", quoted(&path), table.shape_in_words());
        let bits = table.bits();
        Ok(Loaded::new(table, summary).of_bits(bits))
    }

    /// None if there is no data set of numbers at this path.
    fn table(&self, path: &str) -> Result<Option<Table>> {
        match self.file.dataset(path).map_err(cause) {
            Ok(dataset) => Ok(Table::new(dataset)),
            Err(Fault::DatasetNotFound(_) | Fault::GroupNotFound(_)) => Ok(None),
            Err(fault) => Err(unreadable(fault)),
        }
    }

    fn listing(&self) -> Result<Listing> {
        let root = self.file.root_group().map_err(unreadable)?;
        let mut groups: Vec<(String, Group)> = vec![(String::new(), root)];
        let (mut paths, mut fault) = (Vec::new(), None);
        for next in 0..MOST_GROUPS {
            let Some((path, group)) = groups.get(next) else { break };
            let (inner, datasets) = group.member_names().unwrap_or_else(|error| {
                fault.get_or_insert(unreadable(error));
                Default::default()
            });
            paths.extend(datasets.iter().map(|name| format!("{path}/{name}")));
            let opened = |name: &String| Some((format!("{path}/{name}"), group.group(name).ok()?));
            groups.extend(inner.iter().filter_map(opened).collect::<Vec<_>>());
        }
        Ok(Listing { paths, fault })
    }
}

/// The fault without the paths that it is wrapped in.
fn cause(fault: Fault) -> Fault {
    if let Fault::Context { source, .. } = fault { cause(*source) } else { fault }
}

fn unreadable(fault: Fault) -> Error {
    /// The class of layout that gathers a data set from other files.
    const VIRTUAL: u8 = 3;

    match cause(fault) {
        Fault::UnsupportedFilter(filter) => malformed(
            None,
            format_args!(
                "the data are packed with {filter}, which is not read: save them with gzip, as `h5repack -f GZIP=1` does"
            ),
        ),
        Fault::UnsupportedLayoutClass(VIRTUAL) => malformed(
            None,
            "the data are a virtual data set, which is not read: name the file that holds them, or copy them with `h5repack -l CONTI`",
        ),
        other => malformed(None, format_args!("the HDF5 file is damaged, or cannot be read: {other}")),
    }
}
