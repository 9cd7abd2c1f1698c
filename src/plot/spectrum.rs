//! The log-log plot of a snapshot's energy spectra.

use super::draw::{Body, Curve, Graph, Heading, Panel, Pen, Scale, short_number};
use super::panels::{View, curve_scale};
use crate::Result;
use crate::case::Picture;

/// Below this share of the peak a spectrum is round-off, which would squash the rest.
const LEAST_SHARE: f64 = 1e-14;

/// One panel with both spectra of each run, up to the shortest wave that every axis holds.
pub(super) fn panel(views: &[View], look: &Picture) -> Result<Panel> {
    let mut curves = Vec::new();
    for View {
        snapshot, label, ..
    } in views
    {
        let spectrum = snapshot.folder.spectrum(snapshot.index)?;
        let last = snapshot.whole_grid().cells.into_iter().max().unwrap_or(1) / 2;
        let peak = spectrum
            .kinetic
            .iter()
            .chain(&spectrum.magnetic)
            .copied()
            .fold(0.0, f64::max);
        for (kind, energies) in [
            ("kinetic", spectrum.kinetic),
            ("magnetic", spectrum.magnetic),
        ] {
            let points = spectrum
                .wavenumbers
                .iter()
                .copied()
                .zip(energies)
                .take(last + 1)
                .skip(1);
            curves.push(Curve {
                label: format!("{kind} {label}").trim_end().to_owned(),
                pen: Pen::Data(curves.len()),
                points: points
                    .filter(|&(_, energy)| energy > LEAST_SHARE * peak)
                    .map(Into::into)
                    .collect(),
            });
        }
    }
    let graph = Graph {
        scales: [
            Scale::covering(Curve::extremes(&curves, 0), true),
            curve_scale(
                &Picture {
                    log: true,
                    ..look.clone()
                },
                Curve::extremes(&curves, 1),
            ),
        ],
        curves,
        x_name: "waves per box".to_owned(),
        x_ticks: Vec::new(),
    };
    let heading = Heading {
        title: "Energy in each shell".to_owned(),
        caption: format!("t = {}", short_number(views[0].snapshot.time, 5)),
        alert: String::new(),
    };
    Ok(Panel {
        heading,
        body: Body::Graph(graph),
    })
}
