//! Blocks whose meaning is plain enough to convert, but which their own control's parser does not take.

use super::line::Word;
use super::{Context, grbl};
use crate::code::Code;
use crate::dialects::iso::Table;
use crate::dialects::iso::table::{Family, Number};
use crate::ir::{Notice, Span};
use crate::options::Options;
use crate::source::Source;

/// M codes of which LinuxCNC takes one to a block: stops, the spindle, and the coolant.
const M_GROUPS: [&[f64]; 3] = [&[0.0, 1.0, 2.0, 30.0, 60.0], &[3.0, 4.0, 5.0, 19.0], &[7.0, 8.0, 9.0]];

/// The text alone shows these, so they need no program and no run.
pub(in crate::dialects) fn rejections(source: &Source, table: &'static Table) -> Vec<(Span, Notice)> {
    match table.style.family {
        Family::Plain => grbl::findings(source),
        Family::LinuxCnc => of_linuxcnc(Context { source, dialect: "", table, options: &Options::default() }),
        Family::Fanuc => Vec::new(),
    }
}

/// Whether the line has a code other than one from G0 to G3 at its start. Most lines of a large file have none.
fn has_other_code(text: &str) -> bool {
    let rest = match text.as_bytes() {
        [b'G', b'0'..=b'3', b' ', rest @ ..] | [b'G', b'0', b'0'..=b'3', b' ', rest @ ..] => rest,
        all => all,
    };
    rest.iter().any(|byte| matches!(byte | 0x20, b'g' | b'm'))
}

fn of_linuxcnc(context: Context<'_>) -> Vec<(Span, Notice)> {
    let longest = context.table.style.longest_line;
    let check = |(span, text): (Span, &str)| {
        if text.len() > longest {
            let message = format!("LinuxCNC rejects a line of more than {longest} bytes, even a comment");
            return Some((span, Notice::remark(Code::Range, message).next_step("split the line")));
        }
        let line =
            has_other_code(text).then(|| context.line(span, text)).filter(|line| line.fault.is_none())?;
        let cause = misuse(&line.words, context.table)?;
        Some((span, Notice::remark(Code::Words, format!("LinuxCNC rejects {cause}"))))
    };
    context.source.lines(context.source.whole()).filter_map(check).collect()
}

fn misuse(words: &[Word], table: &Table) -> Option<&'static str> {
    let numbers = |letter: char| {
        words.iter().filter(move |word| word.letter == letter).filter_map(|word| word.value.number())
    };
    let has_g = |codes: &[f64]| numbers('G').any(|number| codes.contains(&number));
    let has_axes = words.iter().any(|word| "XYZABCUVW@^".contains(word.letter));
    let drills = numbers('G').filter_map(Number::of).any(|number| table.holes.contains_key(&number));
    if !has_axes && (drills || has_g(&[52.0, 92.0])) {
        Some("this code without an axis word")
    } else if has_g(&[10.0, 28.0, 30.0, 52.0, 92.0]) && (drills || has_g(&[0.0, 1.0, 2.0, 3.0])) {
        Some("two codes that both claim the axis words")
    } else if numbers('G').any(|number| numbers('G').filter(|&other| other == number).count() > 1)
        || M_GROUPS.iter().any(|group| numbers('M').filter(|number| group.contains(number)).count() > 1)
    {
        Some("two codes of one group in a block")
    } else {
        None
    }
}
