//! What a run keeps of feeds, speeds, offsets and transforms.

use super::{Trace, number};
use crate::geometry::affine::Affine;
use crate::ir::{AxisSet, Coolant, FeedMode, Kind, Motion, Register, Span, Transform, Units};
use crate::run::event::Length;

fn register(register: &Register) -> Option<f64> {
    match register {
        Register::OfTool => None,
        Register::Number(entry) => entry.number(),
    }
}

impl Trace<'_> {
    pub(super) fn set_condition(&mut self, kind: &Kind, span: Span) {
        match kind {
            Kind::Units(units) => self.units = *units,
            Kind::Plane(plane) => self.plane = *plane,
            Kind::FeedMode(mode) => self.change().feed_mode = *mode,
            Kind::Feed(rate) => {
                let unit =
                    if self.modes.feed_mode == FeedMode::InverseTime { 1.0 } else { self.units.in_mm() };
                let is_fine = self.modes.feed_mode == FeedMode::PerRevolution;
                let steps = self.setup.judged_by.and_then(|rules| rules.feed_steps);
                let step =
                    steps.map(|steps| steps[usize::from(self.units == Units::Inch)][usize::from(is_fine)]);
                let rate =
                    step.map_or(number(rate), |step| (number(rate) * step.recip().round()).round() * step);
                self.change().feed.set(rate * unit, span);
            }
            Kind::Speed(_) | Kind::SurfaceSpeed(_)
                if self.setup.judged_by.is_some_and(|rules| rules.speed_by_hand) => {}
            Kind::Speed(speed) | Kind::SurfaceSpeed(speed) => {
                let is_surface = matches!(kind, Kind::SurfaceSpeed(_));
                let unit = if is_surface && self.units == Units::Inch { 0.3048 } else { 1.0 };
                self.change().speed.set(number(speed) * unit, span);
                self.change().is_surface_speed = is_surface;
            }
            Kind::SpeedLimit(limit) => self.change().speed_limit.set(number(limit), span),
            // On a lathe the offset comes with the tool, unless another is named.
            Kind::ToolLength(entry) if self.behaviour.turning && !self.setup.ignores_tools => {
                let other = entry.as_ref().and_then(register).filter(|&entry| Some(entry) != self.tool);
                self.change()
                    .length
                    .set(other.map_or(Length::AsFound, |entry| Length::Register(Some(entry))), span);
            }
            Kind::Spindle(turn) => self.change().spindle.set(*turn, span),
            Kind::Coolant(coolant) => {
                let [flood, mist] = self.modes.coolant.value.map(|on| on && *coolant != Coolant::Off);
                self.change()
                    .coolant
                    .set([flood || *coolant == Coolant::Flood, mist || *coolant == Coolant::Mist], span);
            }
            Kind::Compensation(side, entry) => {
                self.change().side.set(*side, span);
                self.change().radius_register.set(side.and(register(entry)), span);
            }
            Kind::ToolLength(entry) if !self.setup.ignores_tools => {
                self.change()
                    .length
                    .set(entry.as_ref().map_or(Length::Off, |entry| Length::Register(register(entry))), span);
            }
            _ => {}
        }
    }

    pub(super) fn transform(&mut self, transform: &Transform, span: Span) {
        match transform {
            Transform::WorkOffset(offset) => {
                if self.modes.work_offset.value != *offset {
                    self.forget(AxisSet::ALL);
                }
                self.change().work_offset.set(*offset, span);
            }
            Transform::SetWorkOffset(offset, origin) => {
                self.action(span, format!("setting of work offset {offset} to"), self.words(origin));
                if self.modes.work_offset.value == *offset {
                    self.forget(origin.axes());
                }
            }
            Transform::Preset(to) => {
                self.action(span, "setting of the position to", self.words(to));
                self.segment(Motion::Rapid, to);
            }
            Transform::Tilt(tilt) => {
                let frame = tilt.as_ref().map(|tilt| Affine {
                    offset: tilt.origin.each_ref().map(|part| number(part) * self.units.in_mm()),
                    ..Affine::turns([0, 1, 2], tilt.angles.each_ref().map(number))
                });
                self.change().frame.set(frame, span);
                self.forget(AxisSet::XYZ);
            }
            Transform::ClearPreset(axes) => {
                self.action(span, "end of the set position", []);
                self.forget(*axes);
            }
            _ => {}
        }
    }
}
