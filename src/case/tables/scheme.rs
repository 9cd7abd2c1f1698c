//! The `[scheme]` table.

use crate::Result;
use crate::case::text::{Entry, Table};
use crate::problem::{Dissipation, Floor, Integrator, Limiter, Scheme, SlopeStorage, Weights};

pub(crate) fn read(table: &Table) -> Result<Scheme> {
    let presets = [("paper", Scheme::PAPER), ("tuned", Scheme::TUNED)];
    let weights = [("classic", Weights::Classic), ("z", Weights::Z)];
    let dissipations = [
        ("global", Dissipation::Global),
        ("local", Dissipation::Local),
        ("wave", Dissipation::Wave),
    ];
    let integrators = [("rk3", Integrator::Rk3), ("rk4", Integrator::Rk4)];
    let limiters = [("standard", Limiter::Standard), ("gentle", Limiter::Gentle)];
    let floors = [("pressure", Floor::Pressure), ("entropy", Floor::Entropy)];
    let storages = [
        ("compact", SlopeStorage::Compact),
        ("full", SlopeStorage::Full),
    ];
    let preset = table
        .read("preset", |entry| entry.choice(&presets))?
        .unwrap_or(Scheme::TUNED);
    let flag = |key, default| Ok(table.read(key, Entry::flag)?.unwrap_or(default));
    Ok(Scheme {
        weights: table
            .read("weights", |entry| entry.choice(&weights))?
            .unwrap_or(preset.weights),
        dissipation: table
            .read("dissipation", |entry| entry.choice(&dissipations))?
            .unwrap_or(preset.dissipation),
        integrator: table
            .read("integrator", |entry| entry.choice(&integrators))?
            .unwrap_or(preset.integrator),
        divergence_correction: flag("divergence_correction", preset.divergence_correction)?,
        positivity: flag("positivity", preset.positivity)?,
        rescale: flag("rescale", preset.rescale)?,
        linear_path: flag("linear_path", preset.linear_path)?,
        limiter: table
            .read("limiter", |entry| entry.choice(&limiters))?
            .unwrap_or(preset.limiter),
        divergence_cleaning: flag("divergence_cleaning", preset.divergence_cleaning)?,
        floor: table
            .read("floor", |entry| entry.choice(&floors))?
            .unwrap_or(preset.floor),
        storage: table
            .read("storage", |entry| entry.choice(&storages))?
            .unwrap_or(preset.storage),
    })
}
