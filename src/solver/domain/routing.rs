//! Deals blocks and links out to this process's devices, and notes the links between owners.
//!
//! An owner of blocks is one of the devices of a lone process, or a rank with its one device.

use std::ops::Range;

use crate::backend::{BlockShape, LinkSource, LocalLink};
use crate::blocks::{Ghost, Layout, Link, Origin};
use crate::problem::Primitives;

/// One end of a link between owners.
#[derive(Clone, Copy)]
pub(crate) enum End {
    Here { device: usize, link: usize },
    Rank(usize),
}

/// A link between owners.
pub(crate) struct Route {
    pub source: End,
    pub target: End,
    pub ghosts: usize,
}

pub(crate) struct Routing {
    owners: Range<usize>,
    /// For each device.
    pub parts: Vec<(Vec<BlockShape>, Vec<LocalLink>)>,
    /// Those with an end in this process.
    pub routes: Vec<Route>,
    /// The links whose halo buffers hold these states for good.
    pub fixed: Vec<(End, Vec<Primitives>)>,
}

impl Routing {
    pub fn new(layout: &Layout, owners: Range<usize>, links: Vec<Link>) -> Self {
        let shape = |block| BlockShape {
            region: layout.region(block),
            waiting: [[false; 2]; 3],
        };
        let part = |owner| (layout.blocks_of(owner).map(shape).collect(), Vec::new());
        let mut routing = Self {
            parts: owners.clone().map(part).collect(),
            owners,
            routes: Vec::new(),
            fixed: Vec::new(),
        };
        links
            .into_iter()
            .for_each(|link| routing.add_link(layout, link));
        routing
    }

    fn add_link(
        &mut self,
        layout: &Layout,
        Link {
            origin,
            target,
            ghosts,
            is_restated,
            states,
        }: Link,
    ) {
        let owner = layout.owner(target);
        let target = layout.local_number(target);
        let to_target = |source, ghosts| LocalLink {
            source,
            target: Some(target),
            ghosts,
            is_restated,
        };
        match origin {
            Origin::Fixed => {
                let end = self.add_end(owner, to_target(LinkSource::Fixed, ghosts));
                self.fixed.push((end, states));
            }
            Origin::Moving(side) => {
                self.add_end(owner, to_target(LinkSource::Moving(side), ghosts));
            }
            Origin::Block(block) => {
                let source = LinkSource::Block(layout.local_number(block));
                if layout.owner(block) == owner {
                    self.add_end(owner, to_target(source, ghosts));
                    return;
                }
                self.mark_waiting(owner, target, &ghosts);
                let outgoing = LocalLink {
                    target: None,
                    ..to_target(source, ghosts.clone())
                };
                let route = Route {
                    ghosts: ghosts.len(),
                    source: self.add_end(layout.owner(block), outgoing),
                    target: self.add_end(owner, to_target(LinkSource::Remote, ghosts)),
                };
                self.routes.push(route);
            }
        }
    }

    fn add_end(&mut self, owner: usize, link: LocalLink) -> End {
        if !self.owners.contains(&owner) {
            return End::Rank(owner);
        }
        let device = owner - self.owners.start;
        let links = &mut self.parts[device].1;
        links.push(link);
        End::Here {
            device,
            link: links.len() - 1,
        }
    }

    /// Notes the sides of a block that `ghosts` lie beyond.
    fn mark_waiting(&mut self, owner: usize, block: usize, ghosts: &[Ghost]) {
        if !self.owners.contains(&owner) {
            return;
        }
        let shape = &mut self.parts[owner - self.owners.start].0[block];
        for ghost in ghosts {
            for axis in 0..3 {
                shape.waiting[axis][0] |= ghost.place[axis] < 0;
                shape.waiting[axis][1] |= ghost.place[axis] >= shape.region.size[axis] as i32;
            }
        }
    }
}
