//! Rotation, mirroring and scaling of X, Y and Z.

/// The map `p' = matrix · p + offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Affine {
    pub matrix: [[f64; 3]; 3],
    pub offset: [f64; 3],
}

fn tidy_degrees(radians: f64) -> f64 {
    (radians.to_degrees() * 1e9).round() / 1e9 + 0.0
}

pub(crate) fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    std::array::from_fn(|k| a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3])
}

fn unit(vector: [f64; 3]) -> Option<[f64; 3]> {
    let length = vector.iter().map(|part| part * part).sum::<f64>().sqrt();
    (length > 1e-6).then(|| vector.map(|part| part / length))
}

impl Affine {
    pub const IDENTITY: Self =
        Self { matrix: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]], offset: [0.0; 3] };

    pub fn scaling(factors: [f64; 3], centre: [f64; 3]) -> Self {
        let mut scaling = Self::IDENTITY;
        (0..3).for_each(|axis| scaling.matrix[axis][axis] = factors[axis]);
        scaling.keeping(centre)
    }

    /// Turns axis `u` toward axis `v`.
    pub fn rotation([u, v]: [usize; 2], degrees: f64, centre: [f64; 3]) -> Self {
        // Exact zeros at quarter turns keep the axes independent of each other.
        let snap = |value: f64| if (value - value.round()).abs() < 1e-12 { value.round() } else { value };
        let (sin, cos) = (snap(degrees.to_radians().sin()), snap(degrees.to_radians().cos()));
        let mut rotation = Self::IDENTITY;
        (rotation.matrix[u][u], rotation.matrix[u][v]) = (cos, -sin);
        (rotation.matrix[v][u], rotation.matrix[v][v]) = (sin, cos);
        rotation.keeping(centre)
    }

    /// Turns by `degrees` about each of the fixed `axes`, one after the other.
    pub fn turns(axes: [usize; 3], degrees: [f64; 3]) -> Self {
        let turn = |(axis, degrees): (usize, f64)| {
            Self::rotation([(axis + 1) % 3, (axis + 2) % 3], degrees, [0.0; 3])
        };
        axes.into_iter().zip(degrees).map(turn).fold(Self::IDENTITY, |before, next| next.after(before))
    }

    /// Turns about Z, the new X and the new Z.
    pub fn euler([first, second, third]: [f64; 3]) -> Self {
        Self::turns([2, 0, 2], [third, second, first])
    }

    /// The rotation that points Z along `normal`, and X as near to `along` as it can be.
    pub fn facing(along: [f64; 3], normal: [f64; 3]) -> Option<Self> {
        let z = unit(normal)?;
        let y = unit(cross(z, along))?;
        let x = cross(y, z);
        Some(Self { matrix: std::array::from_fn(|row| [x[row], y[row], z[row]]), offset: [0.0; 3] })
    }

    /// The turns about the fixed X, Y and Z that give this rotation.
    pub fn spatial_angles(self) -> [f64; 3] {
        let m = self.matrix;
        let level = m[0][0].hypot(m[1][0]);
        let [a, c] = match level < 1e-9 {
            true => [0.0, (-m[0][1]).atan2(m[1][1])],
            false => [m[2][1].atan2(m[2][2]), m[1][0].atan2(m[0][0])],
        };
        [a, (-m[2][0]).atan2(level), c].map(tidy_degrees)
    }

    /// The angles from which [`Self::euler`] gives this rotation.
    pub fn euler_angles(self) -> [f64; 3] {
        let m = self.matrix;
        let lean = m[0][2].hypot(m[1][2]);
        let [first, third] = match lean < 1e-9 {
            true => [m[1][0].atan2(m[0][0]), 0.0],
            false => [m[0][2].atan2(-m[1][2]), m[2][0].atan2(m[2][1])],
        };
        [first, lean.atan2(m[2][2]), third].map(tidy_degrees)
    }

    fn keeping(self, centre: [f64; 3]) -> Self {
        let moved = self.apply(centre);
        Self { offset: std::array::from_fn(|axis| centre[axis] - moved[axis]), ..self }
    }

    pub fn apply(self, point: [f64; 3]) -> [f64; 3] {
        std::array::from_fn(|row| {
            self.offset[row] + (0..3).map(|k| self.matrix[row][k] * point[k]).sum::<f64>()
        })
    }

    /// Returns the map that applies `inner` first, and then this one.
    pub fn after(self, inner: Self) -> Self {
        let entry =
            |row: usize, column: usize| (0..3).map(|k| self.matrix[row][k] * inner.matrix[k][column]).sum();
        Self {
            matrix: std::array::from_fn(|row| std::array::from_fn(|column| entry(row, column))),
            offset: self.apply(inner.offset),
        }
    }

    pub fn inverse(self) -> Self {
        let m = self.matrix;
        let cofactor = |r: usize, c: usize| {
            m[(r + 1) % 3][(c + 1) % 3] * m[(r + 2) % 3][(c + 2) % 3]
                - m[(r + 1) % 3][(c + 2) % 3] * m[(r + 2) % 3][(c + 1) % 3]
        };
        let determinant: f64 = (0..3).map(|column| m[0][column] * cofactor(0, column)).sum();
        let matrix =
            std::array::from_fn(|row| std::array::from_fn(|column| cofactor(column, row) / determinant));
        let linear = Self { matrix, offset: [0.0; 3] };
        Self { matrix, offset: linear.apply(self.offset).map(|value| -value) }
    }

    /// Negative if the plane of `u` and `v` is mirrored.
    pub fn area_factor(self, [u, v]: [usize; 2]) -> f64 {
        self.matrix[u][u] * self.matrix[v][v] - self.matrix[u][v] * self.matrix[v][u]
    }

    /// Whether the plane of `u` and `v` maps onto itself.
    pub fn keeps_plane(self, [u, v]: [usize; 2]) -> bool {
        let w = 3 - u - v;
        [self.matrix[u][w], self.matrix[v][w], self.matrix[w][u], self.matrix[w][v]] == [0.0; 4]
    }

    /// Whether circles in the plane of `u` and `v` stay circles.
    pub fn keeps_circles(self, [u, v]: [usize; 2]) -> bool {
        let dot =
            |a: usize, b: usize| (0..3).map(|row| self.matrix[row][a] * self.matrix[row][b]).sum::<f64>();
        (dot(u, u) - dot(v, v)).abs() < 1e-9 && dot(u, v).abs() < 1e-9
    }
}
