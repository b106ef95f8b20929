//! Values beyond what the control takes.

use super::inspector::{Check, Scene};
use crate::code::Code;
use crate::ir::{Centre, Coordinates, Expr, Kind, Shape, Span};

#[derive(Default)]
pub(super) struct Ranges;

impl Check for Ranges {
    fn statement(&mut self, scene: &mut Scene<'_>, kind: &Kind, span: Span) {
        let largest = &scene.requirements.largest;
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
            _ => {}
        }
    }
}
