//! A whole program: its routines, and the rules of the control that it was written for.

use serde::Deserialize;

use super::{Callee, Kind, Span, Statement, Units, Variable};

#[derive(Clone, Debug)]
pub(crate) struct Program {
    /// The main routine comes first.
    pub routines: Vec<Routine>,
    pub rules: Rules,
}

/// How the control that the program was written for treats values.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Rules {
    pub unset: Unset,
    /// Values this close count as equal in `=`, `≠`, `≤` and `≥`.
    pub equal_within: f64,
    pub arc_tolerance: ArcTolerance,
    /// The program is for a lathe.
    #[serde(default)]
    pub turning: bool,
    /// The speed limit holds for a fixed speed too, not only for a surface speed.
    #[serde(default)]
    pub limits_any_speed: bool,
    /// The manual's order of an empty value among numbers is not to be trusted.
    #[serde(default)]
    pub doubts_empty_order: bool,
    /// The reader has given the tools their numbers from the profile.
    #[serde(default)]
    pub numbers_tools: bool,
    /// No program holds a spindle speed.
    #[serde(default)]
    pub speed_by_hand: bool,
    /// For a control with coarse feeds, in millimetres and in inches: the step per minute, and per revolution.
    pub feed_steps: Option<[[f64; 2]; 2]>,
    /// In seconds.
    #[serde(default)]
    pub shortest_dwell: f64,
    #[serde(default)]
    pub habits: Habits,
    /// The file is a subprogram, so feed, speed and arguments come from elsewhere.
    #[serde(skip)]
    pub is_called: bool,
    /// The program has no end, and its control does not stop the spindle after the last block.
    #[serde(skip)]
    pub runs_out: bool,
    /// The profile's tool numbers and its place for a tool change have yet to be applied.
    #[serde(skip)]
    pub adapts: bool,
}

/// What a control does by itself, and no program can switch off. A comparison with such a control expects the
/// same of the other program.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Habits {
    /// A rapid moves the tool axis last on the way down, and first on the way up.
    pub stages_rapids: bool,
    /// A call of the tool that is in the spindle changes nothing.
    pub skips_loaded_tool: bool,
    /// Length and radius are always those of the loaded tool.
    pub offsets_with_tool: bool,
    /// The spindle stands still during a program stop.
    pub pauses_spindle: bool,
    /// The tool's length acts at right angles to the working plane.
    pub plane_is_tool_axis: bool,
    /// The end of a called program and that of a main program are one block.
    pub end_returns: bool,
    /// After the end of radius compensation, the tool stays beside the contour until it moves in the plane.
    pub cancels_in_plane: bool,
    /// A feed is that of the linear axes, if any moves. Elsewhere degrees count as lengths.
    pub feeds_linear_axes: bool,
    /// An inch program counts feeds in tenths, but not that of a rotary axis.
    pub feeds_in_tenths: bool,
    /// A lathe's machine zero lies at the spindle, not at the far end of its travel.
    pub zero_at_spindle: bool,
}

/// What a numbered variable holds before the program sets it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Unset {
    /// Whatever an earlier program left.
    Unknown,
    Zero,
    /// Zero for the arguments that a call has left out. Others count as unknown, so that `lint` reports them.
    #[serde(skip)]
    ZeroInCalls,
    /// A macro's local is empty, and a word that takes it is dropped. Others are unknown.
    Empty,
}

/// How far the start and end radius of an arc may differ, in millimetres.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ArcTolerance {
    pub always: f64,
    /// A share of the radius that is allowed too, up to `never`.
    pub relative: f64,
    pub never: f64,
}

