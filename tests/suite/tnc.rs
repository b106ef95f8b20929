//! Writing Klartext, reading and writing DIN/ISO, and the Klartext that only later controls or drawings need.

use ncbridge::Dialect::{FanucMill, HeidenhainIso, Klartext, LinuxCnc};

use crate::support::*;

pub fn din(blocks: &str) -> String {
    format!(
        "%T G71 *|N1 G99 T1 L+0 R+0 *|N2 T1 G17 S1000 *|N3 G00 G40 G90 X+0 Y+0 Z+10 M3 *|F100|{blocks}|N99999999 %T G71 *"
    )
}

#[test]
fn a_fanuc_program_reads_as_a_tnc_programmer_would_write_it() {
    let blocks = "O12|G21 G90 G54|T3 M6|G0 X5. Y0.|S900 M3|G43 H3 Z9. M8|G1 Z-1. F80.|G41 D3 X10.|G3 X20. Y10. J10.|G40 G1 X30.|M30";
    let expected = "0 BEGIN PGM 12 MM|1 TOOL CALL 3 Z S900|2 L X+5 Y+0 R0 FMAX|3 L Z+9 R0 FMAX M13|4 L Z-1 F80|5 L X+10 RL|\
                    6 CC X+10 Y+10|7 C X+20 Y+10 DR+|8 L X+30 R0 M30|9 END PGM 12 MM";
    assert_eq!(clean_with(blocks, FanucMill, Klartext, &crate::support::bare()), expected);
    let expected = "%12 G71 *|N1 T3 G17 S900 *|N2 G00 G40 G90 X+5 Y+0 *|N3 Z+9 M13 *|N4 G01 Z-1 F80 *|N5 G41 X+10 *|\
                    N6 I+10 J+10 *|N7 G03 X+20 Y+10 *|N8 G01 G40 X+30 M30 *|N99999999 %12 G71 *";
    assert_eq!(clean_with(blocks, FanucMill, HeidenhainIso, &crate::support::bare()), expected);
}

#[test]
fn inch_feeds_are_written_in_tenths() {
    assert_has(
        &clean("G20 G0 X0 Y0 Z1|G1 X1 F12.5|M2", LinuxCnc, Klartext),
        &["BEGIN PGM 1 INCH", "L X+1 F125"],
    );
}

#[test]
fn a_helix_is_given_by_its_angle() {
    assert_has(
        &clean(&iso("G3 X0 Y0 Z4 I5 J0 P2|M2"), LinuxCnc, Klartext),
        &["CC X+5 Y+0|CP IPA+720 Z+4 DR+ F100"],
    );
}

#[test]
fn holes_become_cycles_that_m99_calls() {
    let output = clean(
        &iso("G99 G83 X5. Z-20. R2. Q4.|X9.|G80|M29 S500|G84 X5. Z-9. R3. F625.|G80|M30"),
        FanucMill,
        Klartext,
    );
    // G83 counts its pecks from R, so that is the surface. The pitch is 625 / 500.
    assert_has(
        &output,
        &["CYCL DEF 205", "Q200=+0", "Q201=-22", "Q202=+4", "Q203=+2", "L X+5 R0 FMAX M99|L X+9 R0 FMAX M99"],
    );
    assert_has(&output, &["CYCL DEF 207", "Q239=+1.25"]);
    assert_eq!(output.matches("CYCL DEF").count(), 2);
}

#[test]
fn the_generation_decides_which_cycles_and_parameters_are_written() {
    let blocks = klartext("CYCL DEF 209 Q200=2 Q201=-10 Q239=1 Q203=0 Q204=9 Q257=6 Q256=0|CYCL CALL");
    assert_has(
        &clean_with(&blocks, Klartext, Klartext, &profile("target.generation = 'itnc530'")),
        &["CYCL DEF 209"],
    );
    assert_has(&clean(&blocks, Klartext, Klartext), &["CYCL DEF 207", "Q201=-6", "Q201=-10"]);
    let drill = iso("G81 X5. Z-5. R2.|G80|M30");
    assert!(!clean(&drill, FanucMill, Klartext).contains("Q395"));
    assert!(
        clean_with(&drill, FanucMill, Klartext, &profile("target.generation = 'tnc640'")).contains("Q395=+0")
    );
}

