//! The lint of each output, and the rules that follow a control's own parser.

use ncbridge::Dialect::{self, *};

use crate::cli::run;
use crate::support::*;

fn lint(blocks: &str, dialect: Dialect) -> Vec<ncbridge::Diagnostic> {
    ncbridge::lint(&source(blocks), dialect, &profile("")).unwrap()
}

fn found(blocks: &str, dialect: Dialect) -> Vec<(&'static str, usize)> {
    lint(blocks, dialect).iter().map(|found| (found.code(), found.line())).collect()
}

#[test]
fn what_the_target_rejects_is_a_warning_with_a_stop_at_its_source_block() {
    // A Fanuc has five digits for a speed.
    let conversion = convert(&iso("G1 X5|S140000 M3|G1 X9|M2"), LinuxCnc, FanucMill);
    assert_eq!(findings(&conversion), [("NB214", 5)]);
    let output = conversion.output().unwrap();
    let places = ["WARNING NB214", "SEE WARNING", "X9"].map(|text| output.find(text).unwrap());
    assert!(places.is_sorted(), "{output}");
    clean(&iso("G1 X5|S99999|G1 X9|M2"), LinuxCnc, FanucMill);
    // What the writer has warned of is not said again.
    assert_eq!(findings(&convert(&iso("G1 X5|S14000|G1 X9|M2"), LinuxCnc, Maho432)), [("NB205", 5)]);
}

#[test]
fn a_header_does_not_shift_the_blame() {
    let options = profile("[target]|header = ['(A)', '(B)', '(C)']");
    let blocks = iso("G1 X5|T1200 M6|G43 H1200|S900 M3|G0 Z4|G1 X9|M2");
    let found = findings(&convert_with(&blocks, LinuxCnc, FanucMill, &options));
    assert!(matches!(found[..], [("NB215", 6 | 8)]), "{found:?}");
    clean(&blocks.replace("1200", "999"), LinuxCnc, FanucMill);
}

#[test]
fn a_large_output_is_linted_too() {
    let cuts: String =
        (0..60_000).map(|step| format!("X{}.125 Y{}.375|", 100 + step % 900, 100 + step % 7)).collect();
    let conversion = convert(&iso(&format!("G1 Z1|{cuts}S200000 M3|X0|M2")), LinuxCnc, FanucMill);
    assert_eq!(findings(&conversion), [("NB214", 60_005)]);
}

#[test]
fn damage_that_the_conversion_causes_is_a_warning() {
    // A router's spindle needs no speed.
    let blocks = "G21|M3|G0 X0 Y0 Z3|G1 Z-2 F250|G0 Z3|M2";
    assert_eq!(found(blocks, Grbl), []);
    assert_eq!(findings(&convert(blocks, Grbl, LinuxCnc)), [("NB215", 4)]);
}

#[test]
fn damage_that_the_source_has_is_a_note_unless_a_tool_cuts_without_turning() {
    let conversion = convert("G21|G0 X0 Y0 Z3|G1 Z-2 F250|G0 Z3|M2", LinuxCnc, FanucMill);
    assert!(conversion.is_clean());
    assert!(conversion.diagnostics().iter().any(|found| (found.code(), found.line()) == ("NB307", 3)));
    let blocks = klartext("TOOL CALL 2 Z S700|L X+0 Y+0 Z+3 FMAX|L Z-2");
    assert_eq!(findings(&convert(&blocks, Klartext, LinuxCnc)), [("NB215", 7)]);
    clean(&blocks.replace("Z-2", "Z-2 ;NCBRIDGE IGNORE NB501"), Klartext, LinuxCnc);
}

#[test]
fn each_error_of_grbls_parser_has_its_number() {
    let long = format!("G1 X1.{}", "0".repeat(75));
    let cases: &[(u8, &[&str])] = &[
        (1, &["%", "#1=2"]),
        (2, &["G1 X", "(a (b) c)"]),
        (4, &["S-5", "G4 P-1"]),
        (11, &[&long]),
        (20, &["G43 Z1", "M6", "G0 B2", "G90.1", "G10 L1 P1 X0", "G10 L2 P1 X0 R5"]),
        (21, &["G17 G17", "M0 M2", "M8 M9", "G80 G0"]),
        (22, &["G1 X3 F0", "G93 G1 X3", "G93 G1 X3 F9|G94 X4"]),
        (23, &["G17.5", "M3.5"]),
        (24, &["G1 G92 X0", "G49 G0"]),
        (25, &["S1 S2"]),
        (26, &["G92", "G3 J4", "G38.2"]),
        (27, &["N10000002 G0 X1"]),
        (28, &["G4", "G10 X1"]),
        (29, &["G10 L20 P8 Y0"]),
        (30, &["G53 G2 X1 R9"]),
        (31, &["G80|G92 X0", "G80|G43.1 Z2"]),
        (32, &["G18 G3 Y2 I4"]),
        (35, &["G19 G3 Y2 I4"]),
        (36, &["G1 X2 P3", "G2 X4 R2 I2"]),
        (37, &["G43.1 X1 Z2"]),
        (38, &["T256"]),
    ];
    for (number, blocks) in cases.iter().flat_map(|(number, all)| all.iter().map(move |own| (number, own))) {
        let found = lint(&iso(blocks), Grbl);
        let is_meant = |found: &ncbridge::Diagnostic| {
            found.message().contains(&format!("error {number}:")) && found.code().starts_with("NB1")
        };
        assert!(found.iter().any(is_meant), "{blocks}: {found:?}");
    }
    let sound =
        "T255|G10 L2 P6 X0|G18 G3 X4 I2 J0|G17 G80|G28|G0|G91 G28 Z0|G90 G93 G1 X8 F5|G0 X0|G94 F90|M2";
    assert_eq!(found(&iso(sound), Grbl), []);
}

