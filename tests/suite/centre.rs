//! The path of the tool's centre under compensation. Each expected path is worked out from its control's rule.

use std::f64::consts::PI;

use fastrand::Rng;
use ncbridge::Dialect::{self, *};
use ncbridge::Verdict;

use crate::generate::seeds;
use crate::iso_lathes::{fanuc, nct};
use crate::support::*;

const TOOL: &str = "tools.1.radius = 2";

/// With tool 1 at X0 Y-10.
fn mill(blocks: &str) -> String {
    format!("G21 G17 G90|T1 M6|S1000 M3|G0 X0. Y-10.|G43 H1 Z10. F100.|{blocks}|M30")
}

fn tnc(radius: f64, blocks: &str) -> String {
    format!(
        "BEGIN PGM T MM|TOOL DEF 1 L+0 R+{radius}|TOOL CALL 1 Z S1000 F100|L X+0 Y-10 Z+10 R0 FMAX M3|{blocks}|END PGM T MM"
    )
}

/// The cuts that Grbl gets, without their feed.
#[track_caller]
fn centre(program: &str, from: Dialect, settings: &str) -> String {
    let all = moves(&clean_with(program, from, Grbl, &profile(settings)));
    let cuts: Vec<_> = all.iter().filter_map(|each| Some(each.split_once(" F")?.0)).collect();
    cuts.join("|")
}

fn verdict(programs: [(&str, Dialect); 2], settings: &str) -> Verdict {
    let [first, second] = programs.map(|(blocks, dialect)| (source(blocks), dialect));
    let compare = |a: &(_, _), b: &(_, _)| {
        ncbridge::verify((&a.0, a.1), (&b.0, b.1), &profile(settings)).unwrap().verdict()
    };
    assert_eq!(compare(&first, &second), compare(&second, &first));
    compare(&first, &second)
}

fn misfits(program: &str, dialect: Dialect, settings: &str) -> Vec<(&'static str, usize)> {
    let found = ncbridge::lint(&source(program), dialect, &profile(settings)).unwrap();
    let misfits = found.iter().filter(|found| ["NB111", "NB114"].contains(&found.code()));
    misfits.map(|found| (found.code(), found.line())).collect()
}

#[test]
fn each_control_goes_round_an_outside_corner_in_its_own_way() {
    // A right angle, and then the acute corner of a 3-4-5 triangle.
    let contour = mill("G41 D1 G1 X0. Y0.|Y30.|X40.|X0. Y0.|G40 Y-10.");
    assert_eq!(
        centre(&contour, FanucMill, TOOL),
        "G1 -2 0 10|G1 -2 32 10|G1 42 32 10|G1 42.8 29.6 10|G1 1.2 -1.6 10|G1 0 -10 10"
    );
    assert_eq!(
        centre(&contour, LinuxCnc, TOOL),
        "G1 -2 0 10|G1 -2 30 10|G2 0 32 10 0 30|G1 40 32 10|G2 41.2 28.4 10 40 30|G1 1.2 -1.6 10|G1 0 -10 10"
    );
    // The corner of 37 degrees is below the MAHO's 44.
    let maho = "%PM|N9001|N1 G17 T1 M6|N2 G0 X-10 Y0 Z10 F100 S1000 M3|N3 G1|N4 G43 X0|N5 G41|N6 Y30|N7 X40|N8 X0 Y0|\
        N9 G40|N10 Z20|N11 Y-10|N12 M30";
    assert_eq!(
        centre(maho, Maho432, TOOL),
        "G1 -2 0 10|G1 -2 32 10|G1 40 32 10|G2 41.2 28.4 10 40 30|G1 1.2 -1.6 10|G1 1.2 -1.6 20|G1 0 -10 20"
    );
}

#[test]
fn each_control_enters_in_its_own_way() {
    let inside = mill("G42 D1 G1 X0. Y0.|X20.|G40 Y-10.");
    assert_eq!(centre(&inside, FanucMill, TOOL), "G1 0 -2 10|G1 20 -2 10|G1 20 -10 10");
    assert_eq!(centre(&inside, LinuxCnc, TOOL), "G1 2 -2 10|G1 20 -2 10|G1 20 -10 10");
    let with_plunge = tnc(2.0, "L Z-1 RL|L X+20|L Y+10 R0");
    assert_eq!(centre(&with_plunge, Klartext, ""), "G1 0 -8 -1|G1 20 -8 -1|G1 20 10 -1");
}

#[test]
fn a_plunge_within_the_contour_is_made_beside_the_corner() {
    let program = mill("G41 D1 G1 X0. Y0.|Y20.|Z-1.|G91 X-10.|G90 G40 Y0.");
    assert_eq!(
        centre(&program, FanucMill, TOOL),
        "G1 -2 0 10|G1 -2 18 10|G1 -2 18 -1|G1 -10 18 -1|G1 -10 0 -1"
    );
}