#[test]
fn loops_calls_and_formulas_stay() {
    let blocks = "#101=0|WHILE [#101 LT 3] DO1|G65 P7 A[#101*2]|#101=#101+1|END1|M98 P8 L3|M30|\
                  O7|G1 X[#1+FUP[#1/3]] Y[ATAN[#1]/[2]]|M99|O8|G91 G1 Y2.|G90|M99";
    let output = clean(&iso(blocks), FanucMill, Klartext);
    assert_has(
        &output,
        &[
            "FN 0: Q1 = +0",
            "FN 11: IF +Q1 GT +3 GOTO LBL",
            "Q1 = Q1 + 1",
            "FN 13:",
            "REP 2/2",
            "L IY+2|LBL 0",
        ],
    );
    assert_has(
        &clean(&iso(blocks), FanucMill, HeidenhainIso),
        &["D00 Q1 P01 +0", "D11 P01 +Q1 P02 +3 P03", "G98 L0"],
    );
}

#[test]
fn roundings_that_the_tnc_lacks_are_built_from_int() {
    let blocks = iso(
        "o1 sub|G1 X[FIX[#1]] Y[FUP[#1]] Z[ROUND[#1]]|o1 endsub|o1 call [-2.5]|o1 call [2.25]|o1 call [-3]|M2",
    );
    let output = clean(&blocks, LinuxCnc, Klartext);
    assert!(output.contains("INT"), "{output}");
    assert_path(
        &output.replacen("|", "|TOOL CALL 1 Z|L X+0 Y+0 Z+9 FMAX|", 1),
        Klartext,
        "G0 0 0 10|G1 -3 -2 -3 F100|G1 2 3 2 F100|G1 -3 -3 -3 F100",
    );
}

#[test]
fn a_tncs_own_blocks_stay_in_both_spellings() {
    let blocks = klartext(
        "TOOL CALL 1 Z DR+0.1|L X+20 RL|RND R2|L Y+20 M98|CT X+10 Y+30|CC X+0 Y+0|LP PR+9 PA+180|L Z+20 R0|TOOL CALL 1 Z",
    );
    assert_has(
        &clean(&blocks, Klartext, Klartext),
        &["TOOL CALL 1 Z DR+0.1", "RND R2|L Y+20 M98|CT X+10 Y+30", "L Z+20 R0|TOOL CALL 1 Z|END PGM"],
    );
    assert_has(
        &clean(&blocks, Klartext, HeidenhainIso),
        &["G25 R2|Y+20 M98|G06 X+10 Y+30|I+0 J+0|G11 R+9 H+180"],
    );
}

#[test]
fn a_comment_cannot_swallow_the_next_block() {
    assert_has(&clean(&iso("(FRÄSER \"A\" ~)|G1 X5|M2"), LinuxCnc, Klartext), &[";FRAESER 'A' -|L X+5"]);
}

#[test]
fn din_iso_centres_are_absolute_and_modal() {
    let blocks = din("I+10 J+0|G02 X+20 Y+0|G05 X+10 Y-10|G01 G91 X-5 G90 Y+1|G91 I+3 J+0|G03 X+6 Y+0");
    assert_path(
        &blocks,
        HeidenhainIso,
        "G2 20 0 10 10 0 F100|G2 10 -10 10 10 0 F100|G1 5 1 10 F100|G3 11 1 10 8 1 F100",
    );
}

#[test]
fn din_iso_g28_mirrors_and_g54_shifts() {
    assert_path(
        &din("G54 X+100|G28 X|G01 X+5 Y+1|G28|G54 X+0|X+5"),
        HeidenhainIso,
        "G1 95 1 10 F100|G1 5 1 10 F100",
    );
}

#[test]
fn a_din_iso_cycle_only_defines() {
    let blocks = din("G83 P01 2 P02 -6 P03 6 P04 0 P05 50|G00 X+7 Z+2|G79|G98 L1|G91 X+3 M99|L1,1");
    let hole = |x: i32| format!("G1 {x} 0 -6 F50|G0 {x} 0 2");
    assert_path(
        &blocks,
        HeidenhainIso,
        &format!("G0 7 0 2|{}|G0 10 0 2|{}|G0 13 0 2|{}", hole(7), hole(10), hole(13)),
    );
}

