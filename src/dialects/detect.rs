//! Telling a program's dialect from its content.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::{Dialect, dinplus, emco5, foreign, iso, maho, tnc};
use crate::code::Severity;
use crate::error::Error;
use crate::ir::Kind;
use crate::options::{BareNumbers, Options};
use crate::source::Units;
use crate::source::{Source, Span};
use crate::validate;
use crate::verify::{self, Finding, TOLERANCE, Terms};

/// Lines that are tried against each grammar.
const SAMPLE: usize = 20_000;
/// From this many bytes on, the runs of plain moves in a file are passed over.
const LARGE: usize = 100_000;
/// Lines at each end of a file that are always looked at.
const EDGE: usize = 200;

/// Tells the dialect of a program from its content.
///
/// Where a program fits several dialects and moves the tool the same way in all of them, the one with the
/// fewest codes is given.
///
/// ```
/// use ncbridge::{Dialect, Source};
///
/// assert_eq!(ncbridge::detect(&Source::new("4711", "%PM\nN9001\nN1 G0 X5\nN2 M30")?)?, Dialect::Maho432);
/// # Ok::<(), ncbridge::Error>(())
/// ```
///
/// # Errors
/// If the content fits no dialect, or fits several that would move the tool differently.
pub fn detect(source: &Source) -> Result<Dialect, Error> {
    let name = source.name().to_owned();
    let ambiguous = |first: Dialect, second: Dialect| {
        Err(Error::Ambiguous { name: name.clone(), dialects: [first.name(), second.name()] })
    };
    source.check_content()?;
    // First, since the notes in front of a tape may look like anything.
    if emco5::is_tape(source) {
        return Ok(Dialect::Emco5);
    }
    if tnc::is_iso(source.lines(source.whole()).map(|(_, line)| line)) {
        return Ok(Dialect::HeidenhainIso);
    }
    if maho::is_program(source) && !maho::is_lathe(source) {
        return Ok(Dialect::Maho432);
    }
    if begins_as_klartext(source) {
        return Ok(Dialect::Klartext);
    }
    let sample = &*digest(source, SAMPLE)?;
    let code: Vec<String> = sample
        .lines(sample.whole())
        .take(SAMPLE)
        .map(|(_, line)| without_comments(line))
        .filter(|line| !line.is_empty())
        .collect();
    if is_klartext(&code) {
        return Ok(Dialect::Klartext);
    }
    match dinplus::candidates(sample)[..] {
        [] => {}
        [only] => return Ok(only),
        [first, second, ..] => {
            return tell_apart(source, [first, second]).map_or_else(|| ambiguous(first, second), Ok);
        }
    }
    if let Some(kind) = foreign::kind(source, &code) {
        return Err(Error::Unsupported { name, kind });
    }
    match iso::lathes(&code)[..] {
        [] => {}
        [only] => return Ok(only),
        [first, second, ..] if moves_alike(source, [first, second]) => return Ok(first),
        [first, second, ..] => return ambiguous(first, second),
    }
    let family = [Dialect::Grbl, Dialect::LinuxCnc, Dialect::FanucMill];
    let fits =
        family.map(|dialect| dialect.iso_table().map_or([0; 3], |table| iso::fits(sample, table, SAMPLE)));
    let best = fits
        .into_iter()
        .max_by_key(|[all, parsed, known]| (parsed + known) as isize - 2 * *all as isize)
        .unwrap_or_default();
    if best[2] * 2 <= best[0] || !(code.iter().any(|line| line.contains('G')) || marked(&code).is_some()) {
        return Err(Error::Undetected {
            name,
            reason: "it is not a part program in any known dialect".to_owned(),
        });
    }
    let misfits = |[all, parsed, known]: [usize; 3]| 2 * all - parsed - known;
    let mut candidates: Vec<Dialect> = family
        .into_iter()
        .zip(fits)
        .filter(|(_, fit)| misfits(*fit) == misfits(best))
        .map(|(dialect, _)| dialect)
        .collect();
    // Grbl's reader knows a tool change only to refuse it.
    let changes_tools = |line: &String| {
        line.split('M').skip(1).any(|rest| {
            rest.split(|other: char| !other.is_ascii_digit()).next().map(str::parse) == Some(Ok(6))
        })
    };
    if candidates.len() > 1 && code.iter().any(changes_tools) {
        candidates.retain(|&dialect| dialect != Dialect::Grbl);
    }
    if let Some(marked) =
        marked(&code).filter(|marked| *marked == Dialect::FanucMill || candidates.contains(marked))
    {
        return Ok(if candidates == [Dialect::LinuxCnc] && has_linuxcnc_syntax(&code) {
            Dialect::LinuxCnc
        } else {
            marked
        });
    }
    if candidates.contains(&Dialect::LinuxCnc)
        && has_linuxcnc_syntax(&code)
        && !candidates.contains(&Dialect::Grbl)
    {
        return Ok(Dialect::LinuxCnc);
    }
    // A Fanuc program has a program number or the tape marks, and is in upper case.
    let is_framed = code.first().is_some_and(|first| first.starts_with('%'))
        || code.iter().any(|line| line.contains("G43"));
    if !is_framed && candidates.len() > 1 {
        candidates.retain(|&dialect| dialect != Dialect::FanucMill);
    }
    match candidates[1..].iter().find(|&&other| !moves_alike(source, [candidates[0], other])) {
        Some(other) => ambiguous(candidates[0], *other),
        None => Ok(candidates[0]),
    }
}

