//! Which rules `lint` applies.

use serde::Deserialize;

use super::Options;
use crate::code::Code;
use crate::error::Error;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct LintSettings {
    /// The rules to apply. `None` selects all.
    select: Option<Vec<Selector>>,
    ignore: Vec<Selector>,
    deny_warnings: bool,
}

/// A word that at least one rule answers to.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
struct Selector(String);

impl TryFrom<String> for Selector {
    type Error = Error;

    fn try_from(word: String) -> Result<Self, Error> {
        match Code::ALL.iter().any(|code| code.is_lint() && code.answers_to(&word)) {
            true => Ok(Self(word)),
            false => Err(Error::Rule { name: word }),
        }
    }
}

fn selectors(rules: &[impl AsRef<str>]) -> Result<Vec<Selector>, Error> {
    rules.iter().map(|rule| rule.as_ref().trim().to_owned().try_into()).collect()
}

impl LintSettings {
    pub fn wants(&self, code: Code) -> bool {
        let holds = |list: &Vec<Selector>| list.iter().any(|selector| code.answers_to(&selector.0));
        self.select.as_ref().is_none_or(holds) && !holds(&self.ignore)
    }
}

impl Options {
    /// Makes [`lint`](crate::lint()) apply only these rules, whatever the profile selects or ignores. Each is a code,
    /// the start of one such as `NB5`, or a name.
    ///
    /// # Errors
    /// If no rule answers to one of them.
    pub fn select_rules(&mut self, rules: &[impl AsRef<str>]) -> Result<(), Error> {
        (self.lint.select, self.lint.ignore) = (Some(selectors(rules)?), Vec::new());
        Ok(())
    }

    /// Makes [`lint`](crate::lint()) leave out these rules too.
    ///
    /// # Errors
    /// If no rule answers to one of them.
    pub fn ignore_rules(&mut self, rules: &[impl AsRef<str>]) -> Result<(), Error> {
        self.lint.ignore.extend(selectors(rules)?);
        Ok(())
    }

    /// Whether the profile counts a warning from [`lint`](crate::lint()) as a failure.
    pub fn denies_warnings(&self) -> bool {
        self.lint.deny_warnings
    }
}
