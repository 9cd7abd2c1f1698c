//! Moves ghost cells between blocks and their links' mailboxes.

use super::block::Block;
use crate::backend::Cargo;
use crate::blocks::Ghost;
use crate::kernels::ghosts::{Reflection, reflect};
use crate::kernels::lanes::Real;
use crate::kernels::vector::CELL_VALUES;

pub(super) fn pack<R: Real>(block: &Block<R>, cargo: Cargo, ghosts: &[Ghost], mailbox: &mut [R]) {
    let addressing = block.addressing;
    let sources = ghosts
        .iter()
        .map(|ghost| ghost.source.map(|index| index as isize));
    match cargo {
        Cargo::Marks { .. } => {
            for (mark, source) in mailbox.iter_mut().zip(sources) {
                *mark = block.marks[addressing.mark(source)];
            }
        }
        Cargo::Cells(slot) => {
            let cells = &block.slots[slot][..];
            for (values, source) in mailbox
                .as_chunks_mut::<CELL_VALUES>()
                .0
                .iter_mut()
                .zip(sources)
            {
                let cell = &cells[addressing.cell(source)..];
                for (index, value) in values.iter_mut().enumerate() {
                    *value = cell[index * addressing.pitch];
                }
            }
        }
    }
}

pub(super) fn unpack<R: Real>(block: &mut Block<R>, cargo: Cargo, ghosts: &[Ghost], mailbox: &[R]) {
    let addressing = block.addressing;
    let place = |ghost: &Ghost| ghost.place.map(|index| index as isize);
    match cargo {
        Cargo::Marks { .. } => {
            for (&mark, ghost) in mailbox.iter().zip(ghosts) {
                block.marks[addressing.mark(place(ghost))] = mark;
            }
        }
        Cargo::Cells(slot) => {
            let cells = &mut block.slots[slot][..];
            for (values, ghost) in mailbox.as_chunks::<CELL_VALUES>().0.iter().zip(ghosts) {
                let cell = &mut cells[addressing.cell(place(ghost))..];
                let plain = ghost.reflection == Reflection::default();
                for (index, &value) in values.iter().enumerate() {
                    cell[index * addressing.pitch] = if plain {
                        value
                    } else {
                        reflect(ghost.reflection, index, value)
                    };
                }
            }
        }
    }
}
