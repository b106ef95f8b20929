//! Pure functions from cycles and contours to their single steps.

pub(crate) mod milling;
pub(crate) mod turning;
pub(crate) mod value;
