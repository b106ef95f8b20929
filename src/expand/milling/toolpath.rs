//! The moves of a milling cycle, as they are put together.

use std::f64::consts::PI;

use super::{Job, MAX_CUTS, SLACK};
use crate::geometry::region::{self, Chain};
use crate::geometry::{Curve, Point};

/// A ramp that would take more laps has no room to speak of.
const MAX_LAPS: f64 = 200.0;

/// One move. What is `None` stays as it is; a line starts wherever the tool stands.
pub(crate) struct Cut {
    pub curve: Option<Curve>,
    pub height: Option<f64>,
    /// `None` is a rapid.
    pub feed: Option<f64>,
}

#[derive(Default)]
pub(super) struct Toolpath {
    cuts: Vec<Cut>,
    pub at: Option<Point>,
    level: Option<f64>,
}

impl Toolpath {
    /// No more is taken, so that planning ends soon.
    pub fn is_full(&self) -> bool {
        self.cuts.len() > MAX_CUTS
    }

    pub fn placed(self, place: impl Fn(Point) -> Point) -> Vec<Cut> {
        let cuts = self.cuts.into_iter();
        cuts.map(|cut| Cut { curve: cut.curve.map(|curve| curve.mapped(&place, false)), ..cut }).collect()
    }

    pub fn go(&mut self, curve: Option<Curve>, height: Option<f64>, feed: Option<f64>) {
        let curve = curve.filter(|curve| self.at.is_none() || curve.length() > 1e-6);
        let height = height.filter(|&height| self.level.is_none_or(|level| (level - height).abs() > 1e-9));
        (self.at, self.level) = (curve.map(|curve| curve.to).or(self.at), height.or(self.level));
        if (curve.is_some() || height.is_some()) && !self.is_full() {
            self.cuts.push(Cut { curve, height, feed });
        }
    }

    pub fn straight(&mut self, to: Point, height: Option<f64>, feed: Option<f64>) {
        self.go(Some(Curve::line(self.at.unwrap_or(to), to)), height, feed);
    }

    pub fn rapid(&mut self, to: Point) {
        self.straight(to, None, None);
    }

    /// At rapid.
    pub fn height(&mut self, height: f64) {
        self.go(None, Some(height), None);
    }

    pub fn line(&mut self, to: Point, feed: f64) {
        self.straight(to, None, Some(feed));
    }

    pub fn plunge(&mut self, height: f64, feed: f64) {
        self.go(None, Some(height), Some(feed));
    }

    /// Feeds straight to the start of `chain`, and along it.
    pub fn follow(&mut self, chain: &[Curve], feed: f64) {
        chain.first().into_iter().for_each(|first| self.line(first.from, feed));
        chain.iter().for_each(|curve| self.go(Some(*curve), None, Some(feed)));
    }

    /// Goes over `point` by way of `height`, and down to the clearance.
    pub fn cross(&mut self, point: Point, height: f64, job: &Job<'_>) {
        self.height(height);
        self.rapid(point);
        self.height(job.clearance);
    }

    /// Gets from the start of the closed `lap` down to `level`. All above `cleared` is free.
    pub fn descend(&mut self, lap: &[Curve], [cleared, level]: [f64; 2], slope: Option<f64>, job: &Job<'_>) {
        let length = region::length(lap);
        let laps = slope.map(|slope| ((cleared - level) / (length * slope) - 1e-9).ceil());
        let Some(laps) = laps.filter(|laps| length > SLACK && (1.0..=MAX_LAPS).contains(laps)) else {
            return self.plunge(level, job.plunging_feed);
        };
        self.plunge(cleared, job.plunging_feed);
        let mut done: f64 = 0.0;
        for curve in std::iter::repeat_n(lap, laps as usize).flatten() {
            done += curve.length() / (length * laps);
            let height = if done > 1.0 - 1e-9 { level } else { cleared + (level - cleared) * done };
            self.go(Some(*curve), Some(height), Some(job.feeds[0]));
        }
    }
}

/// The closed `lap`, which has free room on its left, between two half circles of `radius`.
pub(super) fn with_leads(lap: &[Curve], radius: f64) -> Chain {
    let start = lap.first().and_then(|first| Some((first.from, first.start_direction()?)));
    let Some((from, along)) = start.filter(|_| radius > 10.0 * SLACK) else { return lap.to_vec() };
    let away = Curve::swept(from, from + along.left() * radius, PI);
    [&[Curve::swept(away.to, from + along.left() * radius, PI)], lap, &[away]].concat()
}

/// `chain` has the free room on its left, which with a clockwise spindle is climb milling.
pub(super) fn directed(chain: Chain, job: &Job<'_>) -> Chain {
    if job.climbs() { chain } else { region::reversed(&chain) }
}
