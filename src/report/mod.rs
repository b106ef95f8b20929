//! Diagnostics: what is wrong, where, and what to do next.

mod collect;
mod render;

pub(crate) use collect::{Locator, from_findings, from_loss, from_notices, limit, printable};
use serde::ser::{Serialize, SerializeStruct, Serializer};

use crate::code::{Code, Severity};

/// One finding, with its place in a program. It holds all that is needed to show it.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    code: Code,
    message: String,
    next_step: String,
    setting: Option<&'static str>,
    /// The first is the main one.
    places: Vec<Excerpt>,
}

/// A marked part of one line.
#[derive(Clone, Debug)]
struct Excerpt {
    file: String,
    line: usize,
    column: usize,
    /// Shortened if it is very long, and free of control characters.
    text: String,
    marked: std::ops::Range<usize>,
    remark: String,
    is_primary: bool,
}

impl Diagnostic {
    /// The stable code, such as `NB105`.
    pub fn code(&self) -> &'static str {
        self.code.id()
    }

    /// The name of its [`Rule`](crate::Rule), such as `arc`.
    pub fn name(&self) -> &'static str {
        self.code.name()
    }

    /// How much attention it needs.
    pub fn severity(&self) -> Severity {
        self.code.severity()
    }

    /// The cause.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to do about it.
    pub fn next_step(&self) -> &str {
        &self.next_step
    }

    /// The key in a profile that would settle it, such as `source.m-codes`.
    pub fn setting(&self) -> Option<&'static str> {
        self.setting
    }

    /// The name of the [`Source`](crate::Source) that it is about.
    pub fn file(&self) -> &str {
        &self.places[0].file
    }

    /// Counted from 1.
    pub fn line(&self) -> usize {
        self.places[0].line
    }

    /// In characters, counted from 1.
    pub fn column(&self) -> usize {
        self.places[0].column
    }

    /// The column behind the part of the line that is meant.
    pub fn end_column(&self) -> usize {
        let Excerpt { column, text, marked, .. } = &self.places[0];
        column + text[marked.clone()].chars().count()
    }
}

/// The fields are those of the methods, with `next_step` and `setting` under these names.
impl Serialize for Diagnostic {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Diagnostic", 10)?;
        fields.serialize_field("code", self.code())?;
        fields.serialize_field("name", self.name())?;
        fields.serialize_field("severity", &self.severity())?;
        fields.serialize_field("message", self.message())?;
        fields.serialize_field("next_step", self.next_step())?;
        fields.serialize_field("setting", &self.setting)?;
        fields.serialize_field("file", self.file())?;
        fields.serialize_field("line", &self.line())?;
        fields.serialize_field("column", &self.column())?;
        fields.serialize_field("end_column", &self.end_column())?;
        fields.end()
    }
}

/// Whether nothing among `diagnostics` needs a person.
pub(crate) fn only_notes(diagnostics: &[Diagnostic]) -> bool {
    diagnostics.iter().all(|diagnostic| diagnostic.severity() == Severity::Note)
}
