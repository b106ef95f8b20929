//! Axes, planes and the coordinates of a move.

use super::Expr;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Axis {
    X,
    Y,
    Z,
    A,
    B,
    C,
    U,
    V,
    W,
}

impl Axis {
    pub const COUNT: usize = 9;
    pub const ALL: [Self; Self::COUNT] =
        [Self::X, Self::Y, Self::Z, Self::A, Self::B, Self::C, Self::U, Self::V, Self::W];
    pub const XYZ: [Self; 3] = [Self::X, Self::Y, Self::Z];

    pub fn from_letter(letter: char) -> Option<Self> {
        Self::ALL.into_iter().find(|axis| axis.letter() == letter.to_ascii_uppercase())
    }

    pub fn letter(self) -> char {
        char::from(b"XYZABCUVW"[self as usize])
    }

    pub fn is_rotary(self) -> bool {
        matches!(self, Self::A | Self::B | Self::C)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct AxisSet(u16);

impl AxisSet {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(0b1_1111_1111);
    pub const XYZ: Self = Self(0b111);
    pub const ROTARY: Self = Self(0b11_1000);

    pub fn of(axes: impl IntoIterator<Item = Axis>) -> Self {
        axes.into_iter().fold(Self::default(), Self::with)
    }

    pub fn of_xyz([x, y, z]: [bool; 3]) -> Self {
        Self(u16::from(x) | u16::from(y) << 1 | u16::from(z) << 2)
    }

    pub fn with(self, axis: Axis) -> Self {
        Self(self.0 | 1 << axis as u16)
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn minus(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn contains(self, axis: Axis) -> bool {
        self.0 & 1 << axis as u16 != 0
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Axis> {
        let mut left = self.0;
        std::iter::from_fn(move || {
            let axis = *Axis::ALL.get(left.trailing_zeros() as usize)?;
            left &= left - 1;
            Some(axis)
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Plane {
    XY,
    ZX,
    YZ,
}

impl Plane {
    pub const ALL: [Self; 3] = [Self::XY, Self::ZX, Self::YZ];

    /// Ordered so that counter-clockwise turns from the first to the second.
    pub fn axes(self) -> [Axis; 2] {
        match self {
            Self::XY => [Axis::X, Axis::Y],
            Self::ZX => [Axis::Z, Axis::X],
            Self::YZ => [Axis::Y, Axis::Z],
        }
    }

    pub fn normal(self) -> Axis {
        match self {
            Self::XY => Axis::Z,
            Self::ZX => Axis::Y,
            Self::YZ => Axis::X,
        }
    }

    pub fn axis_set(self) -> AxisSet {
        AxisSet::of(self.axes())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Coord {
    pub value: Expr,
    pub incremental: bool,
}

impl Coord {
    pub fn absolute(value: impl Into<Expr>) -> Self {
        Self { value: value.into(), incremental: false }
    }

    pub fn incremental(value: impl Into<Expr>) -> Self {
        Self { value: value.into(), incremental: true }
    }
}

/// The coordinates that a block names. Plain numbers for X, Y and Z need no allocation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Coordinates {
    Plain { named: AxisSet, incremental: AxisSet, values: [f64; 3] },
    General(Box<[Option<Coord>; Axis::COUNT]>),
}

impl Default for Coordinates {
    fn default() -> Self {
        Self::Plain { named: AxisSet::default(), incremental: AxisSet::default(), values: [0.0; 3] }
    }
}

impl Coordinates {
    pub fn set(&mut self, axis: Axis, coord: Coord) {
        match (&mut *self, &coord.value) {
            (Self::Plain { named, incremental, values }, &Expr::Number(number)) if axis <= Axis::Z => {
                let this = AxisSet::of([axis]);
                *named = named.union(this);
                *incremental =
                    if coord.incremental { incremental.union(this) } else { incremental.minus(this) };
                values[axis as usize] = number;
            }
            (Self::General(coords), _) => coords[axis as usize] = Some(coord),
            _ => {
                *self = Self::General(Box::new(Axis::ALL.map(|axis| self.get(axis))));
                self.set(axis, coord);
            }
        }
    }

    pub fn get(&self, axis: Axis) -> Option<Coord> {
        match self {
            Self::Plain { named, incremental, values } => named.contains(axis).then(|| Coord {
                value: Expr::Number(values[axis as usize]),
                incremental: incremental.contains(axis),
            }),
            Self::General(coords) => coords[axis as usize].clone(),
        }
    }

    pub fn axes(&self) -> AxisSet {
        match self {
            Self::Plain { named, .. } => *named,
            Self::General(coords) => {
                AxisSet::of(Axis::ALL.into_iter().filter(|&a| coords[a as usize].is_some()))
            }
        }
    }

    pub fn holds_only_numbers(&self) -> bool {
        match self {
            Self::Plain { .. } => true,
            Self::General(coords) => coords.iter().flatten().all(|coord| coord.value.number().is_some()),
        }
    }

    pub fn incremental_axes(&self) -> AxisSet {
        match self {
            Self::Plain { incremental, .. } => *incremental,
            Self::General(_) => AxisSet::of(self.iter().filter(|(_, c)| c.incremental).map(|(axis, _)| axis)),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Axis, Coord)> {
        self.axes().iter().filter_map(|axis| Some((axis, self.get(axis)?)))
    }
}

impl FromIterator<(Axis, Coord)> for Coordinates {
    fn from_iter<I: IntoIterator<Item = (Axis, Coord)>>(coords: I) -> Self {
        let mut target = Self::default();
        for (axis, coord) in coords {
            target.set(axis, coord);
        }
        target
    }
}
