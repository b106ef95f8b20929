//! Finding and reading a machine profile.

use std::path::{Path, PathBuf};

use super::{Options, Tool};
use crate::error::Error;
use crate::files;
use crate::source::Source;

const FILE_NAME: &str = "ncbridge.toml";

impl Tool {
    fn fault(&self) -> Option<&'static str> {
        let tests = [
            (self.radius.is_some_and(|radius| !(0.0..1e4).contains(&radius)), "its radius must be 0 or more"),
            (
                self.width.is_some_and(|width| !(0.01..1e4).contains(&width)),
                "its width must be at least 0.01",
            ),
            (
                self.plunge_angle.is_some_and(|angle| !(0.0..=90.0).contains(&angle)),
                "its plunge-angle must be from 0 to 90",
            ),
            (
                self.point_angle.is_some_and(|angle| !(1.0..180.0).contains(&angle)),
                "its point-angle must be from 1 to below 180",
            ),
        ];
        tests.into_iter().find(|test| test.0).map(|test| test.1)
    }
}

impl Options {
    /// Reads a machine profile from TOML text; `name` appears in errors.
    ///
    /// # Errors
    /// If the text is not TOML, has a key that does not exist, or a value out of range.
    pub fn from_profile(name: &str, text: &str) -> Result<Self, Error> {
        let invalid = |reason: String| Error::Profile { name: name.to_owned(), reason };
        let options: Self = toml::from_str(text).map_err(|fault| invalid(fault.to_string()))?;
        if options.spindle_speed.is_some_and(|speed| !(speed > 0.0 && speed.is_finite())) {
            return Err(invalid("spindle-speed must be above 0".to_owned()));
        }
        for (key, tool) in &options.tools {
            let is_renumbered = |number: u32| {
                key.parse::<u32>().is_err() && options.tool_number(number.into()) != f64::from(number)
            };
            let fault = tool.fault().or(tool
                .number
                .is_some_and(is_renumbered)
                .then_some("its number is that of a tool which gets another one"));
            fault.map_or(Ok(()), |fault| Err(invalid(format!("tool {key}: {fault}"))))?;
        }
        let codes: Vec<&u32> = options.target.m_codes.values().collect();
        match codes.iter().enumerate().find(|(index, code)| codes[..*index].contains(code)) {
            Some((_, code)) => Err(invalid(format!("two functions of the target have the code M{code}"))),
            None => Ok(options),
        }
    }

    /// Reads a machine profile from a TOML file.
    ///
    /// # Errors
    /// If the file cannot be read or is not a valid profile.
    pub fn from_profile_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let file = Source::from_file(&path)?;
        let mut options = Self::from_profile(file.name(), file.text())?;
        options.tool_table = options.tool_table.map(|table| path.as_ref().with_file_name("").join(table));
        Ok(options)
    }

    /// The `ncbridge.toml` in `folder`, or in the nearest folder above it that has one.
    pub fn find_profile(folder: impl AsRef<Path>) -> Option<PathBuf> {
        files::find_upwards(folder.as_ref(), FILE_NAME)
    }
}
