//! A block's buffers on the GPU, and the conversion of rows to and from their planes.

use std::ops::Range;

use super::context::{BufferId, Context};
use crate::backend::device::Storage;
use crate::backend::subdomain::BlockShape;
use crate::blocks::{Region, ghost_depths, padded_size};
use crate::kernels::constants::Constants;
use crate::kernels::lanes::Real;
use crate::problem::StateShape;

pub(super) struct Block {
    pub shape: BlockShape,
    /// Each slot's vectors, as planes of four values.
    pub slots: Vec<BufferId>,
    /// Each slot's scalars, and then the work planes.
    pub scalars: BufferId,
    active: [bool; 3],
    state: StateShape,
}

/// A plane of a buffer, which holds `width` of the travelling values for each cell.
struct Plane {
    buffer: BufferId,
    number: usize,
    width: usize,
}

impl Block {
    pub fn new<R>(
        context: &mut Context,
        shape: BlockShape,
        slots: usize,
        constants: &Constants,
    ) -> Self {
        let (active, state) = (constants.active, constants.shape);
        let plane_bytes = padded_size(shape.region.size, active)
            .iter()
            .product::<usize>()
            * size_of::<R>();
        Self {
            shape,
            slots: (0..slots)
                .map(|_| context.buffer(state.first_scalar() * plane_bytes))
                .collect(),
            scalars: context
                .buffer((slots * state.scalars() + constants.planes.count) * plane_bytes),
            active,
            state,
        }
    }

    /// In the order of the values that they hold.
    fn planes(&self, storage: Storage) -> Vec<Plane> {
        let scalars = self.state.scalars();
        let scalar = |number| Plane {
            buffer: self.scalars,
            number,
            width: 1,
        };
        match storage {
            Storage::State(slot) => {
                let column = |number| Plane {
                    buffer: self.slots[slot],
                    number,
                    width: 4,
                };
                let columns = (0..2 * self.state.vectors()).map(column);
                columns
                    .chain((slot * scalars..(slot + 1) * scalars).map(scalar))
                    .collect()
            }
            Storage::WorkPlanes { first, count } => {
                let first = self.slots.len() * scalars + first;
                (first..first + count).map(scalar).collect()
            }
        }
    }

    /// The index, within a plane, of the first real cell of `row`.
    fn row_index(&self, row: usize) -> usize {
        let size = self.shape.region.size;
        let (padded, ghosts) = (padded_size(size, self.active), ghost_depths(self.active));
        let [_, j, k] = Region::whole(size).row_start(row);
        ((k + ghosts[2]) * padded[1] + j + ghosts[1]) * padded[0] + ghosts[0]
    }

    /// The bytes of `plane` from the first cell of `rows` to the last, ghosts between them included.
    fn span<R>(&self, plane: &Plane, rows: &Range<usize>) -> Range<usize> {
        let size = self.shape.region.size;
        let first = plane.number * padded_size(size, self.active).iter().product::<usize>();
        let bytes = |index: usize| (first + index) * plane.width * size_of::<R>();
        bytes(self.row_index(rows.start))..bytes(self.row_index(rows.end - 1) + size[0])
    }

    /// Calls `visit` with each number's index in the planes' joined spans, and as rows travel.
    fn for_each_number<R>(
        &self,
        planes: &[Plane],
        rows: &Range<usize>,
        mut visit: impl FnMut(usize, usize),
    ) {
        let (columns, values) = (
            self.shape.region.size[0],
            planes.iter().map(|plane| plane.width).sum::<usize>(),
        );
        let (mut joined, mut value) = (0, 0);
        for plane in planes {
            for row in rows.clone() {
                let first =
                    joined + (self.row_index(row) - self.row_index(rows.start)) * plane.width;
                for component in 0..plane.width {
                    let line = ((row - rows.start) * values + value + component) * columns;
                    (0..columns).for_each(|column| {
                        visit(first + column * plane.width + component, line + column)
                    });
                }
            }
            joined += self.span::<R>(plane, rows).len() / size_of::<R>();
            value += plane.width;
        }
    }

    pub fn write_rows<R: Real>(
        &self,
        context: &mut Context,
        storage: Storage,
        rows: Range<usize>,
        values: &[u8],
    ) {
        let (planes, values) = (
            self.planes(storage),
            bytemuck::pod_collect_to_vec::<u8, R>(values),
        );
        let bytes: usize = planes
            .iter()
            .map(|plane| self.span::<R>(plane, &rows).len())
            .sum();
        let mut joined = vec![R::zeroed(); bytes / size_of::<R>()];
        self.for_each_number::<R>(&planes, &rows, |stored, travelling| {
            joined[stored] = values[travelling]
        });
        let mut rest: &[u8] = bytemuck::cast_slice(&joined);
        for plane in &planes {
            let span = self.span::<R>(plane, &rows);
            let (own, later) = rest.split_at(span.len());
            context.write(plane.buffer, span.start, own);
            rest = later;
        }
        context.wait();
    }

    pub fn read_rows<R: Real>(
        &self,
        context: &mut Context,
        storage: Storage,
        rows: Range<usize>,
    ) -> Vec<u8> {
        let planes = self.planes(storage);
        let spans: Vec<_> = planes
            .iter()
            .map(|plane| (plane.buffer, self.span::<R>(plane, &rows)))
            .collect();
        let joined: Vec<R> = bytemuck::pod_collect_to_vec(&context.read(&spans));
        let per_cell: usize = planes.iter().map(|plane| plane.width).sum();
        let mut values = vec![R::zeroed(); rows.len() * per_cell * self.shape.region.size[0]];
        self.for_each_number::<R>(&planes, &rows, |stored, travelling| {
            values[travelling] = joined[stored]
        });
        bytemuck::pod_collect_to_vec::<R, u8>(&values)
    }
}
