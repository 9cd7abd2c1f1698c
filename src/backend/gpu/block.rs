//! A block's buffers on the GPU, and the conversion of rows to and from their sheets.

use std::ops::Range;

use super::context::{BufferId, Context};
use super::job::Job;
use crate::backend::stage::{Slot, Storage};
use crate::backend::subdomain::BlockShape;
use crate::blocks::{Region, ghost_depths, padded_size};
use crate::kernels::constants::Constants;
use crate::kernels::lanes::Real;
use crate::kernels::work::WorkArray;
use crate::problem::CellLayout;

pub(super) struct Block {
    pub shape: BlockShape,
    pub slots: Vec<SlotSheets>,
    /// The work arrays, and then each slot's scalars.
    pub scalars: BufferId,
    constants: Constants,
}

/// Where one copy of the state lies.
pub(super) struct SlotSheets {
    /// In sheets of four values.
    pub vectors: BufferId,
    pub vector_sheets: usize,
    /// Its sheets of [`Block::scalars`].
    pub scalars: Range<usize>,
}

/// A part of a buffer that holds `width` of the travelling values for each cell.
struct Sheet {
    buffer: BufferId,
    number: usize,
    width: usize,
}

/// The numbers of a cell that a slot has in a buffer of its own, and among the scalars.
pub(super) fn lines_of(layout: CellLayout) -> [usize; 2] {
    [
        layout.first_scalar(),
        layout.lines() - layout.first_scalar(),
    ]
}

impl Block {
    pub fn new<R>(
        context: &mut Context,
        shape: BlockShape,
        layouts: &[CellLayout],
        constants: &Constants,
    ) -> Self {
        let cells: usize = padded_size(shape.region.size, constants.active)
            .iter()
            .product();
        let line_bytes = cells * size_of::<R>();
        let mut scalar_sheets = constants.work.lines(constants.shape);
        let mut slots = Vec::new();
        for &layout in layouts {
            let [in_vectors, scalars] = lines_of(layout);
            slots.push(SlotSheets {
                vectors: context.buffer(in_vectors * line_bytes),
                vector_sheets: in_vectors / 4,
                scalars: scalar_sheets..scalar_sheets + scalars,
            });
            scalar_sheets += scalars;
        }
        Self {
            shape,
            slots,
            scalars: context.buffer(scalar_sheets * line_bytes),
            constants: constants.clone(),
        }
    }

    /// For a dispatch that has these slots as its INPUT, OUTPUT, START and SAVED state.
    pub fn job(&self, roles: [Slot; 4]) -> Job {
        Job {
            first_scalars: roles.map(|slot| self.slots[slot].scalars.start as i32),
            ..Job::on(self.shape.region)
        }
    }

    /// Its sheets of [`Self::scalars`].
    pub fn sheets_of(&self, array: &WorkArray) -> Range<usize> {
        let Constants { work, shape, .. } = &self.constants;
        let first = work
            .first_line(array, *shape)
            .expect("a term has asked for the array");
        first..first + (array.lines)(*shape)
    }

    /// In the order of the values that they hold.
    fn sheets(&self, storage: Storage) -> Vec<Sheet> {
        let scalar = |number| Sheet {
            buffer: self.scalars,
            number,
            width: 1,
        };
        match storage {
            Storage::State(slot) => {
                let slot = &self.slots[slot];
                let column = |number| Sheet {
                    buffer: slot.vectors,
                    number,
                    width: 4,
                };
                let columns = (0..slot.vector_sheets).map(column);
                columns.chain(slot.scalars.clone().map(scalar)).collect()
            }
            Storage::Work(array) => self.sheets_of(array).map(scalar).collect(),
        }
    }

    /// The index, within a sheet, of the first real cell of `row`.
    fn row_index(&self, row: usize) -> usize {
        let size = self.shape.region.size;
        let padded = padded_size(size, self.constants.active);
        let ghosts = ghost_depths(self.constants.active);
        let [_, j, k] = Region::whole(size).row_start(row);
        ((k + ghosts[2]) * padded[1] + j + ghosts[1]) * padded[0] + ghosts[0]
    }

    /// The bytes of `sheet` from the first cell of `rows` to the last, ghosts between them included.
    fn span<R>(&self, sheet: &Sheet, rows: &Range<usize>) -> Range<usize> {
        let size = self.shape.region.size;
        let first = sheet.number
            * padded_size(size, self.constants.active)
                .iter()
                .product::<usize>();
        let bytes = |index: usize| (first + index) * sheet.width * size_of::<R>();
        bytes(self.row_index(rows.start))..bytes(self.row_index(rows.end - 1) + size[0])
    }

    /// Calls `visit` with each number's index in the sheets' joined spans, and as rows travel.
    fn for_each_number<R>(
        &self,
        sheets: &[Sheet],
        rows: &Range<usize>,
        mut visit: impl FnMut(usize, usize),
    ) {
        let columns = self.shape.region.size[0];
        let values = sheets.iter().map(|sheet| sheet.width).sum::<usize>();
        let mut joined = 0;
        let mut value = 0;
        for sheet in sheets {
            for row in rows.clone() {
                let first =
                    joined + (self.row_index(row) - self.row_index(rows.start)) * sheet.width;
                for component in 0..sheet.width {
                    let line = ((row - rows.start) * values + value + component) * columns;
                    (0..columns).for_each(|column| {
                        visit(first + column * sheet.width + component, line + column)
                    });
                }
            }
            joined += self.span::<R>(sheet, rows).len() / size_of::<R>();
            value += sheet.width;
        }
    }

    pub fn write_rows<R: Real>(
        &self,
        context: &mut Context,
        storage: Storage,
        rows: Range<usize>,
        values: &[u8],
    ) {
        let sheets = self.sheets(storage);
        let values = bytemuck::pod_collect_to_vec::<u8, R>(values);
        let bytes: usize = sheets
            .iter()
            .map(|sheet| self.span::<R>(sheet, &rows).len())
            .sum();
        let mut joined = vec![R::zeroed(); bytes / size_of::<R>()];
        self.for_each_number::<R>(&sheets, &rows, |stored, travelling| {
            joined[stored] = values[travelling]
        });
        let mut rest: &[u8] = bytemuck::cast_slice(&joined);
        for sheet in &sheets {
            let span = self.span::<R>(sheet, &rows);
            let (own, later) = rest.split_at(span.len());
            context.write(sheet.buffer, span.start, own);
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
        let sheets = self.sheets(storage);
        let spans: Vec<_> = sheets
            .iter()
            .map(|sheet| (sheet.buffer, self.span::<R>(sheet, &rows)))
            .collect();
        let joined: Vec<R> = bytemuck::pod_collect_to_vec(&context.read(&spans));
        let per_cell: usize = sheets.iter().map(|sheet| sheet.width).sum();
        let mut values = vec![R::zeroed(); rows.len() * per_cell * self.shape.region.size[0]];
        self.for_each_number::<R>(&sheets, &rows, |stored, travelling| {
            values[travelling] = joined[stored]
        });
        bytemuck::pod_collect_to_vec::<R, u8>(&values)
    }
}
