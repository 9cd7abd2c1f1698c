//! Moves rows of the grid between the root and the blocks that they cross.

use std::ops::Range;

use super::fleet::Fleet;
use crate::backend::Slot;
use crate::kernels::vector::CELL_VALUES;

impl Fleet {
    /// The rank that holds `block`, its device there, and the block's number on that device.
    fn home(&self, block: usize) -> (usize, usize, usize) {
        let (owner, devices) = (self.layout.owner(block), self.devices.len());
        (
            owner / devices,
            owner % devices,
            block - self.layout.blocks_of(owner).start,
        )
    }

    pub fn own_blocks(&self) -> Vec<usize> {
        (0..self.layout.block_count())
            .filter(|&block| self.home(block).0 == self.world.rank())
            .collect()
    }

    /// Writes some of the grid's `rows` in one of this process's blocks.
    pub fn write_block(&mut self, block: usize, slot: Slot, rows: &Range<usize>, values: &[u8]) {
        let (_, device, local) = self.home(block);
        self.devices[device].write_rows(
            local,
            slot,
            self.layout.rect(block).own_rows(rows),
            values,
        );
    }

    /// Each block that `rows` cross, with the bytes of its lines within a band of them.
    fn pieces(&self, rows: &Range<usize>, row_bytes: usize) -> Vec<(usize, Vec<Range<usize>>)> {
        let (number, values) = (self.precision.bytes(), CELL_VALUES);
        let piece = |block: usize| {
            let rect = self.layout.rect(block);
            let crossed = rect.range(1).start.max(rows.start)..rect.range(1).end.min(rows.end);
            let lines = crossed
                .flat_map(|row| (0..values).map(move |value| (row - rows.start) * values + value));
            let starts = lines.map(|line| line * (row_bytes / values) + rect.start[0] * number);
            (
                block,
                starts
                    .map(|start| start..start + rect.size[0] * number)
                    .collect::<Vec<_>>(),
            )
        };
        (0..self.layout.block_count())
            .map(piece)
            .filter(|(_, lines)| !lines.is_empty())
            .collect()
    }

    /// Collects a band on the root; it is empty elsewhere.
    pub fn gather(&mut self, slot: Slot, rows: &Range<usize>, row_bytes: usize) -> Vec<u8> {
        let mut band = vec![
            0;
            if self.world.is_root() {
                rows.len() * row_bytes
            } else {
                0
            }
        ];
        for (block, lines) in self.pieces(rows, row_bytes) {
            let (rank, device, local) = self.home(block);
            let values = match (rank == self.world.rank(), self.world.is_root()) {
                (true, _) => self.devices[device].read_rows(
                    local,
                    slot,
                    self.layout.rect(block).own_rows(rows),
                ),
                (false, true) => self.world.receive(rank, lines.len() * lines[0].len()),
                (false, false) => continue,
            };
            if self.world.is_root() {
                let given = values.chunks_exact(lines[0].len());
                lines
                    .into_iter()
                    .zip(given)
                    .for_each(|(line, values)| band[line].copy_from_slice(values));
            } else {
                self.world.send(0, values);
            }
        }
        band
    }

    /// Spreads the root's `band` over the blocks.
    pub fn scatter(&mut self, slot: Slot, rows: &Range<usize>, row_bytes: usize, band: &[u8]) {
        for (block, lines) in self.pieces(rows, row_bytes) {
            let (rank, ..) = self.home(block);
            let values = match (rank == self.world.rank(), self.world.is_root()) {
                (_, true) => lines
                    .into_iter()
                    .map(|line| &band[line])
                    .collect::<Vec<_>>()
                    .concat(),
                (true, false) => self.world.receive(0, lines.len() * lines[0].len()),
                (false, false) => continue,
            };
            if rank == self.world.rank() {
                self.write_block(block, slot, rows, &values);
            } else {
                self.world.send(rank, values);
            }
        }
    }
}
