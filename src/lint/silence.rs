//! Comments that silence rules: `NCBRIDGE IGNORE NB501` for a block, `NCBRIDGE IGNORE-FILE NB501` for its file.

use std::collections::BTreeMap;

use crate::code::Code;
use crate::source::{Source, Span};

const MARK: &str = "NCBRIDGE";

pub(crate) struct Silence {
    /// By the start of a line: its end, and the rules that are silenced in it.
    lines: BTreeMap<u32, (u32, Vec<Code>)>,
    files: Vec<(Span, Vec<Code>)>,
}

/// Where the mark stands, whether it is for the whole file, and its rules. The first other word begins the reason.
fn directive(line: &str) -> Option<(usize, bool, Vec<Code>)> {
    let at =
        line.as_bytes().windows(MARK.len()).position(|word| word.eq_ignore_ascii_case(MARK.as_bytes()))?;
    let mut words = line[at + MARK.len()..]
        .split(|other: char| !other.is_ascii_alphanumeric() && other != '-')
        .filter(|word| !word.is_empty());
    let is_for_file = ["IGNORE", "IGNORE-FILE"].into_iter().zip([false, true]).find_map({
        let verb = words.next()?;
        move |(known, is_for_file)| verb.eq_ignore_ascii_case(known).then_some(is_for_file)
    })?;
    let named = words
        .map(|word| Code::ALL.iter().copied().filter(|code| code.answers_to(word)).collect::<Vec<Code>>());
    Some((at, is_for_file, named.take_while(|codes| !codes.is_empty()).flatten().collect()))
}

/// Whether `before`, the text in front of a mark, holds no more than a block number and the start of a comment.
fn is_only_comment(before: &str) -> bool {
    let code = before.split(['(', ';', '[', '*']).next().unwrap_or_default();
    code.trim_start_matches(['/', 'N', 'n'])
        .bytes()
        .all(|byte| byte.is_ascii_digit() || byte.is_ascii_whitespace())
}

impl Silence {
    pub fn of(source: &Source) -> Self {
        let mut silence = Self { lines: BTreeMap::new(), files: Vec::new() };
        for part in source.parts() {
            let mut waiting: Vec<Code> = Vec::new();
            for (span, line) in source.all_lines(part.span) {
                match directive(line) {
                    Some((_, true, codes)) => silence.files.push((part.span, codes)),
                    Some((at, _, codes)) if is_only_comment(&line[..at]) => waiting.extend(codes),
                    own => {
                        waiting.extend(own.into_iter().flat_map(|(.., codes)| codes));
                        if !waiting.is_empty() {
                            silence.lines.insert(span.start, (span.end, std::mem::take(&mut waiting)));
                        }
                    }
                }
            }
        }
        silence
    }

    /// `block` may be several lines, or part of one.
    pub fn covers(&self, block: Span, code: Code) -> bool {
        let is_in_file = |(file, codes): &(Span, Vec<Code>)| {
            (file.start..=file.end).contains(&block.start) && codes.contains(&code)
        };
        let mut lines = self.lines.range(..=block.end).rev().take_while(|(_, (end, _))| *end >= block.start);
        self.files.iter().any(is_in_file) || lines.any(|(_, (_, codes))| codes.contains(&code))
    }
}
