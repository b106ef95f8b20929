//! Flat and ruled faces, cut line by line.

use super::Job;
use super::toolpath::Toolpath;
use crate::geometry::Point;

/// How far line `index` of `count` lies from the first to the last.
fn share(index: usize, count: usize) -> f64 {
    index as f64 / (count - 1).max(1) as f64
}

pub(super) fn face(job: &Job<'_>, size: Point, cuts: usize, path: &mut Toolpath) {
    let margin = Point::new(job.radius.copysign(size.x), job.radius.min(size.y.abs() / 2.0).copysign(size.y));
    let ends = [-margin.x, size.x + margin.x];
    path.rapid(Point::new(ends[0], margin.y));
    path.height(job.clearance);
    path.plunge(0.0, job.plunging_feed);
    for index in 0..cuts {
        let y = margin.y + (size.y - 2.0 * margin.y) * share(index, cuts);
        path.line(Point::new(ends[index % 2], y), job.feeds[1]);
        path.line(Point::new(ends[1 - index % 2], y), job.feeds[0]);
    }
    path.height(job.clearance);
}

pub(super) fn ruled(job: &Job<'_>, corners: [[f64; 3]; 4], cuts: usize, path: &mut Toolpath) {
    let between = |from: usize, to: usize, share: f64| {
        let [x, y, z] =
            [0, 1, 2].map(|axis| corners[from][axis] + (corners[to][axis] - corners[from][axis]) * share);
        (Point::new(x, y), z)
    };
    let (lift, feed) = (2.0 * job.radius, job.feeds[0]);
    for index in 0..cuts {
        let (start, end) = (between(0, 3, share(index, cuts)), between(1, 2, share(index, cuts)));
        path.straight(start.0, Some(start.1), Some(feed));
        path.straight(end.0, Some(end.1), Some(if index == 0 { feed / 2.0 } else { feed }));
        if index + 1 < cuts {
            path.height(end.1 + lift);
            path.straight(start.0, Some(start.1 + lift), None);
            path.plunge(start.1, feed);
        }
    }
    path.height(corners.iter().map(|corner| corner[2]).fold(f64::MIN, f64::max) + lift);
}
