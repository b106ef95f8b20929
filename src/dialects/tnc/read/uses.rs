//! What occurs anywhere in a program or in those it calls, and so must be prepared for everywhere.

use super::blocks::cycle_number;
use super::tilt::AXIS_ANGLES;

pub(super) struct Uses {
    pub modal_call: bool,
    pub feed_mode: bool,
    pub feed_per_turn: bool,
    pub automatic_feed: bool,
    pub tool_radius: bool,
    pub tool_tip: bool,
    pub axis_angles: bool,
    pub cycles: bool,
    /// The program has contour cycles, which take Q1 to Q19 for themselves.
    pub contours: bool,
    pub presets: bool,
    pub blank: bool,
    pub later_control: bool,
}

impl Uses {
    /// `text` must be in upper case.
    pub fn of(text: &str) -> Self {
        let in_code = |word: &str| {
            let is_code = |at: &usize| {
                text.as_bytes()[..*at].iter().rev().take(4000).find(|byte| b";\n".contains(byte))
                    != Some(&b';')
            };
            text.match_indices(word).map(|(at, _)| at).filter(is_code).collect::<Vec<usize>>()
        };
        let has = |word: &str| !in_code(word).is_empty();
        let cycles: Vec<u32> =
            in_code("CYCL").into_iter().filter_map(|at| Some(cycle_number(&text[at..])?.0)).collect();
        let is_feed = |at: usize| text[at + 3..].trim_start().starts_with(|next: char| !next.is_alphabetic());
        let later =
            ["PLANE ", "M140", "FUNCTION ", "DEF 247", "LBL \"", "CALL POS", "CALL PAT", "HSC-MODE", "Q395="];
        Self {
            modal_call: has("M89") || has("M 89"),
            feed_mode: has("M136") || has("M 136"),
            feed_per_turn: in_code(" FU").into_iter().any(is_feed),
            automatic_feed: has("AUTO"),
            tool_radius: has("Q108"),
            tool_tip: has("M128") || has("TCPM"),
            axis_angles: AXIS_ANGLES.into_iter().any(has),
            cycles: !cycles.is_empty(),
            contours: cycles.iter().any(|number| matches!(number, 20..=25)),
            presets: cycles.contains(&247),
            blank: has("BLK"),
            later_control: later.into_iter().any(has),
        }
    }
}
