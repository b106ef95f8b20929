//! Telling the three dialects apart.

use super::read::line::{Content, Line, Lines, Value};
use super::{DINPLUS, MP4110};
use crate::dialects::Dialect;
use crate::ir::Role;
use crate::source::Source;

/// Lines that are looked at.
const SAMPLE: usize = 20_000;

#[derive(Default)]
struct Evidence {
    is_named: bool,
    is_subprogram: bool,
    has_sections: bool,
    has_machining: bool,
    has_end: bool,
    current: bool,
    older: bool,
    manual: bool,
}

impl Evidence {
    fn add(&mut self, line: &Line, text: &str) {
        let has =
            |addresses: &[&str]| line.words().iter().any(|word| addresses.contains(&word.address.as_str()));
        let is_element = line.g_codes().any(|code| matches!(code, 1..=3 | 12 | 13));
        match &line.content {
            Content::Name(name) => {
                self.is_subprogram = name.to_lowercase().ends_with(".ncs");
                self.is_named = self.is_subprogram || name.to_lowercase().ends_with(".nc");
            }
            Content::Section(role, heading) => {
                self.has_sections = true;
                self.has_machining |= *role == Role::Machining;
                self.current |= heading.name.is_some() || text.starts_with("HEADER");
            }
            Content::End => self.has_end = true,
            Content::Slides(_) => self.older = true,
            Content::Grouping => self.current = true,
            _ => {}
        }
        let code = text.split('[').next().unwrap_or_default();
        let names = |starts: fn(char) -> bool| {
            !matches!(line.content, Content::Entry(..))
                && code.split('#').skip(1).any(|rest| rest.starts_with(starts))
        };
        let names_id = has(&["ID"])
            && line.words().iter().any(|word| word.address == "G" && matches!(word.value, Value::Formula(_)));
        self.current |= names(|first| "lcg".contains(first))
            || has(&["BR", "AN", "ZS", "ZE"]) && !line.g_codes().any(|code| code == 352)
            || (names_id && !has(&["T"]));
        self.older |= names(|first| first.is_ascii_digit())
            || code.contains('{')
            || line.slides.iter().any(|&slide| slide > 1)
            || (is_element && has(&["A", "B", "E"]));
        self.manual |= line.g_codes().any(|code| {
            DINPLUS.code(code).is_none()
                && !DINPLUS.shapes.contains_key(&code.to_string())
                && MP4110.code(code).is_some()
        });
    }
}

/// The dialects that the content leaves possible, the likeliest first; none if it is not of this family.
pub(in crate::dialects) fn candidates(source: &Source) -> Vec<Dialect> {
    let mut evidence = Evidence::default();
    let marks =
        [".nc", ".NC", "END", "End", "\nend", "EINDE", "RETURN", "MACHINING", "machining", "BEARBEITUNG"];
    if !marks.iter().any(|mark| source.text().contains(mark)) {
        return Vec::new();
    }
    Lines::new(source, &DINPLUS).take(SAMPLE).for_each(|line| evidence.add(&line, source.slice(line.span)));
    let last = source.text().trim_end().lines().next_back().unwrap_or_default().trim();
    let has_end = evidence.has_end || ["END", "ENDE", "RETURN"].contains(&last);
    let is_framed = evidence.is_named && (has_end || evidence.manual || source.text().contains("\n["));
    match evidence {
        _ if !(evidence.has_machining || is_framed || (has_end && evidence.manual)) => Vec::new(),
        Evidence { has_sections: false, manual: true, .. } => vec![Dialect::Mp4110],
        Evidence { current: true, .. } => vec![Dialect::DinPlus],
        Evidence { has_sections: true, older: true, .. } => vec![Dialect::Pilot4290],
        Evidence { has_sections: true, .. } => vec![Dialect::DinPlus],
        Evidence { is_subprogram: false, .. } => vec![Dialect::Mp4110],
        _ => vec![Dialect::Mp4110, Dialect::Pilot4290],
    }
}
