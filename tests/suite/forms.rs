//! The forms that the target's own programmer would write: stops, tapping, subprograms and program numbers.

use ncbridge::Dialect::{FanucLathe, FanucMill, Grbl, HeidenhainIso, Klartext, LinuxCnc, Maho432};
use serde_json::Value;
use tempfile::TempDir;

use crate::cli::run;
use crate::support::*;

const DRILL: &str = "CYCL DEF 200 Q200=2 Q201=-7 Q206=90 Q202=7 Q210=0 Q203=0 Q204=6 Q211=0";
const TAP: &str = "CYCL DEF 207 Q200=3 Q201=-5 Q239=0.8 Q203=0 Q204=6";
const HOLES: &str =
    "L Z+40 FMAX M30|LBL 4|L X+11 Y+12 FMAX M99|L IX+9 FMAX M99|L Y+31 FMAX M99|L Z+10 FMAX|LBL 0";

fn lines_with(output: &str, word: &str) -> usize {
    output
        .split(['|', '\n'])
        .filter(|line| !line.starts_with('(') && line.split(' ').any(|own| own == word))
        .count()
}

#[test]
fn a_stop_that_ends_spindle_and_coolant_is_followed_by_their_start() {
    let output = clean(&iso("M4|M8|G1 X4.|M1|X9.|M9|M0|X12.|M2"), LinuxCnc, FanucMill);
    assert_has(&output, &["M01|M04|M08|X9.", "M00|M04|X12."]);
}

#[test]
fn the_stop_behind_a_warning_is_followed_by_a_start_too() {
    let conversion = convert(&iso("M8|G1 X4.|M77|X9.|M2"), LinuxCnc, FanucMill);
    assert_has(conversion.output().unwrap(), &["M00 (SEE WARNING)|M03|M08|X9."]);
}

#[test]
fn a_subprogram_restarts_what_each_caller_had_running() {
    let blocks = "CALL LBL 1|L M4|L M8|CALL LBL 1|M30|LBL 1|STOP|L IX+5 F50|LBL 0";
    let output = clean(&klartext(blocks), Klartext, FanucMill);
    assert_has(&output, &["M00|M03|G91", "M00|M04|M08|G91"]);
}

#[test]
fn a_fanuc_stop_is_made_with_a_standing_spindle_which_starts_only_for_a_cut() {
    let output = clean(&iso("M8|G1 X4.|M0|G0 Z30.|M1|Z2.|G1 X9.|M30"), FanucMill, LinuxCnc);
    assert_has(&output, &["M5|M9|M0|G0 Z30", "M1|Z2|M3|M8|G1 X9"]);
    let turned = "G21 G99|T0101|G97 S700 M4|G0 X20. Z2.|M0|G32 Z-9. F1.5|G0 X30.|M30";
    assert_has(&clean(turned, FanucLathe, LinuxCnc), &["M5|M0|M4|G33"]);
}

#[test]
fn a_tap_that_enters_its_hole_again_stays_in_rigid_mode() {
    let output = clean(&iso("S250 M4|G33.1 Z2. K2.|G33.1 Z-6. K2.|G0 Z20.|M2"), LinuxCnc, FanucMill);
    assert_has(&output, &["M29 S250|G99 G74 Z2. R10. F500.|Z-6. R10.|G80"]);
}

#[test]
fn a_tap_made_of_feed_moves_asks_for_a_floating_holder() {
    let conversion = convert(&iso("G74 Z-8. R4. F700.|G80|M30"), FanucMill, Grbl);
    assert!(rendered(&conversion).contains("floating holder"), "{}", rendered(&conversion));
}

#[test]
fn hole_positions_serve_several_cycles_without_a_variable() {
    let output =
        clean(&klartext(&format!("{DRILL}|CALL LBL 4|{TAP}|CALL LBL 4|{HOLES}")), Klartext, FanucMill);
    let runs = [
        "G98 G81 Z-7. R2. F90. K0|M98 P1001|G80",
        "M29 S1000|G98 G84 Z-5. R3. F800. K0|M98 P1001|G80",
        "X11. Y12.|G91 X9.|G90 Y31.|M99|%",
    ];
    assert_has(&output, &runs);
    assert!(!output.contains('#'), "{output}");
}

#[test]
fn a_subprogram_that_does_more_between_its_holes_is_copied() {
    let holes = HOLES.replace("|L Y+31", "|L Z+25 FMAX|L Y+31");
    let output =
        clean(&klartext(&format!("{DRILL}|CALL LBL 4|{TAP}|CALL LBL 4|{holes}")), Klartext, FanucMill);
    assert!(!output.contains('#') && !output.contains("K0") && lines_with(&output, "M99") == 2, "{output}");
}

#[test]
fn a_counted_repeat_is_a_counted_call() {
    let nested = "o1 repeat [3]|o2 repeat [7]|G91 G1 X2.|G90|o2 endrepeat|G91 G1 Y5.|G90|o1 endrepeat|M2";
    let output = clean(&iso(nested), LinuxCnc, FanucMill);
    assert_has(&output, &["M98 P1002 L3", "M98 P1001 L7"]);
    assert!(!output.contains('#'), "{output}");
}

