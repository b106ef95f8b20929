//! What damaged programs, mutants and unknown codes have shown.

use ncbridge::Dialect::*;
use ncbridge::{Options, Verdict};

use crate::iso_lathes::fanuc;
use crate::lathe::{dinplus, mp4110};
use crate::maho::maho;
use crate::support::{
    assert_has, clean, convert, convert_with, findings, iso, klartext, moves, profile, rendered, source,
};

#[test]
fn a_faulty_block_is_named_and_the_rest_is_written() {
    let cases = [
        (iso("G65 X5.|M30"), FanucMill, LinuxCnc, ("NB103", 4)),
        (fanuc("G66 X5.|G67"), FanucLathe, LinuxCnc, ("NB103", 7)),
        (iso("G18 G1 X20. ,R0.5|G17|Y13.|M30"), FanucMill, Grbl, ("NB106", 4)),
        (iso("G1 X5.|X9. F0|M30"), FanucMill, Maho432, ("NB107", 5)),
        (iso("o1 sub|G1 X5|o2 endsub|o1 call|M2"), LinuxCnc, FanucMill, ("NB104", 6)),
        ("%|O1|G20|G21|G98 G0 X1. Z0.|M30|%".to_owned(), FanucLathe, DinPlus, ("NB205", 4)),
        (maho("N10 T4294967296 M6"), Maho432, Klartext, ("NB110", 6)),
        (maho("N10 G1 X1 S0.0001"), Maho432, Klartext, ("NB110", 6)),
        (maho("N10 G2 I4294967296 J0"), Maho432, Klartext, ("NB110", 6)),
        (klartext("L Z-1 RL|L X+10|L Y+20|L Z+30 R0 FMAX"), Klartext, Maho432, ("NB210", 5)),
        (
            dinplus("", "G0 X42 Z2|G83 X30 Z1 I2 K0.5|G0 X30 Z1|G1 Z-15 F0 BR2|G1 X44|G80"),
            DinPlus,
            Emco5,
            ("NB205", 6),
        ),
        (mp4110("G0 X8 Z0|G1 X22 B-1 E3|G1 Z-14"), Mp4110, Emco5, ("NB205", 5)),
        (
            dinplus("AUXIL_CONTOUR ID\"A\"|G0 X40 9Z0|G1 Z-12|G1 X28|G1 Z-30", ""),
            DinPlus,
            DinPlus,
            ("NB101", 3),
        ),
    ];
    for (program, from, to, finding) in cases {
        let conversion = convert_with(&program, from, to, &profile("units = 'mm'"));
        assert!(findings(&conversion).contains(&finding), "{program}: {:?}", findings(&conversion));
        assert!(conversion.output().is_some_and(|output| output.contains("WARNING")), "{program}");
    }
}

#[test]
fn the_stop_of_an_earlier_warning_stays_a_stop() {
    let first = convert(&klartext("L X+5 M613|L X+9"), Klartext, Maho432);
    let again = clean(first.output().unwrap(), Maho432, FanucMill);
    assert!(again.contains("M00") && again.contains("SEE EARLIER WARNING"), "{again}");
}

#[test]
fn a_second_program_in_an_inch_file_is_in_inches() {
    let both = "%|O1|G20 G99|T0101|G97 S500 M3|G0 X1. Z1.|M30|O2|T0202|G97 S500 M3|G0 X2. Z0.|G2 X2.2468 Z-0.1234 R0.1234 F0.01|M30|%";
    for to in [DinPlus, FanucLathe] {
        let output = convert(both, FanucLathe, to).output().unwrap().to_owned();
        assert!(output.contains("X2.2468 Z-0.1234"), "{output}");
    }
}

#[test]
fn a_comment_among_skippable_blocks_keeps_their_mode() {
    let program = iso("G91 G0 Y2.|/G90 X5.|/M98 P2|G90 Z9.|M30|O2|(NOTE)|Z3.|M99");
    for to in [Maho432, HeidenhainIso] {
        let mut options = Options::default();
        options.flatten = true;
        assert_eq!(convert_with(&program, FanucMill, to, &options).verdict(), Verdict::Verified, "{to}");
    }
}

#[test]
fn a_break_in_front_of_the_first_case_ends_nothing() {
    let program =
        dinplus("HEADER|#MEASURE_UNITS METRIC", "#l1=2|SWITCH #l1|BREAK|CASE 2|G0 X7 Z1|BREAK|ENDSWITCH");
    assert_has(&clean(&program, DinPlus, LinuxCnc), &["EQ 2]|G0", "X7 Z1|o101 endif"]);
}

