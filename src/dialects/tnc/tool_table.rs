//! A TNC's tool table, `TOOL.T`: a line of column names, then a line for each tool in those columns.

use crate::dialects::syntax::decimal;
use crate::error::Error;
use crate::options::{Options, Tool};
use crate::source::Source;

/// Each name with the character at which its column starts.
fn columns(heading: &str) -> Vec<(&str, usize)> {
    let start = |name: &str| heading[..name.as_ptr() as usize - heading.as_ptr() as usize].chars().count();
    heading.split_whitespace().map(|name| (name, start(name))).collect()
}

/// Fills in what `options` does not say of the table's tools.
pub(crate) fn add_tools(options: &mut Options, table: &Source) -> Result<(), Error> {
    let invalid = |line: usize, reason: &str| Error::ToolTable {
        name: table.name().to_owned(),
        reason: format!("line {}: {reason}", line + 1),
    };
    let mut lines = table.text().lines().enumerate().filter(|(_, line)| !line.trim().is_empty());
    let Some((_, first)) = lines.next().filter(|(_, first)| first.starts_with("BEGIN")) else {
        return Err(invalid(0, "it does not start with BEGIN"));
    };
    let unit = if first.split_whitespace().any(|word| word == "INCH") { 25.4 } else { 1.0 };
    let is_heading = |line: &str| line.starts_with("T ") && line.split_whitespace().any(|name| name == "R");
    let (_, heading) = lines
        .find(|(_, line)| is_heading(line))
        .ok_or_else(|| invalid(0, "no line names the columns T and R"))?;
    let columns = columns(heading);
    for (index, line) in lines.filter(|(_, line)| !line.starts_with(';')) {
        if line.starts_with("[END]") {
            return Ok(());
        }
        let cell = |name: &str| {
            let column = columns.iter().position(|column| column.0 == name)?;
            let end = columns.get(column + 1).map_or(usize::MAX, |next| next.1);
            let text: String = line.chars().take(end).skip(columns[column].1).collect();
            Some(text.trim().to_owned()).filter(|text| !text.is_empty())
        };
        let number = |name: &str| {
            let value = cell(name).map(|text| decimal(&text)).transpose();
            value.map_err(|_| invalid(index, &format!("the column {name} holds no number")))
        };
        let Some(key) = number("T")? else { return Err(invalid(index, "the tool has no number")) };
        let oversize = number("DR")?.unwrap_or_default();
        let listed = Tool {
            // A radius of 0 is what a row holds that nobody has filled in.
            radius: number("R")?
                .filter(|&radius| radius > 0.0)
                .map(|radius| (radius + oversize).max(0.0) * unit),
            plunge_angle: number("ANGLE")?.filter(|angle| (0.001..=90.0).contains(angle)),
            point_angle: number("T-ANGLE")?.filter(|angle| (1.0..180.0).contains(angle)),
            ..Tool::default()
        };
        let by_name = cell("NAME").filter(|_| key.fract() == 0.0).map(|name| (name, Some(key as u32)));
        for (key, number) in by_name.into_iter().chain([(key.to_string(), None)]) {
            let tool = options.tools.entry(key).or_default();
            (tool.number, tool.radius) = (tool.number.or(number), tool.radius.or(listed.radius));
            tool.plunge_angle = tool.plunge_angle.or(listed.plunge_angle);
            tool.point_angle = tool.point_angle.or(listed.point_angle);
        }
    }
    Err(invalid(table.text().lines().count().saturating_sub(1), "it has no [END]; it may have been cut off"))
}
