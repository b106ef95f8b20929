//! Thread moves and thread cycles.

use super::Reader;
use super::function::Function;
use crate::code::Code;
use crate::ir::{
    Axis, Coordinates, Expr, Flank, Infeed, InfeedRule, Kind, Notice, Operation, Overrun, Pitch, Section,
    Taper, Thread, Threading, Turning, Unary,
};

/// The value of V selects the infeed rule, and whether the last cut is split.
pub(in crate::dialects::dinplus) const INFEEDS: [(InfeedRule, bool); 7] = [
    (InfeedRule::EqualChips, false),
    (InfeedRule::EqualCuts, false),
    (InfeedRule::Own, true),
    (InfeedRule::Own, false),
    (InfeedRule::EqualChips, false),
    (InfeedRule::RemainderFirst, false),
    (InfeedRule::RemainderFirst, true),
];

/// The value of H selects the flank.
pub(in crate::dialects::dinplus) const FLANKS: [Flank; 4] =
    [Flank::Middle, Flank::TowardChuck, Flank::AwayFromChuck, Flank::Alternating];

/// A depth whose sign gives the side, as the 4110 has it: the depth unless it is left to the control, and
/// whether the thread is inside.
pub(super) fn signed_depth(function: &Function) -> (Option<Expr>, Option<bool>) {
    let depth = function.number("U");
    (
        depth.map(f64::abs).filter(|depth| ![0.0, 999.0].contains(depth)).map(Expr::Number),
        depth.map(|depth| depth > 0.0),
    )
}

/// The words that all thread cycles spell alike. The others are as for a thread from the tool to X and Z.
pub(super) fn threading(function: &Function) -> Threading {
    let (rule, splits_last) = function.choice("V", &INFEEDS);
    Threading {
        start: [None, None],
        end: function.target(),
        taper: Taper::Rise(Expr::ZERO),
        along: None,
        pitch: function.get("F"),
        depth: None,
        inside: None,
        infeed: Infeed {
            rule,
            first: function.get("I"),
            count: function.get("IC"),
            least: Expr::ZERO,
            splits_last,
        },
        flank: function.choice("H", &FLANKS),
        flank_angle: function.or("A", 30.0),
        run_in: Overrun::Length(Expr::ZERO),
        overrun: Overrun::Length(Expr::ZERO),
        run_out: function.or("K", 0.0),
        spring_passes: function.or("Q", 0.0),
        starts: function.or("D", 1.0),
        start_angle: function.or("C", 0.0),
    }
}

/// The axis that J names for the pitch of G31 and G32.
fn reference_axis(function: &Function) -> Option<Axis> {
    function.has("J").then(|| function.choice("J", &[Axis::Z, Axis::X]))
}

fn single_move(function: &Function) -> Option<Kind> {
    function.ignore("B P I K E");
    let measured = function
        .choice("H", &[Some(Pitch::Axis(Axis::Z)), Some(Pitch::Axis(Axis::X)), None, Some(Pitch::Path)]);
    Some(Kind::Thread(Box::new(Thread {
        measured: measured?,
        angle: function.or("C", 0.0),
        ..Thread::new(function.target(), function.get("F")?, false)
    })))
}

impl Reader<'_> {
    pub(super) fn thread(&self, function: &Function, mut section: Option<Section>) -> Option<Vec<Kind>> {
        match function.code {
            33 => return single_move(function).map(|kind| vec![kind]),
            36 => return self.tap(function),
            _ => {}
        }
        let mut thread = threading(function);
        let mut kinds: Vec<Kind> = Vec::new();
        let sides = [Some(false), Some(true)];
        let stated = function.has("BD").then(|| function.choice("BD", &sides)).flatten();
        match function.code {
            31 => {
                function.ignore("E");
                thread.along = reference_axis(function);
                let corners = [
                    ([false; 2], false),
                    ([true, false], false),
                    ([false, true], false),
                    ([true; 2], false),
                    ([true; 2], true),
                ];
                let section = section.as_mut()?;
                (section.corners, section.only_corner) = function.choice("O", &corners);
                (thread.depth, thread.inside) = if stated.is_some() {
                    (function.get("U").map(Expr::abs), stated)
                } else {
                    signed_depth(function)
                };
                // If the cycle names a contour, the sign of U does not tell inside from outside.
                thread.inside = thread.inside.filter(|_| stated.is_some() || !function.has_any("ID NS"));
                [thread.run_in, thread.overrun] =
                    ["B", "P"].map(|address| function.get(address).map_or(Overrun::Own, Overrun::Length));
                thread.infeed.least = function.or("R", 0.0) * f64::from(function.number("V") == Some(4.0));
            }
            32 => {
                function.ignore("E WE");
                thread.along = reference_axis(function);
                (thread.depth, thread.inside) = (function.get("U").map(Expr::abs), stated);
                (thread.start, thread.taper) =
                    ([function.get("ZS"), function.radius("XS")], Taper::Angle(function.or("W", 0.0)));
                thread.infeed.splits_last |=
                    function.choice("R", &[true, false]) && function.number("V") <= Some(1.0);
            }
            35 => {}
            _ => {
                (thread.depth, thread.inside) = signed_depth(function);
                thread.infeed.least =
                    function.get("J").or(function.get("R")).unwrap_or((0.01 * self.mm()).into());
                if function.code == 352 {
                    api_thread(function, &mut thread)?;
                    kinds.push(
                        Notice::remark(
                            Code::Assumed,
                            "the thread is taken to run out at the angle WE to its own line",
                        )
                        .into(),
                    );
                }
            }
        }
        kinds.push(
            Turning { clearance: self.safety(), ..Turning::new(Operation::Thread(thread), section) }.into(),
        );
        Some(kinds)
    }

    /// Returns one millimetre in the program's unit.
    pub(super) fn mm(&self) -> f64 {
        self.units.or(self.options.units).map_or(1.0, |units| units.in_mm().recip())
    }

    /// The 4290's V and H are not known; its infeed is constant, and a V other than 0 is taken to split the last cut.
    pub(super) fn respell_pilot(&self, function: &mut Function) {
        match function.code {
            31 | 32 => {
                let splits =
                    function.words.iter().any(|word| word.address == "V" && word.number() != Some(0.0));
                function.set("V", if splits { 6.0 } else { 5.0 });
            }
            71..=74 => function.rename("K", "RB"),
            _ => {}
        }
    }
}

fn api_thread(function: &Function, thread: &mut Threading) -> Option<()> {
    (thread.start, thread.taper) =
        ([function.get("ZS"), function.radius("XS")], Taper::Angle(function.or("W", 0.0)));
    if let (None, [Some(z), Some(x)], Taper::Angle(angle)) =
        (thread.end.get(Axis::X), &thread.start, &thread.taper)
    {
        let end = thread.end.get(Axis::Z).filter(|end| !end.incremental)?.value;
        let radius = x.clone() + (end.clone() - z.clone()).abs() * angle.clone().unary(Unary::Tan);
        thread.end = Coordinates::from_iter(
            [(Axis::Z, end), (Axis::X, radius)]
                .map(|(axis, value)| (axis, crate::ir::Coord::absolute(value))),
        );
    }
    let depth = thread.depth.clone().or(thread.pitch.clone().map(|pitch| pitch * 0.6))?;
    thread.run_out = depth / function.or("WE", 12.0).unary(Unary::Tan);
    // The tool waits in front of the start.
    thread.run_in = Overrun::Own;
    Some(())
}