#[test]
fn leads_oversizes_and_mirrors_reach_the_centre_path() {
    let leads = tnc(3.0, "APPR CT X+0 Y+20 CCA90 R+5 RL|L X+30|DEP LT LEN4");
    assert_eq!(centre(&leads, Klartext, ""), "G3 0 23 10 0 28|G1 30 23 10|G1 34 23 10");
    let mirrored = tnc(3.0, "CYCL DEF 8.0|CYCL DEF 8.1 X|L X+10 Y+0 RL|L Y+20|L X+0 R0");
    assert_eq!(centre(&mirrored, Klartext, ""), "G1 -7 0 10|G1 -7 20 10|G1 0 20 10");
    let oversize = tnc(3.0, "L X+10 Y+0 RL|L Y+20|L X+0 R0").replace("F100", "F100 DR+0.5");
    let output = convert(&oversize, Klartext, Grbl);
    assert!(output.output().unwrap().contains("X6.5"), "{}", rendered(&output));
}

#[test]
fn a_whole_circle_and_an_arc_of_the_tools_own_radius_keep_their_shape() {
    let bore = mill("G41 D1 G1 X10. Y0.|G3 I-10. Z8.|G40 G1 X0.");
    assert_eq!(centre(&bore, FanucMill, TOOL), "G1 8 0 10|G3 -8 0 9 0 0|G3 8 0 8 0 0|G1 0 0 8");
    let rounded = tnc(2.0, "L Y+0 RL|L Y+20|RND R2|L X-20|L Y+0 R0");
    let path = centre(&rounded, Klartext, "");
    assert!(path.starts_with("G1 -2 0 10|G1 -2 18 10|") && path.contains("|G1 -20 18 10|"), "{path}");
}

#[test]
fn an_emco_gets_the_path_of_the_tip() {
    // Along a cone of 45 degrees, a nose of radius 1 moves the tip by 2 - √2 along Z.
    let blocks = "G0 X10. Z3.|G42 G1 Z1.|Z-5.|X20. Z-10.|Z-15.|G40 X30.";
    let settings = "spindle-speed = 1000|tools.1 = { radius = 1, inside = false }";
    for (program, from) in [(fanuc(blocks), FanucLathe), (nct(blocks), Nct)] {
        let tape = clean_with(&program, from, Emco5, &profile(settings));
        let again = clean_with(&tape, Emco5, LinuxCnc, &profile(settings));
        assert!(again.contains("Z-5.59") && again.contains("X20 Z-10.59"), "{again}");
    }
    let unsided = convert_with(&fanuc(blocks), FanucLathe, Emco5, &profile("tools.1.radius = 1"));
    assert!(!unsided.is_clean() && rendered(&unsided).contains("tools.1.inside"), "{}", rendered(&unsided));
}

#[test]
fn an_unknown_radius_is_asked_for_by_its_register() {
    let conversion =
        convert_with(&mill("G41 D21 G1 X0. Y0.|Y30.|G40 X-10."), FanucMill, Grbl, &profile(TOOL));
    assert_eq!(findings(&conversion)[0], ("NB204", 6));
    assert!(rendered(&conversion).contains("tools.21.radius"));
}

#[test]
fn a_contour_that_the_tool_does_not_fit_is_refused() {
    let conversion = convert(&tnc(4.0, "L Y+0 RR|L Y+20|L X+7|L Y+0|L Y-10 R0"), Klartext, Grbl);
    assert!(findings(&conversion).iter().any(|(code, _)| *code == "NB114"), "{}", rendered(&conversion));
    assert!(
        !moves(&conversion.output().unwrap().replace('\n', "|")).iter().any(|each| each.contains(" 16 "))
    );
}

#[test]
fn a_centre_path_is_compared_with_a_compensated_contour() {
    let contour = mill("G42 D1 G1 X0. Y0.|Y30.|X20.|G40 Y0.");
    let by_hand = |corner: &str| mill(&format!("G1 X2. Y0.|{corner}|X20.|Y0."));
    let with = |other: &str, settings| verdict([(&contour, FanucMill), (other, FanucMill)], settings);
    assert_eq!(with(&by_hand("Y28."), TOOL), Verdict::Verified);
    assert_eq!(with(&by_hand("Y28.1"), TOOL), Verdict::Differs);
    assert_eq!(with(&by_hand("Y28."), "tools.1.radius = 2.5"), Verdict::Differs);
    assert_eq!(with(&by_hand("Y28."), ""), Verdict::Differs);
    assert_eq!(with(&contour.replace("G42", "G41"), "tools.1.radius = 0"), Verdict::Differs);
}

#[test]
fn an_entry_that_leaves_stock_on_one_control_needs_a_person() {
    let on_both = |blocks: &str, settings| {
        let program = mill(blocks);
        verdict([(&program, FanucMill), (&program, LinuxCnc)], settings)
    };
    let pocket = "G42 D1 G1 X0. Y0.|X20.|Y-20.|X-20.|Y0.|X0.";
    assert_eq!(on_both(&format!("{pocket}|G40 Y-10."), TOOL), Verdict::Unverified);
    // The end overlaps the start, the entry is from outside, or no radius is known.
    assert_eq!(on_both(&format!("{pocket}|X3.|G40 Y-10."), TOOL), Verdict::Verified);
    assert_eq!(on_both("G41 D1 G1 X0. Y0.|X20.|Y-20.|G40 X30.", TOOL), Verdict::Verified);
    assert_eq!(on_both(&format!("{pocket}|G40 Y-10."), ""), Verdict::Verified);
}

