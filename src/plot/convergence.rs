//! The log-log plot of errors against resolution.

use std::path::PathBuf;

use super::draw::{Body, Curve, Extremes, Figure, Graph, Heading, Panel, Pen, Scale, png};
use super::request::save;
use crate::Result;
use crate::analysis::{GridErrors, NORMS};

/// The order of the scheme in space, which the guide line shows.
const DESIGN_ORDER: i32 = 5;

const TITLES: [&str; NORMS.len()] = ["Mean error", "RMS error", "Largest error"];

/// Draws one panel for each norm, with a curve for each quantity whose error is not zero.
pub(crate) fn convergence_plot(rows: &[GridErrors], title: &str, path: PathBuf) -> Result<PathBuf> {
    let cells: Vec<f64> = rows.iter().map(GridErrors::resolution).collect();
    let panel = |(norm, name): (usize, &str)| {
        let errors = |quantity: usize| rows.iter().map(move |row| row.errors[quantity].1[norm]);
        let shown = rows[0].errors.iter().map(|(name, _)| name).enumerate();
        // The Hermite divergence is round-off with the correction on, and would squash the rest.
        let shown = shown.filter(|(_, name)| *name != "div_B_hermite");
        let mut curves: Vec<Curve> = shown
            .filter(|&(quantity, _)| errors(quantity).any(|error| error > 0.0))
            .map(|(quantity, name)| Curve {
                label: (*name).to_owned(),
                pen: Pen::Data(quantity),
                points: cells
                    .iter()
                    .copied()
                    .zip(errors(quantity))
                    .map(Into::into)
                    .collect(),
            })
            .collect();
        let highest = curves
            .iter()
            .map(|curve| curve.points[0][1])
            .reduce(f64::max);
        if let Some(highest) = highest.filter(|_| cells.len() > 1) {
            let point =
                |&count: &f64| [count, 3.0 * highest * (cells[0] / count).powi(DESIGN_ORDER)];
            let points = cells.iter().map(point).collect();
            curves.push(Curve {
                label: format!("order {DESIGN_ORDER}"),
                pen: Pen::Guide,
                points,
            });
        }
        let mut across = Scale::covering(Extremes::of(cells.iter().copied()), true).padded();
        // Room for the legend.
        across.high *= (across.high / across.low).powf(0.42);
        let graph = Graph {
            scales: [
                across,
                Scale::covering(Curve::extremes(&curves, 1), true).padded(),
            ],
            curves,
            x_name: "cells".to_owned(),
            x_ticks: cells.clone(),
        };
        let heading = Heading {
            title: name.to_owned(),
            ..Heading::default()
        };
        Panel {
            heading,
            body: Body::Graph(graph),
        }
    };
    let panels = TITLES.into_iter().enumerate().map(panel).collect();
    let figure = Figure {
        columns: Some(NORMS.len()),
        ..Figure::new(title, panels)
    };
    save(path, &png(&figure, None)?)
}