#[test]
fn grbl_alone_takes_no_radius_just_below_half_the_chord() {
    let blocks = iso("G3 Y7.001 R3.5|M2");
    assert_eq!([found(&blocks, Grbl), found(&blocks, LinuxCnc)], [vec![("NB105", 4)], vec![]]);
    assert_eq!(found(&iso("G3 Y7 R3.5|M2"), Grbl), []);
}

#[test]
fn grbl_acts_on_signs_in_comments() {
    assert_eq!(found(&iso("G0 X4 ; Ø 6|(90% done)|M2"), Grbl), [("NB521", 4)]);
}

/// Each of these has been given to `rs274`.
#[test]
fn linuxcnc_rejects_what_its_interpreter_does() {
    for block in ["G81 X0 Y0 Z-1 R1|G81 R2", "M9|G1 G92 X0", "M9|G92", "M9|M8 M9", "M9|G17 G17"] {
        assert_eq!(found(&iso(&format!("{block}|M2")), LinuxCnc), [("NB103", 5)], "{block}");
    }
    let comment = |length: usize| found(&format!("({})|M2", "a".repeat(length - 2)), LinuxCnc);
    assert_eq!([comment(252), comment(253)], [vec![], vec![("NB110", 1)]]);
}

#[test]
fn no_arc_for_grbl_makes_a_whole_turn() {
    // Two turns about X-6 Y0 go down by 1 in each half.
    let output = clean(&iso("G3 Z6 I-6 P2|M2"), LinuxCnc, Grbl);
    assert_has(&output, &["X-12 Y0 Z9 I-6 J0", "X0 Y0 Z8 I6 J0", "X-12 Y0 Z7 I-6 J0", "X0 Y0 Z6 I6 J0"]);
    // From a point that only the machine knows, both halves are increments.
    assert_has(&clean(&iso("G28|G91 G2 J4|G90|M2"), LinuxCnc, Grbl), &["X0 Y8 I0 J4", "X0 Y-8 I0 J-4"]);
}

#[test]
fn a_reference_move_is_legal_right_behind_grbls_header() {
    let output = clean("G20|G91 G30 X0 Y0|G90|M2", LinuxCnc, Grbl);
    assert!(output.contains("G30") && !output.contains("G80"), "{output}");
}

#[test]
fn a_rapid_in_z_needs_the_length_offset() {
    let blocks = "G21|T4 M6|G0 X1 Y1|G53 Z-5|G0 Z12|G43|Z3|M2";
    assert_eq!(found(blocks, LinuxCnc), [("NB503", 5)]);
    assert_eq!(found(&blocks.replace("G0 Z12", "G91 G0 Z2|G90"), LinuxCnc), []);
    assert_eq!(found("G21 G49|G00 Z25.|T4 M06|G43 H4 Z3.|M30", FanucMill), [("NB503", 2)]);
    assert_eq!(found("G21 G49|G00 Z25.|M30", FanucMill), []);
}

#[test]
fn a_dwell_in_another_unit_is_found() {
    assert_eq!(found("G04 P3|G04 P3000|M30", FanucLathe), [("NB518", 1)]);
    assert_eq!(found(&iso("G82 Z-2 R1 P500|X5|G80|M2"), LinuxCnc), [("NB518", 4)]);
}

#[test]
fn a_hole_of_no_depth_is_found() {
    let drill = "CYCL DEF 200 Q200=2 Q201=0 Q206=90 Q202=9 Q210=0 Q203=4 Q204=9|CYCL CALL";
    assert_eq!(found(&klartext(drill), Klartext), [("NB519", 6)]);
}

#[test]
fn an_allowance_must_point_away_from_the_part() {
    let facing =
        "G21|G00 X62. Z3. S700 M03|G72 W2. R0.5|G72 P1 Q2 U0.2 W0.3 F0.2|N1 G00 Z-12.|G01 X24.|N2 Z3.|M30";
    assert_eq!(found(facing, FanucLathe), []);
    for (right, wrong) in [("W0.3", "W-0.3"), ("U0.2", "U-0.2")] {
        assert_eq!(found(&facing.replace(right, wrong), FanucLathe), [("NB520", 4)]);
    }
}

#[test]
fn a_pitch_is_judged_only_in_a_known_unit() {
    let blocks = "G0 X0 Y0 Z1 S200 M3|G84 Z-0.6 R0.2 F12.5|G80|M2";
    assert_eq!(found(blocks, LinuxCnc), []);
    assert_eq!(found(&format!("G21 {blocks}"), LinuxCnc), [("NB506", 2)]);
}

#[test]
fn lint_exits_2_for_a_program_in_a_folder_that_it_cannot_check() {
    let foreign = "%_N_PART_MPF|;$PATH=/_N_MPF_DIR|N10 G0 X0|N20 CYCLE81(10,0,2,-5)|N30 M30";
    let folder = folder_with(&[("a.mpf", foreign), ("b.ngc", "G21|G4 P4000|o1 if [1]|o1 endif|M2")]);
    let (status, findings, errors) = run(&["lint", folder.path().to_str().unwrap()], "");
    assert!(status == 2 && errors.contains("a.mpf") && findings.contains("b.ngc"), "{findings}{errors}");
}
