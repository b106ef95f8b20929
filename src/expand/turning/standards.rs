//! Sizes from the standards, in millimetres.

/// DIN 509 E and F by the largest diameter: depth, width, radius, and the depth of F in the face.
const DIN_509: [(f64, [f64; 4]); 3] =
    [(18.0, [0.25, 2.0, 0.6, 0.1]), (80.0, [0.35, 2.5, 0.6, 0.2]), (f64::MAX, [0.45, 4.0, 1.0, 0.3])];

/// DIN 76 form A, for outside threads, by pitch: depth, width and radius.
const DIN_76: [(f64, [f64; 3]); 12] = [
    (0.5, [0.4, 1.75, 0.2]),
    (0.7, [0.55, 2.45, 0.4]),
    (0.75, [0.6, 2.6, 0.4]),
    (0.8, [0.65, 2.8, 0.4]),
    (1.0, [0.8, 3.5, 0.6]),
    (1.25, [1.0, 4.4, 0.6]),
    (1.5, [1.15, 5.2, 0.8]),
    (1.75, [1.3, 6.1, 1.0]),
    (2.0, [1.5, 7.0, 1.0]),
    (2.5, [1.8, 8.7, 1.2]),
    (3.0, [2.2, 10.5, 1.6]),
    (4.0, [2.85, 14.0, 2.0]),
];

/// ISO 261: diameter and coarse pitch.
const COARSE: [(f64, f64); 17] = [
    (3.0, 0.5),
    (4.0, 0.7),
    (5.0, 0.8),
    (6.0, 1.0),
    (8.0, 1.25),
    (10.0, 1.5),
    (12.0, 1.75),
    (14.0, 2.0),
    (16.0, 2.0),
    (18.0, 2.5),
    (20.0, 2.5),
    (22.0, 2.5),
    (24.0, 3.0),
    (27.0, 3.0),
    (30.0, 3.5),
    (33.0, 3.5),
    (36.0, 4.0),
];

fn entry<T: Copy>(table: &[(f64, T)], key: f64) -> Option<T> {
    table.iter().find(|(own, _)| (own - key).abs() < 0.005).map(|(_, value)| *value)
}

pub(super) fn din_509(diameter: f64) -> [f64; 4] {
    DIN_509.iter().find(|(largest, _)| diameter <= largest + 1e-6).map_or(DIN_509[2].1, |(_, sizes)| *sizes)
}

pub(super) fn din_76(pitch: f64) -> Option<[f64; 3]> {
    entry(&DIN_76, pitch)
}

pub(super) fn coarse_pitch(diameter: f64) -> Option<f64> {
    entry(&COARSE, diameter)
}
