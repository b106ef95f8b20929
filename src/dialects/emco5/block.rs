//! One block, to and from its columns.

use pest::iterators::Pair;

use super::table::{self, Op, Software, TABLE};
use crate::code::Code;
use crate::dialects::syntax::{self, refused};
use crate::ir::{Fault, Notice, Units};

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/emco5.pest"]
struct Grammar;

/// Columns behind the block number.
const WIDTH: usize = 24;
const COLUMN_NAMES: [char; 4] = ['X', 'Z', 'F', 'H'];

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Block {
    /// Such as `G01`.
    pub code: &'static str,
    pub op: Op,
    /// The columns X, Z, F and H.
    pub fields: [Option<i32>; 4],
}

/// What the columns of a line hold, before the table is asked.
pub(super) struct Columns {
    pub number: u32,
    pub code: String,
    /// Each with the sign or letter in front of it.
    fields: [(u8, Option<i32>); 4],
}

/// The columns of a block, and the comment behind them.
pub(super) fn split(line: &str) -> (&str, &str) {
    let digits = line.trim_start_matches([' ', 'N']);
    let rest = digits.trim_start_matches(|next: char| next.is_ascii_digit());
    let width = rest.char_indices().nth(WIDTH).map_or(rest.len(), |(at, _)| at);
    line.split_at(line.len() - rest.len() + width)
}

impl Columns {
    /// `line` stands at `offset` in the source.
    pub fn parse(line: &str, offset: usize, software: Software) -> Result<Self, Fault> {
        let (columns, comment) = split(line);
        if comment.starts_with(|next: char| next.is_ascii_digit()) {
            return refused(Code::Syntax, "a number reaches beyond column 30");
        }
        let behind_number =
            columns.trim_start_matches([' ', 'N']).trim_start_matches(|next: char| next.is_ascii_digit());
        let filled = format!("{columns}{}", " ".repeat(WIDTH.saturating_sub(behind_number.len())));
        let rule = if software == Software::New { Rule::block_004 } else { Rule::block_003 };
        let parsed = syntax::parse::<Grammar, Rule>(rule, &filled, offset).map_err(|fault| {
            fault
                .next_step("put each whole number at the right of its columns, and its sign in front of them")
        })?;
        let mut parts: Vec<&str> = parsed.flat_map(Pair::into_inner).map(|part| part.as_str()).collect();
        if software == Software::Old {
            parts.insert(1, " ");
            parts.insert(7, " ");
        }
        let field =
            |mark: &str, digits: &str| (mark.bytes().next().unwrap_or(b' '), digits.trim().parse().ok());
        Ok(Self {
            number: syntax::whole(parts[0])?,
            code: format!("{}{}", if parts[1] == "M" { 'M' } else { 'G' }, parts[2]),
            fields: [
                field(parts[3], parts[4]),
                field(parts[5], parts[6]),
                field(parts[7], parts[8]),
                field(" ", parts[9]),
            ],
        })
    }

    pub fn block(&self, software: Software) -> Result<Block, Fault> {
        let Some((code, entry)) = TABLE.codes.get_key_value(&self.code) else {
            return refused(Code::Unrecognised, format!("the Compact 5 has no {}", self.code));
        };
        let Some(names) = entry.columns(software) else {
            return refused(Code::Words, format!("{code} belongs to the other software version"));
        };
        let mut fields = [None; 4];
        for (column, (&name, (mark, value))) in names.iter().zip(self.fields).enumerate() {
            let (letter, place) = (char::from(name), COLUMN_NAMES[column]);
            let is_signed = b"XZxz".contains(&name) && entry.op != Op::Dwell;
            let objection = match (name, mark, value) {
                (b'-', b' ', None) => continue,
                (b'-', ..) => format!("{code} takes nothing in the {place} column"),
                (b'A'..=b'Z', _, None) => format!("{code} needs {letter}"),
                (_, b'-', _) if !is_signed => format!("{letter} of {code} takes no sign"),
                _ if ![b' ', b'-', name].contains(&mark) => {
                    format!("{code} takes {letter} here, not {}", char::from(mark))
                }
                _ => {
                    fields[column] = value.map(|value| if mark == b'-' { -value } else { value });
                    continue;
                }
            };
            return refused(Code::Words, objection);
        }
        Ok(Block { code, op: entry.op, fields })
    }
}

impl Block {
    /// 0 for a blank column.
    pub fn values(&self) -> [i32; 4] {
        self.fields.map(Option::unwrap_or_default)
    }

    /// The first field that the control would not take. With `is_diameter`, X names one.
    pub fn out_of_range(&self, software: Software, units: Units, is_diameter: bool) -> Option<Notice> {
        let limits = table::limits(units);
        let names = TABLE.codes.get(self.code)?.columns(software)?;
        names.iter().zip(self.fields).enumerate().find_map(|(column, (&name, value))| {
            let range = match (name, column) {
                (b'X', _) if is_diameter => 0..=limits.diameter,
                (b'X' | b'I', _) => 0..=limits.x,
                (b'Z', _) => 0..=limits.z[software as usize],
                (b'K', 1) => 0..=limits.k,
                (b'K', _) if software == Software::Old => 1..=limits.f,
                (b'K' | b'F', _) => 2..=limits.f,
                (b'T', _) => 0..=limits.f,
                (b'H', _) if self.op == Op::Grooving => 10..=999,
                _ => return None,
            };
            let (letter, size) = (char::from(name), value?.abs());
            let message =
                format!("{letter} is {size}, and the control takes {} to {}", range.start(), range.end());
            (!range.contains(&size)).then(|| Notice::caution(Code::Range, message))
        })
    }
}