#[test]
fn the_comparison_sees_idle_passes_a_retract_and_a_spindle_that_runs_on() {
    let thread = fanuc("G0 X22. Z5.|G76 P010000 Q100 R0.|G76 X18. Z-20. P1000 Q400 F1.5");
    let rough = fanuc("G0 X44. Z3.|G71 U2. R0.5|G71 P1 Q2|N1 G0 X16.|G1 Z-12.|N2 X44.");
    let cases = [
        (thread, FanucLathe, "P010000", "P030000"),
        (rough.clone(), FanucLathe, "R0.5", "R1.5"),
        (rough, FanucLathe, "N1 G0", "N1 G1"),
        (iso("G1 X5|M30"), Grbl, "|M30", ""),
    ];
    for (program, dialect, old, new) in cases {
        let sides = [source(&program), source(&program.replace(old, new))];
        let comparison = ncbridge::verify((&sides[0], dialect), (&sides[1], dialect), &Options::default());
        assert_eq!(comparison.unwrap().verdict(), Verdict::Differs, "{old}");
    }
}

#[test]
fn the_profile_sets_how_long_a_run_may_be() {
    let program = iso("o1 repeat [100]|G91 G1 X1|o1 endrepeat|M2");
    let verdict = |settings| convert_with(&program, LinuxCnc, LinuxCnc, &profile(settings)).verdict();
    assert_eq!(
        [verdict("max-steps = 50"), verdict("max-steps = 5000")],
        [Verdict::Unverified, Verdict::Verified]
    );
}

#[test]
fn no_dwell_stays_none_and_a_tool_number_is_whole() {
    assert_has(&clean(&maho("N10 G81 X0 Y2 Z-12|N11 G79 X20 Y15 Z0"), Maho432, Maho432), &["G81 X0 Y2"]);
    assert_has(&clean(&maho("N10 T2.00001 M6"), Maho432, Klartext), &["TOOL CALL 2 Z"]);
}

#[test]
fn a_loop_without_end_keeps_its_tool_call() {
    let program = "BEGIN PGM 1 MM|LBL 1|TOOL CALL 1 Z S1000|L X+0 Y+0 Z+10 R0 FMAX M3|L Z-1 F100|TOOL CALL 1 Z S900|\
        L Z+10|STOP|FN 9: IF +0 EQU +0 GOTO LBL 1|END PGM 1 MM";
    for to in [FanucMill, LinuxCnc] {
        let conversion = convert_with(program, Klartext, to, &profile("max-steps = 200"));
        assert_eq!(conversion.verdict(), Verdict::Unverified);
        assert_eq!(conversion.output().unwrap().matches("T1 M").count(), 1);
        assert!(rendered(&conversion).contains("change the tool on every pass"));
    }
}

#[test]
fn a_subprogram_may_stand_in_front_of_its_caller() {
    let program = "%|O1|G91 G1 X1. F100.|G90|M99|O2|G21 G0 X5. Y0. Z1. S100 M3|M98 P1 L2|M30|%";
    for via in [FanucMill, Klartext, Maho432, LinuxCnc] {
        let output = clean(program, FanucMill, via);
        assert_eq!(moves(&clean(&output, via, Grbl)).last().unwrap(), "G1 7 0 1 F100", "{output}");
    }
}

#[test]
fn a_second_program_is_neither_run_on_into_nor_dropped_in_silence() {
    let milled = "%|O1|G21 G0 X1. S100 M3|M30|O2|G21 G0 X77.|M30|%";
    let turned = "%|O1|G21 G98 G0 X1. Z0. S100 M3|M30|O2|G21 G0 X77.|M30|%";
    for (program, from, to) in [(milled, FanucMill, Grbl), (turned, FanucLathe, Emco5)] {
        let conversion = convert(program, from, to);
        assert!(findings(&conversion).contains(&("NB205", 6)) && !conversion.is_clean());
        let mut blocks = conversion.output().unwrap().lines().filter(|line| !line.starts_with(['(', 'W']));
        assert!(!blocks.any(|block| block.contains("77")));
    }
}

#[test]
fn an_upright_circle_runs_with_the_length_offset() {
    let program = "BEGIN PGM 1 MM|TOOL CALL 1 Z S1000|L F100 M3|CC IX+3 IZ+4|CP IPA-360 DR-|END PGM 1 MM";
    let output = clean(program, Klartext, FanucMill);
    assert!(output.find("G43").unwrap() < output.find("G02").unwrap(), "{output}");
}