#[test]
fn a_din_iso_mode_that_depends_on_block_skip_is_not_guessed() {
    assert_eq!(findings(&convert(&din("/G91|G01 X+5"), HeidenhainIso, LinuxCnc)), [("NB206", 7)]);
}

#[test]
fn a_free_contour_is_solved_from_its_facts() {
    // The line at 45 degrees meets the one that comes straight down through X10 at (10, 10).
    assert_path(&klartext("FL AN+45|FL X+10 Y-5 AN-90"), Klartext, "G1 10 10 10 F100|G1 10 -5 10 F100");
    // The tangent from the origin touches the circle of radius 3 about (5, 0) after 4, at (3.2, 2.4).
    assert_path(
        &klartext("FL|FCT DR- R3 CCX+5 CCY+0 X+8 Y+0"),
        Klartext,
        "G1 3.2 2.4 10 F100|G2 8 0 10 5 0 F100",
    );
}

#[test]
fn a_free_contour_with_two_solutions_or_none_is_refused_as_a_whole() {
    for blocks in ["FL LEN10|FL X+12 Y+0 LEN10", "FL AN+0|FL AN+90"] {
        let conversion = convert(&klartext(blocks), Klartext, LinuxCnc);
        assert!(
            !findings(&conversion).is_empty()
                && moves(&conversion.output().unwrap().replace('\n', "|")).len() == 1,
            "{blocks}"
        );
    }
}

#[test]
fn a_pattern_of_points_calls_the_cycle_at_each() {
    let cycle = "CYCL DEF 200 Q200=2 Q201=-3 Q206=50 Q202=3 Q210=0 Q203=0 Q204=10";
    let blocks = format!(
        "PATTERN DEF ROW1 (X+5 Y+5 D+10 NUM2 ROT+90 Z+0) POS2 (X+1 Y+1 Z-4)|{cycle}|CYCL CALL PAT FMAX|CYCL CALL POS X+7 Y+7 Z+0 FMAX"
    );
    let mut cuts = path_with(&klartext(&blocks), Klartext, &Default::default());
    cuts.retain(|each| each.starts_with("G1"));
    assert_eq!(cuts, ["G1 5 5 -3 F50", "G1 5 15 -3 F50", "G1 1 1 -7 F50", "G1 7 7 -3 F50"]);
}

#[test]
fn a_spline_becomes_lines_within_its_tolerance() {
    // X = 10 - 10t and Y = 5t - 5t², so Y = X (10 - X) / 20.
    let path = path_with(&klartext("SPL X+10 Y+0 Z+10 K1X-10 K2Y-5 K1Y+5"), Klartext, &Default::default());
    let points: Vec<Vec<f64>> =
        path.iter().map(|each| each.split(' ').filter_map(|word| word.parse().ok()).collect()).collect();
    assert_eq!(points.last().unwrap()[..2], [10.0, 0.0]);
    for pair in points.windows(2) {
        let [x, y] = [0, 1].map(|axis| (pair[0][axis] + pair[1][axis]) / 2.0);
        assert!((y - x * (10.0 - x) / 20.0).abs() < 0.002, "{x} {y}");
    }
}

#[test]
fn a_line_with_a_normal_is_plain_without_oversize_and_refused_with_it() {
    let block = "LN X+5 Y+0 Z+9 NX+0 NY+0.6 NZ+0.8";
    assert_path(&klartext(block), Klartext, "G1 5 0 9 F100");
    assert!(
        findings(&convert(&klartext(&format!("TOOL CALL 1 Z DR-0.1|{block}")), Klartext, LinuxCnc))
            .contains(&("NB205", 6))
    );
}

#[test]
fn a_dwell_of_more_than_an_hour_is_refused() {
    assert_eq!(findings(&convert(&iso("G4 X4000.|M30"), FanucMill, Klartext)), [("NB205", 4)]);
}

#[test]
fn polar_increments_in_a_free_contour_add_to_the_last_point() {
    // 20 + 20 cos 30 and 30 + 20 sin 30.
    let path = path_with(&klartext("FPOL X+20 Y+30|FL PR+15 PA+0|FL IPR+5 IPA+30"), Klartext, &profile(""));
    assert_eq!(path[1..], ["G1 35 30 10 F100", "G1 37.321 40 10 F100"]);
}
