//! The blocks that Grbl 1.1 answers with an error, and the signs that it acts on before it reads a block.
//!
//! Grbl has no jumps, so one pass over the text knows its modes. The errors of an arc that need the position are
//! found by the run.

use crate::code::Code;
use crate::ir::{Notice, Span};
use crate::source::Source;

/// Without blanks and comments.
const LONGEST_BLOCK: usize = 79;
const LARGEST_BLOCK_NUMBER: f64 = 1e7;
const LARGEST_TOOL: f64 = 255.0;
const WORK_OFFSETS: f64 = 6.0;
const AXES: &[u8] = b"XYZ";

/// Grbl's number for the error, the rule that it falls under, and its cause.
struct Rejection(u8, Code, String);

fn reject<T>(number: u8, code: Code, cause: impl Into<String>) -> Result<T, Rejection> {
    Err(Rejection(number, code, cause.into()))
}

/// A block may hold one code of each.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Group {
    OneShot,
    Motion,
    Plane,
    Distance,
    Centres,
    FeedMode,
    Units,
    Compensation,
    Length,
    WorkOffset,
    PathMode,
    Stop,
    Spindle,
    Coolant,
}

/// `number` is in hundredths, as are all codes in this file.
fn group(letter: u8, number: u32) -> Option<Group> {
    Some(match (letter, number) {
        (b'G', 400 | 1000 | 2800 | 2810 | 3000 | 3010 | 5300 | 9200 | 9210) => Group::OneShot,
        (b'G', 0 | 100 | 200 | 300 | 3820 | 3830 | 3840 | 3850 | 8000) => Group::Motion,
        (b'G', 1700 | 1800 | 1900) => Group::Plane,
        (b'G', 9000 | 9100) => Group::Distance,
        (b'G', 9110) => Group::Centres,
        (b'G', 9300 | 9400) => Group::FeedMode,
        (b'G', 2000 | 2100) => Group::Units,
        (b'G', 4000) => Group::Compensation,
        (b'G', 4310 | 4900) => Group::Length,
        (b'G', 5400 | 5500 | 5600 | 5700 | 5800 | 5900) => Group::WorkOffset,
        (b'G', 6100) => Group::PathMode,
        (b'M', 0 | 100 | 200 | 3000) => Group::Stop,
        (b'M', 300 | 400 | 500) => Group::Spindle,
        (b'M', 700 | 800 | 900) => Group::Coolant,
        _ => return None,
    })
}

#[derive(Default)]
struct Block {
    codes: [Option<u32>; Group::Coolant as usize + 1],
    /// By their letters.
    values: [Option<f64>; 26],
    /// The group of the code that takes the axis words.
    axis_user: Option<Group>,
}

impl Block {
    fn code(&self, group: Group) -> Option<u32> {
        self.codes[group as usize]
    }

    fn value(&self, letter: u8) -> Option<f64> {
        self.values[usize::from(letter - b'A')]
    }

    fn has_any(&self, letters: &[u8]) -> bool {
        letters.iter().any(|&letter| self.value(letter).is_some())
    }

    /// Goes on behind a faulty word, so that the modes are those that were meant. Gives the first fault.
    fn read(&mut self, mut text: &str) -> Result<(), Rejection> {
        let mut result = Ok(());
        while let Some(first) = text.chars().next() {
            if !first.is_ascii_uppercase() {
                return result.and(reject(1, Code::Syntax, format!("`{first}` stands in place of a letter")));
            }
            let signs = usize::from(text[1..].starts_with(['+', '-']));
            let digits = text[1 + signs..].bytes().take_while(|byte| matches!(byte, b'0'..=b'9' | b'.'));
            let (word, rest) = text.split_at(1 + signs + digits.count());
            let Ok(value) = word[1..].parse() else {
                return result.and(reject(2, Code::Syntax, format!("{first} is not followed by a number")));
            };
            let added = if matches!(first, 'G' | 'M') {
                self.add_code(word, value)
            } else {
                self.add_value(word, value)
            };
            (result, text) = (result.and(added), rest);
        }
        result
    }

