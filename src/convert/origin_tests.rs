//! Each line of an output must point at the source line that it comes from.

use super::convert_linked;
use crate::load::link::Reading;
use crate::{Dialect, Options, Source};

/// Each line of the output, with the line of `program` that its origin points into.
fn traced<'p>(program: &'p str, from: Dialect, to: Dialect, profile: &str) -> Vec<(String, Option<&'p str>)> {
    let options = Options { wants_review: true, ..Options::from_profile("", profile).unwrap() };
    let source = Source::new("p", program).unwrap();
    let (conversion, review) = convert_linked(&source, Reading::of_source(from, to), &options).unwrap();
    let (output, origins) = (conversion.output().unwrap(), review.unwrap().origins);
    assert_eq!(output.matches('\n').count(), origins.len(), "{to}\n{output}");
    let line_at = |offset: u32| {
        let start = program[..offset as usize].rfind('\n').map_or(0, |end| end + 1);
        program[start..].lines().next().unwrap()
    };
    output.lines().map(str::to_owned).zip(origins.into_iter().map(|origin| origin.map(line_at))).collect()
}

/// Checks that X has each of `values` in the output, and only in lines that come from the move to it.
#[track_caller]
fn assert_moves_traced(lines: &[(String, Option<&str>)], values: impl IntoIterator<Item = u32>) {
    for x in values {
        // A Compact 5 has no letters, and counts in hundredths.
        let forms = [format!("X{x}"), format!("X{x}."), format!("X+{x}"), format!("{x}00")];
        let has_it = |line: &str| line.split(' ').any(|word| forms.iter().any(|form| form == word));
        let moves: Vec<_> = lines.iter().filter(|(line, _)| has_it(line)).collect();
        assert!(!moves.is_empty(), "no X{x} in {lines:#?}");
        assert!(moves.iter().all(|(_, origin)| origin.is_some_and(has_it)), "{moves:?}");
    }
}

#[test]
fn every_writer_traces_moves_and_warnings_through_numbers_headers_and_line_ends() {
    let moves: String = (22..40).map(|x| format!("X{x}.\n")).collect();
    let rest = format!("G1 X21. F100.\n{moves}M25\nG0 X40.\nG1 X41. F90.\nM30\n");
    let mill = format!("G21 G17 G90\nS900 M3\nG0 X20. Y0. Z1.\n{rest}");
    let lathe = format!("G21 G98\nG97 S900 M3\nG0 X20. Z1.\n{rest}");
    let framed = "[target]\nheader = ['M48']\nfooter = ['M33']\nline-ends = 'crlf'\n\
                  block-numbers = { start = 10, step = 10 }";
    for &to in Dialect::ALL.iter().filter(|to| to.can_write()) {
        let from = to.iso();
        for profile in ["", framed] {
            let lines = traced(if from == Dialect::FanucLathe { &lathe } else { &mill }, from, to, profile);
            assert_moves_traced(&lines, 20..=41);
            let origins_of = |text: &str| -> Vec<Option<&str>> {
                lines.iter().filter(|(line, _)| line.contains(text)).map(|(_, origin)| *origin).collect()
            };
            assert_eq!(origins_of("M25 is").len() + origins_of("M25 IS").len(), 1, "{to}");
            assert!(origins_of("M25").iter().all(|&origin| origin == Some("M25")), "{to}");
            // The stop of DIN PLUS is a block of its own, with a number of its own.
            assert_eq!(origins_of("SEE WARNING"), [(to != Dialect::DinPlus).then_some("M25")], "{to}");
            if !profile.is_empty() && to != Dialect::Emco5 {
                assert_eq!([origins_of("M48"), origins_of("M33")], [[None], [None]], "{to}");
            }
        }
    }
}

#[test]
fn lines_that_a_writer_moves_keep_their_origins() {
    // The contour goes in front of the machining for DIN PLUS, and is numbered afterwards for Fanuc.
    let pin = include_str!("../../snapshots/sources/pin.nc");
    for to in [Dialect::DinPlus, Dialect::FanucLathe] {
        assert_moves_traced(&traced(pin, Dialect::FanucLathe, to, ""), [18, 60]);
    }
    // A CNC 432 gets the start of so long a program as a macro, behind the rest.
    let moves: String = (0..10_000).map(|index| format!("X{}.\n", 101 + index % 800)).collect();
    let long = format!("G21 G17 G90\nS900 M3\nG0 X0. Y0. Z1.\nG1 F90.\n{moves}M30\n");
    let lines = traced(&long, Dialect::FanucMill, Dialect::Maho432, "");
    assert!(lines.iter().any(|(line, _)| line == "%MM"));
    assert_moves_traced(&lines, [101, 102, 500, 900]);
}
