//! Haas programs, and the blocks that controls of Fanuc's family read in different ways.

use ncbridge::Dialect::{self, *};

use crate::iso_lathes::{fanuc, nct};
use crate::lathe::{assert_cuts, assert_holds};
use crate::support::*;

fn haas(blocks: &str) -> String {
    iso(&format!("G103 P1|{blocks}"))
}

fn is_read_as_haas(blocks: &str, dialect: Dialect) -> bool {
    rendered(&convert(blocks, dialect, LinuxCnc)).contains("is read as a Haas's")
}

/// Each finding as `name@line`.
fn linted(blocks: &str) -> String {
    let found = ncbridge::lint(&source(blocks), FanucMill, &profile("")).unwrap();
    found.iter().map(|found| format!("{}@{}", found.name(), found.line())).collect::<Vec<_>>().join(" ")
}

fn warnings(blocks: &str, from: Dialect, to: Dialect) -> Vec<(&'static str, usize)> {
    findings(&convert(blocks, from, to))
}

#[test]
fn it_takes_one_sure_mark_or_two_likely_ones() {
    let long = |blocks: &str| format!("O31000|{}", iso(&format!("{blocks}|M30")));
    assert!(is_read_as_haas(&haas("M30"), FanucMill));
    assert!(is_read_as_haas(&long("G4 P0.5"), FanucMill));
    assert!(!is_read_as_haas(&long("G4 P500 (G187)"), FanucMill));
    assert!(!is_read_as_haas(&long("G4 P0.5|G54.1 P2"), FanucMill));
    assert!(!is_read_as_haas(&fanuc("T202"), FanucLathe));
    assert!(is_read_as_haas(&fanuc("G28|T202"), FanucLathe));
    assert!(!is_read_as_haas(&nct("G4 P0.5"), Nct));
}

#[test]
fn what_is_written_for_a_fanuc_is_no_haas_program() {
    let blocks = "G187 P3|G4 P0.5|G154 P9 G0 X1.|G111 X2.|M97 P50|G0 G53 G49 Z0.|G28|M30|N50 G1 X8.|M99";
    let output = clean(&format!("O31000|{}", haas(blocks)), FanucMill, FanucMill);
    assert_has(&output, &["G04 P500", "G54.1 P9", "G54.1 P2", "O31000", "G49 Z0."]);
    assert!(!is_read_as_haas(&output, FanucMill), "{output}");
}

#[test]
fn no_repeats_leave_out_only_the_hole() {
    let path = "G0 0 7 10|G0 5 7 10|G0 5 7 1|G1 5 7 -3 F100|G0 5 7 10";
    assert_path(&haas("G81 Y7. Z-3. R1. L0|X5.|G80|M30"), FanucMill, path);
    assert_path(&iso("G81 Y7. Z-3. R1. K0|X5.|G80|M30"), FanucMill, path);
}

