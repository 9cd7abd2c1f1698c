//! Times a case's steps, and sets them against what the device can do.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::integrator::stages;
use super::{Backend, Options, Simulation};
use crate::backend::Peaks;
use crate::case::Case;
use crate::error::Result;
use crate::kernels::cost::flops_per_stage;
use crate::kernels::vector::CELL_VALUES;
use crate::problem::Dissipation;

#[derive(Debug, serde::Serialize)]
pub(crate) struct Benchmark {
    pub adapter: String,
    /// Whether the shaders ran on the CPU, so that the figures say nothing about a GPU.
    pub software: bool,
    /// The median of the repeats, and their extremes.
    pub cell_steps_per_second: f64,
    pub slowest: f64,
    pub fastest: f64,
    pub setup_seconds: f64,
    pub bytes_per_cell: f64,
    pub flops_per_cell_step: usize,
    /// The least possible: no halo, and nothing read twice in a stage.
    pub traffic_bytes_per_cell_step: usize,
    pub peaks_per_second: Peaks,
    pub arithmetic_share: f64,
    pub memory_share: f64,
    /// The share of the time in which the host was not just waiting for the GPU.
    pub host_share: Option<f64>,
    pub kernel_seconds_per_step: BTreeMap<&'static str, f64>,
}

/// After a warm-up, times `repeats` runs of steps that each take about `each`.
pub(crate) fn benchmark(
    case: &Case,
    options: &Options,
    repeats: usize,
    each: Duration,
) -> Result<Benchmark> {
    let started = Instant::now();
    let mut simulation = Simulation::new(case, options)?;
    let setup_seconds = started.elapsed().as_secs_f64();
    let cells = case.grid.cell_count() as f64;
    // The slots swap roles, so it takes two steps to build every dispatch and touch every page.
    simulation.time_steps(2)?;
    let steps = (each.as_secs_f64() / simulation.time_steps(1)?)
        .ceil()
        .max(1.0) as u64;

    let waited = |simulation: &Simulation| {
        simulation
            .fleet
            .devices
            .iter()
            .map(|device| device.seconds_waited())
            .sum::<Option<f64>>()
    };
    let waited_before = waited(&simulation);
    let mut seconds = (0..repeats)
        .map(|_| simulation.time_steps(steps))
        .collect::<Result<Vec<_>>>()?;
    let host_share = waited(&simulation)
        .zip(waited_before)
        .map(|(after, before)| 1.0 - (after - before) / seconds.iter().sum::<f64>());
    seconds.sort_by(f64::total_cmp);
    let [fastest, median, slowest] =
        [0, repeats / 2, repeats - 1].map(|rank| cells * steps as f64 / seconds[rank]);

    let bytes: u64 = simulation
        .fleet
        .devices
        .iter()
        .map(|device| device.bytes())
        .sum();
    let mut peaks = Peaks {
        flops: 0.0,
        bytes: 0.0,
    };
    simulation.fleet.each(|device| {
        let own = device.peaks();
        peaks = Peaks {
            flops: peaks.flops + own.flops,
            bytes: peaks.bytes + own.bytes,
        };
    });
    // The benchmark's flow is planar, and only the CPU kernels make use of that.
    let skips_alfven_waves = simulation.device.backend != Backend::Gpu;
    let flops = flops_per_stage(&simulation.constants, skips_alfven_waves)
        * case.scheme.integrator.stage_count();
    let traffic = values_moved_per_step(case) * options.precision.bytes();
    Ok(Benchmark {
        adapter: simulation.device.adapter.clone(),
        software: simulation.device.software,
        cell_steps_per_second: median,
        slowest,
        fastest,
        setup_seconds,
        bytes_per_cell: bytes as f64 / cells,
        flops_per_cell_step: flops,
        traffic_bytes_per_cell_step: traffic,
        peaks_per_second: peaks,
        arithmetic_share: median * flops as f64 / peaks.flops,
        memory_share: median * traffic as f64 / peaks.bytes,
        host_share,
        kernel_seconds_per_step: if host_share.is_some() {
            simulation.time_kernels(steps)?
        } else {
            BTreeMap::new()
        },
    })
}

fn values_moved_per_step(case: &Case) -> usize {
    let scheme = case.scheme;
    let sweeps = stages(scheme.integrator, [0, 1, 2, 3]).map(|stage| {
        let states = 2 + usize::from(stage.uses_start()) + usize::from(stage.saved.is_some());
        states * CELL_VALUES + usize::from(scheme.positivity)
    });
    let surveys = if scheme.dissipation == Dissipation::Global {
        scheme.integrator.stage_count()
    } else {
        1
    };
    sweeps.sum::<usize>() + 8 * surveys
}

impl Simulation {
    fn time_steps(&mut self, steps: u64) -> Result<f64> {
        let (started, last) = (Instant::now(), self.steps() + steps);
        while self.steps() < last {
            self.advance(f64::INFINITY, last - self.steps())?;
        }
        Ok(started.elapsed().as_secs_f64())
    }

    /// On the first device. Timing each dispatch slows the steps, so this comes last.
    fn time_kernels(&mut self, steps: u64) -> Result<BTreeMap<&'static str, f64>> {
        self.fleet.devices[0].kernel_seconds();
        self.time_steps(steps)?;
        let kernels = self.fleet.devices[0].kernel_seconds().into_iter();
        Ok(kernels
            .map(|(kernel, seconds)| (kernel, seconds / steps as f64))
            .collect())
    }
}
