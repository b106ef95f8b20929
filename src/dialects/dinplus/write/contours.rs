//! The name line, the header and the other sections in front of the machining.

use std::sync::Arc;

use super::{Writer, names, role};
use crate::dialects::text;
use crate::ir::{Contour, Expr, Kind, Motion, Plane, Program, Role, Statement, Units, Variable};

/// Whether the contour is the same wherever the tool stands and whenever it is worked out.
fn is_fixed(contour: &Contour) -> bool {
    let start = contour.body.iter().find_map(|statement| match &statement.kind {
        Kind::Move(Motion::Rapid, to) => Some(to.axes().minus(to.incremental_axes())),
        _ => None,
    });
    !contour.has_formulas() && start.is_none_or(|axes| axes == Plane::ZX.axis_set())
}

impl Writer<'_> {
    /// Writes all that stands before the machining, and gives the statements of that.
    pub(super) fn front(&mut self, program: &Program) -> Vec<Statement> {
        let main = &program.routines[0].body;
        let is_opening = |statement: &&Statement| {
            matches!(statement.kind, Kind::Comment(_) | Kind::Units(_))
                || (statement.span.is_empty()
                    && !statement.kind.is_flow()
                    && !matches!(statement.kind, Kind::Verbatim(_)))
        };
        let count = main
            .iter()
            .position(|statement| role(statement) == Some(Role::Machining))
            .map_or_else(|| main.iter().take_while(is_opening).count(), |marker| marker + 1);
        let unit = main.iter().find_map(|statement| {
            if let Kind::Units(units) = statement.kind { Some((units, statement.span)) } else { None }
        });
        self.units = unit.map_or(Units::Mm, |(units, _)| units);
        let own = main.iter().find_map(|statement| {
            if let Kind::Declare(file) = &statement.kind { file.name.clone() } else { None }
        });
        let name = names::file_name(
            own.as_ref()
                .filter(|_| self.same_family)
                .or(self.options.output_name.as_ref())
                .unwrap_or(&self.names.routines[0]),
            self.same_family,
        );
        self.lines.push_own(format_args!("%{name}.{}", if self.is_called { "ncs" } else { "nc" }));
        if !self.same_family && program.routines[0].number.is_some() {
            self.comment(&program.routines[0].name);
        }
        // A unit that the source's reader has had to assume is not written.
        let mut header =
            Some(unit.filter(|(_, span)| !span.is_empty() || !self.same_family).map(|(units, _)| units));
        let (mut machining, mut early): (Vec<Statement>, Vec<&Statement>) = (Vec::new(), Vec::new());
        for statement in &main[..count] {
            self.enter(statement);
            match &statement.kind {
                Kind::Comment(text) => self.comment(text),
                // The description belongs on the second line.
                Kind::Notice(_) if header.is_some() => early.push(statement),
                Kind::Notice(notice) => self.notice(notice),
                Kind::Declare(contour) if contour.role != Role::File => {
                    self.section(contour, &mut header);
                    self.notices(std::mem::take(&mut early));
                }
                Kind::FeedMode(mode) => self.feed_mode = *mode,
                // The section that holds such a statement writes it.
                Kind::Assign(variable, _)
                    if !matches!(**variable, Variable::Helper(_)) && self.same_family => {}
                Kind::Vendor(_) | Kind::Declare(_) | Kind::Units(_) => {}
                _ => machining.push(statement.clone()),
            }
            self.faults.end_statement(statement);
        }
        self.section(&Contour::new(Role::Machining, Vec::new()), &mut header);
        self.notices(early);
        for (name, meaning) in self.names.legend.clone() {
            self.comment(&format!("{name} = {meaning}"));
        }
        self.flush();
        machining.extend_from_slice(&main[count..]);
        machining
    }

    fn notices(&mut self, statements: Vec<&Statement>) {
        for statement in statements {
            self.enter(statement);
            self.statement(statement, &[]);
        }
    }

    /// Writes a section, and the header in front of the first one. `header` holds the unit until then.
    fn section(&mut self, section: &Contour, header: &mut Option<Option<Units>>) {
        let is_first = header.is_some();
        if let Some(units) = header.take() {
            self.keyword_line(&self.table.sections[&Role::Header], "");
            let key = &self.table.header.unit[self.language];
            if let Some(units) = units {
                self.lines
                    .push_own(format_args!("#{key} {}", if units == Units::Mm { "METRIC" } else { "INCH" }));
            }
        }
        match section.role {
            Role::Machining => return,
            Role::Header if is_first => {}
            role => {
                let name = section.name.as_ref().map_or_else(String::new, |name| format!("ID\"{name}\""));
                self.keyword_line(&self.table.sections[&role], format!("{name} {}", section.heading).trim());
            }
        }
        match section.role {
            Role::Header | Role::Tools | Role::Clamps | Role::Constants | Role::Aliases => {
                section.body.iter().for_each(|line| self.list_line(line, section.role))
            }
            _ => self.contour(&section.body),
        }
        self.flush();
    }

    /// Writes a line of a list, such as the header or the tools. Such a line has no block number.
    fn list_line(&mut self, statement: &Statement, role: Role) {
        self.enter(statement);
        let line = match &statement.kind {
            Kind::Comment(text) => return self.comment(text),
            Kind::Vendor(vendor) if role == Role::Header => {
                let (key, value) = vendor.code[1..].split_once(' ').unwrap_or_default();
                let mut known = self.table.header.others.iter().chain([&self.table.header.slide]);
                let key = known.find(|names| names[0] == key).map_or(key, |names| &names[self.language]);
                text::ascii(&format!("#{key} {value}"), false).replace('[', "(").replace(']', ")")
            }
            Kind::Vendor(vendor) => self.vendor_words(vendor).join(" "),
            Kind::Assign(alias, Expr::Variable(_)) if role == Role::Aliases => {
                format!("{alias} = {}", self.names.aliased(alias).unwrap_or_default())
            }
            Kind::Assign(name, value) => self.assign(name, value).replacen('=', " = ", 1),
            _ => return,
        };
        let comment = self.comment.take().map_or_else(String::new, |comment| format!(" [{comment}]"));
        self.lines.push(self.span, format_args!("{}{comment}", line.trim_end()));
    }

    pub(super) fn contour(&mut self, body: &[Statement]) {
        let (span, skip) = (self.span, self.skip);
        for statement in body {
            self.enter(&Statement { skip, ..Statement::new(statement.span, Kind::Unread) });
            match &statement.kind {
                // A refused block leaves this mark, and has its warning elsewhere.
                Kind::Form(_) => {}
                Kind::Vendor(vendor) => {
                    let words = self.vendor_words(vendor);
                    self.line.words.extend(words);
                }
                Kind::Move(..) | Kind::Sketch(_) | Kind::Comment(_) | Kind::Assign(..) => {
                    self.statement(statement, &[]);
                }
                _ => self.faults.reject("this cannot stand in a contour of the target"),
            }
        }
        self.flush();
        self.span = span;
    }

    /// Moves a blank or contour into a section of its own, if it can stand there, and gives its name. Sections
    /// are worked out once, when the program is selected.
    pub(super) fn hoist(&mut self, contour: &Arc<Contour>) -> Option<String> {
        let is_once = self.routine == 0 && self.loops == 0 && !self.is_called;
        if contour.role == Role::Inline
            || (contour.role == Role::Auxiliary && contour.name.is_none() && !(is_once && is_fixed(contour)))
        {
            return None;
        }
        let is_blank = contour.role == Role::ShownBlank;
        let name =
            format!("{}{}", if is_blank { 'B' } else { 'C' }, self.hoisted[usize::from(!is_blank)].len() + 1);
        let named = Contour {
            name: contour.name.clone().or((is_blank || contour.role == Role::Auxiliary).then_some(name)),
            ..(**contour).clone()
        };
        self.end_line();
        let machining = (
            std::mem::take(&mut self.lines),
            self.comment.take(),
            std::mem::take(&mut self.open),
            std::mem::take(&mut self.skip),
        );
        self.section(&named, &mut None);
        self.hoisted[usize::from(!is_blank)].push(std::mem::take(&mut self.lines));
        (self.lines, self.comment, self.open, self.skip) = machining;
        named.name
    }
}
