//! The target's names for variables and subprograms.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use crate::dialects::dinplus::DINPLUS;
use crate::dialects::text;
use crate::dialects::written::Faults;
use crate::ir::{Expr, Kind, Name, Program, Role, Routine, Statement, Variable};

const LONGEST_NAME: usize = 40;

pub(super) struct Names {
    variables: HashMap<Variable, String>,
    taken: HashSet<String>,
    /// The source's name of each variable that has been renamed, for the comments at the top.
    pub legend: BTreeMap<String, String>,
    pub routines: Vec<String>,
}

/// A name may hold only capitals, digits and `_`. One that comes from the same family keeps its case.
pub(super) fn file_name(name: &str, same_family: bool) -> String {
    let plain = |character: char| if character.is_ascii_alphanumeric() { character } else { '_' };
    let name: String = text::ascii(name, false).chars().map(plain).collect();
    let name = if same_family { name } else { name.to_ascii_uppercase() };
    Some(name.trim_start_matches('_'))
        .filter(|name| !name.is_empty())
        .unwrap_or("PROGRAM")
        .chars()
        .take(LONGEST_NAME)
        .collect()
}

fn mentioned(statement: &Statement) -> Vec<Variable> {
    let mut variables = statement.kind.variables();
    match &statement.kind {
        Kind::Assign(variable, _) => variables.push((**variable).clone()),
        Kind::Declare(contour) => variables.extend(contour.body.iter().flat_map(mentioned)),
        _ => {}
    }
    variables
}

pub(super) fn argument(number: u32) -> Option<&'static str> {
    DINPLUS.arguments().find(|(own, _)| *own == number).map(|(_, address)| address)
}

impl Names {
    pub fn new(program: &Program, same_family: bool, faults: &mut Faults) -> Self {
        let mut names = Self {
            variables: HashMap::new(),
            taken: HashSet::new(),
            legend: BTreeMap::new(),
            routines: Vec::new(),
        };
        let used: BTreeSet<Variable> = program.statements().flat_map(mentioned).collect();
        let own = |variable: &Variable| match variable {
            Variable::Local(Name::Number(number)) => {
                argument(*number).map(|address| format!("#__{}", address.to_lowercase()))
            }
            Variable::Local(Name::Text(name)) | Variable::Global(Name::Text(name)) => Some(name.to_string()),
            _ => None,
        };
        names.variables = used
            .iter()
            .filter(|_| same_family)
            .filter_map(|variable| Some((variable.clone(), own(variable)?)))
            .collect();
        names.taken = names.variables.values().cloned().collect();
        // Every call has its own locals here, so shared ones must be global.
        let sharing = program.call_sharing_locals();
        if let Some(call) = sharing.filter(|_| program.has_scopes()) {
            let message = "this subprogram shares its caller's local variables, which the target cannot do";
            faults.reject_statement(call, message);
        }
        for variable in used.iter().filter(|variable| !same_family || own(variable).is_none()) {
            if let Some(name) = names.free(matches!(variable, Variable::Local(_)) && sharing.is_none()) {
                names.legend.insert(name.clone(), variable.to_string());
                names.variables.insert(variable.clone(), name);
            }
        }
        names.add_aliases(program);
        program.routines.iter().for_each(|routine| names.add_routine(routine, same_family));
        names
    }

    /// Never takes a `#g` variable: other programs share those.
    pub fn free(&mut self, is_local: bool) -> Option<String> {
        let name = (1..=30)
            .map(|number| format!("#{}{number}", if is_local { 'l' } else { 'c' }))
            .find(|name| !self.taken.contains(name))?;
        self.taken.insert(name.clone());
        Some(name)
    }

    fn add_aliases(&mut self, program: &Program) {
        let lists = program.statements().filter_map(|statement| match &statement.kind {
            Kind::Declare(list) if list.role == Role::Aliases => Some(&list.body),
            _ => None,
        });
        for statement in lists.flatten() {
            if let Kind::Assign(alias, Expr::Variable(variable)) = &statement.kind
                && let Some(plain) = self.variables.insert((**variable).clone(), alias.to_string())
            {
                self.variables.insert(Variable::helper(&alias.to_string()), plain);
            }
        }
    }

    /// The variable that `alias` stands for in the VAR section.
    pub fn aliased(&self, alias: &Variable) -> Option<&str> {
        self.variable(&Variable::helper(&alias.to_string()))
    }

    fn add_routine(&mut self, routine: &Routine, same_family: bool) {
        let wish = match routine.number {
            _ if same_family => routine.name.replace('"', ""),
            Some(number) => number.to_string(),
            None => file_name(&routine.name, false).chars().take(12).collect(),
        };
        let candidates = [wish.clone()].into_iter().chain((2..).map(|count| format!("{wish}_{count}")));
        let name = { candidates }.find(|name| !self.routines.iter().skip(1).any(|other| other == name));
        self.routines.push(name.unwrap_or_default());
    }

    pub fn variable(&self, variable: &Variable) -> Option<&str> {
        self.variables.get(variable).map(String::as_str)
    }
}
