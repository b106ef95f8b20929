//! Reading the plain lines of a CAM file many times faster than a grammar. Property tests hold both to one result.

use crate::ir::{Span, Vertex};

/// A number of up to this many digits is exact in a float, so dividing it gives what `parse` would.
const MOST_DIGITS: usize = 15;
pub(super) const POWERS: [f64; MOST_DIGITS + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// The rest of a line. Each method that takes something takes the blanks behind it too.
pub(super) struct Scanner<'t>(pub &'t [u8]);

impl Scanner<'_> {
    #[inline]
    fn blanks(&mut self) {
        while let [b' ', rest @ ..] = self.0 {
            self.0 = rest;
        }
    }

    #[inline]
    pub fn take(&mut self, word: &[u8]) -> bool {
        let Some(rest) = self.0.strip_prefix(word) else { return false };
        self.0 = rest;
        self.blanks();
        true
    }

    /// Appends the digits at hand to `value`, and counts them.
    #[inline]
    fn digits(&mut self, value: &mut u64) -> usize {
        let before = self.0.len();
        while let [digit @ b'0'..=b'9', rest @ ..] = self.0 {
            (*value, self.0) = (value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0')), rest);
        }
        before - self.0.len()
    }

    /// Takes a whole number of up to nine digits.
    #[inline]
    pub fn whole(&mut self) -> Option<u32> {
        let mut value: u64 = 0;
        let count = self.digits(&mut value);
        self.blanks();
        (1..=9).contains(&count).then_some(value as u32)
    }

    /// Takes a number below a thousand million, and tells whether it has a point, or the other `mark` that stands
    /// for one.
    #[inline(always)]
    pub fn number(&mut self, mark: u8) -> Option<(f64, bool)> {
        let first = *self.0.first()?;
        self.0 = &self.0[usize::from(first == b'-' || first == b'+')..];
        let mut value: u64 = 0;
        let whole = self.digits(&mut value);
        let has_point = self.0.first().is_some_and(|&next| next == b'.' || next == mark);
        self.0 = &self.0[usize::from(has_point)..];
        let decimals = self.digits(&mut value);
        self.blanks();
        if whole > 9 || !(1..=MOST_DIGITS).contains(&(whole + decimals)) {
            return None;
        }
        let size = value as i64 as f64 / POWERS[decimals];
        Some((if first == b'-' { -size } else { size }, has_point))
    }

    /// Takes one or more of X, Y and Z, in this order, and tells whether a value other than 0 has no point.
    #[inline(always)]
    pub fn vertex(&mut self, span: Span, mark: u8) -> Option<(Vertex, bool)> {
        let (mut vertex, mut is_bare, before) = (Vertex { span, at: [f64::NAN; 3] }, false, self.0.len());
        for (value, letter) in vertex.at.iter_mut().zip(*b"XYZ") {
            if self.take(&[letter]) {
                let (number, has_point) = self.number(mark)?;
                (*value, is_bare) = (number, is_bare || (!has_point && number != 0.0));
            }
        }
        (self.0.len() < before).then_some((vertex, is_bare))
    }
}
