//! The programs and macros of a file.

use super::line::Line;
use crate::code::Code;
use crate::dialects::maho::FIRST_PROGRAM;
use crate::ir::{Notice, Span, Statement};
use crate::source::Source;

/// Lines that are looked at to tell what a file is.
const SAMPLE: usize = 2000;

#[derive(Default)]
pub(super) struct ProgramText {
    pub is_macro: bool,
    /// Whether it comes from a called file.
    pub is_attached: bool,
    pub number: Option<u32>,
    pub name: String,
    pub lines: Vec<Line>,
    /// The remarks that stand in front of this program and belong to no other.
    pub remarks: Vec<Statement>,
}

fn header(line: &str) -> Option<String> {
    Some(
        line.strip_prefix('%')?
            .trim_start()
            .chars()
            .take_while(char::is_ascii_alphabetic)
            .collect::<String>()
            .to_ascii_uppercase(),
    )
}

fn is_program_header(line: &str) -> bool {
    header(line).is_some_and(|memory| memory == "PM" || memory == "MM")
}

/// Returns the program number of a line that holds only a number above those of blocks, and perhaps a name.
pub(in crate::dialects) fn program_number(line: &str) -> Option<u32> {
    let number = line.strip_prefix(['N', 'n'])?.split('(').next()?.trim();
    number.parse().ok().filter(|number| (FIRST_PROGRAM + 1..10_000_000).contains(number))
}

pub(in crate::dialects) fn is_program(source: &Source) -> bool {
    let lines = || source.lines(source.whole()).take(SAMPLE).map(|(_, line)| line);
    let is_block = |line: &str| {
        line.starts_with(['N', 'n'])
            && Line::read(Span::new(0, line.len()), line).number.is_some_and(|number| number < FIRST_PROGRAM)
    };
    let mut code = lines().filter(|line| !line.starts_with('('));
    lines().take(20).any(is_program_header)
        || (code.next().and_then(program_number).is_some() && code.next().is_some_and(is_block))
}

/// Philips lathes have the same frame, and other meanings for the G codes.
pub(in crate::dialects) fn is_lathe(source: &Source) -> bool {
    let turns = |line: Line| {
        matches!(line.g_number, Some(96 | 97)) || (line.g_number == Some(13) && line.value("N1=").is_some())
    };
    source.lines(source.whole()).take(SAMPLE).any(|(span, text)| turns(Line::read(span, text)))
}

pub(super) fn split(source: &Source) -> Vec<ProgramText> {
    let (mut units, mut remarks): (Vec<ProgramText>, Vec<Statement>) = (Vec::new(), Vec::new());
    for (index, part) in source.parts().enumerate() {
        let (mut in_data, mut is_macro, first) = (false, index > 0, units.len());
        for (span, text) in source.lines(part.span) {
            let mut begin = |units: &mut Vec<ProgramText>, is_macro: bool| {
                units.push(ProgramText {
                    is_macro,
                    is_attached: index > 0,
                    remarks: std::mem::take(&mut remarks),
                    ..ProgramText::default()
                })
            };
            match header(text).as_deref() {
                Some(memory @ ("PM" | "MM")) => {
                    (in_data, is_macro) = (false, memory == "MM");
                    begin(&mut units, is_macro);
                }
                Some("") => {}
                Some(_) => {
                    in_data = true;
                    let notice = Notice::remark(
                        Code::MachineData,
                        "this section holds data for the control's memory, and is left out",
                    );
                    let remark =
                        Statement::new(span, notice.next_step("enter the data on the target machine").into());
                    units
                        .get_mut(0)
                        .map_or(&mut remarks, |main| &mut main.remarks)
                        .extend((index == 0).then_some(remark));
                }
                None if in_data => {}
                None => {
                    let is_new = |last: &ProgramText| {
                        program_number(text).is_some()
                            && (last.number.is_some() || last.lines.iter().any(|line| line.number.is_some()))
                    };
                    if units.len() == first || units.last().is_some_and(is_new) {
                        begin(&mut units, is_macro);
                    }
                    units.last_mut().into_iter().for_each(|unit| unit.add(Line::read(span, text), source));
                }
            }
        }
    }
    units.extend(units.is_empty().then(|| ProgramText { remarks, ..ProgramText::default() }));
    // The main routine is the first part program of the file itself.
    let main = units.iter().position(|unit| !unit.is_macro && !unit.is_attached).unwrap_or(0);
    let remarks = std::mem::take(&mut units[0].remarks);
    units[..=main].rotate_right(1);
    units[0].remarks.splice(..0, remarks);
    units
}

impl ProgramText {
    fn add(&mut self, line: Line, source: &Source) {
        let is_bare =
            line.fault.is_none() && line.words.is_empty() && line.g_number.or(line.m_number).is_none();
        if is_bare
            && line.number.is_some()
            && self.number.is_none()
            && self.lines.iter().all(|line| line.number.is_none())
        {
            self.number = line.number;
            self.name = line
                .comments
                .iter()
                .map(|&comment| source.slice(comment).trim())
                .collect::<Vec<&str>>()
                .join(" ");
        } else {
            self.lines.push(line);
        }
    }
}
