//! Arcs that are lines in all but name, chamfers on arcs, and transforms that outlive the program.

use super::inspector::{Check, Doing, Scene};
use crate::code::Code;
use crate::ir::{CornerKind, Kind, Shape, Span, Transform};
use crate::run::event::{Event, EventKind, Path};

/// From this radius on, in millimetres, an arc is a giant if it rises less than [`FLAT`] above its chord.
const LARGE_RADIUS: f64 = 2000.0;
const FLAT: f64 = 0.05;
/// No machine has room for a part of this radius.
const GIANT_RADIUS: f64 = 50_000.0;

#[derive(Default)]
pub(super) struct Paths {
    /// A chamfer that waits for its second element.
    chamfer: Option<Span>,
    angle: f64,
    is_mirrored: bool,
    is_scaled: bool,
    is_tilted: bool,
}

impl Check for Paths {
    fn statement(&mut self, scene: &mut Scene<'_>, kind: &Kind, span: Span) {
        match kind {
            Kind::Move(..) => self.chamfer = None,
            Kind::Element(element) if scene.requirements.chamfers_lines => {
                let own = element
                    .corner
                    .as_ref()
                    .filter(|corner| corner.kind == CornerKind::Chamfer)
                    .map(|corner| corner.span);
                let before = std::mem::replace(&mut self.chamfer, own);
                if let Some(chamfer) =
                    before.or(own).filter(|_| matches!(element.shape, Shape::Arc { .. } | Shape::Tangent))
                {
                    scene.report(
                        chamfer,
                        Code::Corner,
                        "a chamfer lies between two lines, and this one meets an arc",
                    );
                }
            }
            Kind::Transform(transform) => match &**transform {
                Transform::Rotate { angle, .. } => {
                    self.angle = angle.value.number().unwrap_or_default()
                        + if angle.incremental { self.angle } else { 0.0 }
                }
                Transform::Mirror(axes) => self.is_mirrored = !axes.is_empty(),
                Transform::MirrorAt { is_on, .. } => self.is_mirrored = *is_on,
                Transform::Scale { factors, .. } => {
                    self.is_scaled = factors.iter().any(|factor| factor.number() != Some(1.0))
                }
                Transform::Tilt(tilt) => {
                    self.is_tilted =
                        tilt.as_ref().is_some_and(|tilt| tilt.angles.iter().any(|angle| !angle.is_zero()))
                }
                _ => {}
            },
            Kind::End => {
                let is_rotated = (self.angle - (self.angle / 360.0).round() * 360.0).abs() > 1e-6;
                let states = [
                    (self.is_mirrored, "a mirror"),
                    (is_rotated, "a rotation"),
                    (self.is_scaled, "scaling"),
                    (self.is_tilted, "a tilt"),
                ];
                if let Some((_, what)) = states.into_iter().find(|state| state.0) {
                    scene.report(
                        span,
                        Code::TransformLeftOn,
                        format!("{what} is still on at the end of the program"),
                    );
                }
            }
            _ => {}
        }
    }

    fn event(&mut self, scene: &mut Scene<'_>, event: &Event) {
        if let EventKind::Move(segment) = &event.kind
            && let Path::Arc(_, curve) = &segment.path
            && let Some(bend) = curve.bend.filter(|_| scene.doing == Doing::Block)
        {
            let radius = (curve.from - bend.centre).length();
            let rise = || radius * (1.0 - (bend.sweep.abs().min(std::f64::consts::TAU) / 2.0).cos());
            if radius >= GIANT_RADIUS || (radius >= LARGE_RADIUS && rise() < FLAT) {
                let message = format!(
                    "this arc has a radius of {radius:.0} mm, and leaves its chord by {:.4} mm",
                    rise()
                );
                scene.report(event.span, Code::GiantArc, message);
            }
        }
    }

    fn doubt(&mut self) {
        *self = Self::default();
    }
}
