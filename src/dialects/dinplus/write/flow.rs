//! Subprograms, calls, conditions, loops and assignments.

use std::collections::BTreeSet;

use super::names::argument;
use super::{Stage, Writer};
use crate::dialects::dinplus::RESULT;
use crate::ir::{Call, Callee, Expr, Kind, Name, Program, Span, Statement, Unary, Variable};

impl Writer<'_> {
    pub(super) fn subprogram(&mut self, program: &Program, index: usize) {
        (self.routine, self.span) = (index, Span::default());
        self.keyword_line(&self.table.frame.subprogram, &format!("\"{}\"", self.names.routines[index]));
        if !self.same_family {
            self.comment(&program.routines[index].name);
            self.flush();
            // Other controls may change an argument, which the manual does not allow for here.
            let calls = program.statements().filter(|statement| statement.kind.routine() == Some(index));
            let passed = calls.filter_map(|statement| {
                if let Kind::Call(call) = &statement.kind { call.arguments.as_ref() } else { None }
            });
            for number in passed.flatten().map(|(number, _)| *number).collect::<BTreeSet<u32>>() {
                if let Some((name, address)) =
                    self.names.variable(&Variable::Local(Name::Number(number))).zip(argument(number))
                {
                    self.separate_block(format!("{name}=#__{}", address.to_lowercase()));
                }
            }
        }
        let body = &program.routines[index].body;
        self.body(body);
        if !self
            .lines
            .iter()
            .rfind(|line| !line.starts_with('['))
            .is_some_and(|line| line.starts_with("RETURN"))
        {
            self.lines.push_own("RETURN");
        }
    }

    pub(super) fn assign(&mut self, variable: &Variable, value: &Expr) -> String {
        format!("{}={}", self.calculation(&variable.clone().into()), self.calculation(value))
    }

    fn opens(&mut self, block: String, counter: Option<String>) {
        if self.skip != 0 {
            self.faults.reject("the target cannot skip a condition or loop");
        }
        self.separate_block(block);
        self.open.push(counter);
    }

    fn closes(&mut self, keyword: &str) {
        self.end_line();
        self.open.pop();
        self.separate_block(keyword.to_owned());
    }

    fn leave(&mut self, result: &str, is_last: bool) {
        match (self.routine > 0 || self.is_called, is_last) {
            (true, true) => {
                self.flush();
                self.flush_stop();
                self.lines.push(self.span, format!("RETURN {result}").trim_end());
            }
            (true, false) if self.open.is_empty() && self.skip == 0 => {
                self.faults.reject("the target's subprogram ends at its first RETURN")
            }
            (true, false) => self.separate_block(format!("RETURN {result}").trim_end().to_owned()),
            (false, _) => self.add(Stage::Late, vec!["M99".to_owned()], &[]),
        }
    }

    /// Returns how many of the `following` statements it has written along with this one.
    pub(super) fn flow(&mut self, kind: &Kind, following: &[Statement]) -> usize {
        let is_last = |rest: &[Statement]| rest.iter().all(|statement| statement.kind.is_text());
        match (kind, following) {
            (Kind::Assign(variable, value), [next, rest @ ..])
                if variable.to_string() == RESULT && next.kind == Kind::Return =>
            {
                let result = self.calculation(value);
                self.leave(&result, is_last(rest) && self.skip == 0);
                return 1;
            }
            (Kind::Assign(variable, value), _) => {
                let block = self.assign(variable, value);
                self.separate_block(block);
            }
            (Kind::If(condition), _) => {
                let condition = self.condition(condition);
                self.separate_block(format!("IF {condition}"));
                self.opens("THEN".to_owned(), None);
            }
            (Kind::Else, _) => {
                self.closes("ELSE");
                self.open.push(None);
            }
            (Kind::EndIf, _) => self.closes("ENDIF"),
            (Kind::While(condition), _) => {
                let condition = self.condition(condition);
                self.opens(format!("WHILE {condition}"), None);
                self.loops += 1;
            }
            (
                Kind::Repeat(count),
                [Statement { kind: Kind::Call(call), .. }, Statement { kind: Kind::EndRepeat, .. }, ..],
            ) if self.same_family || count.number() >= Some(1.0) => {
                self.call(call, Some(count));
                return 2;
            }
            (Kind::Repeat(count), _) => self.counted_loop(count),
            (Kind::EndWhile | Kind::EndRepeat, _) => {
                self.open
                    .last()
                    .cloned()
                    .flatten()
                    .into_iter()
                    .for_each(|counter| self.separate_block(format!("{counter}={counter}-1")));
                self.closes("ENDWHILE");
                self.loops -= 1;
            }
            (Kind::Call(call), _) => self.call(call, None),
            (Kind::Return, _) => self.leave("", is_last(following) && self.skip == 0),
            // END ends the program without M30.
            (Kind::End, _)
                if self.span.is_empty() && self.routine == 0 && is_last(following) && self.same_family => {}
            (Kind::Abort(text), _) => {
                self.message(text);
                self.separate_block("M30".to_owned());
            }
            (Kind::End, _) => self.add(Stage::Late, vec!["M30".to_owned()], &[]),
            _ => self.faults.reject("the target has no such loop or jump"),
        }
        0
    }

    fn counted_loop(&mut self, count: &Expr) {
        // The loop is opened even without a counter, so that its end finds it open.
        let counter = self.names.free(true).unwrap_or_else(|| {
            self.faults.reject("the target has no variable left");
            String::new()
        });
        let passes = self.calculation(&count.clone().unary(Unary::Round));
        self.separate_block(format!("{counter}={passes}"));
        self.opens(format!("WHILE {counter}>0"), Some(counter));
        self.loops += 1;
    }

    fn call(&mut self, call: &Call, count: Option<&Expr>) {
        let Callee::Routine(index) = call.callee else {
            return self.faults.reject("the target cannot call a subprogram by a variable");
        };
        let mut words = vec![format!("L\"{}\" V0", self.names.routines[index])];
        for (number, value) in call.arguments.iter().flatten() {
            match argument(*number) {
                Some(address) => words.push(self.word(address, value, 3)),
                None => self.faults.reject(format!("a call has no address for argument {number}")),
            }
        }
        words.extend(count.map(|count| self.word("Q", count, 0)));
        self.separate_block(words.join(" "));
    }
}
