//! Finding, for each block, the three modal settings that reach it on every way through the program.

use std::collections::HashMap;

use crate::ir::rewrite::{self, Pass, Place};
use crate::ir::{Program, Span, Statement};

/// `None` where the ways disagree, or where a statement leaves a setting alone.
pub(super) type Settings = [Option<u32>; 3];

struct Walk<W, F> {
    start: Settings,
    is_wanted: W,
    sets: F,
    found: HashMap<Span, Settings>,
}

fn agree(into: &mut Settings, other: &Settings) {
    into.iter_mut().zip(other).filter(|(own, other)| *own != *other).for_each(|(own, _)| *own = None);
}

impl<W: Fn(&Statement) -> bool, F: Fn(&Statement) -> Settings> Pass for Walk<W, F> {
    type State = Settings;

    fn join(&mut self, into: &mut Settings, other: &Settings) {
        agree(into, other);
    }

    fn unreached(&mut self) -> Settings {
        self.start
    }

    fn rewrite(
        &mut self,
        state: &mut Settings,
        statement: &Statement,
        place: Place,
        out: &mut Vec<Statement>,
    ) {
        if place != Place::Dead && (self.is_wanted)(statement) {
            self.found.entry(statement.span).and_modify(|known| agree(known, state)).or_insert(*state);
        }
        state.iter_mut().zip((self.sets)(statement)).for_each(|(own, set)| *own = set.or(*own));
        out.extend(statement.kind.is_flow().then(|| statement.clone()));
    }
}

/// The settings in front of each wanted statement that a run can reach. `sets` gives those that a statement makes.
pub(super) fn reaching_settings(
    program: &Program,
    start: [u32; 3],
    is_wanted: impl Fn(&Statement) -> bool,
    sets: impl Fn(&Statement) -> Settings,
) -> HashMap<Span, Settings> {
    let mut walk = Walk { start: start.map(Some), is_wanted, sets, found: HashMap::new() };
    rewrite::rewrite(program, &mut walk, start.map(Some));
    walk.found
}