    fn add_code(&mut self, word: &str, value: f64) -> Result<(), Rejection> {
        let (letter, number) = (word.as_bytes()[0], (value * 100.0).round() as u32);
        let Some(own) = group(letter, number).filter(|_| value >= 0.0) else {
            // These have forms with a fraction, so Grbl takes any other fraction for a code that it lacks.
            let has_forms = letter == b'G' && [28, 30, 61, 90, 91, 92].contains(&(number / 100));
            let is_fraction = value >= 0.0 && (letter == b'M' || group(letter, number / 100 * 100).is_some());
            let error = if number % 100 != 0 && is_fraction && !has_forms { 23 } else { 20 };
            return reject(error, Code::Words, format!("it has no {word}"));
        };
        let is_repeated = self.codes[own as usize].replace(number).is_some();
        let takes_axes = match own {
            Group::OneShot => matches!(number, 1000 | 2800 | 3000 | 9200),
            Group::Motion => number != 8000,
            _ => own == Group::Length,
        };
        if takes_axes && self.axis_user.replace(own).is_some() {
            return reject(24, Code::Words, format!("{word} and an earlier code both claim the axis words"));
        }
        if is_repeated {
            return reject(21, Code::Words, format!("{word} is the second code of its group"));
        }
        Ok(())
    }

    fn add_value(&mut self, word: &str, value: f64) -> Result<(), Rejection> {
        let letter = word.as_bytes()[0];
        match letter {
            _ if !b"FIJKLNPRSTXYZ".contains(&letter) => {
                reject(20, Code::Words, format!("it has no {} word", &word[..1]))
            }
            b'T' if value > LARGEST_TOOL => reject(38, Code::Range, "its tool numbers end at 255"),
            _ if self.values[usize::from(letter - b'A')].replace(value).is_some() => {
                reject(25, Code::Words, format!("{} is given twice", &word[..1]))
            }
            b'F' | b'N' | b'P' | b'S' | b'T' if value < 0.0 => {
                reject(4, Code::Range, format!("{word} is negative"))
            }
            b'N' if value.trunc() > LARGEST_BLOCK_NUMBER => {
                reject(27, Code::Range, "its block numbers end at 10000000")
            }
            _ => Ok(()),
        }
    }

    /// Gives the letters that the one-shot code uses besides the axes.
    fn check_one_shot(&self, motion: u32) -> Result<&'static [u8], Rejection> {
        match self.code(Group::OneShot) {
            Some(400) if !self.has_any(b"P") => reject(28, Code::Words, "the dwell needs its time, P"),
            Some(400) => Ok(b"P"),
            Some(1000 | 9200) if !self.has_any(AXES) => {
                reject(26, Code::Words, "the offset needs an axis word")
            }
            Some(1000) if !self.has_any(b"LP") => reject(28, Code::Words, "G10 needs L and P"),
            Some(1000) if self.value(b'P').is_some_and(|offset| offset.trunc() > WORK_OFFSETS) => {
                reject(29, Code::Range, "it has six work offsets")
            }
            Some(1000) => match self.value(b'L').map(f64::trunc) {
                Some(2.0) if self.has_any(b"R") => reject(20, Code::Words, "a work offset cannot be rotated"),
                Some(2.0 | 20.0) => Ok(b"LP"),
                _ => reject(20, Code::Words, "G10 needs L2 or L20"),
            },
            Some(5300) if motion > 100 => reject(30, Code::Words, "G53 needs G0 or G1"),
            _ => Ok(b""),
        }
    }
}

struct Modes {
    motion: u32,
    plane: u32,
    is_inverse_time: bool,
    has_feed: bool,
}

impl Modes {
    /// Whether a block of nothing but axis words is in order.
    fn takes_plain_moves(&self) -> bool {
        self.motion == 0 || (self.motion == 100 && self.has_feed && !self.is_inverse_time)
    }

    /// Grbl drops a rejected block. Here its modes count, so that one fault is not found again in each block.
    fn run(&mut self, text: &str) -> Result<(), Rejection> {
        let mut block = Block::default();
        let read = block.read(text);
        let was_inverse_time = self.is_inverse_time;
        self.motion = block.code(Group::Motion).unwrap_or(self.motion);
        self.plane = block.code(Group::Plane).unwrap_or(self.plane);
        self.is_inverse_time = block.code(Group::FeedMode).map_or(was_inverse_time, |mode| mode == 9300);
        let keeps_feed = self.has_feed && !was_inverse_time && !self.is_inverse_time;
        self.has_feed = block.value(b'F').map_or(keeps_feed, |feed| feed != 0.0);
        let result = match text.len() {
            ..=LONGEST_BLOCK => read.and_then(|()| self.check(&block)),
            _ => reject(11, Code::Range, "it is longer than 79 characters, without blanks and comments"),
        };
        if matches!(block.code(Group::Stop), Some(200 | 3000)) {
            (self.motion, self.plane, self.is_inverse_time) = (100, 1700, false);
        }
        result
    }

