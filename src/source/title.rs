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

fn is_program_number(line: &str) -> bool {
    let number = line.trim_start_matches(['%', ' ', '\t']).strip_prefix(['O', 'o', ':']);
    number.is_some_and(|number| number.starts_with(|first: char| first.is_ascii_digit()))
}

/// Whether a line that looks like a block may be a name or a size, such as `M30` or `M8X1`. No program is made of
/// such lines alone.
fn may_be_name(line: &str) -> bool {
    let code =
        line.split(['(', ';']).next().unwrap_or_default().replace([' ', '\t'], "").to_ascii_uppercase();
    !code.contains(['G', 'O', '#']) && !code.contains("M9")
}

/// Returns the offset at which the program starts, which is 0 unless a title stands in front of it.
pub(super) fn end(text: &str) -> usize {
    let lines: Vec<&str> =
        text.split('\n').filter(|line| !line.trim().is_empty()).take(LONGEST + 2).collect();
    let Some(count) = lines.iter().position(|line| is_opening(line.trim_start())) else { return 0 };
    let (title, [opening, next, ..]) = lines.split_at(count) else { return 0 };
    let blocks: Vec<&str> = title.iter().copied().filter(|line| is_block(line)).collect();
    // Behind blocks, a mark opens the program only if its number follows. Else it may be the one that closes it.
    let is_numbered = is_program_number(opening) || is_program_number(next);
    let is_title = match blocks[..] {
        [] => true,
        // No program begins with its end, or is nothing but its number.
        [only] if only.trim() == "M30" || (is_numbered && is_program_number(only)) => true,
        _ => is_numbered && blocks.iter().all(|line| may_be_name(line)),
    };
    if is_title { opening.as_ptr() as usize - text.as_ptr() as usize } else { 0 }
}
