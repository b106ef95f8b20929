//! Handing out the events of a run.

use std::rc::Rc;

use super::Trace;
use crate::code::Code;
use crate::ir::{AxisSet, Fault, Span, Vertex};
use crate::run::event::{Event, EventKind, Path, Rate, Segment};
use crate::run::flow::Step;
use crate::run::machine::Purpose;
use crate::run::watch::Watch;

impl<'a> Trace<'a> {
    fn next_step(&mut self) -> Option<Step<'a>> {
        let goes_on = |fault: &Fault| self.setup.purpose == Purpose::Check && fault.code != Code::TooLarge;
        if self.faults.last().is_none_or(goes_on) { self.flow.next() } else { None }
    }

    /// The block that has started the spindle, if it turns.
    pub fn spindle_start(&self) -> Option<Span> {
        self.modes.spindle.value.and(self.modes.spindle.span)
    }

    /// Runs to the end.
    pub fn show(&mut self, watch: &mut impl Watch) {
        while let Some(step) = self.next_step() {
            match &step {
                Step::Act(statement) => watch.statement(statement),
                _ => watch.lose_track(),
            }
            self.follow(step);
            while let Some(event) = self.events.pop_front() {
                watch.event(&event);
            }
            let Some((polyline, _)) = self.polyline.take() else { continue };
            if !watch.sees_moves() {
                self.pass(&polyline.vertices);
                continue;
            }
            let mut event = self.move_to(&polyline.vertices[0]);
            watch.event(&event);
            for vertex in &polyline.vertices[1..] {
                if let EventKind::Move(segment) = &mut event.kind {
                    self.extend(segment, vertex);
                }
                event.span = vertex.span;
                watch.event(&event);
            }
        }
    }

    fn move_to(&mut self, vertex: &Vertex) -> Event {
        let none = AxisSet::default();
        let mut segment = Segment {
            rate: Rate::Feed,
            from: self.at,
            to: self.at,
            relative: none,
            blind: none,
            path: Path::Straight,
        };
        self.extend(&mut segment, vertex);
        Event { span: vertex.span, kind: EventKind::Move(segment), modes: Rc::clone(&self.modes) }
    }

    /// Makes `segment`, which ends where the tool stands, the move on to `vertex`.
    fn extend(&mut self, segment: &mut Segment, vertex: &Vertex) {
        let (named, mm) = (vertex.axes(), self.units.in_mm());
        for (axis, value) in vertex.at.into_iter().enumerate() {
            segment.from[axis] = self.at[axis];
            self.at[axis] = if value.is_nan() { self.at[axis] } else { value * mm };
            segment.to[axis] = self.at[axis];
        }
        segment.blind = named.minus(self.known);
        segment.blind.iter().for_each(|axis| segment.from[axis as usize] = segment.to[axis as usize]);
        self.known = self.known.union(named);
        segment.relative = AxisSet::ALL.minus(self.known);
    }

    /// Goes to the end of `vertices` without an event.
    fn pass(&mut self, vertices: &[Vertex]) {
        let mut seen = AxisSet::default();
        for vertex in vertices.iter().rev() {
            for (axis, value) in vertex.coordinates().filter(|(axis, _)| !seen.contains(*axis)) {
                self.at[axis as usize] = value * self.units.in_mm();
            }
            seen = seen.union(vertex.axes());
            if seen == AxisSet::XYZ {
                break;
            }
        }
        self.known = self.known.union(seen);
    }

    /// While both runs are within a polyline, passes the moves that name the same axes and end within `tolerance`
    /// millimetres of each other. Conditions do not change on the way, so they are the caller's to compare.
    pub fn pass_alike([first, second]: &mut [Self; 2], tolerance: f64) {
        let (Some((own, own_done)), Some((other, other_done))) =
            (first.polyline.clone(), second.polyline.clone())
        else {
            return;
        };
        let units = [first.units.in_mm(), second.units.in_mm()];
        let is_near =
            |a: f64, b: f64| (a * units[0] - b * units[1]).abs() <= tolerance || (a.is_nan() && b.is_nan());
        let is_alike = |(a, b): &(&Vertex, &Vertex)| (0..3).all(|axis| is_near(a.at[axis], b.at[axis]));
        if !first.events.is_empty() || !second.events.is_empty() {
            return;
        }
        let count =
            own.vertices[own_done..].iter().zip(&other.vertices[other_done..]).take_while(is_alike).count();
        // The last one is left to be handed out, as a difference behind it is shown with it.
        let count = count.saturating_sub(1);
        for (trace, polyline, done) in [(first, own, own_done), (second, other, other_done)] {
            trace.pass(&polyline.vertices[done..done + count]);
            trace.polyline = Some((polyline, done + count));
        }
    }
}

impl Iterator for Trace<'_> {
    type Item = Event;

    fn next(&mut self) -> Option<Event> {
        while self.events.is_empty() {
            if let Some((polyline, done)) = &mut self.polyline {
                let vertex = polyline.vertices.get(*done).copied();
                *done += 1;
                match vertex {
                    Some(vertex) => return Some(self.move_to(&vertex)),
                    None => self.polyline = None,
                }
            }
            let step = self.next_step()?;
            self.follow(step);
        }
        self.events.pop_front()
    }
}
