//! `dfhweno converge`: errors and orders against a case's exact solution.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use super::console;
use super::flags::{DeviceFlags, EditFlags};
use super::terminal::Terminal;
use crate::Result;
use crate::analysis::{GridErrors, NORMS, errors_on, sorted_for_convergence};
use crate::case::{Case, Overrides};
use crate::observer::Observer;
use crate::plot::{checked_extension, convergence_plot};
use crate::solver::{self, DeviceReport, Options};
use crate::words;
use crate::world::World;

/// The version of the JSON report.
const FORMAT: u32 = 1;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A built-in name or a TOML file, with an `[exact]` table
    case: PathBuf,
    /// The grids, as in 40,80 or 40x20,80x40
    #[arg(long, value_name = "N,N,...", value_delimiter = ',', required = true)]
    cells: Vec<String>,
    /// The log-log plot's file; the default is runs/NAME-convergence.png
    #[arg(long, value_name = "FILE.png")]
    out: Option<PathBuf>,
    /// Print the results as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    edits: EditFlags,
    #[command(flatten)]
    device: DeviceFlags,
}

pub(super) fn execute(args: &Args) -> Result<()> {
    let options = args.device.options();
    let cases = load(args)?;
    let case = &cases[0];
    let default_path = Path::new("runs").join(format!("{}-convergence.png", case.name()));
    let path = checked_extension(args.out.as_ref().unwrap_or(&default_path), "png")?;
    // The finest grid is the one that may not fit.
    let estimate = solver::estimate(&cases[cases.len() - 1].problem, &options, &World::single())?;
    console::note(&estimate.device);
    let mut terminal = Terminal::default();
    estimate
        .warnings
        .iter()
        .for_each(|warning| terminal.warned_with_hints(warning));

    let mut rows = Vec::new();
    let outcome = cases
        .iter()
        .try_for_each(|case| solve(case, &options, &mut terminal).map(|row| rows.push(row)));
    if rows.is_empty() {
        return outcome;
    }
    // The grids that were finished are reported even if a later one failed.
    if args.json {
        console::json(&report(case, &estimate.device, &rows))?;
    } else {
        console::result(table(case, &rows))?;
    }
    let path = convergence_plot(&rows, &case.title, path)?;
    console::note(format_args!("Plot: {}", path.display()));
    outcome
}

/// The case on each grid, from coarse to fine.
fn load(args: &Args) -> Result<Vec<Case>> {
    let on_grid = |cells: &String| {
        let overrides = Overrides {
            cells: Some(cells.clone()),
            ..args.edits.overrides()
        };
        Case::load_with(&args.case, &overrides)
    };
    sorted_for_convergence(args.cells.iter().map(on_grid).collect::<Result<_>>()?)
}

fn solve(case: &Case, options: &Options, terminal: &mut Terminal) -> Result<GridErrors> {
    let row = errors_on(case, options, terminal)?;
    let steps = words::counted(row.steps, "step");
    console::note(format_args!(
        "{}: {steps} in {}",
        grid_name(&row),
        words::duration(row.seconds)
    ));
    Ok(row)
}

fn grid_name(row: &GridErrors) -> String {
    Vec::from_iter(row.cells.iter().map(usize::to_string)).join("x")
}

fn order(rows: &[GridErrors], number: usize, quantity: usize, norm: usize) -> Option<f64> {
    rows[number].order(
        &rows[number.checked_sub(1)?],
        &rows[number].errors[quantity].0,
        norm,
    )
}

fn table(case: &Case, rows: &[GridErrors]) -> String {
    let mut lines = vec![
        format!(
            "{}: errors at t = {}",
            case.title,
            words::number(case.end_time)
        ),
        String::new(),
        format!("{:14}{:>11}{:>12}{:>12}", "", "cells", "steps", "seconds"),
    ];
    for row in rows {
        lines.push(format!(
            "{:14}{:>11}{:>12}{:>12.3}",
            "",
            grid_name(row),
            row.steps,
            row.seconds
        ));
    }
    let heads = NORMS.map(|norm| format!("{norm:>12}{:>7}", "order"));
    lines.extend([
        String::new(),
        format!("{:14}{:>11}{}", "", "cells", heads.concat()),
    ]);
    for (quantity, (name, _)) in rows[0].errors.iter().enumerate() {
        for (number, row) in rows.iter().enumerate() {
            let entries = row.errors[quantity]
                .1
                .iter()
                .enumerate()
                .map(|(norm, error)| {
                    let order = order(rows, number, quantity, norm);
                    format!(
                        "{error:>12.4e}{:>7}",
                        order.map_or(String::new(), |order| format!("{order:.2}"))
                    )
                });
            let name = if number == 0 { name.as_str() } else { "" };
            let line = format!(
                "{name:14}{:>11}{}",
                grid_name(row),
                entries.collect::<String>()
            );
            lines.push(line.trim_end().to_owned());
        }
    }
    lines.join("\n")
}

fn report(case: &Case, device: &DeviceReport, rows: &[GridErrors]) -> Value {
    let by_quantity = |entry: &dyn Fn(usize, usize) -> Option<f64>| -> Map<String, Value> {
        let by_norm = |quantity| -> Map<String, Value> {
            let named = NORMS.into_iter().enumerate();
            named
                .map(|(norm, name)| (name.to_owned(), json!(entry(quantity, norm))))
                .collect()
        };
        let named = rows[0].errors.iter().enumerate();
        named
            .map(|(quantity, (name, _))| (name.to_owned(), by_norm(quantity).into()))
            .collect()
    };
    let row = |(number, row): (usize, &GridErrors)| {
        json!({
            "cells": row.cells,
            "steps": row.steps,
            "seconds": row.seconds,
            "errors": by_quantity(&|quantity, norm| Some(row.errors[quantity].1[norm])),
            "orders": by_quantity(&|quantity, norm| order(rows, number, quantity, norm)),
        })
    };
    json!({
        "format": FORMAT,
        "title": case.title,
        "time": case.end_time,
        "backend": device.backend,
        "adapter": device.adapter,
        "precision": device.precision,
        "rows": rows.iter().enumerate().map(row).collect::<Vec<_>>(),
    })
}
