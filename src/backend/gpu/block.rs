//! A block's buffers on the GPU, and the conversion of rows to and from their planes.

use std::ops::Range;

use super::context::{BufferId, Context};
use crate::backend::{BlockShape, Slot};
use crate::blocks::ghost_depths;
use crate::kernels::Constants;
use crate::kernels::lanes::Real;
use crate::kernels::vector::CELL_VALUES;

/// A state is this many planes of four values.
const PLANES: usize = CELL_VALUES / 4;

pub(super) struct Block {
    pub shape: BlockShape,
    pub slots: Vec<BufferId>,
    pub marks: BufferId,
    ghosts: [usize; 2],
}

fn padded(size: [usize; 2], ghosts: [usize; 2]) -> [usize; 2] {
    [0, 1].map(|axis| size[axis] + 2 * ghosts[axis])
}

/// The memory that a block of `size` takes.
pub(crate) fn block_bytes<R>(size: [usize; 2], slots: usize, active: [bool; 2]) -> u64 {
    let [width, height] = padded(size, ghost_depths(active));
    (width * height * (slots * CELL_VALUES + 1) * size_of::<R>()) as u64
}

impl Block {
    pub fn new<R>(
        context: &mut Context,
        shape: BlockShape,
        slots: usize,
        constants: &Constants,
    ) -> Self {
        let ghosts = ghost_depths(constants.active);
        let plane_bytes = padded(shape.size, ghosts).iter().product::<usize>() * size_of::<R>();
        Self {
            shape,
            slots: (0..slots)
                .map(|_| context.buffer(CELL_VALUES * plane_bytes))
                .collect(),
            marks: context.buffer(if constants.scheme.positivity {
                plane_bytes
            } else {
                0
            }),
            ghosts,
        }
    }

    /// The bytes of `rows` in each plane, ghost columns included.
    fn spans<R>(&self, rows: &Range<usize>) -> [Range<usize>; PLANES] {
        let [width, height] = padded(self.shape.size, self.ghosts);
        let offset = |plane: usize, row: usize| {
            (plane * height + self.ghosts[1] + row) * width * 4 * size_of::<R>()
        };
        std::array::from_fn(|plane| offset(plane, rows.start)..offset(plane, rows.end))
    }

    /// For each travelling line of `rows` rows, where its first value lies in the joined spans.
    fn line_starts(&self, rows: usize) -> impl Iterator<Item = usize> {
        let [width, _] = padded(self.shape.size, self.ghosts);
        let start = move |row: usize, value: usize| {
            ((value / 4 * rows + row) * width + self.ghosts[0]) * 4 + value % 4
        };
        (0..rows).flat_map(move |row| (0..CELL_VALUES).map(move |value| start(row, value)))
    }

    pub fn write_rows<R: Real>(
        &self,
        context: &mut Context,
        slot: Slot,
        rows: Range<usize>,
        values: &[u8],
    ) {
        let (spans, values) = (
            self.spans::<R>(&rows),
            bytemuck::pod_collect_to_vec::<u8, R>(values),
        );
        let mut planes = vec![R::zeroed(); PLANES * spans[0].len() / size_of::<R>()];
        for (line, start) in values
            .chunks_exact(self.shape.size[0])
            .zip(self.line_starts(rows.len()))
        {
            planes[start..]
                .iter_mut()
                .step_by(4)
                .zip(line)
                .for_each(|(place, &value)| *place = value);
        }
        for (span, plane) in spans
            .iter()
            .zip(bytemuck::cast_slice(&planes).chunks_exact(spans[0].len()))
        {
            context.write(self.slots[slot], span.start, plane);
        }
        context.wait();
    }

    pub fn read_rows<R: Real>(
        &self,
        context: &mut Context,
        slot: Slot,
        rows: Range<usize>,
    ) -> Vec<u8> {
        let planes: Vec<R> =
            bytemuck::pod_collect_to_vec(&context.read(self.slots[slot], &self.spans::<R>(&rows)));
        let mut values = Vec::with_capacity(rows.len() * CELL_VALUES * self.shape.size[0]);
        for start in self.line_starts(rows.len()) {
            values.extend(
                planes[start..]
                    .iter()
                    .step_by(4)
                    .take(self.shape.size[0])
                    .copied(),
            );
        }
        bytemuck::pod_collect_to_vec::<R, u8>(&values)
    }
}