#[test]
fn a_hole_under_compensation_draws_a_warning_for_a_stored_cycle_too() {
    let conversion = convert(&iso("G1 G41 D1 X5. Y5.|G81 X9. Y9. Z-2. R2.|G80|M30"), FanucMill, Maho432);
    assert!(conversion.output().is_some() && findings(&conversion).contains(&("NB210", 5)));
}

#[test]
fn an_output_that_holds_only_for_block_skip_off_says_so_at_its_start() {
    // The CNC 432 moves Z first on the way up, and last on the way down.
    let program = "%PM|N9001|N1 G17 T1 M6|N2 G54|N3 G0 X0 Y0 Z5 S900 M3|/N4 Z100|N5 X30 Y3 Z45|N6 M30";
    let conversion = convert(program, Maho432, FanucMill);
    let output = conversion.output().unwrap();
    assert_eq!((conversion.verdict(), findings(&conversion)), (Verdict::Unverified, vec![("NB205", 7)]));
    assert!(output.find("M00 (SEE WARNING)").unwrap() < output.find("T1").unwrap(), "{output}");
}

#[test]
fn a_second_program_that_becomes_a_subprogram_is_noted() {
    let conversion = convert("%|O1|G21 G0 X1.|M30|O2|G21 G0 X77.|M30|%", FanucMill, LinuxCnc);
    assert!(conversion.is_clean() && rendered(&conversion).contains("nothing calls"));
}

#[test]
fn a_loop_that_cannot_be_written_out_draws_one_warning() {
    let program = klartext("LBL 1|L IX+1|FN 9: IF +0 EQU +0 GOTO LBL 1");
    let conversion = convert_with(&program, Klartext, Grbl, &profile("max-steps = 200"));
    assert_eq!(conversion.output().unwrap().matches("WARNING NB211").count(), 1);
}

#[test]
fn a_program_that_closes_with_a_jump_gets_an_end_behind_its_loop() {
    let conversion =
        convert_with("%|O1|G21|N1 G0 X1.|X2.|M0|M99 P1|%", FanucMill, LinuxCnc, &profile("max-steps = 200"));
    assert!(conversion.output().unwrap().ends_with("while [1 NE 0]\nM2\n"));
}

#[test]
fn a_length_without_a_number_stays_that_of_the_tool_it_was_called_for() {
    let program = "G21 G90|T3 M6|G43|T5 M6|S900 M3|G0 X0 Y0 Z10|M2";
    let output = clean(program, LinuxCnc, FanucMill);
    assert!(output.contains("G43 H3") && !output.contains("H5"), "{output}");
}

#[test]
fn blocks_behind_the_end_do_not_leave_the_spindle_running() {
    let program = "G21 G90|S900 M3|G1 X5 F100|M30|G1 X9";
    assert_eq!(convert(program, Grbl, Grbl).verdict(), Verdict::Verified);
}

#[test]
fn a_grbl_program_with_no_end_gets_none_for_grbl() {
    let output = clean("G21 S800 M3|G0 X0 Y0", Grbl, Grbl);
    assert!(output.ends_with("G0 X0 Y0"), "{output}");
}

#[test]
fn a_nose_radius_from_the_active_offset_needs_no_word_on_a_turret() {
    let program =
        "G21 G18 G7 G90 G95|T2 M6|G97 S800 M3|G0 G43 H6 X24 Z9|G1 G42 D6 X12 Z3 F0.2|Z-8|G40 X30|M2";
    assert_has(&clean(program, LinuxCnc, Nct), &["T0206", "G42 X12."]);
    let other = convert(&program.replace("D6", "D7"), LinuxCnc, Nct);
    assert_eq!(findings(&other)[0], ("NB205", 5));
}

#[test]
fn a_helix_to_an_absolute_angle_from_a_parameter_is_a_warning() {
    let program = klartext("FN 0: Q4 = +810|CC X+10 Y+0|CP PA+Q4 IZ-3 DR+");
    assert!(findings(&convert(&program, Klartext, FanucMill)).contains(&("NB210", 7)));
}

#[test]
fn a_turning_cycle_in_the_drilling_plane_is_a_warning() {
    let program = "%O1|G21|G95|T101|G97 S500 M3|G17 G0 X0 Z4|G74 R1|G74 Z-12 Q5 F0.1|M30|%";
    assert!(rendered(&convert(program, Nct, FanucLathe)).contains("another plane than ZX"));
}
