//! `dfhweno cases`: list the built-in cases, or print one.

use super::console;
use crate::case::{self, Case};
use crate::error::{Error, Result};
use crate::words;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The case to print, as in `dfhweno cases rotor > mine.toml`
    name: Option<String>,
}

pub(super) fn execute(args: &Args) -> Result<()> {
    match &args.name {
        Some(name) => print_one(name),
        None => list(),
    }
}

fn print_one(name: &str) -> Result<()> {
    let all = case::built_in();
    if let Some((_, text)) = all.iter().find(|(each, _)| *each == name) {
        return console::result(text.trim_end());
    }
    let names: Vec<_> = all.iter().map(|(each, _)| *each).collect();
    Err(Error::input(format!(
        "there is no built-in case `{name}`; choose one of {}",
        names.join(", ")
    )))
}

fn list() -> Result<()> {
    let all = case::built_in();
    let width = all.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let row = |name: &str, cells: &str, end: &str, title: &str| {
        console::result(format_args!(
            "{name:<width$}  {cells:>9}  {end:>8}  {title}"
        ))
    };
    row("name", "cells", "end time", "title")?;
    for (name, text) in all {
        let case = Case::from_toml(text)?;

        row(
            name,
            &case.problem.grid.counts_text("x"),
            &words::number(case.end_time),
            &case.title,
        )?;
    }
    Ok(())
}
