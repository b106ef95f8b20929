//! Flat and ruled faces, cut line by line.

use super::Job;
use super::track::Track;
use crate::geometry::Point;

/// How far line `index` of `count` lies from the first to the last.
fn share(index: usize, count: usize) -> f64 {
    index as f64 / (count - 1).max(1) as f64
}

pub(super) fn face(job: &Job<'_>, size: Point, cuts: usize, track: &mut Track) {
    let margin = Point::new(job.radius.copysign(size.x), job.radius.min(size.y.abs() / 2.0).copysign(size.y));
    let ends = [-margin.x, size.x + margin.x];
    track.rapid(Point::new(ends[0], margin.y));
    track.height(job.clearance);
    track.plunge(0.0, job.plunging_feed);
    for index in 0..cuts {
        let y = margin.y + (size.y - 2.0 * margin.y) * share(index, cuts);
        track.line(Point::new(ends[index % 2], y), job.feeds[1]);
        track.line(Point::new(ends[1 - index % 2], y), job.feeds[0]);
    }
    track.height(job.clearance);
}

pub(super) fn ruled(job: &Job<'_>, corners: [[f64; 3]; 4], cuts: usize, track: &mut Track) {
    let between = |from: usize, to: usize, share: f64| {
        let [x, y, z] =
            [0, 1, 2].map(|axis| corners[from][axis] + (corners[to][axis] - corners[from][axis]) * share);
        (Point::new(x, y), z)
    };
    let (lift, feed) = (2.0 * job.radius, job.feeds[0]);
    for index in 0..cuts {
        let (start, end) = (between(0, 3, share(index, cuts)), between(1, 2, share(index, cuts)));
        track.straight(start.0, Some(start.1), Some(feed));
        track.straight(end.0, Some(end.1), Some(if index == 0 { feed / 2.0 } else { feed }));
        if index + 1 < cuts {
            track.height(end.1 + lift);
            track.straight(start.0, Some(start.1 + lift), None);
            track.plunge(start.1, feed);
        }
    }
    track.height(corners.iter().map(|corner| corner[2]).fold(f64::MIN, f64::max) + lift);
}
