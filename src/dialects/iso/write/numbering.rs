//! The block numbers that a profile asks for.

use std::collections::HashSet;

use crate::dialects::lines::Lines;
use crate::options::BlockNumbers;

/// The highest block number that every word-address control takes.
const LAST_BLOCK: u32 = 99_999;

/// Numbers the lines that hold words and have no number. A number that is a label is not given out again.
pub(super) fn number_blocks(lines: &mut Lines, numbers: BlockNumbers) {
    let taken: HashSet<u32> = lines.iter().filter_map(label).collect();
    let free: Vec<u32> = (numbers.start.0..=LAST_BLOCK)
        .step_by(numbers.step.0 as usize)
        .filter(|number| !taken.contains(number))
        .collect();
    let mut free = free.iter().cycle();
    lines.number(|_, line| {
        // The number stands behind the mark for block skip.
        let code = line
            .strip_prefix('/')
            .map_or(line, |rest| rest.trim_start_matches(|mark: char| mark.is_ascii_digit() || mark == ' '));
        let is_block = code
            .starts_with(|first: char| first == '#' || (first.is_ascii_uppercase() && !"NO".contains(first)));
        if is_block { Some((line.len() - code.len(), *free.next()?)) } else { None }
    });
}

fn label(line: &str) -> Option<u32> {
    let rest = line.trim_start_matches(['/', ' ']).strip_prefix('N')?;
    rest.split(|other: char| !other.is_ascii_digit()).next()?.parse().ok()
}
