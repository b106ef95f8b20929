//! How finely a control takes its lengths.

use serde::Deserialize;

use crate::geometry::arc::CHORD_ERROR;
use crate::geometry::grid::Grid;
use crate::ir::Units;

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Numbers {
    pub mm_decimals: u8,
    pub inch_decimals: u8,
    /// How far the two radii of a written arc may differ, in millimetres.
    pub arc_mismatch: f64,
    /// In millimetres.
    pub largest_radius: f64,
    /// In millimetres.
    pub largest_length: f64,
    /// The result of a formula is rounded to the last decimal before the control moves by it.
    #[serde(default)]
    pub rounds_formulas: bool,
    /// The decimals are those of a diameter.
    #[serde(default)]
    pub diameters: bool,
}

impl Numbers {
    pub fn decimals(self, units: Units) -> u8 {
        if units == Units::Mm { self.mm_decimals } else { self.inch_decimals }
    }

    pub fn grid(self, units: Units) -> Grid {
        Grid {
            step: 10f64.powi(-i32::from(self.decimals(units))),
            halves_second: self.diameters,
            mismatch: self.arc_mismatch / units.in_mm(),
            max_radius: self.largest_radius / units.in_mm(),
            chord_error: CHORD_ERROR / units.in_mm(),
        }
    }
}
