//! Times a case's steps, and sets them against what the device can do.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::integrator::{first_slots, slot_layouts, stages};
use super::options::{Backend, Options};
use super::simulation::Simulation;
use super::step::batch::Goal;
use crate::backend::Peaks;
use crate::error::Result;
use crate::kernels::cost::flops_per_stage;
use crate::kernels::lanes::Scalar;
use crate::kernels::linear::roughness;
use crate::kernels::stencil::cell_parts;
use crate::kernels::vector::Vector;
use crate::problem::{CellLayout, Dissipation, Problem, StateShape, VECTOR};
use crate::world::World;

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
    /// The share of the faces along x that take the nonlinear path.
    pub rough_share: f64,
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

/// Takes the problem to the time `from`, and then times `repeats` series of steps that each take about `each`.
pub(crate) fn benchmark(
    problem: &Problem,
    options: &Options,
    from: f64,
    repeats: usize,
    each: Duration,
) -> Result<Benchmark> {
    let started = Instant::now();
    let mut simulation = Simulation::start(problem, options, &World::single())?;
    let setup_seconds = started.elapsed().as_secs_f64();
    let cells = problem.grid.cell_count() as f64;
    simulation.advance_to(from)?;
    let rough_share = simulation.rough_share()?;
    // The slots swap roles, so it takes two steps to build every dispatch and touch every page.
    simulation.time_steps(2)?;
    let steps = (each.as_secs_f64() / simulation.time_steps(1)?)
        .ceil()
        .max(1.0) as u64;

    let waited = |simulation: &Simulation| {
        simulation
            .domain
            .devices
            .iter()
            .map(|device| device.usage().seconds_waited)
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
        .domain
        .devices
        .iter()
        .map(|device| device.usage().bytes)
        .sum();
    let mut peaks = Peaks {
        flops: 0.0,
        bytes: 0.0,
    };
    simulation.domain.each(|device| {
        let own = device.peaks();
        peaks = Peaks {
            flops: peaks.flops + own.flops,
            bytes: peaks.bytes + own.bytes,
        };
    });
    // The flow of a plane benchmark has no Alfvén waves, and only the CPU kernels make use of that.
    let skips_alfven_waves =
        simulation.device.backend != Backend::Gpu && problem.grid.dimensions == 2;
    let flops = flops_per_stage(&simulation.kit.constants, rough_share, skips_alfven_waves)
        * problem.scheme.integrator.stage_count();
    let traffic = bytes_moved_per_step(problem, simulation.domain.cell_layout);
    Ok(Benchmark {
        adapter: simulation.device.adapter.clone(),
        software: simulation.device.software,
        cell_steps_per_second: median,
        slowest,
        fastest,
        setup_seconds,
        rough_share,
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

fn bytes_moved_per_step(problem: &Problem, layout: CellLayout) -> usize {
    let scheme = problem.scheme;
    let slots = slot_layouts(problem, layout, problem.start_layout(layout));
    let sweeps = stages(scheme, first_slots(scheme)).map(|stage| {
        let uses_start = stage.weights.euler != 1.0 || (stage.index == 0 && !scheme.is_lean());
        // A state that is kept is read once more, and written.
        let others = [
            uses_start.then_some(stage.start),
            stage.saved,
            stage.kept,
            stage.kept,
        ];
        let others: usize = others
            .into_iter()
            .flatten()
            .map(|slot| slots[slot].bytes())
            .sum();
        2 * layout.bytes() + others + usize::from(scheme.positivity) * layout.width.bytes()
    });
    let reductions = if scheme.dissipation == Dissipation::Global {
        scheme.integrator.stage_count()
    } else {
        1
    };
    sweeps.sum::<usize>() + VECTOR * layout.width.bytes() * reductions
}

impl Simulation {
    fn rough_share(&mut self) -> Result<f64> {
        if !self.kit.constants.scheme.linear_path {
            return Ok(1.0);
        }
        let gas = self.kit.constants.gas;
        let mut rough = 0;
        let mut faces = 0;
        for rows in self.bands() {
            let Some(band) = self.read(rows.clone())? else {
                continue;
            };
            for row in rows {
                let vector = |i, part: usize| {
                    let values = band.values(i, row);
                    Vector(std::array::from_fn(|k| {
                        Scalar(values[StateShape::in_vector(part, k)])
                    }))
                };
                let cells: Vec<_> = (0..band.width())
                    .map(|i| cell_parts(vector(i, 0), vector(i, 1), Scalar(0.0), gas).0)
                    .collect();
                let shares: Vec<f64> = cells
                    .windows(2)
                    .map(|pair| roughness(&pair, 0, gas).0)
                    .collect();
                rough += shares.windows(3).filter(|three| three != &[0.0; 3]).count();
                faces += shares.windows(3).count();
            }
        }
        Ok(rough as f64 / faces.max(1) as f64)
    }

    fn time_steps(&mut self, steps: u64) -> Result<f64> {
        let started = Instant::now();
        let last = self.steps() + steps;
        while self.steps() < last {
            self.advance(Goal::new(f64::INFINITY, last - self.steps()))?;
        }
        Ok(started.elapsed().as_secs_f64())
    }

    /// On the first device. Timing each dispatch slows the steps, so this comes last.
    fn time_kernels(&mut self, steps: u64) -> Result<BTreeMap<&'static str, f64>> {
        self.domain.devices[0].kernel_seconds();
        self.time_steps(steps)?;
        let kernels = self.domain.devices[0].kernel_seconds().into_iter();
        Ok(kernels
            .map(|(kernel, seconds)| (kernel, seconds / steps as f64))
            .collect())
    }
}
