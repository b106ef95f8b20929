//! What the CNC 432 would not load, although its meaning is plain.

use std::collections::HashSet;

use super::frame::ProgramText;
use super::line::Line;
use crate::code::Code;
use crate::dialects::maho::FIRST_PROGRAM;
use crate::ir::{Notice, Span, Statement};
use crate::source::Source;

const FEED_MODES: [u32; 2] = [94, 95];

pub(super) fn of(units: &[ProgramText], source: &Source) -> Vec<Statement> {
    let mut found: Vec<Statement> = Vec::new();
    let mut report = |span: Span, code: Code, message: &str| {
        found.push(Statement::new(span, Notice::remark(code, message).into()))
    };
    if let Some((span, _)) = source.lines(source.whole()).next().filter(|(_, first)| !first.starts_with('%'))
    {
        report(span, Code::Irregular, "the file does not begin with %PM or %MM");
    }
    for unit in units.iter().filter(|unit| !unit.is_attached) {
        if let Some(first) =
            unit.lines.first().filter(|_| unit.number.is_none_or(|number| number <= FIRST_PROGRAM))
        {
            report(first.span, Code::Irregular, "no program number above 9000 stands in front of this block");
        }
        let (mut numbers, mut feed_mode): (HashSet<u32>, Option<u32>) =
            (HashSet::new(), (!unit.is_macro).then_some(FEED_MODES[0]));
        let mut has_feed = false;
        for line in unit.lines.iter().filter(|line| line.fault.is_none()) {
            match line.number {
                None if is_comment(line) => {
                    report(line.span, Code::Irregular, "the manual gives a comment a block number too")
                }
                None => report(line.span, Code::Words, "the block has no number"),
                Some(number) if !(1..FIRST_PROGRAM).contains(&number) => {
                    report(line.span, Code::Range, "block numbers run from 1 to 8999")
                }
                Some(number) if !numbers.insert(number) => {
                    report(line.span, Code::Label, "an earlier block has this number")
                }
                Some(_) => {}
            }
            let mode = line.g_number.filter(|code| FEED_MODES.contains(code));
            if mode.is_some()
                && has_feed
                && mode != feed_mode
                && feed_mode.is_some()
                && line.value("F").is_none()
            {
                report(line.span, Code::Words, "a change of the feed's unit needs F in its block");
            }
            (feed_mode, has_feed) = (mode.or(feed_mode), has_feed || line.value("F").is_some());
        }
    }
    found
}

fn is_comment(line: &Line) -> bool {
    line.words.is_empty() && line.g_number.or(line.m_number).is_none()
}
