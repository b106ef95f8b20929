//! Reading a program with what it needs from other files: the programs that it calls, and a tool table.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use super::adapt::{self, Machine};
use crate::dialects::{self, Dialect};
use crate::error::Error;
use crate::ir::{Kind, Program};
use crate::options::Options;
use crate::source::Source;

/// Far more than a control lets one program call.
const MAX_FILES: usize = 200;
/// In a larger folder, a numbered program is looked for only in files that have its number in their names.
const MAX_SEARCHED: usize = 500;
/// A larger file is not searched.
const MAX_SEARCHED_BYTES: u64 = 50_000_000;

pub(crate) struct Linked<'a> {
    pub source: Cow<'a, Source>,
    pub options: Cow<'a, Options>,
    pub program: Program,
}

/// The programs of an archive, so that a call is found in any of its folders.
#[derive(Default)]
pub(crate) struct Library {
    /// By the name of the file in upper case, and by the numbers of the programs in it.
    files: HashMap<String, Vec<PathBuf>>,
}

impl Library {
    pub fn add(&mut self, file: &Path, numbers: &[String]) {
        let numbers = numbers.iter().map(|number| format!("/{number}"));
        numbers
            .chain([name_of(file)])
            .for_each(|key| self.files.entry(key).or_default().push(file.to_owned()));
    }

    fn get(&self, key: &str) -> Vec<PathBuf> {
        self.files.get(key).cloned().unwrap_or_default()
    }
}

/// How a program is read.
#[derive(Clone, Copy)]
pub(crate) struct Reading<'a> {
    pub dialect: Dialect,
    /// What it is converted to or compared with. Within some families a call stays the call of a file.
    pub other: Dialect,
    pub machine: Machine,
    pub library: Option<&'a Library>,
}

impl Reading<'_> {
    pub fn of_source(dialect: Dialect, other: Dialect) -> Self {
        Self { dialect, other, machine: Machine::Source, library: None }
    }
}

pub(crate) fn read<'a>(
    source: &'a Source,
    reading: Reading<'_>,
    options: &'a Options,
) -> Result<Linked<'a>, Error> {
    let Reading { dialect, other, machine, library } = reading;
    let folder: Option<&Path> = source
        .path()
        .and_then(Path::parent)
        .map(|folder| if folder == Path::new("") { Path::new(".") } else { folder });
    let beside = || {
        ["TOOL.T", "tool.t"]
            .into_iter()
            .filter_map(|name| Some(folder?.join(name)))
            .find(|table| table.is_file())
    };
    let mut options = Cow::Borrowed(options);
    if machine == Machine::Target {
        options.to_mut().tools = options.target_tools();
    }
    if let Some(table) = options.tool_table.clone().or_else(|| dialect.has_tool_table().then(beside)?) {
        dialects::add_tools(options.to_mut(), &Source::from_file(table)?)?;
    }
    let (mut linked, mut tried): (Cow<'a, Source>, BTreeSet<Box<str>>) =
        (Cow::Borrowed(source), BTreeSet::new());
    loop {
        let mut program = dialect.read_program(&linked, other, &options)?;
        let wanted = program.statements().filter_map(|statement| match &statement.kind {
            Kind::Notice(notice) => notice.wants_program.clone(),
            _ => None,
        });
        let wanted: Vec<Box<str>> =
            wanted.filter(|key| tried.len() < MAX_FILES && tried.insert(key.clone())).collect();
        let endings: &[String] = &dialect.table().files.called;
        let find = |key: &str| match endings {
            [] => by_number(folder?, key, library, source.path()),
            _ => by_name(folder?, &key.to_ascii_uppercase(), endings, library),
        };
        let mut has_grown = false;
        for (key, file) in wanted.iter().filter_map(|key| Some((key, find(key)?))) {
            // One file may hold several numbered programs.
            if !endings.is_empty() || linked.parts().all(|part| part.name != file.name()) {
                linked.to_mut().attach(key, file)?;
                has_grown = true;
            }
        }
        if !has_grown {
            adapt::adapt(&mut program, machine, &options);
            return Ok(Linked { source: linked, options, program });
        }
    }
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<PathBuf> =
        std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    entries.sort();
    entries
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_ascii_uppercase()
}

/// The first of `files`, if all say the same: to guess between two would call the wrong part's program.
fn only(files: impl IntoIterator<Item = Source>) -> Option<Source> {
    let mut files = files.into_iter();
    let first = files.next()?;
    files.all(|other| other.text() == first.text()).then_some(first)
}

fn opened(files: Vec<PathBuf>) -> impl Iterator<Item = Source> {
    files.into_iter().filter_map(|file| Source::from_file(file).ok())
}

/// `key` is a path on the control, in upper case. As much of its end as exists below `folder` is used; else the
/// file of the archive whose folders fit it best.
fn by_name(folder: &Path, key: &str, endings: &[String], library: Option<&Library>) -> Option<Source> {
    let parts: Vec<&str> = key.split(['\\', '/']).collect();
    let (name, folders) = parts.split_last()?;
    let names = || endings.iter().map(|ending| format!("{name}{ending}"));
    let fit = |file: &PathBuf| {
        file.ancestors()
            .skip(1)
            .zip(folders.iter().rev())
            .take_while(|(own, named)| name_of(own) == **named)
            .count()
    };
    let named = |folder: &Path, name: &str| entries(folder).into_iter().find(|entry| name_of(entry) == name);
    let below = (0..=folders.len()).filter_map(|skipped| {
        folders[skipped..].iter().try_fold(folder.to_owned(), |at, name| named(&at, name))
    });
    let near = below
        .flat_map(|folder| names().filter_map(move |name| named(&folder, &name)))
        .find(|file| file.is_file());
    let mut anywhere: Vec<PathBuf> =
        library.into_iter().flat_map(|library| names().flat_map(|name| library.get(&name))).collect();
    let best = anywhere.iter().map(fit).max().unwrap_or(0);
    anywhere.retain(|file| fit(file) == best);
    only(opened(near.filter(|near| fit(near) >= best).map_or(anywhere, |near| vec![near])))
}

/// The one other file that holds the program with this number: in `folder`, or else in the archive.
fn by_number(folder: &Path, number: &str, library: Option<&Library>, own: Option<&Path>) -> Option<Source> {
    let is_beside = |file: &PathBuf| file.parent() == own.and_then(Path::parent);
    let mut files = library.map_or_else(|| entries(folder), |library| library.get(&format!("/{number}")));
    if library.is_some() && files.iter().any(is_beside) {
        files.retain(is_beside);
    }
    let is_large = library.is_none() && files.len() > MAX_SEARCHED;
    files.retain(|file| {
        let is_own =
            own.is_some_and(|own| own == file || (library.is_none() && own.file_name() == file.file_name()));
        (!is_large || name_of(file).contains(&number[1..]))
            && !is_own
            && file.metadata().is_ok_and(|data| data.is_file() && data.len() <= MAX_SEARCHED_BYTES)
    });
    only(opened(files).filter(|file| dialects::program_numbers(file).iter().any(|held| held == number)))
}
