//! Roughing cycles whose allowance lies within the finished part.

use super::inspector::{Check, Scene};
use crate::code::Code;
use crate::ir::{Axis, Coord, Kind, Manner, Operation, Span, Statement, Turning, Units};
use crate::run::event::{Event, EventKind};

/// In the program's unit.
const SLIGHT: f64 = 1e-4;

#[derive(Default)]
pub(super) struct Allowance {
    /// Z and the radius of the tool, in millimetres.
    at: [Option<f64>; 2],
    is_inch: bool,
}

fn word(statement: &Statement, axis: Axis) -> Option<Coord> {
    let to = match &statement.kind {
        Kind::Move(_, to) => to,
        Kind::Element(element) => &element.to,
        _ => return None,
    };
    to.iter().find(|(own, _)| *own == axis).map(|(_, coord)| coord.clone())
}

impl Allowance {
    /// The axis in which the signed allowance moves the contour away from the tool, and so into the part.
    fn wrong_axis(&self, cycle: &Turning) -> Option<Axis> {
        let Operation::Rough(roughing) = &cycle.operation else { return None };
        let along = roughing.along.filter(|_| matches!(roughing.manner, Manner::Shifted { .. }))?;
        let blocks = &cycle.section.as_ref()?.contour.body;
        let unit = if self.is_inch { Units::Inch.in_mm() } else { 1.0 };
        // The contour's first block goes across the cuts to the part, and its last one ends their way.
        let way_to_part = |axis: Axis, start: f64| {
            let mut words = blocks.iter().filter_map(|block| word(block, axis));
            let step = |at: f64, coord: Coord| {
                Some(coord.value.number()? + if coord.incremental { at } else { 0.0 })
            };
            let end = if axis == along { words.try_fold(start, step) } else { step(start, words.next()?) };
            Some(end? - start).filter(|way| way.abs() > SLIGHT)
        };
        [(1, Axis::X), (0, Axis::Z)].into_iter().find_map(|(index, axis)| {
            let way = way_to_part(axis, self.at[index]? / unit)?;
            (cycle.allowance.axes[index].number()? * way.signum() > SLIGHT).then_some(axis)
        })
    }
}

impl Check for Allowance {
    fn statement(&mut self, scene: &mut Scene<'_>, kind: &Kind, span: Span) {
        match kind {
            Kind::Units(units) => self.is_inch = *units == Units::Inch,
            Kind::Turning(cycle) => {
                if let Some(axis) = self.wrong_axis(cycle) {
                    let message = format!(
                        "the sign of the allowance in {} makes the roughing cut into the finished contour",
                        axis.letter()
                    );
                    scene.report(span, Code::AllowanceIntoPart, message);
                }
            }
            Kind::Home(..) | Kind::MachineMove(..) | Kind::Transform(_) => self.doubt(),
            _ => {}
        }
    }

    fn event(&mut self, scene: &mut Scene<'_>, event: &Event) {
        if scene.behaviour.turning
            && let EventKind::Move(segment) = &event.kind
        {
            self.at = [Axis::Z, Axis::X]
                .map(|axis| (!segment.relative.contains(axis)).then_some(segment.to[axis as usize]));
        }
    }

    fn doubt(&mut self) {
        self.at = [None; 2];
    }
}
