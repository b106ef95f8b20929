//! Files that look like part programs, and that no dialect may be given to read.

use super::maho;
use crate::source::Source;

/// What `source` is. `code` is its first lines in upper case, without comments and block numbers.
pub(super) fn kind(source: &Source, code: &[String]) -> Option<&'static str> {
    let count = |test: &dyn Fn(&str) -> bool| code.iter().filter(|line| test(line)).count();
    let has = |marks: &[&str]| count(&|line| marks.iter().any(|mark| line.contains(mark))) > 0;
    let starts = |marks: &[&str]| count(&|line| marks.iter().any(|mark| line.starts_with(mark))) > 0;
    let has_word = |line: &str, letter: char| {
        let is_number =
            |rest: &str| rest.starts_with(|next: char| next.is_ascii_digit() || "-.".contains(next));
        line.match_indices(letter).any(|(at, _)| {
            is_number(&line[at + 1..]) && !line[..at].ends_with(|before: char| before.is_ascii_alphabetic())
        })
    };
    let head: Vec<&str> = source.lines(source.whole()).take(200).map(|(_, line)| line).collect();
    let calls = |names: &[&str]| {
        head.iter().any(|line| {
            names.iter().any(|name| {
                line.trim_start_matches(['N', ' ', '0', '1', '2', '3', '4', '5', '6', '7', '8', '9'])
                    .starts_with(name)
            })
        })
    };
    let is_program =
        count(&|line| line.starts_with(['G', 'M']) && (has_word(line, 'G') || has_word(line, 'M'))) > 0
            || starts(&["RET", "PROC "]);
    let sinumerik = [
        "%_N_", "MCALL", "CR=", "T=\"", "DEF REAL", "DEF INT", "GOTOF", "GOTOB", "SUPA", "CYCLE8", "CYCLE9",
        "$P_", "$TC_", "LIMS=", "DIAMON",
    ];
    let extrudes = count(&|line| {
        line.starts_with("G1") && has_word(line, 'E') && has_word(line, 'Y') && !line.starts_with("G10")
    });
    if calls(&[";$PATH=", "%_N_", "%MPF", "%SPF", "MSG(", "MSG (", "WORKPIECE("])
        || (is_program && (has(&sinumerik) || starts(&["POCKET", "HOLES", "TRANS ", "ATRANS "])))
    {
        Some("a Sinumerik program")
    } else if extrudes * 4 > code.len()
        || (starts(&["M104 S", "M109 S", "M190 S", "M140 S"])
            && (extrudes > 0 || starts(&["M82", "M83", "M106", "M107", "G92 E"])))
    {
        Some("a file for a 3D printer")
    } else if code.first().is_some_and(|first| first == "M48") || starts(&["%FS", "FMAT,"]) {
        Some("a file for a circuit board")
    } else if is_program
        && (starts(&["CALL O", "G15 H", "G56 H", "VC1=", "G85 N"])
            || code.first().is_some_and(|first| first.starts_with('$') && first.contains(".MIN")))
    {
        Some("an Okuma program")
    } else if maho::is_program(source) && maho::is_lathe(source) {
        Some("a program for a Philips lathe")
    } else {
        None
    }
}
