//! The library's hints, as keyword arguments and calls.

use dfhweno::{Hint, Message, Setting};
use toml_edit::Value;

pub fn with_keywords(message: &Message) -> String {
    message.worded(|hint| format!("`{}`", as_typed(hint)))
}

fn as_typed(hint: &Hint) -> String {
    match hint {
        Hint::Setting(Setting::Force) => "force=True".to_owned(),
        Hint::Setting(setting) => setting.name(),
        Hint::Value(setting @ (Setting::Cells | Setting::EndTime), value) => {
            format!("{}={}", setting.name(), typed_value(value))
        }
        Hint::Value(setting, value) => format!("{}={}", setting.name(), string(value)),
        Hint::SeveralAdapters => "adapter=[A, B]".to_owned(),
        Hint::Override { key, value } => format!("set={{{}: {}}}", string(key), typed_value(value)),
        Hint::Resume { dir, earlier } => {
            let which = if *earlier { ", earlier=True" } else { "" };
            format!("dfhweno.resume({}{which})", string(dir))
        }
    }
}

/// What is not TOML is a word or a formula, as it is to an override.
fn typed_value(text: &str) -> String {
    text.parse()
        .map_or_else(|_| string(text), |value| literal(&value))
}

fn literal(value: &Value) -> String {
    match value {
        Value::Boolean(flag) => if *flag.value() { "True" } else { "False" }.to_owned(),
        Value::String(text) => string(text.value()),
        Value::Array(items) => {
            let items: Vec<String> = items.iter().map(literal).collect();
            format!("[{}]", items.join(", "))
        }
        Value::InlineTable(table) => {
            let entry = |(key, item)| format!("{}: {}", string(key), literal(item));
            let entries: Vec<String> = table.iter().map(entry).collect();
            format!("{{{}}}", entries.join(", "))
        }
        number => number.to_string().trim().to_owned(),
    }
}

/// Python reads every string that JSON writes.
fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
