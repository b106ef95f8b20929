//! DIN/ISO blocks as the conversational blocks that mean the same.

use std::collections::HashMap;

use pest::iterators::{Pair, Pairs};

use super::blocks::Block;
use super::iso_words::{Modes, START, Words};
use super::modal::{self, Settings};
use super::routines::{self, Labels};
use crate::code::Code;
use crate::dialects::syntax::{self, parts, refused};
use crate::ir::{Callee, Expr, Fault, Kind, Span, Statement};

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/heidenhain-iso.pest"]
struct Grammar;

/// Whether the first block starts with `%`, a name and G70 or G71, as that of no other control does.
pub(in crate::dialects) fn is_iso<'t>(lines: impl Iterator<Item = &'t str>) -> bool {
    lines.take(3).any(|line| {
        let first = line.split(';').next().unwrap_or_default().to_ascii_uppercase();
        let code = first.trim_start_matches(['N', '0', ' ']).trim_end_matches(['*', ' ', '\t']);
        code.starts_with('%') && (code.ends_with("G70") || code.ends_with("G71"))
    })
}

fn parse(block: &Block) -> Result<Pair<'_, Rule>, Fault> {
    let [node] =
        parts(&mut syntax::parse::<Grammar, Rule>(Rule::block, &block.code, block.span.start as usize)?);
    Ok(node)
}

fn function(mut inner: Pairs<'_, Rule>) -> Result<String, Fault> {
    let [number] = parts(&mut inner);
    let number = syntax::whole(number.as_str())?;
    let result = inner.clone().find(|node| node.as_rule() == Rule::result).map_or("", |node| node.as_str());
    let operands = inner
        .clone()
        .filter(|node| node.as_rule() == Rule::operand)
        .filter_map(|node| node.into_inner().next_back());
    let operands: Vec<&str> = operands.map(|value| value.as_str()).collect();
    let body = match (number, &operands[..]) {
        (0, [a]) => format!("{result} = {a}"),
        (1..=4, [a, b]) => format!("{result} = {a} {} {b}", ["+", "-", "*", "DIV"][number as usize - 1]),
        (5..=7, [a]) => format!("{result} = {} {a}", ["SQRT", "SIN", "COS"][number as usize - 5]),
        (8 | 13, [a, b]) => format!("{result} = {a} {} {b}", if number == 8 { "LEN" } else { "ANG" }),
        (9..=12, [a, b, label]) => {
            format!(
                "IF {a} {} {b} GOTO LBL {}",
                ["EQU", "NE", "GT", "LT"][number as usize - 9],
                label.trim_start_matches('+')
            )
        }
        (14, [error]) => format!("ERROR = {error}"),
        (..=14, _) => return refused(Code::Syntax, format!("this is not the form of D{number:02}")),
        // The result of these is unknown, whatever their words.
        _ => inner
            .as_str()
            .split_whitespace()
            .find(|word| word.starts_with('Q'))
            .map_or(String::new(), |result| format!("{result} =")),
    };
    Ok(format!("FN {number}: {body}"))
}

/// The conversational blocks for `block`, which has the modes `before`; and the modes that it sets.
fn translated(
    block: &Block,
    original: &str,
    is_first: bool,
    before: Modes,
) -> (Result<Vec<String>, Fault>, Settings) {
    let node = match parse(block) {
        Ok(node) => node,
        Err(fault) => return (Err(fault), [None; 3]),
    };
    let (rule, mut inner) = (node.as_rule(), node.clone().into_inner());
    let as_given = |node: Pair<'_, Rule>| original[node.as_span().start()..node.as_span().end()].trim();
    let one = |text: String| Ok(vec![text]);
    let blocks = match rule {
        Rule::frame => {
            let [name, unit] = parts(&mut inner);
            let unit = if unit.as_str() == "G70" { "INCH" } else { "MM" };
            one(format!("{} PGM {} {unit}", if is_first { "BEGIN" } else { "END" }, as_given(name)))
        }
        Rule::program_call => match (inner.next_back().map(as_given).unwrap_or_default(), inner.next()) {
            (name, None) => one(format!("CALL PGM {name}")),
            (name, Some(_)) => {
                Ok(vec!["CYCL DEF 12.0 PGM CALL".to_owned(), format!("CYCL DEF 12.1 PGM {name}")])
            }
        },
        Rule::q_cycle => {
            let [code, rest] = parts(&mut inner);
            match code.as_str()[1..].parse::<u32>().unwrap_or_default() {
                number @ (400..=499 | 1400..=1499) => one(format!("TCH PROBE {number} {}", rest.as_str())),
                number @ 120..=129 => one(format!("CYCL DEF {} {}", number - 100, rest.as_str())),
                number => one(format!("CYCL DEF {number} {}", rest.as_str())),
            }
        }
        Rule::function => function(inner).and_then(one),
        Rule::words => {
            let words = Words::of(inner, original, block.span.start as usize);
            let sets = words.sets();
            return (words.translated(before), sets);
        }
        _ => one(node.as_str().to_owned()),
    };
    (blocks, [None; 3])
}

