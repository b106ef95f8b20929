//! Findings as a SARIF 2.1.0 log.

use std::path::{Path, is_separator};

use ncbridge::{Diagnostic, Rule};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

fn uri(file: &str) -> String {
    let path = file.replace(is_separator, "/");
    let escaped = utf8_percent_encode(path.trim_start_matches("./"), ESCAPED).to_string();
    match (Path::new(file).is_absolute(), escaped.starts_with('/')) {
        (false, _) => escaped,
        (true, true) => format!("file://{escaped}"),
        // The path starts with a drive letter, whose colon must stay unescaped.
        (true, false) => format!("file:///{}", escaped.replacen("%3A", ":", 1)),
    }
}

pub fn log(diagnostics: &[Diagnostic], failures: &[String]) -> Value {
    let rules: Vec<Rule> = Rule::all().filter(|rule| rule.is_lint()).collect();
    let describe = |rule: &Rule| {
        json!({
            "id": rule.code(),
            "name": rule.name(),
            "shortDescription": { "text": rule.summary() },
            "help": { "text": rule.explanation(), "markdown": rule.explanation() },
            "defaultConfiguration": { "level": rule.severity() },
        })
    };
    let result = |found: &Diagnostic| {
        let region = json!({ "startLine": found.line(), "startColumn": found.column(), "endColumn": found.end_column() });
        json!({
            "ruleId": found.code(),
            "ruleIndex": rules.iter().position(|rule| rule.code() == found.code()),
            "level": found.severity(),
            "message": { "text": escape_message(&format!("{}; {}", found.message(), found.next_step())) },
            "locations": [{ "physicalLocation": { "artifactLocation": { "uri": uri(found.file()) }, "region": region } }],
        })
    };
    let notifications: Vec<Value> = failures
        .iter()
        .map(|failure| json!({ "level": "error", "message": { "text": escape_message(failure) } }))
        .collect();
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": env!("CARGO_PKG_NAME"),
                "version": env!("CARGO_PKG_VERSION"),
                "rules": rules.iter().map(describe).collect::<Vec<Value>>(),
            } },
            "invocations": [{ "executionSuccessful": failures.is_empty(), "toolExecutionNotifications": notifications }],
            "columnKind": "unicodeCodePoints",
            "results": diagnostics.iter().map(result).collect::<Vec<Value>>(),
        }],
    })
}

/// Escapes a message, in which square brackets would make a link and braces a placeholder.
fn escape_message(text: &str) -> String {
    text.replace('[', "\\[").replace(']', "\\]").replace('{', "{{").replace('}', "}}")
}
