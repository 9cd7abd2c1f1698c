//! All the devices of all the ranks, as one: moves ghost cells and surveys between them.
//!
//! An owner of blocks is one of the devices of a lone process, or a rank with its one device.

use super::Precision;
use super::band::encode;
use super::integrator::slot_count;
use super::plan::Plan;
use super::units::Converter;
use crate::backend::{BlockShape, Cargo, Device, LocalLink, Share, Slot};
use crate::blocks::{Layout, Link, Part, Source};
use crate::error::Result;
use crate::kernels::Constants;
use crate::kernels::survey::Survey;
use crate::kernels::totals::TOTALS;
use crate::world::{Letter, World};

/// One end of a link between owners.
#[derive(Clone, Copy)]
enum End {
    Here { device: usize, link: usize },
    Rank(usize),
}

/// A link between owners.
struct Route {
    source: End,
    target: End,
    ghosts: usize,
}

pub(super) struct Fleet {
    pub world: World,
    pub devices: Vec<Box<dyn Device>>,
    pub layout: Layout,
    pub precision: Precision,
    /// Those with an end in this process.
    routes: Vec<Route>,
}

/// The sides of `shape` that the link's ghosts lie beyond.
fn mark_waiting(shape: &mut BlockShape, link: &Link) {
    for (ghost, axis) in link
        .ghosts
        .iter()
        .flat_map(|ghost| [(ghost, 0), (ghost, 1)])
    {
        shape.waiting[axis][0] |= ghost.place[axis] < 0;
        shape.waiting[axis][1] |= ghost.place[axis] >= shape.size[axis] as i32;
    }
}

impl Fleet {
    pub fn open(
        plan: Plan,
        constants: Constants,
        converter: &Converter,
        world: &World,
    ) -> Result<Self> {
        let (owners, layout, precision) = (
            plan.own_owners(world),
            plan.layout,
            plan.hardware.report.precision,
        );
        let share = |owner| Share {
            constants,
            slots: slot_count(constants.scheme.integrator),
            blocks: layout
                .blocks_of(owner)
                .map(|block| BlockShape {
                    size: layout.rect(block).size,
                    waiting: [[false; 2]; 2],
                })
                .collect(),
            links: Vec::new(),
        };
        let mut shares: Vec<Share> = owners.clone().map(share).collect();
        let (mut routes, mut fixed_mail) = (Vec::new(), Vec::new());
        let local = |block: usize| block - layout.blocks_of(layout.owner(block)).start;
        for link in plan.links {
            let source = match link.source {
                Source::Block(block) => Some(block),
                Source::Fixed => None,
            };
            let owner = layout.owner(link.target);
            let remote_source = source.filter(|&block| layout.owner(block) != owner);
            if remote_source.is_some() && owners.contains(&owner) {
                mark_waiting(
                    &mut shares[owner - owners.start].blocks[local(link.target)],
                    &link,
                );
            }
            let mut add = |owner: usize, from: Option<usize>, to: Option<usize>| {
                if !owners.contains(&owner) {
                    return End::Rank(owner);
                }
                let (device, ghosts) = (owner - owners.start, link.ghosts.clone());
                let links = &mut shares[device].links;
                links.push(LocalLink {
                    source: from.map(local),
                    target: to.map(local),
                    ghosts,
                    fixed: source.is_none(),
                });
                End::Here {
                    device,
                    link: links.len() - 1,
                }
            };
            if let Some(block) = remote_source {
                routes.push(Route {
                    source: add(layout.owner(block), source, None),
                    target: add(owner, None, Some(link.target)),
                    ghosts: link.ghosts.len(),
                });
            } else if let (
                End::Here {
                    device,
                    link: index,
                },
                None,
            ) = (add(owner, source, Some(link.target)), source)
            {
                let values = link
                    .states
                    .iter()
                    .flat_map(|state| converter.conserved(state, constants.active));
                fixed_mail.push((device, index, encode(precision, values)));
            }
        }
        let open = |(device, share)| match precision {
            Precision::F32 => plan.hardware.open::<f32>(device, share, &plan.tilings),
            Precision::F64 => plan.hardware.open::<f64>(device, share, &plan.tilings),
        };
        let mut devices: Vec<_> =
            world.agree(shares.into_iter().enumerate().map(open).collect())?;
        for (device, link, values) in fixed_mail {
            devices[device].write_mailbox(link, &values);
        }
        Ok(Self {
            world: world.clone(),
            devices,
            layout,
            precision,
            routes,
        })
    }

    /// Whether there are several owners, which can only agree through the host.
    pub fn is_spread(&self) -> bool {
        self.world.size() * self.devices.len() > 1
    }

    pub fn each(&mut self, mut operation: impl FnMut(&mut dyn Device)) {
        self.devices
            .iter_mut()
            .for_each(|device| operation(device.as_mut()));
    }

    /// Fails on all ranks if any device has.
    pub fn check(&mut self) -> Result<()> {
        self.world.agree(
            self.devices
                .iter_mut()
                .try_for_each(|device| device.check()),
        )
    }

    /// Fills the ghost cells, and does `work` on each part as soon as its ghosts are there: the
    /// interior computes while the rim's ghosts travel.
    pub fn exchange(&mut self, cargo: Cargo, mut work: impl FnMut(&mut dyn Device, Part)) {
        self.each(|device| device.pack(cargo));
        // One incoming letter for each route that ends here, in the routes' order.
        let (mut outgoing, mut incoming) = (Vec::<Letter>::new(), Vec::<Letter>::new());
        for route in &self.routes {
            match (route.source, route.target) {
                (End::Rank(rank), _) => incoming.push((
                    rank,
                    vec![0; route.ghosts * cargo.values_per_ghost() * self.precision.bytes()],
                )),
                (End::Here { device, link }, End::Rank(rank)) => {
                    outgoing.push((rank, self.devices[device].read_mailbox(link, cargo)))
                }
                (End::Here { device, link }, End::Here { .. }) => {
                    incoming.push((0, self.devices[device].read_mailbox(link, cargo)))
                }
            }
        }
        let spread = self.is_spread();
        self.world.exchange(&outgoing, &mut incoming, || {
            for device in &mut self.devices {
                device.unpack(cargo, Part::Interior);
                work(device.as_mut(), Part::Interior);
                if spread {
                    device.flush();
                }
            }
        });
        let mailboxes = self.routes.iter().filter_map(|route| match route.target {
            End::Here { device, link } => Some((device, link)),
            End::Rank(_) => None,
        });
        for ((device, link), (_, values)) in mailboxes.zip(incoming) {
            self.devices[device].write_mailbox(link, &values);
        }
        if spread {
            self.each(|device| {
                device.unpack(cargo, Part::Rim);
                work(device, Part::Rim);
            });
        }
    }

    /// Leaves the whole grid's survey in every device's clock.
    pub fn survey(&mut self, slot: Slot) {
        self.each(|device| device.survey(slot));
        if self.is_spread() {
            self.each(|device| device.flush());
            let own = self
                .devices
                .iter_mut()
                .map(|device| device.read_clock().survey);
            let mut merged = [own.fold(Survey::EMPTY, Survey::merge)];
            self.world.maxima(bytemuck::cast_slice_mut(&mut merged));
            self.each(|device| device.write_survey(&merged[0]));
        }
    }

    /// Hands `add` the sums over each run of this process's cells.
    pub fn totals(&mut self, slot: Slot, add: &mut dyn FnMut([f64; TOTALS])) {
        self.exchange(Cargo::Cells(slot), |_, _| ());
        self.each(|device| device.totals(slot, add));
    }
}
