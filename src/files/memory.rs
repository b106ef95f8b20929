//! Files that exist only in memory.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io;
use std::path::{Component, Path, PathBuf};

use super::Files;

/// [`Files`] held in memory. A folder exists as soon as a file lies in it. See
/// [`Source::open`](crate::Source::open) for an example.
#[derive(Clone, Debug, Default)]
pub struct MemoryFiles {
    contents: BTreeMap<PathBuf, Vec<u8>>,
}

impl MemoryFiles {
    /// Starts with no files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file, or replaces the one with that path.
    pub fn insert(&mut self, file: impl AsRef<Path>, content: impl Into<Vec<u8>>) {
        self.contents.insert(normalised(file.as_ref()), content.into());
    }
}

impl Files for MemoryFiles {
    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let folder = normalised(folder);
        let name_in_folder = |file: &PathBuf| match file.strip_prefix(&folder).ok()?.components().next()? {
            Component::Normal(name) => Some(name.to_owned()),
            _ => None,
        };
        let mut names: Vec<OsString> = self.contents.keys().filter_map(name_in_folder).collect();
        // The keys are sorted, so the files of one subfolder are neighbours.
        names.dedup();
        Ok(names)
    }

    fn read(&self, file: &Path) -> io::Result<Vec<u8>> {
        self.contents.get(&normalised(file)).cloned().ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    fn size(&self, file: &Path) -> Option<u64> {
        self.contents.get(&normalised(file)).map(|content| content.len() as u64)
    }
}

/// Resolves `.` and `..`, so that each file has one key. There are no links that could make this wrong.
fn normalised(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => drop(normal.pop()),
            part => normal.push(part),
        }
    }
    normal
}