/// The label, call, jump or end that a conversational block is.
fn flow_of(code: &str, labels: &mut Labels) -> Option<Kind> {
    let words: Vec<&str> = code.split_whitespace().collect();
    Some(match words[..] {
        ["LBL", "0"] => Kind::Return,
        ["LBL", name] => Kind::Label(labels.number(name)),
        ["CALL", "LBL", name] => Kind::call(Callee::Routine(labels.number(name) as usize)),
        ["CALL", "LBL", name, "REP", _] => Kind::Jump(labels.number(name), Some(Expr::ZERO)),
        ["FN", _, "IF", a, test, b, .., name] => {
            Kind::Jump(labels.number(name), (test != "EQU" || a != b).then_some(Expr::ZERO))
        }
        ["END", ..] => Kind::End,
        _ if words.iter().any(|word| matches!(*word, "M2" | "M02" | "M30")) => Kind::End,
        _ => return None,
    })
}

/// G00 to G16, G90 and G91 are modal, so a block's meaning depends on the ways into it.
fn modes_at(
    blocks: &[Block],
    translate: impl Fn(&Block, Modes) -> (Result<Vec<String>, Fault>, Settings),
) -> HashMap<Span, Settings> {
    let (mut outline, mut labels): (Vec<Statement>, Labels) = (Vec::new(), Labels::default());
    let mut sets: HashMap<Span, Settings> = HashMap::new();
    for block in blocks {
        let (codes, set) = translate(block, START.map(Some));
        let flow = codes.ok().and_then(|codes| flow_of(codes.last()?, &mut labels));
        if let Some(Kind::Label(label)) = flow
            && !labels.place(label, outline.len() + 1)
        {
            continue;
        }
        sets.insert(block.span, set);
        let skip = u8::from(block.skip);
        outline.push(Statement { span: block.span, skip, kind: Kind::Unread });
        outline.extend(flow.map(|kind| Statement { span: block.span.behind(), skip, kind }));
    }
    let program = routines::build(outline, labels, String::new(), &[]);
    modal::reaching_settings(
        &program,
        START,
        |statement| !statement.kind.is_plain(),
        |statement| sets.get(&statement.span).copied().unwrap_or_default(),
    )
}

pub(super) fn translate(blocks: Vec<Block>, text: &str) -> Vec<Block> {
    let first = blocks.iter().find(|block| !block.code.trim().is_empty()).map(|block| block.span);
    let translate = |block: &Block, modes: Modes| match block.code.trim().is_empty() {
        true => (Ok(vec![String::new()]), [None; 3]),
        false => translated(block, &text[block.span.range()], Some(block.span) == first, modes),
    };
    let has_ways = blocks.iter().any(|block| block.skip || block.code.contains("G98"));
    let reaching = if has_ways { modes_at(&blocks, translate) } else { HashMap::new() };
    let (mut all, mut modes) = (Vec::with_capacity(blocks.len()), START.map(Some));
    for mut block in blocks {
        modes = reaching.get(&block.span).copied().unwrap_or(modes);
        let (codes, sets) = translate(&block, modes);
        modes = [0, 1, 2].map(|mode| sets[mode].or(modes[mode]));
        let (codes, mut fault) = match codes {
            Ok(codes) => (codes, None),
            Err(fault) => (vec![super::iso_words::stand_in_block(&block.code)], Some(fault)),
        };
        for given in codes {
            let comments = std::mem::take(&mut block.comments);
            all.push(Block {
                code: given.to_ascii_uppercase(),
                given: Some(given),
                fault: fault.take(),
                comments,
                ..block
            });
        }
    }
    all
}
