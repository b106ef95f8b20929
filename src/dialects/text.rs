//! What all writers do to numbers and to the text of comments.

use super::scan::POWERS;

/// The most characters of a refused block that a warning quotes. The diagnostic points to the rest.
pub(super) const MAX_QUOTED: usize = 1000;

/// Spells out what is not ASCII, unless it is a letter or digit and the control `keeps_letters`.
pub(super) fn ascii(text: &str, keeps_letters: bool) -> String {
    let mut cleaned = String::with_capacity(text.len());
    for character in text.chars() {
        let plain = deunicode::deunicode_char(character).unwrap_or(" ");
        match character {
            _ if character.is_ascii() || (keeps_letters && character.is_alphanumeric()) => {
                cleaned.push(character)
            }
            'Ä' | 'Ö' | 'Ü' => cleaned.extend([plain, "E"]),
            'ä' | 'ö' | 'ü' => cleaned.extend([plain, "e"]),
            'Ø' | 'ø' | '⌀' => cleaned.push('D'),
            _ => cleaned.push_str(plain),
        }
    }
    cleaned
}

/// Breaks `text` into lines of at most `width` characters, with one blank between its words.
pub(super) fn fill(text: &str, width: usize) -> Vec<String> {
    let words: Vec<&str> = text.split_whitespace().collect();
    wrap(&words.join(" "), width).into_iter().map(str::to_owned).collect()
}

/// Breaks `text` into lines of at most `width` characters, at a blank where there is one.
pub(super) fn wrap(text: &str, width: usize) -> Vec<&str> {
    let (mut lines, mut rest): (Vec<&str>, &str) = (Vec::new(), text);
    while let Some((limit, next)) = rest.char_indices().nth(width) {
        let (line, after) = rest
            .split_at(rest[..limit + next.len_utf8()].rfind(' ').filter(|&blank| blank > 0).unwrap_or(limit));
        lines.push(line);
        rest = after.trim_start();
    }
    lines.extend((!rest.is_empty()).then_some(rest));
    lines
}

/// Formats `number` rounded to `decimals`, without trailing zeros.
pub(super) fn decimal(number: f64, decimals: u8, with_point: bool) -> String {
    let mut text = String::new();
    push_decimal(&mut text, number, decimals, with_point, false);
    text
}

#[inline]
pub(super) fn push_decimal(text: &mut String, number: f64, decimals: u8, with_point: bool, with_plus: bool) {
    let unit = POWERS[usize::from(decimals)];
    let (steps, unit) = ((number.abs() * unit + 0.5) as u64, unit as u64);
    text.extend(if number < 0.0 && steps > 0 { Some('-') } else { with_plus.then_some('+') });
    let mut digits = itoa::Buffer::new();
    text.push_str(digits.format(steps / unit));
    // The unit in front keeps the leading zeros of the fraction.
    let fraction = digits.format(unit + steps % unit)[1..].trim_end_matches('0');
    if with_point || !fraction.is_empty() {
        text.push('.');
        text.push_str(fraction);
    }
}

#[cfg(test)]
mod tests {
    use super::decimal;

    #[test]
    fn numbers_have_no_minus_zero_and_no_needless_digits() {
        let written = [
            (-0.0004, 3, true),
            (100.0, 3, true),
            (100.0, 0, false),
            (-1.0506, 3, false),
            (0.99996, 4, true),
        ];
        assert_eq!(
            written.map(|(number, decimals, point)| decimal(number, decimals, point)),
            ["0.", "100.", "100", "-1.051", "1."]
        );
    }
}
