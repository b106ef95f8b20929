//! The first look at each file: what it is, and where its conversion goes.

use std::path::{Path, PathBuf};

use super::Batch;
use super::names::{self, Names};
use super::report::Status;
use super::walk::Input;
use crate::dialects::{self, Dialect};
use crate::error::Error;
use crate::load;
use crate::options::Options;
use crate::source::Source;

pub(super) struct Plan {
    pub from: Dialect,
    pub to: Dialect,
    name: String,
    ending: String,
    /// The path below the output folder.
    pub output: PathBuf,
    pub is_renamed: bool,
    /// The numbers of the programs in the file.
    pub numbers: Vec<String>,
    /// The numbers for the programs of the output.
    pub programs: Vec<u32>,
    /// Another program has the number that the source gives one of these.
    pub is_renumbered: bool,
    pub bytes: u64,
}

impl Plan {
    pub fn output_name(&self) -> String {
        self.output.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
    }
}

/// The reason why a file gets no output.
pub(super) struct Unconverted {
    pub status: Status,
    pub reason: String,
    /// The numbers of the programs in the file. They may still be called, since the caller tells their dialect.
    pub numbers: Vec<String>,
}

impl Unconverted {
    pub fn new(status: Status, reason: impl Into<String>) -> Self {
        Self { status, reason: reason.into(), numbers: Vec::new() }
    }
}

impl From<Error> for Unconverted {
    fn from(error: Error) -> Self {
        match error {
            Error::Empty { .. } => Self::new(Status::Skipped, "empty"),
            Error::Undetected { .. } => Self::new(Status::Skipped, "not a part program in any known dialect"),
            Error::Unsupported { kind, .. } => {
                Self::new(Status::Unsupported, format!("{kind}, which is unsupported"))
            }
            Error::Ambiguous { dialects: [first, second], .. } => Self::new(
                Status::Ambiguous,
                format!(
                    "{first} and {second} would move the tool differently; give `dialect` in an ncbridge.toml beside it, or --from"
                ),
            ),
            Error::Limit { reason, .. } => Self::new(Status::Failed, reason),
            error => Self::new(Status::Failed, error.to_string()),
        }
    }
}

pub(super) fn plan(file: &Input, batch: &Batch, options: &Options) -> Result<Plan, Unconverted> {
    if let Some((reason, is_failure)) = &file.obstacle {
        return Err(Unconverted::new(if *is_failure { Status::Failed } else { Status::Skipped }, reason));
    }
    let source = Source::from_text_file(&file.path)?
        .ok_or_else(|| Unconverted::new(Status::Skipped, "not a text file"))?;
    let numbers = dialects::program_numbers(&source);
    let from = match load::identify(&source, batch.from, options) {
        Ok(from) => from,
        Err(error @ Error::Ambiguous { .. }) => return Err(Unconverted { numbers, ..error.into() }),
        Err(error) => return Err(error.into()),
    };
    let to = batch.to.unwrap_or(from.iso());
    let (name, ending) = to.file_name(&source, from, &names::stem(&file.path));
    Ok(Plan {
        from,
        to,
        name,
        ending,
        output: PathBuf::new(),
        is_renamed: false,
        numbers,
        programs: Vec::new(),
        is_renumbered: false,
        bytes: source.text().len() as u64,
    })
}

/// The first file to want a name gets it. Only then do the others get theirs, so that none takes a name that is a
/// later file's own.
pub(super) fn name_outputs(found: &[Input], plans: &mut [Result<Plan, Unconverted>], reserved: &[&str]) {
    let mut names = Names::default();
    let folders = found.iter().flat_map(|file| file.relative.ancestors().skip(1));
    for path in folders.chain(reserved.iter().map(Path::new)) {
        names.take(path);
    }
    let folder = |file: &Input| file.relative.parent().unwrap_or(Path::new("")).to_owned();
    let mut planned: Vec<(&Input, &mut Plan)> =
        found.iter().zip(plans).filter_map(|(file, plan)| Some((file, plan.as_mut().ok()?))).collect();
    for (file, plan) in &mut planned {
        plan.output = folder(file).join(format!("{}.{}", plan.name, plan.ending));
        plan.is_renamed = !names.take(&plan.output);
    }
    for (file, plan) in planned.into_iter().filter(|(_, plan)| plan.is_renamed) {
        let longest = plan.to.table().files.longest_name.unwrap_or(usize::MAX);
        plan.output = names.free(&folder(file), &plan.name, &plan.ending, longest);
    }
}