impl ArcTolerance {
    pub fn at_radius(self, radius: f64) -> f64 {
        self.always.max((self.relative * radius).min(self.never))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Routine {
    pub name: String,
    pub number: Option<u32>,
    pub body: Vec<Statement>,
}

fn units_of(statement: &Statement) -> Option<Units> {
    if let Kind::Units(units) = statement.kind { Some(units) } else { None }
}

impl Routine {
    /// Where the routine starts in the source.
    pub fn first_span(&self) -> Option<Span> {
        self.body.iter().map(|statement| statement.span).find(|span| !span.is_empty())
    }
}

impl Program {
    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.routines.iter().flat_map(|routine| &routine.body)
    }

    pub fn statements_mut(&mut self) -> impl Iterator<Item = &mut Statement> {
        self.routines.iter_mut().flat_map(|routine| &mut routine.body)
    }

    pub fn has(&self, test: impl Fn(&Kind) -> bool) -> bool {
        self.statements().any(|statement| test(&statement.kind))
    }

    pub fn len(&self) -> usize {
        self.statements().map(Statement::weight).sum()
    }

    pub fn first_units(&self) -> Option<Units> {
        self.statements().find_map(units_of)
    }

    /// Those that a run starts in, also in a subprogram that nothing calls.
    pub fn starting_units(&self) -> Units {
        self.routines[0].body.iter().find_map(units_of).unwrap_or(Units::Mm)
    }

    /// Whether any call gives its callee fresh local variables.
    pub fn has_scopes(&self) -> bool {
        self.has(|kind| matches!(kind, Kind::Call(call) if call.arguments.is_some()))
    }

    /// The first call whose callee uses its caller's local variables.
    pub fn call_sharing_locals(&self) -> Option<&Statement> {
        let is_local = |variable: &Variable| matches!(variable, Variable::Local(_));
        let uses_locals = |statement: &Statement| {
            statement.kind.reads(is_local)
                || matches!(&statement.kind, Kind::Assign(variable, _) if is_local(variable))
        };
        self.statements().find(|statement| {
            matches!(&statement.kind, Kind::Call(call) if call.arguments.is_none())
                && statement
                    .kind
                    .routine()
                    .is_some_and(|routine| self.routines[routine].body.iter().any(uses_locals))
        })
    }

    /// The main routine, and those that nothing in the file calls.
    pub fn roots(&self) -> Vec<usize> {
        let mut called = vec![false; self.routines.len()];
        self.statements()
            .filter_map(|statement| statement.kind.routine())
            .for_each(|index| called[index] = true);
        (0..called.len()).filter(|&index| index == 0 || !called[index]).collect()
    }

    /// A call that nests more than `limit` deep.
    pub fn call_deeper_than(&self, limit: usize) -> Option<&Statement> {
        let calls = |routine: usize| {
            self.routines[routine].body.iter().filter(|statement| matches!(statement.kind, Kind::Call(_)))
        };
        let mut level = self.roots();
        for _ in 0..limit {
            level = level.into_iter().flat_map(calls).filter_map(|call| call.kind.routine()).collect();
            level.sort_unstable();
            level.dedup();
        }
        level.into_iter().flat_map(calls).next()
    }

    /// Whether the run that starts in `root` begins in a state that a caller in another file has set.
    pub fn is_called(&self, root: usize) -> bool {
        match root {
            0 => self.rules.is_called,
            _ => !self.routines[root].body.iter().any(|statement| statement.kind == Kind::End),
        }
    }

    /// For each routine, whether it is `wanted` or can be reached from one that is.
    pub fn reached_from(&self, wanted: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut reached: Vec<bool> = (0..self.routines.len()).map(&wanted).collect();
        let mut open: Vec<usize> = (0..reached.len()).filter(|&index| reached[index]).collect();
        while let Some(index) = open.pop() {
            let callees = self.routines[index].body.iter().filter_map(|statement| statement.kind.routine());
            open.extend(callees.filter(|&callee| !std::mem::replace(&mut reached[callee], true)));
        }
        reached
    }

    /// Removes the routines that neither are `wanted` nor can be reached from one that is.
    pub fn keep_routines(&mut self, wanted: impl Fn(usize) -> bool) {
        let kept = self.reached_from(wanted);
        let positions: Vec<usize> = kept
            .iter()
            .scan(0, |count: &mut usize, &is_kept| {
                Some(std::mem::replace(count, *count + usize::from(is_kept)))
            })
            .collect();
        let mut flags = kept.into_iter();
        self.routines.retain(|_| flags.next() == Some(true));
        self.redirect_calls(|index| positions[index]);
    }

    /// Puts the routine `main` in front of the others.
    pub fn start_in(&mut self, main: usize) {
        self.routines[..=main].rotate_right(1);
        self.redirect_calls(|index| if index == main { 0 } else { index + usize::from(index < main) });
    }

    fn redirect_calls(&mut self, position: impl Fn(usize) -> usize) {
        for statement in self.statements_mut() {
            if let Kind::Call(call) = &mut statement.kind
                && let Callee::Routine(index) = &mut call.callee
            {
                *index = position(*index);
            }
        }
    }

    /// Unfolds each polyline that holds one of `blocks`, and says whether there was any.
    pub fn unfold_at(&mut self, mut blocks: Vec<Span>) -> bool {
        blocks.sort_unstable();
        let holds_one = |statement: &Statement| {
            let next = || blocks.get(blocks.partition_point(|block| block.start < statement.span.start));
            statement.weight() > 1 && next().is_some_and(|block| block.start < statement.span.end)
        };
        let is_held = self.statements().any(holds_one);
        if is_held {
            self.edit(
                |statement, out| {
                    if holds_one(&statement) { statement.unfold(out) } else { out.push(statement) }
                },
            );
        }
        is_held
    }

    /// Puts what `edit` pushes in the place of each statement.
    pub fn edit(&mut self, mut edit: impl FnMut(Statement, &mut Vec<Statement>)) {
        for routine in &mut self.routines {
            let mut body: Vec<Statement> = Vec::with_capacity(routine.body.len());
            for statement in std::mem::take(&mut routine.body) {
                edit(statement, &mut body);
            }
            routine.body = body;
        }
    }
}
