//! Placing the output of cycle calls: in line, or in a subprogram that the calls share.
//!
//! A subprogram of hole positions that several tools call comes out of solving once for each cycle. Here
//! those copies become one again, which calls whichever cycle its caller has selected.

use std::collections::HashMap;

use super::stages::CycleBody;
use crate::ir::{Callee, Kind, Program, Routine, Span, Statement};

/// Whether a call's output is worth a subprogram, if it is needed twice.
fn is_long(cycle: &CycleBody) -> bool {
    cycle.here.iter().filter(|statement| statement.kind.moves()).count() > 3
}

/// The cycles that a routine and its callees run, each named by the first call with the same output.
#[derive(Clone, Copy, PartialEq)]
enum Runs {
    Nothing,
    One(usize),
    Several,
}

fn cycle_of(statement: &Statement) -> Option<usize> {
    match &statement.kind {
        Kind::Call(call) => {
            if let Callee::Cycle(index) = call.callee {
                Some(index)
            } else {
                None
            }
        }
        _ => None,
    }
}

struct Sharing<'a> {
    cycles: &'a [CycleBody],
    /// For each call that can be shared, the first call with the same output.
    alike: HashMap<usize, usize>,
    runs: Vec<Runs>,
    /// The first routine that differs from each only in its cycle.
    twin: Vec<usize>,
}

/// `selects`: a variable can name the subprogram that is called.
pub(super) fn place_cycles(program: &mut Program, cycles: &[CycleBody], selects: bool) {
    let calls: Vec<usize> = program.statements().filter_map(cycle_of).collect();
    if calls.is_empty() {
        return;
    }
    let mut first_with: HashMap<String, usize> = HashMap::new();
    let shareable = calls.iter().filter(|&&call| program.routines.len() > 1 || is_long(&cycles[call]));
    let alike = shareable.filter_map(|&call| {
        Some((call, *first_with.entry(format!("{:?}", cycles[call].anywhere.as_ref()?)).or_insert(call)))
    });
    let count = program.routines.len();
    let mut sharing = Sharing {
        cycles,
        alike: alike.collect(),
        runs: vec![Runs::Several; count],
        twin: (0..count).collect(),
    };
    if selects {
        sharing.find_twins(program);
    }
    sharing.rebuild(program, &calls);
}

impl Sharing<'_> {
    fn find_twins(&mut self, program: &Program) {
        let mut outlines: HashMap<String, usize> = HashMap::new();
        let mut visited = vec![false; program.routines.len()];
        for callee in program.statements().filter_map(|statement| statement.kind.routine()) {
            self.visit(program, callee, &mut visited, &mut outlines);
        }
    }

    fn visit(
        &mut self,
        program: &Program,
        index: usize,
        visited: &mut [bool],
        outlines: &mut HashMap<String, usize>,
    ) {
        if std::mem::replace(&mut visited[index], true) {
            return;
        }
        let mut runs = Runs::Nothing;
        let mut outline = program.routines[index].body.clone();
        for statement in &mut outline {
            let Kind::Call(call) = &mut statement.kind else { continue };
            let (more, callee) = match call.callee {
                Callee::Cycle(cycle) => (
                    self.alike.get(&cycle).map_or(Runs::Several, |&first| Runs::One(first)),
                    Callee::Selected,
                ),
                Callee::Routine(callee) => {
                    self.visit(program, callee, visited, outlines);
                    (self.runs[callee], Callee::Routine(self.twin[callee]))
                }
                Callee::Selected => continue,
            };
            call.callee = callee;
            runs = match (runs, more) {
                (Runs::Nothing, only) | (only, Runs::Nothing) => only,
                _ if runs == more => runs,
                _ => Runs::Several,
            };
        }
        self.runs[index] = runs;
        if matches!(runs, Runs::One(_)) {
            self.twin[index] = *outlines.entry(format!("{outline:?}")).or_insert(index);
        }
    }

    fn rebuild(&self, program: &mut Program, calls: &[usize]) {
        let count = program.routines.len();
        let mut has_other_cycle = vec![false; count];
        (0..count).for_each(|index| {
            has_other_cycle[self.twin[index]] |= self.runs[index] != self.runs[self.twin[index]]
        });
        let is_merged = |index: usize| has_other_cycle[self.twin[index]];
        let kept: Vec<usize> =
            (0..count).filter(|&index| !is_merged(index) || self.twin[index] == index).collect();
        let position = |index: usize| {
            kept.partition_point(|&other| other < if is_merged(index) { self.twin[index] } else { index })
        };
        let mut uses: HashMap<usize, usize> = HashMap::new();
        calls
            .iter()
            .filter_map(|call| self.alike.get(call))
            .for_each(|&first| *uses.entry(first).or_default() += 1);
        let mut added: Vec<usize> = Vec::new();
        let mut routine_for = |cycle: usize| {
            added.extend((!added.contains(&cycle)).then_some(cycle));
            kept.len() + added.iter().position(|&other| other == cycle).unwrap_or_default()
        };
        let mut routines: Vec<Routine> = Vec::new();
        for &index in &kept {
            let mut routine = std::mem::take(&mut program.routines[index]);
            let mut selected: Option<usize> = None;
            for mut statement in std::mem::take(&mut routine.body) {
                let mut keeps_selection = !statement.kind.is_flow();
                if let Some(cycle) = cycle_of(&statement) {
                    let shared = self
                        .alike
                        .get(&cycle)
                        .copied()
                        .filter(|first| uses[first] > 1 && is_long(&self.cycles[cycle]));
                    match (is_merged(index), shared) {
                        (true, _) => routine.body.push(statement.with(Kind::call(Callee::Selected))),
                        (_, Some(first)) => {
                            routine.body.push(statement.with(Kind::call(Callee::Routine(routine_for(first)))))
                        }
                        _ => routine.body.extend_from_slice(&self.cycles[cycle].here),
                    }
                    continue;
                }
                if let Some(callee) = statement.kind.routine() {
                    if let (false, true, Runs::One(cycle)) =
                        (is_merged(index), is_merged(callee), self.runs[callee])
                    {
                        keeps_selection = true;
                        if selected.replace(cycle) != Some(cycle) {
                            routine.body.push(Statement::new(
                                statement.span,
                                Kind::SelectRoutine(routine_for(cycle)),
                            ));
                        }
                    }
                    if let Kind::Call(call) = &mut statement.kind {
                        call.callee = Callee::Routine(position(callee));
                    }
                }
                selected = selected.filter(|_| keeps_selection);
                routine.body.push(statement);
            }
            routines.push(routine);
        }
        routines.extend(added.into_iter().map(|cycle| {
            let CycleBody { name, anywhere, .. } = &self.cycles[cycle];
            let body =
                anywhere.iter().flatten().cloned().chain([Statement::new(Span::default(), Kind::Return)]);
            Routine { name: name.clone(), number: None, body: body.collect() }
        }));
        program.routines = routines;
    }
}
