//! The profile's header and footer, which are the user's own words and go into the output unchecked.

use crate::ir::{Kind, Program, Span, Statement};
use crate::options::TargetSettings;

/// Adds the header and the footer, and says whether there was any. A subprogram's file gets neither.
pub(super) fn add(program: &mut Program, target: &TargetSettings) -> bool {
    if program.is_called || (target.header.is_empty() && target.footer.is_empty()) {
        return false;
    }
    let line = |text: &str| Statement::new(Span::default(), Kind::Verbatim(text.into()));
    program.edit(|statement, out| {
        if statement.kind == Kind::End {
            out.extend(target.footer.iter().map(|text| Statement { skip: statement.skip, ..line(&text.0) }));
        }
        out.push(statement);
    });
    let main = &mut program.routines[0].body;
    let opening = main
        .iter()
        .take_while(|statement| matches!(statement.kind, Kind::Comment(_) | Kind::Units(_)))
        .count();
    main.splice(opening..opening, target.header.iter().map(|text| line(&text.0)));
    true
}