    fn check(&mut self, block: &Block) -> Result<(), Rejection> {
        if block.code(Group::Length) == Some(4310) && (block.has_any(b"XY") || !block.has_any(b"Z")) {
            return reject(37, Code::Words, "G43.1 takes Z and no other axis");
        }
        let for_one_shot = block.check_one_shot(self.motion)?;
        let has_axes = block.has_any(AXES);
        let for_move = match self.motion {
            8000 if has_axes => return reject(31, Code::Words, "under G80 no block may have an axis word"),
            0 | 8000 => b"",
            _ if block.axis_user.map_or(has_axes, |user| user == Group::Motion) => self.check_cut(block)?,
            _ => b"",
        };
        let is_unused = |letter: &&u8| {
            block.value(**letter).is_some() && !for_one_shot.contains(letter) && !for_move.contains(letter)
        };
        match b"IJKLPR".iter().find(is_unused) {
            Some(&letter) => reject(36, Code::Words, format!("nothing uses its {}", char::from(letter))),
            None => Ok(()),
        }
    }

    /// Gives the letters that the move uses besides the axes.
    fn check_cut(&mut self, block: &Block) -> Result<&'static [u8], Rejection> {
        if !std::mem::replace(&mut self.has_feed, true) {
            let cause = if self.is_inverse_time {
                "under G93 each cut needs its own F"
            } else {
                "no feed is in force"
            };
            return reject(22, Code::NoFeed, cause);
        }
        let (axes, centre) = match self.plane {
            1700 => (b"XY", b"IJ"),
            1800 => (b"XZ", b"IK"),
            _ => (b"YZ", b"JK"),
        };
        match self.motion {
            100 => Ok(b""),
            200 | 300 if !block.has_any(AXES) => reject(26, Code::Arc, "even a circle needs its end point"),
            200 | 300 if !block.has_any(axes) => reject(32, Code::Arc, "the arc names no axis of its plane"),
            200 | 300 if block.has_any(b"R") => Ok(b"R"),
            200 | 300 if block.has_any(centre) => Ok(b"IJK"),
            200 | 300 => reject(35, Code::Arc, "the arc has neither a radius nor a centre in its plane"),
            _ if block.has_any(AXES) => Ok(b""),
            _ => reject(26, Code::Words, "probing needs an axis word"),
        }
    }
}

/// What Grbl does the moment this sign arrives, wherever it stands.
fn real_time_action(sign: char) -> Option<&'static str> {
    match sign {
        '!' => Some("holds the feed"),
        '~' => Some("ends a pause or a feed hold"),
        '?' => Some("sends a status report"),
        '\u{18}' => Some("resets"),
        _ => (!sign.is_ascii()).then_some("may override the feed, the spindle or the coolant"),
    }
}

/// Puts into `block` what reaches Grbl's parser.
fn strip(line: &str, block: &mut String) {
    block.clear();
    let mut is_in_comment = false;
    for sign in line.chars().filter(|&sign| real_time_action(sign).is_none()) {
        match sign {
            _ if is_in_comment => is_in_comment = sign != ')',
            '(' => is_in_comment = true,
            ';' => break,
            ..=' ' | '/' => {}
            _ => block.push(sign.to_ascii_uppercase()),
        }
    }
}

pub(super) fn findings(source: &Source) -> Vec<(Span, Notice)> {
    let mut modes = Modes { motion: 0, plane: 1700, is_inverse_time: false, has_feed: false };
    let (mut found, mut block): (Vec<(Span, Notice)>, String) = (Vec::new(), String::new());
    let is_plain = |byte: u8| matches!(byte, b'X'..=b'Z' | b'0'..=b'9' | b'.' | b'-' | b' ');
    for (span, line) in source.lines(source.whole()) {
        // The reader finds what is wrong with the words of such a block.
        if modes.takes_plain_moves() && line.len() <= LONGEST_BLOCK && line.bytes().all(is_plain) {
            continue;
        }
        if let Some((sign, action)) = line.chars().find_map(|sign| Some((sign, real_time_action(sign)?))) {
            let message = format!("Grbl {action} as soon as it receives `{sign}`, even within a comment");
            found.push((span, Notice::remark(Code::RealTimeSign, message)));
        }
        strip(line, &mut block);
        if !block.starts_with('$')
            && let Err(Rejection(number, code, cause)) = modes.run(&block)
        {
            found.push((
                span,
                Notice::remark(code, format!("Grbl rejects the block with error {number}: {cause}")),
            ));
        }
    }
    found
}