#[test]
fn pecks_shrink_and_leave_the_hole_as_a_haas_is_told() {
    let heights = |blocks: &str| {
        let path = path_with(&haas(blocks), FanucMill, &profile(""));
        let ends = path.iter().filter(|step| step.starts_with("G1") || *step == "G0 0 0 1");
        ends.filter_map(|step| step.split(' ').nth(3)).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(heights("G83 Z-11. R1. I5. J2. K2.|G80|M30"), "1 -4 1 -7 1 -9 1 -11");
    assert_eq!(heights("G73 Z-9. R1. Q2. K6.|G80|M30"), "1 -1 -3 -5 1 -7 -9");
    assert_eq!(warnings(&iso("G73 Z-9. R1. Q2. K6.|G80|M30"), FanucMill, LinuxCnc), [("NB210", 4)]);
}

#[test]
fn holes_lie_on_an_arc_round_the_tool() {
    let path =
        path_with(&haas("G0 X3.|G81 Z-1. R1. L0|G71 I8. J90. K90. L2|G80|M30"), FanucMill, &profile(""));
    let cuts: Vec<&String> = path.iter().filter(|step| step.starts_with("G1")).collect();
    assert_eq!(cuts, ["G1 3 8 -1 F100", "G1 -5 0 -1 F100"]);
    assert_eq!(warnings(&haas("G2 I2.|G70 I8. J0. L2|M30"), FanucMill, LinuxCnc), [("NB108", 6)]);
}

#[test]
fn a_tap_that_nothing_has_started_is_rigid() {
    let tap = "G84 Z-8. R3. F500.|G80";
    let output = clean(&iso(&format!("M5|S400|{tap}|M30")), FanucMill, LinuxCnc);
    assert_has(&output, &["G33.1", "K1.25"]);
    assert!(!clean(&iso(&format!("S400|{tap}|M30")), FanucMill, FanucMill).contains("M29"));
    let output = clean(&haas(&format!("S400|{tap}|G1 X9.|M30")), FanucMill, FanucMill);
    assert_has(&output, &["M29 S400"]);
    assert!(output.split("G80").last().unwrap().contains("M03"), "{output}");
}

#[test]
fn a_haas_macro_keeps_its_locals_from_run_to_run() {
    let blocks = "#1=2.|G65 P7 L#1 A4.|G1 Y#1|M30|O7|G1 X#1|#1=#1+3.|M99";
    assert_path(&haas(blocks), FanucMill, "G1 4 0 10 F100|G1 7 0 10 F100|G1 7 2 10 F100");
    assert_eq!(warnings(&iso(blocks), FanucMill, LinuxCnc), [("NB210", 5)]);
    assert_eq!(warnings(&iso("G65 P7 L2 A4.|M30|O7|#2=#1+3.|G1 X#2|M99"), FanucMill, LinuxCnc), []);
}

#[test]
fn round_in_an_address_is_no_whole_number_on_a_fanuc() {
    assert_path(&iso("#1=3.4567|G1 X[ROUND[#1]*10.]|M30"), FanucMill, "G1 34.57 0 10 F100");
    assert_path(&iso("#1=-3.5|G1 X[ROUND[#1]*10.]|M30"), LinuxCnc, "G1 -40 0 10 F100");
}

#[test]
fn a_haas_lathe_takes_r_as_a_coordinate() {
    let drill = "G0 X0. Z-6.|G83 Z-20. R-8. F0.1|G80";
    let output = clean(&fanuc(&format!("G103|{drill}")), FanucLathe, Nct);
    assert!(output.contains("Z-8") && !output.contains("Z-14"), "{output}");
    assert_eq!(warnings(&fanuc(drill), FanucLathe, Nct), [("NB210", 8)]);
}

#[test]
fn lint_knows_what_each_make_rejects() {
    assert_eq!(linted(&haas("T7|M6|G43 H7 Z9.|G43 H8 Z8.|M30")), "irregular@8");
    assert_eq!(linted(&iso("T7 M6|G43 H8 Z8.|M30")), "");
    assert_eq!(linted(&iso("G85 Z-1. R1.|G91 G30 Z0.|G80 G28 Z0.|M30")), "irregular@5");
}

#[test]
fn lathe_words_that_controls_differ_on_are_kept_under_a_warning() {
    let warned = |blocks: &str, settings: &str, line: usize| {
        let conversion = convert_with(&fanuc(blocks), FanucLathe, Nct, &profile(settings));
        assert_eq!(findings(&conversion).iter().map(|found| found.1).collect::<Vec<_>>(), [line]);
        conversion.output().unwrap().to_owned()
    };
    assert_holds(&warned("G92 S900|G96 S150|G0 X9. Z1.", "", 7), "G92 S900");
    let contour = "N1 G0 X20.|N2 G1 X30. Z-5.";
    let whole = "bare-numbers = 'whole'";
    assert_holds(&warned(&format!("G0 X30. Z2.|G71 P1 Q2 D1500|{contour}"), whole, 8), "G71 U1.5");
    let output = warned(&format!("G0 X30. Z2.|G71 P1 Q2 D2.|{contour}|G70 P1 Q2 U0.8"), "", 11);
    assert_holds(&output, "U0.8 W0.\nM30");
    assert_cuts(&fanuc("G0 X20. Z2.|G92 X19. Z-5. F1. S700"), FanucLathe, "", "G33 19 -5 F1");
}

#[test]
fn the_nose_radius_is_that_of_the_offset() {
    let cut = "G0 X20 Z5|G41 G1 Z1|Z-9|G40 X30";
    assert_holds(&clean(&nct(&format!("T422|{cut}")), Nct, LinuxCnc), "G41 D22");
    let apart = format!("G21 G18 G7 G95 F0.2|T4 M6 G43 H22|G97 S900 M3|{cut}|M2");
    assert!(warnings(&apart, LinuxCnc, Nct).iter().any(|found| found.0 == "NB431"));
}

#[test]
fn a_subroutine_that_nothing_calls_counts_x_as_its_file_does() {
    let blocks = "G21 G18 G7|o7 sub|G0 X14 Z1|o7 endsub|G0 X50 Z5|M2";
    let output = convert(blocks, LinuxCnc, Nct).output().unwrap().to_owned();
    assert!(output.contains("X14") && !output.contains("X28"), "{output}");
}

#[test]
fn a_program_that_changes_its_tool_may_start_again() {
    let bar = fanuc("G0 X20. Z2.").replace("M30", "M99");
    assert!(warnings(&bar, FanucLathe, DinPlus).contains(&("NB210", 8)));
    assert_eq!(warnings(&bar, FanucLathe, Nct), []);
}

#[test]
fn a_block_behind_a_semicolon_is_not_lost_in_silence() {
    for behind in ["Z-4 (FACE)", "Z-4; X9;", "X#1", "#1=2", "GOTO 5"] {
        assert_eq!(
            warnings(&nct(&format!("G0 X20 Z2; {behind}")), Nct, LinuxCnc),
            [("NB210", 6)],
            "{behind}"
        );
    }
    assert_eq!(warnings(&nct("G0 X20 Z2; start (see #3)"), Nct, LinuxCnc), []);
}

#[test]
fn a_title_may_look_like_a_block() {
    for title in ["M2", "M8X1|X20", "O0001"] {
        assert_cuts(&format!("{title}|{}", nct("G0 X20 Z2|G1 Z-3")), Nct, "", "G1 20 -3");
    }
}
