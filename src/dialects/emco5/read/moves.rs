//! Lines, arcs and threads.

use super::{Frame, Reader};
use crate::code::Code;
use crate::dialects::emco5::block::Block;
use crate::dialects::emco5::table::{self, Op, Software};
use crate::dialects::emco5::{TAPE_MARK, arcs};
use crate::geometry::{Point, arc};
use crate::ir::{
    Axis, Centre, Coord, Coordinates, Element, Kind, Motion, Notice, Shape, Thread, Turn, Units,
};

impl Reader<'_> {
    pub(super) fn length(&self, steps: f64) -> f64 {
        steps / table::steps_per_unit(self.units)
    }

    /// An axis whose column is blank stays where it is.
    pub(super) fn end_of(&self, block: &Block) -> Point {
        let [x, z, ..] = block.fields.map(|field| field.map(f64::from));
        let from = self.zero.filter(|_| self.is_absolute).unwrap_or(self.at);
        let share = if self.is_absolute && !self.has_radii { 0.5 } else { 1.0 };
        Point::new(z.map_or(self.at.x, |z| from.x + z), x.map_or(self.at.y, |x| from.y + x * share))
    }

    fn point(&self, point: Point) -> Coordinates {
        let coord = |steps: f64| Coord::absolute(self.length(steps));
        [(Axis::X, coord(point.y)), (Axis::Z, coord(point.x))].into_iter().collect()
    }

    /// Sees to what must come before a move to `to`, and gives its coordinates.
    fn travel(&mut self, motion: Motion, to: Point) -> Coordinates {
        if self.frame == Frame::Open {
            self.frame = Frame::Relative;
            let message = "no G92 says where the tool starts, so every move is a step from where it stands";
            self.notify_other_controls(TAPE_MARK, Notice::remark(Code::SetUp, message));
        }
        let from = std::mem::replace(&mut self.at, to);
        let is_lost = !std::mem::replace(&mut self.is_placed, true) && self.frame == Frame::Stated;
        if motion == Motion::Feed {
            self.need_spindle();
            // A cut must begin at its place, wherever the target's tool has been.
            if is_lost {
                self.push(Kind::Move(Motion::Rapid, self.point(from)));
            }
        }
        if self.frame == Frame::Stated && (self.is_absolute || is_lost) {
            return self.point(to);
        }
        let steps = [(Axis::X, to.y - from.y), (Axis::Z, to.x - from.x)].into_iter();
        steps
            .filter(|(_, by)| *by != 0.0)
            .map(|(axis, by)| (axis, Coord::incremental(self.length(by))))
            .collect()
    }

    pub(super) fn go(&mut self, motion: Motion, to: Point) {
        let target = self.travel(motion, to);
        if !target.axes().is_empty() {
            self.push(Kind::Move(motion, target));
        }
    }

    pub(super) fn thread(&mut self, to: Point, pitch: i32) {
        if to == self.at {
            return;
        }
        let along: Coordinates =
            self.travel(Motion::Feed, to).iter().filter(|(axis, _)| *axis == Axis::Z).collect();
        let thread = Thread::new(along, self.length(f64::from(pitch)).into(), false);
        self.push(Kind::Thread(Box::new(thread)));
    }

    /// Gives 1 if the next block holds the centre.
    pub(super) fn arc(&mut self, block: &Block, index: usize) -> usize {
        let turn = if block.op == Op::Clockwise { Turn::Clockwise } else { Turn::Counter };
        let mut to = self.end_of(block);
        if self.tape.software == Software::Old {
            let radius = (to.y - self.at.y).abs();
            to.x -= radius;
            let from = self.zero.filter(|_| self.is_absolute).unwrap_or(self.at);
            self.arc_ends.insert(index, (to.x - from.x).round() as i32);
            if self.units == Units::Mm && ![25.0, 50.0].contains(&radius) && radius % 100.0 != 0.0 {
                let message = "software 003 takes only radii of 0.25, 0.5 and whole millimetres";
                self.push(Notice::caution(Code::Arc, message));
            }
        }
        let next = self.tape.lines.get(index + 1).and_then(|line| line.block.as_ref().ok());
        let given = next.filter(|next| next.op == Op::Centre);
        let (span, way) = (self.span, to - self.at);
        let centre = match given {
            Some(given) => {
                self.enter(index + 1);
                self.check_ranges(given);
                self.span = span.to(self.span);
                let [i, k, ..] = given.values().map(f64::from);
                arcs::centre(way, Point::new(k, i), turn.sign())
                    .ok_or("no arc of up to 90 degrees about the centre of M99 reaches this end")
            }
            None => arcs::quarter(way, turn.sign()).ok_or("without M99 the arc must be a quarter circle"),
        };
        match centre {
            Ok(centre) => {
                if arcs::leaves_quadrant(arc::about(Point::ORIGIN, way, centre, turn.sign())) {
                    self.push(Notice::caution(Code::Arc, "the arc leaves its quadrant"));
                }
                self.use_feed(block.values()[2]);
                let target = self.travel(Motion::Feed, to);
                let centre = Centre::FromStart([centre.x, centre.y].map(|steps| self.length(steps).into()));
                let shape = Shape::Arc { turn, centre, extra_turns: 0 };
                self.push(Kind::Element(Box::new(Element::new(Motion::Feed, shape, target))));
            }
            Err(reason) => {
                self.at = to;
                self.push(Notice::lost_move(Code::Arc, reason));
            }
        }
        usize::from(given.is_some())
    }
}
