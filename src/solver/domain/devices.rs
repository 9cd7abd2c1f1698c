//! All the devices of all the ranks, as one: exchanges halos and extrema between them.

use super::engine::Engine;
use super::routing::{End, Route, Routing};
use crate::backend::{Attendance, BatchReport, Command, Device, Halo, Slot, Subdomain};
use crate::blocks::{Layout, Link, Zone};
use crate::error::Result;
use crate::kernels::control::StepControl;
use crate::kernels::extrema::Extrema;
use crate::physics::Kit;
use crate::problem::{CellLayout, Grid, Problem, Units};
use crate::solver::integrator::slot_layouts;
use crate::solver::options::Precision;
use crate::solver::state::band::BandFormat;
use crate::world::{Message, World};

pub(crate) struct Domain {
    pub world: World,
    pub devices: Vec<Box<dyn Device>>,
    pub grid: Grid,
    pub layout: Layout,
    /// Of the current state.
    pub cell_layout: CellLayout,
    /// For the host's own work.
    pub threads: usize,
    on_gpus: bool,
    /// Whether a side's `state` amends any ghost cell.
    has_amended_states: bool,
    /// Those with an end in this process.
    routes: Vec<Route>,
}

impl Domain {
    /// `links` are those with an end at one of the `engines`, which are this process's.
    pub fn open(
        problem: &Problem,
        kit: &Kit,
        (units, precision): (&Units, Precision),
        engines: &[Engine],
        (layout, links): (Layout, Vec<Link>),
        threads: usize,
        world: &World,
    ) -> Result<Self> {
        let constants = &kit.constants;

        let cell_layout = constants.layout;
        let routing = Routing::new(&layout, world.rank()..world.rank() + engines.len(), links);
        let open = |(engine, (blocks, links)): (&Engine, _)| {
            let subdomain = Subdomain {
                constants: constants.clone(),
                formulas: kit.formulas.clone(),

                slots: slot_layouts(problem, cell_layout, constants.start_layout),
                blocks,
                links,
            };
            engine.open(subdomain, precision)
        };
        let mut devices: Vec<_> =
            world.agree(engines.iter().zip(routing.parts).map(open).collect())?;
        let format = BandFormat::new(problem, units, cell_layout);
        for (end, states) in routing.fixed {
            if let End::Here { device, link } = end {
                let mut bytes = Vec::new();
                for state in &states {
                    format.encode_row(std::slice::from_ref(state), constants.active, &mut bytes);
                }
                devices[device].write_halo_buffer(link, &bytes);
            }
        }
        Ok(Self {
            world: world.clone(),
            devices,
            grid: problem.grid,
            layout,
            cell_layout,
            threads,
            on_gpus: matches!(engines[0], Engine::Gpu(_)),
            has_amended_states: problem.physics.has_amended_states(),
            routes: routing.routes,
        })
    }

    /// Whether there are several owners, which can only agree through the host.
    pub fn is_spread(&self) -> bool {
        self.world.size() * self.devices.len() > 1
    }

    pub fn is_lone_gpu(&self) -> bool {
        self.on_gpus && !self.is_spread()
    }

    pub fn each(&mut self, mut operation: impl FnMut(&mut dyn Device)) {
        self.devices
            .iter_mut()
            .for_each(|device| operation(device.as_mut()));
    }

    pub fn submit(&mut self, command: Command) {
        self.each(|device| device.submit(command));
    }

    /// With several owners, the host attends to every batch.
    pub fn begin_batch(&mut self, control: &StepControl, attendance: Attendance) {
        let attendance = if self.is_spread() {
            Attendance::Attended
        } else {
            attendance
        };
        self.each(|device| device.begin_batch(control, attendance));
    }

    /// Fails on all ranks if any device has.
    pub fn check(&mut self) -> Result<()> {
        self.world.agree(
            self.devices
                .iter_mut()
                .try_for_each(|device| device.check()),
        )
    }

    /// Fills the ghost cells, and submits the `work` of each zone, if any, as soon as its ghosts are there: the
    /// interior computes while the rim's ghosts travel.
    pub fn exchange(&mut self, halo: Halo, work: impl Fn(Zone) -> Option<Command>) {
        self.submit(Command::Pack(halo));
        // One incoming message for each route that ends here, in the routes' order.
        let mut outgoing = Vec::<Message>::new();
        let mut incoming = Vec::<Message>::new();
        let ghost_bytes = halo.values_per_ghost(self.cell_layout) * self.cell_layout.width.bytes();
        for route in &self.routes {
            match (route.source, route.target) {
                (End::Rank(rank), _) => incoming.push((rank, vec![0; route.ghosts * ghost_bytes])),
                (End::Here { device, link }, End::Rank(rank)) => {
                    outgoing.push((rank, self.devices[device].read_halo_buffer(link, halo)))
                }
                (End::Here { device, link }, End::Here { .. }) => {
                    incoming.push((0, self.devices[device].read_halo_buffer(link, halo)))
                }
            }
        }
        let spread = self.is_spread();
        self.world.exchange(&outgoing, &mut incoming, || {
            for device in &mut self.devices {
                device.submit(Command::Unpack(halo, Zone::Interior));
                if let Some(command) = work(Zone::Interior) {
                    device.submit(command);
                }
                if spread {
                    device.submit(Command::Flush);
                }
            }
        });
        let buffers = self.routes.iter().filter_map(|route| match route.target {
            End::Here { device, link } => Some((device, link)),
            End::Rank(_) => None,
        });
        for ((device, link), (_, values)) in buffers.zip(incoming) {
            self.devices[device].write_halo_buffer(link, &values);
        }
        if spread {
            self.submit(Command::Unpack(halo, Zone::Rim));
            if let Some(command) = work(Zone::Rim) {
                self.submit(command);
            }
        }
    }

    /// Leaves the whole grid's extrema in every device's step control.
    pub fn reduce(&mut self, slot: Slot, time: f64) {
        if self.has_amended_states {
            self.exchange(Halo::Cells { slot, time }, |_| None);
        }
        self.submit(Command::Reduce { slot, time });
        if self.is_spread() {
            self.submit(Command::Flush);
            let own = self
                .reports(None)
                .into_iter()
                .map(|report| report.control.extrema);
            let mut merged = [own.fold(Extrema::EMPTY, Extrema::merge)];
            self.world.maxima(bytemuck::cast_slice_mut(&mut merged));
            self.each(|device| device.write_extrema(&merged[0]));
        }
    }

    /// One from each of this process's devices.
    pub fn reports(&mut self, totals_of: Option<Slot>) -> Vec<BatchReport> {
        if let Some(slot) = totals_of {
            self.exchange(Halo::Cells { slot, time: 0.0 }, |_| None);
        }
        self.devices
            .iter_mut()
            .map(|device| device.report(totals_of))
            .collect()
    }
}
