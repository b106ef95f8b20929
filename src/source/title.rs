//! What people and transfer programs write in front of a program's opening mark.

/// A title has at most this many lines that are not blank.
const LONGEST: usize = 20;

fn is_opening(line: &str) -> bool {
    let squeezed: String = line.chars().filter(|character| !character.is_whitespace()).take(20).collect();
    line.starts_with('%')
        || squeezed
            .trim_start_matches(|digit: char| digit.is_ascii_digit())
            .to_ascii_uppercase()
            .starts_with("BEGINPGM")
}

/// Whether it has only words of one letter and a number, and one of them could do something.
fn is_block(line: &str) -> bool {
    let code: Vec<u8> = line
        .bytes()
        .take_while(|byte| !b"(;".contains(byte))
        .filter(|byte| !byte.is_ascii_whitespace())
        .map(|byte| byte.to_ascii_uppercase())
        .collect();
    let is_word = |pair: &[u8]| !pair[0].is_ascii_alphabetic() || !pair[1].is_ascii_alphabetic();
    let acts = |pair: &[u8]| b"GMOXYZ#".contains(&pair[0]) && b"0123456789.+-#[<".contains(&pair[1]);
    code.windows(2).any(acts)
        && (code.windows(2).all(is_word) || code.contains(&b'#') && code.contains(&b'='))
}

/// Returns the offset at which the program starts, which is 0 unless a title stands in front of it.
pub(super) fn end(text: &str) -> usize {
    let mut lines = text.split('\n').filter(|line| !line.trim().is_empty()).take(LONGEST + 2);
    match lines.find(|line| is_opening(line.trim_start()) || is_block(line)) {
        Some(opening) if is_opening(opening.trim_start()) && lines.next().is_some() => {
            opening.as_ptr() as usize - text.as_ptr() as usize
        }
        _ => 0,
    }
}
