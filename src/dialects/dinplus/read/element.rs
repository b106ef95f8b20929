//! Lines and arcs, as moves and in contours.

use super::function::{Function, words_error};
use super::line::Value;
use crate::code::Code;
use crate::dialects::dinplus::Table;
use crate::ir::{
    Axis, Corner, CornerKind, Course, End, Expr, Fault, Kind, LATHE_AXES, Motion, Notice, Sketch, Turn,
};

pub(super) fn is_motion(code: u32) -> bool {
    matches!(code, 0..=3 | 12 | 13)
}

/// The axis whose coordinate a line along the other axis keeps.
pub(super) fn constant_axis(line: &Kind) -> Option<Axis> {
    let sketch = match line {
        Kind::Move(Motion::Feed, to) => Sketch::line(Motion::Feed, to),
        Kind::Sketch(sketch) if matches!(sketch.course, Course::Line { .. }) => (**sketch).clone(),
        _ => return None,
    };
    // If both coordinates are given, only the solved contour can tell which one stays.
    let kept = LATHE_AXES.into_iter().zip(&sketch.to).find(|(_, end)| **end == End::Kept);
    Some(kept.map_or(Axis::X, |(axis, _)| axis))
}

fn out_of_range(function: &Function, address: &str, message: &str) -> Fault {
    Notice::refusal(Code::Range, message)
        .at(function.word(address).map_or(function.span, |word| word.span))
        .into()
}

/// A rounding, or a chamfer if `size` is negative. The sign of a formula is not known, so a run decides.
pub(super) fn corner(size: Expr, span: crate::ir::Span) -> Corner {
    match size.number() {
        Some(number) if number < 0.0 => Corner { span, kind: CornerKind::Chamfer, size: -size, feed: None },
        Some(_) => Corner { span, kind: CornerKind::Round, size, feed: None },
        None => Corner { span, kind: CornerKind::BySign, size, feed: None },
    }
}

fn course(function: &Function, table: &Table) -> Result<Course, Fault> {
    let size = function.get("R");
    if size.as_ref().and_then(Expr::number).is_some_and(|size| !(size > 0.0 && size <= 200_000.0)) {
        return Err(out_of_range(function, "R", "R must be above 0, and at most 200000"));
    }
    if function.code <= 1 {
        return Ok(Course::Line { angle: function.get("AN").or_else(|| function.get("AR")), length: size });
    }
    for address in ["I", "K", "R"] {
        if function.words.iter().any(|word| word.address == address && matches!(word.value, Value::Open(_))) {
            function.ignore(address);
        }
    }
    let across = if table.conventions.centre_is_diameter { function.radius("I") } else { function.get("I") };
    let turn = if function.code.is_multiple_of(2) { Turn::Clockwise } else { Turn::Counter };
    Ok(Course::Arc { turn, centre: [function.get("K"), across], absolute: function.code > 3, radius: size })
}

/// `is_smooth`: the element before has no BR.
pub(super) fn element(function: &Function, table: &Table, is_smooth: bool) -> Result<Kind, Fault> {
    let motion = if function.code == 0 { Motion::Rapid } else { Motion::Feed };
    let mut sketch = Sketch::line(motion, &function.target());
    let plain = sketch.clone();
    if function.code > 0 {
        sketch.course = course(function, table)?;
    }
    let is_implied =
        matches!(&sketch.course, Course::Line { angle, length } if angle.is_some() || length.is_some());
    for (end, address) in sketch.to.iter_mut().zip(["Z", "X"]) {
        match function.words.iter().find(|word| word.address == address).map(|word| (&word.value, word.span))
        {
            Some((Value::Open(_), span)) if function.code == 0 => {
                return words_error("G0 takes no unknown", span);
            }
            Some((Value::Open(pick), _)) => {
                function.ignore(address);
                *end = End::Open(*pick);
            }
            None if is_implied => *end = End::Implied,
            _ => {}
        }
    }
    sketch.far = function.choice("Q", &[false, true]);
    let (factor, feed) = (function.get("BE"), function.get("BF").filter(|feed| !feed.is_zero()));
    if factor.as_ref().and_then(Expr::number).is_some_and(|factor| !(factor > 0.0 && factor <= 1.0)) {
        return Err(out_of_range(function, "BE", "the feed factor must be above 0, and at most 1"));
    }
    match function.get("BR").zip(function.word("BR")) {
        Some((size, _)) if size.is_zero() => sketch.kink = true,
        Some((size, word)) => {
            (sketch.corner, sketch.corner_factor) = (Some(Corner { feed, ..corner(size, word.span) }), factor)
        }
        None => {}
    }
    Ok(if sketch == plain {
        Kind::Move(motion, sketch.target())
    } else {
        Sketch { smooth_start: is_smooth, ..sketch }.into()
    })
}