#[test]
fn a_repeat_that_would_need_a_variable_is_written_out() {
    let blocks =
        "LBL 1|CYCL DEF 7.0 DATUM SHIFT|CYCL DEF 7.1 IX+15|L X+0 Y+0 FMAX|L X+8 F70|CALL LBL 1 REP 2|M30";
    let output = clean(&klartext(blocks), Klartext, FanucMill);
    assert_has(&output, &["G52 X15.", "G52 X30.", "G52 X45."]);
    assert!(!output.contains('#'), "{output}");
}

#[test]
fn a_refused_tap_leaves_the_drilling_of_the_same_subprogram() {
    let tnc = klartext(&format!("{DRILL}|CALL LBL 4|{TAP}|CALL LBL 4|{HOLES}"));
    let fanuc =
        iso("G81 Z-7. R2. K0|M98 P5|G80|M29 S500|G84 Z-5. R3. F400. K0|M98 P5|G80|M30|O5|X1.|X6.|Y4.|M99");
    for (blocks, from) in [(tnc, Klartext), (fanuc, FanucMill)] {
        let conversion = convert(&blocks, from, Grbl);
        let output = conversion.output().unwrap();
        assert!(!conversion.is_clean() && lines_with(output, "Z-7") == 3, "{output}");
    }
}

#[test]
fn each_program_of_a_backup_sets_its_own_modes() {
    let part = "G20 G99|T0101|G97 S700 M3|G0 X2. Z0.1|G1 Z-1. F0.01|M30";
    let output = clean(&format!("%|O31|{part}|O32|{part}|%"), FanucLathe, FanucLathe);
    assert_has(&output, &["O0031|G20 G18 G40", "O0032|G20 G18 G40"]);
}

#[test]
fn the_length_offset_is_cancelled_at_the_start_only_where_no_move_relies_on_it() {
    let cancels = |blocks: &str| lines_with(&clean(blocks, FanucMill, FanucMill), "G49");
    assert_eq!(cancels("G21 G49|T3 M6|G0 X1. Y1.|G43 H3 Z9.|M30"), 1);
    assert_eq!(cancels("G21|G0 Z80.|T3 M6|G43 H3 Z9.|M30"), 0);
    assert_eq!(cancels("G21|T3 M6|G0 X1. Y1.|G43 H3 Z9.|M99"), 0);
}

/// The status, and for each output the numbers in the report, which must be those in its text.
fn numbers(folder: &TempDir, to: ncbridge::Dialect) -> (i32, Vec<Vec<u64>>) {
    let [input, output] = ["in", "out"].map(|name| folder.path().join(name));
    let paths = [&output, &input].map(|path| path.to_str().unwrap());
    let (status, ..) = run(&["convert", "--force", "--to", to.name(), "-o", paths[0], paths[1]], "");
    let report: Value = serde_json::from_slice(&std::fs::read(output.join("report.json")).unwrap()).unwrap();
    let listed = |file: &Value| {
        let text = std::fs::read_to_string(output.join(file["output"].as_str()?)).unwrap();
        let numbers: Vec<u64> = serde_json::from_value(file["programs"].clone()).unwrap();
        let letter = if to == Maho432 { 'N' } else { 'O' };
        assert!(numbers.iter().all(|number| text.contains(&format!("{letter}{number:04}"))), "{text}");
        Some(numbers)
    };
    (status, report["files"].as_array().unwrap().iter().filter_map(listed).collect())
}

#[test]
fn an_archive_numbers_its_programs_once_and_for_all() {
    let (plain, calling) = (klartext("L X+5|M30"), klartext("CALL LBL 1|M30|LBL 1|L X+7|LBL 0"));
    let numbered = format!("%|O3001|{}|%", iso("M30"));
    let folder = folder_with(&[
        ("in/ncbridge.toml", "[target]|program-numbers = [3000, 3005]"),
        ("in/b.h", &calling),
        ("in/c.h", &plain),
        ("in/d.nc", &numbered),
        ("in/e.nc", &numbered),
    ]);
    let first = vec![vec![3000, 3002], vec![3003], vec![3001], vec![3004]];
    assert_eq!(numbers(&folder, FanucMill), (0, first.clone()));

    let add = |name: &str| std::fs::write(folder.path().join(name), plain.replace('|', "\n")).unwrap();
    add("in/a.h");
    assert_eq!(numbers(&folder, FanucMill), (0, [vec![vec![3005]], first].concat()));
    add("in/f.h");
    assert_eq!(numbers(&folder, FanucMill).0, 1);
}

#[test]
fn only_controls_that_keep_programs_by_number_get_numbers() {
    let calling = klartext("CALL LBL 1|M30|LBL 1|L X+7|LBL 0");
    let folder = folder_with(&[("in/a.h", &calling), ("in/b.h", &calling)]);
    assert_eq!(numbers(&folder, Maho432), (0, vec![vec![9001, 9002], vec![9003, 9004]]));
    assert_eq!(numbers(&folder, HeidenhainIso), (0, vec![vec![], vec![]]));
}
