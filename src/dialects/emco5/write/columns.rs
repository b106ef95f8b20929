//! Blocks in the columns of software 004.

use crate::dialects::emco5::block::Block;
use crate::dialects::emco5::read;
use crate::dialects::emco5::table::{Op, Software, TABLE};
use crate::dialects::emco5::tape::Tape;
use crate::dialects::text::line_end;
use crate::ir::{OLD_STOP_MARK, Span, Units, is_stop_mark};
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

/// Notes and comments stand where the PC program MFI keeps them.
pub(super) fn text(
    notes: &[String],
    blocks: &[(Block, &str)],
    origins: &[Span],
    units: Units,
    options: &Options,
) -> String {
    let line = |(number, (block, comment)): (usize, &(Block, &str))| {
        let end = line_end(origins[number], options);
        format!("{}{}{comment}{end}", columns(number, block), if comment.is_empty() { "" } else { "  " })
    };
    let frame = ["%", "    N` G`   X `    Z `  F`  H "].map(str::to_owned);
    let unit = if units == Units::Mm { "   M" } else { "   \"" }.to_owned();
    let front = notes.iter().cloned().chain(frame).map(|line| line + "\n");
    front.chain(blocks.iter().enumerate().map(line)).chain([unit + "\n"]).collect()
}

/// A sound tape block for block, so that its cycles and calls stay.
pub(super) fn copy(tape: &Tape<'_>, units: Units, options: &Options) -> Option<String> {
    let arc_ends = read::run(tape, options).1;
    let mut blocks: Vec<(Block, &str)> = Vec::new();
    for (index, line) in tape.lines.iter().enumerate() {
        let own = line.block.as_ref().ok()?;
        let mut values = own.values();
        values[1] = arc_ends.get(&index).copied().unwrap_or(values[1]);
        let comment = if is_stop_mark(line.comment) { OLD_STOP_MARK } else { line.comment };
        blocks.push(match tape.software {
            Software::New => (own.clone(), comment),
            Software::Old => (block(own.op, values).filter(|_| own.op != Op::Output)?, comment),
        });
    }
    let notes: Vec<String> = tape.notes.iter().map(|(_, note)| (*note).to_owned()).collect();
    Some(text(
        &notes,
        &blocks,
        &tape.lines.iter().map(|line| line.span).collect::<Vec<Span>>(),
        units,
        options,
    ))
}
