//! The devices that a run uses, and what they can hold.

use super::choice::Choice;
use crate::backend::cpu;
use crate::backend::gpu::{self, Adapter, GpuSettings, Pipelines, Tiling};
use crate::backend::loops::{self, Instructions};
use crate::blocks::BlockLimits;
use crate::error::{Error, Result};
use crate::message::{Message, Setting, message};
use crate::physics::Kit;
use crate::problem::{CellLayout, Grid};
use crate::solver::domain::engine::Engine;
use crate::solver::domain::report::DeviceReport;
use crate::solver::options::{Backend, Options, Precision};
use crate::world::World;

const MOST_THREADS: usize = 4096;

/// This process's devices.
pub(crate) struct Hardware {
    pub report: DeviceReport,
    /// Empty on the CPU.
    pub adapters: Vec<&'static Adapter>,
    pub threads: usize,
    pub warnings: Vec<Message>,
    options: Options,
}

impl Hardware {
    pub fn choose(options: &Options, world: &World) -> Result<Self> {
        let Choice {
            adapters,
            reason,
            warnings,
        } = Choice::new(options, world)?;
        let backend = match options.backend {
            Backend::Auto if adapters.is_empty() => Backend::Cpu,
            Backend::Auto => Backend::Gpu,
            asked => asked,
        };
        let threads = match options.threads {
            Some(threads) if !(1..=MOST_THREADS).contains(&threads) => {
                return Err(Error::input(message!(
                    "{} must be from 1 to {MOST_THREADS}, not {threads}; leave it out to use all cores",
                    Setting::Threads
                )));
            }
            _ if backend == Backend::Reference => 1,
            Some(threads) => threads,
            None => default_threads(world),
        };
        let mut adapter = match backend {
            Backend::Gpu => adapters
                .iter()
                .map(|adapter| adapter.report.to_string())
                .collect::<Vec<_>>()
                .join(" + "),
            Backend::Reference => "1 thread (scalar)".into(),
            _ => format!(
                "{threads} thread{} ({})",
                if threads == 1 { "" } else { "s" },
                Instructions::best().name()
            ),
        };
        if world.size() > 1 {
            adapter = format!("{} MPI ranks, the first with {adapter}", world.size());
        }
        let software = adapters.iter().any(|adapter| !adapter.report.hardware);
        let report = DeviceReport {
            backend,
            adapter,
            reason,
            precision: options.precision,
            software,
        };
        Ok(Self {
            report,
            adapters,
            threads,
            warnings,
            options: options.clone(),
        })
    }

    pub fn device_count(&self) -> usize {
        self.adapters.len().max(1)
    }

    pub fn is_hardware_gpu(&self) -> bool {
        !self.adapters.is_empty() && !self.report.software
    }

    /// What all the devices of all the ranks can hold.
    pub fn block_limits<R>(
        &self,
        slots: &[CellLayout],
        work_lines: usize,
        world: &World,
    ) -> BlockLimits {
        let own = self
            .adapters
            .iter()
            .map(|adapter| gpu::block_limits::<R>(adapter, slots, work_lines));
        let own = own
            .reduce(|a, b| BlockLimits {
                cells: a.cells.min(b.cells),
                extent: a.extent.min(b.extent),
            })
            .unwrap_or(cpu::LIMITS);
        let mut negated = [own.cells, own.extent].map(|limit| -(limit as f64));
        world.maxima(&mut negated);
        BlockLimits {
            cells: -negated[0] as usize,
            extent: -negated[1] as usize,
        }
    }

    pub fn block_bytes<R>(&self, size: [usize; 3], values: usize, active: [bool; 3]) -> f64 {
        let bytes = if self.adapters.is_empty() {
            loops::block::block_bytes::<R>
        } else {
            gpu::block_bytes::<R>
        };
        bytes(size, values, active)
    }

    /// One for each adapter. They follow from the whole grid, so that blocks change no result.
    pub fn tilings<R>(&self, grid: &Grid, active: [bool; 3]) -> Result<Vec<Tiling>> {
        self.adapters
            .iter()
            .map(|adapter| Tiling::choose::<R>(grid, active, &adapter.limits, self.options.tile))
            .collect()
    }

    /// One for each device. For a GPU, this compiles the shaders.
    pub fn engines(&mut self, kit: &Kit, tilings: &[Tiling]) -> Result<Vec<Engine>> {
        if let Some(warning) = self
            .adapters
            .iter()
            .find_map(|each| each.slow_compiler_warning())
        {
            match self.options.on_slow_compiler {
                Some(tell) => tell(warning),
                None => self.warnings.push(warning.into()),
            }
        }
        let compile = match self.report.precision {
            Precision::F32 => Pipelines::compile::<f32>,
            Precision::F64 => Pipelines::compile::<f64>,
        };
        let on_gpu = |(adapter, &tiling): (&&Adapter, &Tiling)| {
            let settings = GpuSettings {
                tiling,
                checked: self.options.checked_shaders,
                on_slow_compile: self.options.on_slow_compile,
            };

            let pipelines = compile(
                adapter,
                &kit.passes(),
                &kit.constants,
                &kit.formulas,
                settings,
            )?;
            Ok(Engine::Gpu(pipelines.into()))
        };
        match self.report.backend {
            Backend::Gpu => self.adapters.iter().zip(tilings).map(on_gpu).collect(),
            Backend::Reference => Ok(vec![Engine::Cpu {
                threads: 1,
                instructions: Instructions::SCALAR,
            }]),
            _ => Ok(vec![Engine::Cpu {
                threads: self.threads,
                instructions: self
                    .options
                    .simd
                    .map_or_else(Instructions::best, |level| Instructions(Some(level))),
            }]),
        }
    }
}

/// The cores that this process may use, but no more than its share of the machine's.
fn default_threads(world: &World) -> usize {
    let allowed = std::thread::available_parallelism().map_or(1, usize::from);
    if world.ranks_on_machine() == 1 {
        return allowed;
    }
    let cpus = sysinfo::RefreshKind::nothing().with_cpu(sysinfo::CpuRefreshKind::nothing());
    let cores =
        sysinfo::System::new_with_specifics(cpus).map_or(usize::MAX, |system| system.cpus().len());
    allowed.min(cores / world.ranks_on_machine()).max(1)
}
