//! Drilling and tapping.

use super::Reader;
use super::function::Function;
use crate::code::Code;
use crate::ir::{Axis, Expr, Kind, Notice, Operation, Plunging, Section, Thread, Turning, Unary};

/// The words that G71 to G74 share, for a hole from `surface` to `bottom`.
pub(super) fn plunging(function: &Function, axis: Axis, surface: Option<Expr>, bottom: Expr) -> Plunging {
    function.ignore("H");
    let peck = function.or("P", 0.0);
    let is_tap = [36, 73].contains(&function.code);
    Plunging {
        axis,
        surface,
        bottom,
        approach: None,
        pitch: function.get("F"),
        decrement: if is_tap { Expr::ZERO } else { function.or("I", 0.0) },
        least_peck: (!is_tap).then(|| function.get("J")).flatten().unwrap_or(peck.clone() / 10.0),
        peck,
        retreat: function.get("B"),
        gap: function.get("R"),
        slows: function.choice("V", &[[false; 2], [false, true], [true, false], [true; 2]]),
        slow_length: function.or("A", 0.0),
        dwell: function.or("E", 0.0),
        feeds_out: function.choice("D", &[false, true]),
        end: if axis == Axis::X { function.radius("RB") } else { function.get("RB") },
    }
}

/// The hole of a block that has only the older controls' Z or X for its end.
pub(super) fn from_tool(function: &Function) -> Option<Plunging> {
    let (axis, bottom) =
        function.get("Z").map(|z| (Axis::Z, z)).or_else(|| Some((Axis::X, function.radius("X")?)))?;
    Some(plunging(function, axis, None, bottom))
}

fn given(function: &Function) -> Option<Plunging> {
    let axis = if function.has_any("XS XE") { Axis::X } else { Axis::Z };
    let [start, end] = if axis == Axis::X {
        ["XS", "XE"].map(|address| function.radius(address))
    } else {
        ["ZS", "ZE"].map(|address| function.get(address))
    };
    let (surface, bottom) = match (start, end) {
        (None, None) => return from_tool(function),
        (Some(start), Some(end)) => (Some(start), end),
        (Some(start), None) => (Some(start.clone()), start - function.get("K")?),
        (None, Some(end)) => (function.get("K").map(|depth| end.clone() + depth), end),
    };
    Some(plunging(function, axis, surface, bottom))
}

fn tapping_note(function: &Function) -> Option<Kind> {
    function.ignore("B I");
    function
        .word("S")
        .map(|_| Notice::remark(Code::Assumed, "the tap comes back at the speed at which it went in").into())
}

impl Reader<'_> {
    /// The hole that a G49 describes.
    fn centred(&self, function: &Function, section: &Section) -> Option<Plunging> {
        let hole =
            section.contour.body[section.items.clone()].iter().find_map(|statement| {
                match &statement.kind {
                    Kind::Vendor(vendor) if vendor.code == "G49" => Some(vendor),
                    _ => None,
                }
            })?;
        let word =
            |address: &str| hole.words.iter().find(|word| word.0 == address).map(|word| word.1.clone());
        let depth = match function.code {
            73 => word("J")? + word("K").unwrap_or(Expr::ZERO),
            // What G72 does depends on whether the tool is a reamer or a countersink.
            72 if word("R").is_some() || word("O").is_some() => return None,
            72 => word("P")?,
            _ => {
                word("P")?
                    + word("W").map_or(Some(Expr::ZERO), |angle| {
                        Some(word("B")? / 2.0 * (Expr::Number(90.0) - angle / 2.0).unary(Unary::Tan))
                    })?
            }
        };
        let inward = if word("A").map_or(Some(0.0), |angle| angle.number())? == 0.0 { -1.0 } else { 1.0 };
        let surface = word("Z")?;
        let mut cycle = plunging(function, Axis::Z, Some(surface.clone()), surface + depth * inward);
        cycle.approach = Some(
            self.drilling_safety().max(self.mm())
                + if function.code == 73 { function.or("B", 0.0) } else { Expr::ZERO },
        );
        cycle.pitch = cycle.pitch.or(word("F").filter(|_| function.code == 73));
        cycle.slows[0] |= function.code == 72;
        Some(cycle)
    }

    pub(super) fn hole(&self, function: &Function, section: Option<&Section>) -> Option<Vec<Kind>> {
        let cycle =
            if function.has_any("ID NS") { self.centred(function, section?) } else { given(function) }?;
        let is_whole = match function.code {
            73 => cycle.pitch.is_some(),
            // Without P the control takes the depth of a peck from the tool.
            74 => function.has("P"),
            _ => true,
        };
        let note = (function.code == 73).then(|| tapping_note(function)).flatten();
        is_whole
            .then(|| note.into_iter().chain([Turning::new(Operation::Drill(cycle), None).into()]).collect())
    }

    /// Reads the tapping cycle G36.
    pub(super) fn tap(&self, function: &Function) -> Option<Vec<Kind>> {
        let tap = match function.has("P") {
            true => Turning::new(Operation::Drill(from_tool(function)?), None).into(),
            false => Kind::Thread(Box::new(Thread::new(function.target(), function.get("F")?, true))),
        };
        (function.has("F") && function.has("X") != function.has("Z"))
            .then(|| tapping_note(function).into_iter().chain([tap]).collect())
    }
}
