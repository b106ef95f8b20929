use ncbridge::Dialect::{FanucMill, Grbl, Klartext, LinuxCnc};
use ncbridge::{Comparison, Options, Source, Verdict};

use crate::support::{iso, source};

const ORIGINAL: &str = "BEGIN PGM T MM|TOOL CALL 3 Z S900|L X+0 Y+0 Z+1 R0 FMAX M3|L X+10 RL F200|CR X+20 Y+0 R+5 DR-|CYCL DEF 9.0 T|CYCL DEF 9.1 T 2|L X+30 R0 M30|END PGM T MM";
const SAME: &str = "G21|T3 M06|S900|M03|G00 G43 H3 X0. Y0. Z1.|F200.|G41 D3|G01 X10.|G02 X20. I5.|G04 P2000|G40 G01 X30.|M30";

fn against(changed: &str) -> Comparison {
    let second = Source::new("other", changed.replace('|', "\n")).unwrap();
    ncbridge::verify((&source(ORIGINAL), Klartext), (&second, FanucMill), &Options::default()).unwrap()
}

fn verdict(first: &str, second: &str) -> Verdict {
    ncbridge::verify((&source(&iso(first)), LinuxCnc), (&source(&iso(second)), LinuxCnc), &Options::default())
        .unwrap()
        .verdict()
}

#[test]
fn each_change_is_shown_at_both_lines() {
    assert!(against(SAME).is_clean());
    let changes = [
        ("X30.", "X30.003", 8, 11),
        ("G02", "G03", 5, 9),
        ("F200.", "F201.", 4, 6),
        ("P2000", "P2010", 6, 10),
        ("T3", "T4", 2, 2),
        ("M03", "M04", 3, 4),
        ("G41", "G42", 4, 7),
        ("S900", "S950", 2, 3),
    ];
    for (old, new, first, second) in changes {
        let comparison = against(&SAME.replace(old, new));
        let shown = comparison.diagnostics()[0].render(false);
        assert_eq!(comparison.verdict(), Verdict::Differs, "{new}");
        assert!(
            shown.contains(&format!("part:{first}:")) && shown.contains(&format!("other:{second}:")),
            "{shown}"
        );
    }
}

#[test]
fn splitting_a_move_changes_nothing() {
    assert_eq!(verdict("G1 X10|G2 I5|M2", "G1 X4|X10|G2 X20 I5|X10 I-5|M2"), Verdict::Verified);
}

#[test]
fn same_ends_are_not_enough() {
    let pairs = [
        ("G2 I5|M2", "G2 I5 P2|M2"),
        ("G2 I5|M2", "M2"),
        ("G2 X6 R5|M2", "G2 X6 R-5|M2"),
        ("G1 X10|M2", "G0 X10|M2"),
        ("G1 X10|M2", "G1 X12|X10|M2"),
        ("G1 X10|M2", "G55|G1 X10|M2"),
        ("G1 X5|M2", "G1 X5|M0|M2"),
        ("G1 X5|M2", "G1 X5|M99"),
        ("G1 X5|Y5|M2", "/G1 X5|G1 Y5|M2"),
    ];
    for (first, second) in pairs {
        assert_eq!(verdict(first, second), Verdict::Differs, "{second}");
    }
}

#[test]
fn many_tiny_moves_do_not_hide_a_difference() {
    assert_eq!(verdict(&format!("G91 G1|{}M2", "X0.001|".repeat(50)), "M2"), Verdict::Differs);
}

#[test]
fn an_endless_program_is_unverified() {
    let endless = "o1 while [1]|#1=1|o1 endwhile|M2";
    assert_eq!(verdict(endless, endless), Verdict::Unverified);
}

#[test]
fn detection_goes_by_content_and_never_guesses() {
    let detect = |blocks| ncbridge::detect(&source(blocks)).ok();
    assert_eq!(detect(ORIGINAL), Some(Klartext));
    assert_eq!(detect("%|O12|G21|G0 X1.|M30|%"), Some(FanucMill));
    assert_eq!(detect("G21|#<a>=1|G0 X#<a>|M2"), Some(LinuxCnc));
    assert_eq!(detect("G21|G0 X1|M2"), Some(Grbl));
    assert_eq!(detect("%|G21|T1 M6|G0 X1. Y1.|G4 P500|M30|%"), None, "500 s or 0.5 s");
    assert_eq!(detect("#include <stdio.h>|int main(void);"), None);
}
