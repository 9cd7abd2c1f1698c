//! The library names a setting as `` `force` `` or `` `backend = cpu` ``. Here those become flags.

const FLAGS: [&str; 17] = [
    "adapter",
    "backend",
    "blocks",
    "cells",
    "columns",
    "cut",
    "end_time",
    "force",
    "out",
    "precision",
    "project",
    "range",
    "size",
    "slice",
    "steps",
    "threads",
    "tile",
];

fn as_flag(quoted: &str) -> Option<String> {
    let flag = |name: &str| {
        (FLAGS.contains(&name) || name == "wall_time")
            .then(|| format!("--{}", name.replace('_', "-")))
    };
    if let Some(assignment) = quoted.strip_prefix("set ") {
        return Some(format!("--set {assignment}"));
    }
    if let Some(dir) = quoted.strip_prefix("resume ") {
        let arguments = dir
            .strip_suffix(" earlier")
            .map_or(dir.to_owned(), |dir| format!("{dir} --earlier"));
        return Some(format!("`dfhweno resume {arguments}`"));
    }
    match quoted.split_once(" = ") {
        Some((name, value)) => Some(format!("{} {value}", flag(name)?)),
        None => flag(quoted),
    }
}

pub(super) fn with_flags(message: &str) -> String {
    let line = |line: &str| {
        // An error that quotes a case file, or one of its keys, means the key.
        let is_about_a_key = [
            "unknown key",
            "did you mean",
            " | ",
            "is missing",
            "belongs",
        ]
        .iter()
        .any(|words| line.contains(words));
        let mut parts = line.split('`');
        let mut text = parts.next().unwrap_or_default().to_owned();
        while let Some(quoted) = parts.next() {
            let Some(after) = parts.next() else {
                return format!("{text}`{quoted}");
            };
            let flag = as_flag(quoted).filter(|_| !is_about_a_key || quoted.contains(' '));
            text += &(flag.unwrap_or_else(|| format!("`{quoted}`")) + after);
        }
        text
    };
    Vec::from_iter(message.split('\n').map(line)).join("\n")
}

pub(super) fn all_with_flags(messages: &[String]) -> Vec<String> {
    messages.iter().map(|message| with_flags(message)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_become_flags_and_keys_stay() {
        assert_eq!(
            with_flags("use `backend = cpu`, `end_time` or `set a.b=1`; not `rho`"),
            "use --backend cpu, --end-time or --set a.b=1; not `rho`"
        );
        assert_eq!(
            with_flags("unknown key `cells`, and a lone `"),
            "unknown key `cells`, and a lone `"
        );
    }
}