/// The dialect of a file found in a folder: `named`, or that of the profile, or the one that [`detect`] tells.
///
/// # Errors
/// As [`detect`]. A dialect that is given settles a doubt, but makes no program of a letter or of an unsupported file.
pub fn identify(source: &Source, named: Option<Dialect>, options: &Options) -> Result<Dialect, Error> {
    let named = named
        .map_or_else(|| options.dialect.as_deref().map(str::parse).transpose(), |named| Ok(Some(named)))?;
    match (detect(source), named) {
        (Ok(_) | Err(Error::Ambiguous { .. }), Some(named)) => Ok(named),
        (detected, _) => detected,
    }
}

/// The first, if both move the tool alike; else the one under which the program has fewer faults.
fn tell_apart(source: &Source, dialects: [Dialect; 2]) -> Option<Dialect> {
    let options = Options { units: Some(Units::Mm), ..Options::default() };
    let [first, second] = dialects.map(|dialect| {
        let program = validate::validate(dialect.read(source, &options), &options).program;
        program.statements().filter(|statement| matches!(&statement.kind, Kind::Notice(notice) if notice.code.severity() == Severity::Error)).count()
    });
    match first.cmp(&second) {
        Ordering::Equal => moves_alike(source, dialects).then_some(dialects[0]),
        fewer => Some(dialects[usize::from(fewer == Ordering::Greater)]),
    }
}

/// In upper case, and without its block number.
fn without_comments(line: &str) -> String {
    let mut depth = false;
    let outside = line.chars().take_while(|&character| character != ';').filter(|&character| {
        let was = depth;
        depth = character == '(' || (depth && character != ')');
        !was && !depth
    });
    let code = outside.collect::<String>().to_ascii_uppercase();
    let numbered = code.trim_start_matches(['/', ' ', '\t']);
    numbered
        .strip_prefix('N')
        .unwrap_or(numbered)
        .trim_start_matches(|digit: char| digit.is_ascii_digit())
        .trim()
        .to_owned()
}

/// A small source itself. Of a large one, what tells dialects apart in its first `lines` and its last ones.
fn digest(source: &Source, lines: usize) -> Result<Cow<'_, Source>, Error> {
    let text = source.text();
    if text.len() < LARGE {
        return Ok(Cow::Borrowed(source));
    }
    let tail = text.trim_end().rmatch_indices('\n').nth(EDGE).map_or(0, |(end, _)| end + 1);
    let mut all = source.lines(Span::new(0, tail)).take(lines);
    let head: String = all.by_ref().take(EDGE).flat_map(|(_, line)| [line, "\n"]).collect();
    Source::new(source.name(), [&head, &iso::digest(all), "\n", &text[tail..]].concat()).map(Cow::Owned)
}

fn squeezed(line: &str) -> String {
    line.chars().filter(|character| !character.is_whitespace()).take(12).collect()
}

fn begins_as_klartext(source: &Source) -> bool {
    let code = source
        .lines(source.whole())
        .take(SAMPLE)
        .map(|(_, line)| without_comments(line))
        .filter(|line| !line.is_empty());
    code.take(EDGE).any(|line| {
        squeezed(&line).starts_with("BEGINPGM") && (line.ends_with("MM") || line.ends_with("INCH"))
    })
}

fn is_klartext(code: &[String]) -> bool {
    let keywords =
        ["TOOLCALL", "TOOLDEF", "CYCL", "BLKFORM", "CALLLBL", "LBL", "FN", "LX", "LY", "LZ", "CCX"];
    let is_typical = |line: &String| {
        let is_value =
            |rest: &str| rest.starts_with(|next: char| next.is_ascii_digit() || "+-Q\"".contains(next));
        keywords
            .iter()
            .any(|keyword| line.strip_prefix(keyword).is_some_and(|rest| keyword.len() > 3 || is_value(rest)))
    };
    code.iter().map(|line| squeezed(line)).filter(is_typical).count() * 3 > code.len()
}

fn has_linuxcnc_syntax(code: &[String]) -> bool {
    let is_o_word = |line: &str| {
        line.starts_with('O')
            && ["SUB", "CALL", "WHILE", "IF", "REPEAT"].iter().any(|keyword| line.contains(keyword))
    };
    code.iter().any(|line| {
        is_o_word(line)
            || ["#<", "G90.1", "G91.1"].iter().any(|mark| line.contains(mark))
            || (line.contains("G64") && line.contains('P'))
    })
}

/// The dialect that the program's frame or macro language shows.
fn marked(code: &[String]) -> Option<Dialect> {
    let is_program_number = |line: &String| {
        line.strip_prefix(['O', ':']).is_some_and(|number| number.trim().parse::<u32>().is_ok())
    };
    let starts_numbered = code.iter().find(|line| *line != "%").is_some_and(is_program_number);
    (starts_numbered || code.iter().any(|line| line.contains("G65") || line.contains("GOTO")))
        .then_some(Dialect::FanucMill)
}

fn moves_alike(source: &Source, dialects: [Dialect; 2]) -> bool {
    // Increments are the reading that differs most, so a missing decimal point counts as a difference.
    let options =
        Options { units: Some(Units::Mm), bare_numbers: Some(BareNumbers::Increments), ..Options::default() };
    let Ok(source) = digest(source, usize::MAX) else { return false };
    let programs = dialects.map(|dialect| dialect.read(&source, &options));
    let terms = Terms {
        options: &options,
        tolerance: TOLERANCE,
        ignores_tools: dialects.contains(&Dialect::Grbl),
        with_skip: true,
        rounding: None,
    };
    !matches!(verify::compare(programs.each_ref(), [0, 0], terms), Finding::Differs(_))
}
