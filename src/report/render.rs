//! Showing a diagnostic with its source lines.

use std::fmt;
use std::ops::Range;

use codespan_reporting::diagnostic::{self as shown, Label, LabelStyle};
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::{self, Config, termcolor::Buffer};

use super::{Diagnostic, Excerpt};
use crate::code::Severity;

/// Each excerpt is a file of one line that knows its real number.
struct Excerpts<'d>(&'d [Excerpt]);

impl<'a> Files<'a> for Excerpts<'_> {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(&self.0[id].file)
    }

    fn source(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(&self.0[id].text)
    }

    fn line_index(&'a self, _: usize, _: usize) -> Result<usize, Error> {
        Ok(0)
    }

    fn line_number(&'a self, id: usize, _: usize) -> Result<usize, Error> {
        Ok(self.0[id].line)
    }

    fn column_number(&'a self, id: usize, _: usize, _: usize) -> Result<usize, Error> {
        Ok(self.0[id].column)
    }

    fn line_range(&'a self, id: usize, _: usize) -> Result<Range<usize>, Error> {
        Ok(0..self.0[id].text.len())
    }
}

impl Diagnostic {
    /// The diagnostic with its source lines, as the command line shows it; `colour` adds ANSI colours.
    pub fn render(&self, colour: bool) -> String {
        let severity = match self.severity() {
            Severity::Note => shown::Severity::Note,
            Severity::Warning => shown::Severity::Warning,
            Severity::Error => shown::Severity::Error,
        };
        let labels = self.places.iter().enumerate().map(|(id, place)| {
            let style = if place.is_primary { LabelStyle::Primary } else { LabelStyle::Secondary };
            Label::new(style, id, place.marked.clone()).with_message(&place.remark)
        });
        let diagnostic = shown::Diagnostic::new(severity)
            .with_code(self.code())
            .with_message(&self.message)
            .with_labels_iter(labels)
            .with_note(format!("next: {}", self.next_step));
        let mut buffer = if colour { Buffer::ansi() } else { Buffer::no_color() };
        match term::emit_to_write_style(&mut buffer, &Config::default(), &Excerpts(&self.places), &diagnostic)
        {
            Ok(()) => String::from_utf8_lossy(buffer.as_slice()).into_owned(),
            Err(_) => format!("{self}\n"),
        }
    }
}

/// One line: `file:line:column: code: message`.
impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}:{}: {}: {}", self.file(), self.line(), self.column(), self.code(), self.message)
    }
}
