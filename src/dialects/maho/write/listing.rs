//! Numbering programs and their blocks. A program with more blocks than there are numbers goes on in macros.

use std::collections::HashSet;

use crate::dialects::lines::Lines;
use crate::dialects::maho::FIRST_PROGRAM;
use crate::ir::{Program, Span};
use crate::options::Options;

/// The most blocks in one piece of a long program. This leaves numbers for the calls of its other pieces.
pub(super) const MOST_BLOCKS: usize = 8000;

#[derive(Default)]
pub(super) struct Block {
    pub code: String,
    pub comment: Option<String>,
    pub span: Span,
    pub skip: u8,
    /// It runs the blocks from this index up to itself again, this often.
    pub repeats: Option<(usize, u32)>,
    /// It is a move, which may take an M code that acts after it.
    pub has_room: bool,
}

pub(super) struct Listing {
    numbers: Vec<u32>,
    taken: HashSet<u32>,
    last_taken: u32,
    /// What is left of the numbers that an archive has set aside for this file.
    given: std::vec::IntoIter<u32>,
    lines: Lines,
    /// The pieces of long programs.
    pieces: Lines,
}

/// `first` is the index that `blocks` begin at; `before` blocks stand in front of them.
fn render(lines: &mut Lines, blocks: &[Block], first: usize, before: usize) {
    for (index, block) in blocks.iter().enumerate() {
        let number = before + index + 1;
        let repeat = |(from, more): (usize, u32)| {
            format!("G14 N1={} N2={} J{more}", before + from - first + 1, number - 1)
        };
        let code = block.repeats.map_or_else(|| block.code.clone(), repeat);
        let comment = block.comment.as_ref().map_or(String::new(), |comment| format!(" ({comment})"));
        let skip = if block.skip == 0 { "" } else { "/" };
        let blank = if code.is_empty() { "" } else { " " };
        lines.push(block.span, format_args!("{skip}N{number}{blank}{code}{comment}"));
    }
}

impl Listing {
    pub fn new(program: &Program, options: &Options) -> Self {
        let stated = options.target.program_numbers.as_ref().map_or(0, |range| range.0[0] - 1);
        let mut listing = Self {
            numbers: Vec::new(),
            taken: HashSet::new(),
            last_taken: FIRST_PROGRAM.max(stated),
            given: options.given_numbers.clone().into_iter(),
            lines: Lines::default(),
            pieces: Lines::default(),
        };
        listing.taken.extend(&options.given_numbers);
        let mut fits = |number: &u32| {
            options.given_numbers.is_empty()
                && (FIRST_PROGRAM + 1..10_000_000).contains(number)
                && listing.taken.insert(*number)
        };
        let own: Vec<Option<u32>> =
            program.routines.iter().map(|routine| routine.number.filter(&mut fits)).collect();
        listing.numbers = own.into_iter().map(|own| own.unwrap_or_else(|| listing.new_number())).collect();
        listing
    }

    fn new_number(&mut self) -> u32 {
        if let Some(number) = self.given.next() {
            return number;
        }
        self.last_taken =
            (self.last_taken + 1..).find(|number| !self.taken.contains(number)).unwrap_or_default();
        self.last_taken
    }

    pub fn number(&self, routine: usize) -> u32 {
        self.numbers[routine]
    }

    pub fn add(&mut self, routine: usize, is_main: bool, name: Option<&String>, blocks: Vec<Block>) {
        let name = name.map_or(String::new(), |name| format!(" ({name})"));
        self.lines.push_own(if is_main { "%PM" } else { "%MM" });
        self.lines.push_own(format_args!("N{}{name}", self.numbers[routine]));
        let (mut first, mut calls): (usize, usize) = (0, 0);
        while blocks.len() - first + calls >= FIRST_PROGRAM as usize && blocks.len() - first > MOST_BLOCKS {
            let mut end = first + MOST_BLOCKS;
            // A repeat stays with its blocks.
            let spanning = blocks[end..]
                .iter()
                .take(MOST_BLOCKS)
                .filter_map(|block| block.repeats)
                .map(|repeat| repeat.0);
            end = spanning.filter(|&from| from > first).fold(end, usize::min);
            let number = self.new_number();
            self.pieces.push_own("%MM");
            self.pieces.push_own(format_args!("N{number}"));
            render(&mut self.pieces, &blocks[first..end], first, 0);
            calls += 1;
            self.lines.push_own(format_args!("N{calls} G22 N={number}"));
            first = end;
        }
        render(&mut self.lines, &blocks[first..], first, calls);
    }

    pub fn into_lines(mut self) -> Lines {
        self.lines.append(self.pieces);
        self.lines
    }
}
