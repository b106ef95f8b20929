//! Numbering programs and their blocks. A program with more blocks than there are numbers goes on in macros.

use std::collections::HashSet;
use std::fmt::Write;

use crate::dialects::maho::FIRST_PROGRAM;
use crate::dialects::text::line_end;
use crate::ir::{Program, Span};
use crate::options::Options;

/// In one piece of a long program, which leaves numbers for the calls of its other pieces.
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

pub(super) struct Listing<'a> {
    options: &'a Options,
    numbers: Vec<u32>,
    taken: HashSet<u32>,
    last_taken: u32,
    text: String,
    /// The pieces of long programs.
    pieces: String,
}

/// `first` is the index that `blocks` begin at; `before` blocks stand in front of them.
fn render(text: &mut String, blocks: &[Block], first: usize, before: usize, options: &Options) {
    for (index, block) in blocks.iter().enumerate() {
        let number = before + index + 1;
        let repeat = |(from, more): (usize, u32)| {
            format!("G14 N1={} N2={} J{more}", before + from - first + 1, number - 1)
        };
        let code = block.repeats.map_or_else(|| block.code.clone(), repeat);
        let comment = block.comment.as_ref().map_or(String::new(), |comment| format!(" ({comment})"));
        // Writing to a string cannot fail.
        let _ = write!(
            text,
            "{}N{number}{}{code}{comment}{}",
            if block.skip == 0 { "" } else { "/" },
            if code.is_empty() { "" } else { " " },
            line_end(block.span, options)
        );
    }
}

impl<'a> Listing<'a> {
    pub fn new(program: &Program, options: &'a Options) -> Self {
        let mut listing = Self {
            options,
            numbers: Vec::new(),
            taken: HashSet::new(),
            last_taken: FIRST_PROGRAM,
            text: String::new(),
            pieces: String::new(),
        };
        let mut fits =
            |number: &u32| (FIRST_PROGRAM + 1..10_000_000).contains(number) && listing.taken.insert(*number);
        let own: Vec<Option<u32>> =
            program.routines.iter().map(|routine| routine.number.filter(&mut fits)).collect();
        listing.numbers = own.into_iter().map(|own| own.unwrap_or_else(|| listing.new_number())).collect();
        listing
    }

    fn new_number(&mut self) -> u32 {
        self.last_taken =
            (self.last_taken + 1..).find(|number| !self.taken.contains(number)).unwrap_or_default();
        self.last_taken
    }

    pub fn number(&self, routine: usize) -> u32 {
        self.numbers[routine]
    }

    pub fn add(&mut self, routine: usize, is_main: bool, name: Option<&String>, blocks: Vec<Block>) {
        let name = name.map_or(String::new(), |name| format!(" ({name})"));
        self.text += &format!("%{}M\nN{}{name}\n", if is_main { 'P' } else { 'M' }, self.numbers[routine]);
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
            self.pieces += &format!("%MM\nN{number}\n");
            render(&mut self.pieces, &blocks[first..end], first, 0, self.options);
            calls += 1;
            self.text += &format!("N{calls} G22 N={number}\n");
            first = end;
        }
        render(&mut self.text, &blocks[first..], first, calls, self.options);
    }

    pub fn into_text(self) -> String {
        self.text + &self.pieces
    }
}
