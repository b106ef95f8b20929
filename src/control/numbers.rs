//! How finely a control takes its lengths.

use serde::Deserialize;

use crate::ir::Units;

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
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
    /// The decimals are those of a diameter.
    #[serde(default)]
    pub diameters: bool,
}

impl Numbers {
    pub fn decimals(self, units: Units) -> u8 {
        if units == Units::Mm { self.mm_decimals } else { self.inch_decimals }
    }

    /// The value of the last decimal.
    pub fn step(self, units: Units) -> f64 {
        10f64.powi(-i32::from(self.decimals(units)))
    }
}
