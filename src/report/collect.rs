//! Making diagnostics of notices and differences.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use super::{Diagnostic, Excerpt};
use crate::code::Code;
use crate::error::Error;
use crate::ir::{Fault, Kind, Notice, Span, Statement};
use crate::source::Source;
use crate::verify::{Difference, Finding, Loss, Outcome};

/// Bytes of a line that are shown before and from the marked place.
const BEFORE: usize = 120;
const AFTER: usize = 160;

/// Finds the lines of spans.
pub(crate) struct Locator<'s> {
    source: &'s Source,
    /// As far as they have been needed.
    line_starts: RefCell<Vec<usize>>,
}

/// A terminal would act on control characters, and direction marks would reorder the line.
pub(crate) fn printable(text: &str) -> String {
    let is_active = |character: char| {
        character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.chars()
        .map(|character| {
            if character == '\t' {
                ' '
            } else if is_active(character) {
                '\u{fffd}'
            } else {
                character
            }
        })
        .collect()
}

impl<'s> Locator<'s> {
    pub fn new(source: &'s Source) -> Self {
        Self { source, line_starts: RefCell::new(vec![0]) }
    }

    /// Without a span, the last line.
    fn excerpt(&self, span: Option<Span>, remark: &str, is_primary: bool) -> Excerpt {
        let text = self.source.text();
        let last = text.trim_end().rfind('\n').map_or(0, |end| end + 1);
        let span = span.unwrap_or(Span::new(last, text.len()));
        let (start, mut starts) = (span.start as usize, self.line_starts.borrow_mut());
        while let Some(&known) = starts.last().filter(|&&known| known <= start)
            && let Some(length) = memchr::memchr(b'\n', &text.as_bytes()[known..])
        {
            starts.push(known + length + 1);
        }
        let line = starts.partition_point(|&line_start| line_start <= start);
        let line_end = starts.get(line).map_or(text.len(), |next| next - 1);
        let boundary = |index: usize| (0..=index).rfind(|&index| text.is_char_boundary(index)).unwrap_or(0);
        let (first, last) = (
            boundary(starts[line - 1].max(start.saturating_sub(BEFORE))),
            boundary(line_end.min(start + AFTER)),
        );
        let end = (span.end as usize).clamp(start, last);
        let (before, marked) = (printable(&text[first..start]), printable(&text[start..end]));
        let file = self.source.parts().filter(|file| file.span.start <= span.start).last();
        let (name, first_byte) = file.map_or(("", 0), |file| (file.name, file.span.start as usize));
        Excerpt {
            file: printable(name),
            line: line - starts.partition_point(|&line_start| line_start < first_byte),
            column: text[starts[line - 1]..start].chars().count() + 1,
            marked: before.len()..before.len() + marked.len(),
            text: before + &marked + &printable(&text[end..last]),
            remark: printable(remark),
            is_primary,
        }
    }

    pub fn diagnostic(&self, notice: &Notice, span: Option<Span>, remark: &str) -> Diagnostic {
        Diagnostic {
            code: notice.code,
            message: printable(&notice.message),
            next_step: notice.next_step.as_deref().map_or(notice.code.next_step().to_owned(), printable),
            setting: notice.key,
            places: vec![self.excerpt(notice.at.or(span), remark, true)],
        }
    }
}

/// In the order of the source. A note that recurs, and the blocks that fall with one refusal, are given once.
pub(crate) fn from_notices<'p>(
    statements: impl Iterator<Item = &'p Statement>,
    locator: &Locator<'_>,
) -> Vec<Diagnostic> {
    let notices = statements.filter_map(|statement| {
        if let Kind::Notice(notice) = &statement.kind { Some((statement.span, &**notice)) } else { None }
    });
    let mut seen: HashSet<(Span, Code, &str)> = HashSet::new();
    let mut notices: Vec<(Span, &Notice)> =
        notices.filter(|(span, notice)| seen.insert((*span, notice.code, &notice.message))).collect();
    notices.sort_by_key(|(span, _)| span.start);
    let mut groups: Vec<(Span, &Notice, usize)> = Vec::new();
    let mut open: HashMap<&str, usize> = HashMap::new();
    for (span, notice) in notices {
        let recurs = notice.is_note() || notice.code == Code::Dependent;
        if !recurs {
            open.retain(|_, group| groups[*group].1.is_note());
        }
        match open.get(notice.message.as_str()) {
            Some(&group) => groups[group].2 += 1,
            None => {
                open.extend(recurs.then_some((notice.message.as_str(), groups.len())));
                groups.push((span, notice, 0));
            }
        }
    }
    let remark = |more: usize| match more {
        0 => String::new(),
        1 => "and 1 more block".to_owned(),
        _ => format!("and {more} more blocks"),
    };
    groups
        .into_iter()
        .map(|(span, notice, more)| locator.diagnostic(notice, Some(span), &remark(more)))
        .collect()
}

/// `fault` is why nothing can be made of `source`.
pub(crate) fn limit(source: &Source, fault: Option<&Fault>) -> Error {
    let reason = fault.map_or_else(String::new, |fault| {
        format!("line {}: {}", from_fault(fault, Code::TooLarge, &Locator::new(source)).line(), fault.message)
    });
    Error::Limit { name: source.name().to_owned(), reason }
}

/// Why a comparison ended early.
fn from_fault(fault: &Notice, code: Code, locator: &Locator<'_>) -> Diagnostic {
    let notice =
        Notice::remark(code, format!("the toolpath could be compared only up to here: {}", fault.message));
    locator.diagnostic(&notice, fault.subject.map(|subject| subject.span), "")
}

/// One for each program whose comparison has ended early. `is_explained` is as for [`Outcome::verdict`].
pub(crate) fn from_findings(
    outcome: &Outcome,
    is_explained: impl Fn(usize, &Difference) -> bool,
    locators: [&Locator<'_>; 2],
) -> Vec<Diagnostic> {
    let diagnostic = |(program, finding): &(usize, Finding)| match finding {
        Finding::Interrupted(side, fault) => from_fault(fault, Code::Unverified, locators[*side]),
        Finding::Differs(difference) if is_explained(*program, difference) => {
            let mut found = from_difference(difference, Code::Unverified, locators);
            found.message.push_str(", after a block that was not converted");
            found
        }
        Finding::Differs(difference) => from_difference(difference, Code::Differs, locators),
    };
    outcome.findings.iter().map(diagnostic).collect()
}

pub(crate) fn from_loss(loss: &Loss, locators: [&Locator<'_>; 2]) -> Diagnostic {
    from_difference(&loss.difference, loss.kind.code(), locators)
}

fn from_difference(difference: &Difference, code: Code, locators: [&Locator<'_>; 2]) -> Diagnostic {
    let mut places: Vec<Excerpt> = Vec::new();
    for (side, (span, what)) in difference.sides.iter().enumerate() {
        places.push(locators[side].excerpt(*span, what, true));
        let acting = difference.acting_at.map(|spans| spans[side]).filter(|acting| Some(*acting) != *span);
        places.extend(acting.map(|acting| locators[side].excerpt(Some(acting), "it first acts here", false)));
    }
    Diagnostic {
        code,
        message: difference.message.clone(),
        next_step: code.next_step().to_owned(),
        setting: None,
        places,
    }
}
