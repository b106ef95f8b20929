//! Values beyond what the control takes, and dwells that were meant in another unit.

use super::inspector::{Check, Scene};
use crate::code::Code;
use crate::ir::{Centre, Coordinates, Expr, Kind, Register, Shape, Span, Units};
use crate::run::event::{Event, EventKind, Path};

/// In millimetres, for our own arithmetic.
const NOISE: f64 = 1e-7;

#[derive(Default)]
pub(super) struct Ranges {
    /// The radius that the present statement gives its arc, in the program's unit.
    radius: Option<f64>,
    /// A cycle repeats its dwell in each hole.
    last_dwell: f64,
}

impl Ranges {
    fn check_dwell(&mut self, scene: &mut Scene<'_>, time: f64, span: Span) {
        let Some([least, most]) = scene.requirements.usual_dwell else { return };
        if std::mem::replace(&mut self.last_dwell, time) == time {
            return;
        }
        if time > most {
            let message = format!("this dwell lasts {:.0} minutes, as P counts seconds", time / 60.0);
            scene.report(span, Code::DwellUnit, message);
        } else if time > 0.0 && time < least {
            scene.report(span, Code::DwellUnit, format!("this dwell lasts only {time} s"));
        }
    }

    fn check_radius(&self, scene: &mut Scene<'_>, chord: f64, units: Units, span: Span) {
        if self.radius.is_some_and(|radius| 2.0 * radius.abs() * units.in_mm() < chord - NOISE) {
            scene.report(
                span,
                Code::Arc,
                "the radius is below half the chord, which this control never allows",
            );
        }
    }
}

impl Check for Ranges {
    fn statement(&mut self, scene: &mut Scene<'_>, kind: &Kind, span: Span) {
        let largest = &scene.requirements.largest;
        self.radius = None;
        let mut check = |value: &Expr, most: Option<f64>, what: &str| {
            if let Some((value, most)) = value.number().zip(most).filter(|(value, most)| value.abs() > *most)
            {
                scene.report(
                    span,
                    Code::Range,
                    format!("the {what} {value} is beyond the control's largest, {most}"),
                );
            }
        };
        let mut check_all =
            |to: &Coordinates| to.iter().for_each(|(_, at)| check(&at.value, largest.length, "coordinate"));
        match kind {
            Kind::Move(_, to) | Kind::MachineMove(_, to) | Kind::Pole(to) => check_all(to),
            Kind::Element(element) => {
                check_all(&element.to);
                if let Shape::Arc { centre: Centre::Radius(radius), .. } = &element.shape {
                    check(radius, largest.length, "radius");
                    self.radius = radius.number();
                }
            }
            Kind::Polyline(polyline) if largest.length.is_some_and(|most| polyline.extent > most) => {
                polyline.moves(0).for_each(|block| self.statement(scene, &block.kind, block.span))
            }
            Kind::Feed(feed) => check(feed, largest.feed, "feed"),
            Kind::Speed(speed) => check(speed, largest.speed, "speed"),
            Kind::Dwell(time) => check(time, largest.dwell, "dwell"),
            Kind::SelectTool(tool) => check(tool, largest.tool, "tool number"),
            Kind::ChangeTool(change) => {
                change.number.iter().for_each(|tool| check(tool, largest.tool, "tool number"))
            }
            Kind::ToolLength(Some(Register::Number(offset)))
            | Kind::Compensation(Some(_), Register::Number(offset)) => {
                if let Some((offset, most)) = offset
                    .number()
                    .zip(scene.requirements.usual_offsets)
                    .filter(|(offset, most)| offset > most)
                {
                    let message =
                        format!("the offset number {offset} is above {most}, which few controls have");
                    scene.report_grave(span, Code::Irregular, message);
                }
            }
            _ => {}
        }
    }

    fn event(&mut self, scene: &mut Scene<'_>, event: &Event) {
        match &event.kind {
            EventKind::Dwell(time) => self.check_dwell(scene, *time, event.span),
            EventKind::Move(segment) if scene.requirements.exact_radius => {
                if let Path::Arc(_, curve) = &segment.path {
                    self.check_radius(scene, (curve.to - curve.from).length(), event.modes.units, event.span);
                }
            }
            _ => {}
        }
    }
}
