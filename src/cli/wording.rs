//! The library's hints, as flags and commands.

use std::path::Path;

use crate::message::{Hint, Message, Setting};
use crate::words;

fn flag(setting: Setting) -> String {
    format!("--{}", setting.name().replace('_', "-"))
}

fn as_typed(hint: &Hint) -> String {
    match hint {
        Hint::Setting(setting) => flag(*setting),
        Hint::Value(setting, value) => format!("{} {value}", flag(*setting)),
        Hint::SeveralAdapters => "--adapter A,B".to_owned(),
        Hint::Override { key, value } => format!("--set {key}={value}"),
        Hint::Resume { dir, earlier } => {
            let dir = words::argument(Path::new(dir));
            let which = if *earlier { " --earlier" } else { "" };
            format!("`dfhweno resume {dir}{which}`")
        }
    }
}

pub(super) fn with_flags(message: &Message) -> String {
    message.worded(as_typed)
}

pub(super) fn all_with_flags(messages: &[Message]) -> Vec<String> {
    messages.iter().map(with_flags).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::message::message;

    #[test]
    fn hints_become_flags_and_a_key_of_the_same_name_stays() {
        let message = message!(
            "not `cells`, but {}, {} or {}",
            Setting::Backend.to("cpu"),
            Setting::EndTime,
            Hint::set("a.b", 1)
        );
        assert_eq!(
            with_flags(&message),
            "not `cells`, but --backend cpu, --end-time or --set a.b=1"
        );
    }
}
