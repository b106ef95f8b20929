//! Blocks in the columns of software 004.

use crate::dialects::emco5::block::Block;
use crate::dialects::emco5::read;
use crate::dialects::emco5::table::{Op, Software, TABLE};
use crate::dialects::emco5::tape::Tape;
use crate::dialects::lines::Lines;
use crate::ir::{OLD_STOP_MARK, STOP_MARK, Span, Units, is_mark};
use crate::options::Options;

/// The block of software 004 that does `op`, with those of `values` that it has columns for.
pub(super) fn block(op: Op, values: [i32; 4]) -> Option<Block> {
    let mut entries = TABLE.codes.iter().filter(|(_, entry)| entry.op == op);
    let (code, names) = entries.find_map(|(code, entry)| Some((code, entry.columns(Software::New)?)))?;
    Some(Block {
        code,
        op,
        fields: std::array::from_fn(|column| (names[column] != b'-').then_some(values[column])),
    })
}

fn columns(number: usize, block: &Block) -> String {
    let names = TABLE.codes.get(block.code).and_then(|entry| entry.columns(Software::New)).unwrap_or(b"----");
    let [x, z, f, h] = [(0, 4), (1, 5), (2, 3), (3, 3)].map(|(column, width)| {
        let mark = match block.fields[column] {
            Some(..0) => '-',
            _ if b"IKLT".contains(&names[column]) => char::from(names[column]),
            _ => ' ',
        };
        let digits = block.fields[column].map_or_else(String::new, |value| format!("{:02}", value.abs()));
        format!("{mark}{digits:>width$}")
    });
    format!("{:>6}{} {x} {z}{f}{h}", format!("{number:02}"), block.code.replace('G', " "))
}

/// A block with its comment, and the block of the source that it comes from.
pub(super) struct Row<'a> {
    pub block: Block,
    pub comment: &'a str,
    pub span: Span,
}

/// Lays out a whole tape. Notes and comments stand where the PC program MFI keeps them.
pub(super) fn tape(notes: &[(Span, String)], rows: &[Row<'_>], units: Units) -> Lines {
    let mut lines = Lines::default();
    notes.iter().for_each(|(span, note)| lines.push(*span, note));
    lines.push_own("%");
    lines.push_own("    N` G`   X `    Z `  F`  H ");
    for (number, Row { block, comment, span }) in rows.iter().enumerate() {
        let gap = if comment.is_empty() { "" } else { "  " };
        lines.push(*span, format_args!("{}{gap}{comment}", columns(number, block)));
    }
    lines.push_own(if units == Units::Mm { "   M" } else { "   \"" });
    lines
}

/// Copies a tape without faults block for block, so that its cycles and calls stay.
pub(super) fn copy(source: &Tape<'_>, units: Units, options: &Options) -> Option<Lines> {
    let arc_ends = read::run(source, options).1;
    let mut rows = Vec::new();
    for (index, line) in source.lines.iter().enumerate() {
        let own = line.block.as_ref().ok()?;
        let mut values = own.values();
        values[1] = arc_ends.get(&index).copied().unwrap_or(values[1]);
        let comment = if is_mark(line.comment, STOP_MARK) { OLD_STOP_MARK } else { line.comment };
        let block = match source.software {
            Software::New => own.clone(),
            Software::Old => block(own.op, values).filter(|_| own.op != Op::Output)?,
        };
        rows.push(Row { block, comment, span: line.span });
    }
    let notes: Vec<(Span, String)> =
        source.notes.iter().map(|&(span, note)| (span, note.to_owned())).collect();
    Some(tape(&notes, &rows, units))
}