#[test]
fn lint_finds_what_the_tool_does_not_fit() {
    let slot = |radius| tnc(radius, "L Y+0 RR|L Y+20|L X+7|L Y+0|L Y-10 R0");
    assert_eq!(misfits(&slot(3.5), Klartext, ""), []);
    assert_eq!(misfits(&slot(3.6), Klartext, ""), [("NB114", 7)]);
    let entry = mill("G41 D1 G1 Y-8.|Y20.|G40 X-10.");
    assert_eq!(misfits(&entry, LinuxCnc, TOOL), [("NB111", 6)]);
    assert_eq!(misfits(&entry, LinuxCnc, "tools.1.radius = 1.9"), []);
    let fillet = fanuc("G0 X10. Z3.|G42 G1 Z1.|Z-5.|G2 X11. Z-5.5 R0.5|G1 X20.|G40 X30.");
    assert_eq!(misfits(&fillet, FanucLathe, "tools.1.radius = 0.8"), [("NB114", 10)]);
    assert_eq!(misfits(&fillet, FanucLathe, "tools.1.radius = 0.4"), []);
}

#[test]
fn a_step_lower_than_the_radius_fits_only_where_corners_are_extended() {
    let step = "L Y+0 RL|L Y+20|L X-1|L Y+40";
    assert_eq!(misfits(&tnc(2.0, &format!("{step}|L X-10 R0")), Klartext, ""), [("NB114", 7)]);
    assert_eq!(
        misfits(&tnc(2.0, &format!("{}|L X-10 R0", step.replace("Y+20", "Y+20 M97"))), Klartext, ""),
        []
    );
    assert_eq!(misfits(&mill("G41 D1 G1 Y0.|Y20.|X-1.|Y40.|G40 X-10."), FanucMill, TOOL), []);
}

/// An entry and six lines and arcs. Each joint is tangent or a clear corner, since LinuxCNC passes over slight ones.
fn contour(random: &mut Rng) -> String {
    let (mut at, mut heading) = ([0.0, -10.0], random.f64() * 2.0 * PI);
    let mut blocks = vec![format!("G{} D1", random.u8(41..=42))];
    let sign = |random: &mut Rng| if random.bool() { 1.0 } else { -1.0 };
    for index in 0..7 {
        if random.u8(..4) > 0 {
            heading += sign(random) * (0.2 + 2.2 * random.f64());
        }
        let size = 3.0 + 30.0 * random.f64();
        let height = if random.u8(..5) == 0 { format!(" Z{}", random.i8(-5..0)) } else { String::new() };
        if random.bool() || (index == 0 && random.u8(..3) > 0) {
            at = [at[0] + size * heading.cos(), at[1] + size * heading.sin()];
            blocks.push(format!("G1 X{:.6} Y{:.6}{height}", at[0], at[1]));
            continue;
        }
        let turn = sign(random);
        let [i, j] = [-size * turn * heading.sin(), size * turn * heading.cos()];
        heading += turn * (0.4 + 2.5 * random.f64());
        at = [at[0] + i + size * turn * heading.sin(), at[1] + j - size * turn * heading.cos()];
        blocks.push(format!("G{} X{:.6} Y{:.6}{height} I{i:.6} J{j:.6}", 2.5 + turn / 2.0, at[0], at[1]));
    }
    mill(&format!("{}|G40 G1 X{:.3}|G0 Z20", blocks.join("|"), at[0] + 15.0))
}

/// With `NCBRIDGE_CONTOURS`, it leaves the contours and their centre paths in that folder for `rs274` to judge.
#[test]
fn generated_contours_get_a_centre_path_unless_lint_finds_a_misfit() {
    let folder = std::env::var_os("NCBRIDGE_CONTOURS").map(std::path::PathBuf::from);
    let mut fitting = 0;
    for seed in seeds() {
        let mut random = Rng::with_seed(seed);
        let (program, radius) = (contour(&mut random), f64::from(random.u8(1..=10)) / 2.0);
        let settings = format!("tools.1.radius = {radius}");
        let conversion = convert_with(&program, LinuxCnc, Grbl, &profile(&settings));
        let fits = misfits(&program, LinuxCnc, &settings).is_empty();
        assert_eq!(conversion.is_clean(), fits, "{settings}\n{program}\n{}", rendered(&conversion));
        assert_ne!(conversion.verdict(), Verdict::Differs, "{settings}\n{program}");
        fitting += usize::from(fits);
        let Some(folder) = &folder else { continue };
        let save = |ending: &str, text: &str| {
            std::fs::write(folder.join(format!("{seed}-{radius:.1}.{ending}")), text).unwrap()
        };
        save("ngc", &(program.replace('|', "\n") + "\n"));
        conversion.output().filter(|_| fits).into_iter().for_each(|output| save("nc", output));
    }
    assert!(2 * fitting > seeds().count());
}
