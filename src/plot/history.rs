//! Curves of a run's totals against time.

use super::draw::{Body, Curve, Graph, Heading, Panel, Pen, Scale, png, short_number};
use super::panels::{curve_scale, unshown};
use super::plane::unreadable;
use super::request::{Drawing, LabelledRun, Request};
use crate::case::Picture;
use crate::formula::Formula;
use crate::{Error, Result};

/// The default panels: a formula and its title.
const USUAL: [(&str, &str); 9] = [
    ("kinetic_energy", "Kinetic energy"),
    ("magnetic_energy", "Magnetic energy"),
    ("thermal_energy", "Thermal energy"),
    (
        "energy/initial_energy - 1",
        "Relative change of total energy",
    ),
    ("min_density", "Least density"),
    ("min_pressure", "Least pressure"),
    ("dt", "Time step"),
    ("hermite_divergence", "Mean Hermite divergence"),
    ("difference_divergence", "Mean finite-difference divergence"),
];

type Columns = Vec<(String, Vec<f64>)>;

pub(super) fn draw(request: &Request, runs: &[LabelledRun]) -> Result<Drawing> {
    let name = request.file_name("history");
    let histories: Vec<Columns> = runs.iter().map(columns).collect::<Result<_>>()?;
    let usual = USUAL.map(|(field, name)| Picture {
        field: field.to_owned(),
        name: Some(name.to_owned()),
        ..Picture::default()
    });
    let pictures = request.pictures(usual.into())?;
    let panels = pictures
        .iter()
        .map(|picture| panel(picture, runs, &histories));
    let figure = request.figure(runs, panels.collect::<Result<_>>()?);
    let bytes = png(&figure, request.size)?;
    Ok(Drawing { name, bytes })
}

/// The file's columns, `t` for `time`, and each column's first value as `initial_NAME`.
fn columns(run: &LabelledRun) -> Result<Columns> {
    let mut columns = run.folder.history()?;
    let times = columns
        .iter()
        .find(|(name, values)| name == "time" && !values.is_empty());
    let Some((_, times)) = times.cloned() else {
        return Err(Error::input(format!(
            "{} has no history yet",
            run.folder.dir.display()
        )));
    };
    let initial =
        |(name, values): &(String, Vec<f64>)| (format!("initial_{name}"), vec![values[0]]);
    let initial: Columns = columns.iter().map(initial).collect();
    columns.insert(0, ("t".to_owned(), times));
    columns.extend(initial);
    Ok(columns)
}

fn panel(picture: &Picture, runs: &[LabelledRun], histories: &[Columns]) -> Result<Panel> {
    let mut curves = Vec::new();
    for (number, (run, history)) in runs.iter().zip(histories).enumerate() {
        let (names, columns): (Vec<&str>, Vec<&[f64]>) = history
            .iter()
            .map(|(name, values)| (name.as_str(), values.as_slice()))
            .unzip();
        let times = columns[0];
        let mut values = vec![0.0; times.len()];
        Formula::parse(&picture.field, &names)
            .map_err(|error| unreadable(&picture.field, &error, &names))?
            .evaluate_row(&columns, &mut values);
        let breakdown = format!(
            "broke down at t = {}",
            short_number(run.folder.record.time, 4)
        );
        let label = match (run.folder.broke_down(), run.label.as_str()) {
            (false, label) => label.to_owned(),
            (true, "") => breakdown,
            (true, label) => format!("{label}, {breakdown}"),
        };
        let points = times.iter().copied().zip(values).map(Into::into);
        // Before the first step there is no time step.
        let points = points.skip(usize::from(picture.field == "dt")).collect();
        curves.push(Curve {
            label,
            pen: Pen::Data(number),
            points,
        });
    }
    let values = Curve::extremes(&curves, 1);
    let heading = Heading {
        title: picture
            .name
            .clone()
            .unwrap_or_else(|| picture.field.clone()),
        caption: String::new(),
        alert: unshown(values, picture.log, "left out"),
    };
    let graph = Graph {
        scales: [
            Scale::covering(Curve::extremes(&curves, 0), false),
            curve_scale(picture, values),
        ],
        curves,
        x_name: "t".to_owned(),
        x_ticks: Vec::new(),
    };
    Ok(Panel {
        heading,
        body: Body::Graph(graph),
    })
}
