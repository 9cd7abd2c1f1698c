//! What one thread works on during a stage: a block's arrays, and a strip of one of its rows.

use super::block::{Block, Place, SharedArray, Upcoming, shifted};
use super::formulas::evaluate_row;
use crate::backend::device::Stage;
use crate::backend::subdomain::CellFormulas;
use crate::formula::Program;
use crate::kernels::constants::Constants;
use crate::kernels::control::StepControl;
use crate::kernels::lanes::{Lanes, Real};

/// What all the threads of a stage share.
#[derive(Clone, Copy)]
pub(super) struct StageSetting<'a> {
    pub constants: &'a Constants,
    pub formulas: &'a CellFormulas,
    pub control: &'a StepControl,
    pub stage: &'a Stage,
}

impl StageSetting<'_> {
    /// The length of the stage's Euler step.
    pub fn dt(&self) -> f64 {
        self.stage.weights.fraction * self.control.dt
    }
}

/// A block's arrays in the roles that they have in a stage.
#[derive(Clone, Copy)]
pub(super) struct StageArrays<'a, R> {
    /// The block's first cell in the grid.
    corner: [usize; 3],
    input: SharedArray<'a, R>,
    output: SharedArray<'a, R>,
    start: SharedArray<'a, R>,
    saved: SharedArray<'a, R>,
    planes: SharedArray<'a, R>,
}

impl<'a, R: Real> StageArrays<'a, R> {
    pub fn new(block: &'a mut Block<R>, stage: &Stage) -> Self {
        let slots: Vec<_> = block.slots.iter_mut().map(|slot| slot.share()).collect();
        assert!(stage.input != stage.output && ![stage.input, stage.output].contains(&stage.start));
        Self {
            corner: block.shape.region.start,
            input: slots[stage.input],
            output: slots[stage.output],
            start: slots[stage.start],
            saved: slots[stage.saved.unwrap_or(stage.input)],
            planes: block.planes.share(),
        }
    }
}

/// `count` cells of a row, which one thread alone may write to.
pub(super) struct Strip<'a, L: Lanes> {
    pub token: L::Token,
    pub setting: StageSetting<'a>,
    arrays: StageArrays<'a, L::Real>,
    pub place: Place,
    pub count: usize,
}

/// The lines that a strip may write to. At the end of a row, the last register overruns into the
/// ghost columns, which are filled again before they are next read.
pub(super) struct StripTargets<'a, R> {
    pub output: &'a mut [R],
    pub start: &'a mut [R],
}

impl<'a, L: Lanes> Strip<'a, L> {
    /// # Safety
    /// No other thread may have a strip of the same row. And while any strip lives, a work plane
    /// may be written, or else read beyond a strip's own row, but not both.
    pub unsafe fn new(
        token: L::Token,
        setting: StageSetting<'a>,
        arrays: StageArrays<'a, L::Real>,
        place: Place,
        count: usize,
    ) -> Self {
        Self {
            token,
            setting,
            arrays,
            place,
            count,
        }
    }

    pub fn pitch(&self) -> usize {
        self.arrays.input.addressing.pitch
    }

    pub fn first_in_grid(&self) -> Place {
        [0, 1, 2].map(|axis| self.place[axis] + self.arrays.corner[axis] as isize)
    }

    fn columns(&self) -> usize {
        self.count.next_multiple_of(L::WIDTH)
    }

    fn values(&self) -> usize {
        self.setting.constants.shape.values()
    }

    /// The stage's input, `offset` cells along `axis`, with room for a stencil along x.
    pub fn input(&self, axis: usize, offset: isize) -> &'a [L::Real] {
        self.input_at(shifted(self.place, axis, offset))
    }

    /// The same from any `place` of the block on.
    pub fn input_at(&self, place: Place) -> &'a [L::Real] {
        let columns = (self.count + 4).next_multiple_of(L::WIDTH);
        // SAFETY: a stage never writes to its input.
        unsafe { self.arrays.input.lines(place, 0, self.values(), columns) }
    }

    pub fn saved(&self) -> &'a [L::Real] {
        // SAFETY: a stage never writes to the state that it reads as saved.
        unsafe {
            self.arrays
                .saved
                .lines(self.place, 0, self.values(), self.columns())
        }
    }

    /// Only for passes that write nothing.
    pub fn start(&self) -> &[L::Real] {
        // SAFETY: the row is this strip's, and it cannot lend its targets meanwhile.
        unsafe {
            self.arrays
                .start
                .lines(self.place, 0, self.values(), self.columns())
        }
    }

    pub fn targets(&mut self) -> StripTargets<'_, L::Real> {
        // SAFETY: the row is this strip's, and the two arrays are distinct.
        let [output, start] = [self.arrays.output, self.arrays.start]
            .map(|array| unsafe { array.lines_mut(self.place, 0, self.values(), self.columns()) });
        StripTargets { output, start }
    }

    /// `lines` work planes from `first` on, `offset` cells along `axis`.
    pub fn planes(&self, first: usize, lines: usize, axis: usize, offset: isize) -> &'a [L::Real] {
        // SAFETY: by the terms of `new`.
        unsafe {
            self.arrays.planes.lines(
                shifted(self.place, axis, offset),
                first,
                lines,
                self.columns(),
            )
        }
    }

    /// Sets a work plane's own cells, and no ghost's, to the first of `values`.
    pub fn write_plane(&mut self, plane: usize, values: &[L::Real]) {
        // SAFETY: by the terms of `new`.
        let line = unsafe {
            self.arrays
                .planes
                .lines_mut(self.place, plane, 1, self.count)
        };
        line.copy_from_slice(&values[..self.count]);
    }

    /// Evaluates `program` on `count` cells of the input from `offset` cells along `axis` on.
    pub fn evaluate(
        &self,
        program: &Program,
        (axis, offset): (usize, isize),
        count: usize,
        out: &mut [L::Real],
        out_pitch: usize,
    ) {
        let first = shifted(self.first_in_grid(), axis, offset);
        let time = self
            .setting
            .control
            .time_at(self.setting.stage.weights.time);
        let input = self.input(axis, offset);
        let line = |value: usize| &input[value * self.pitch()..];
        evaluate_row(program, first, time, count, &line, out, out_pitch);
    }

    pub fn upcoming_input(&self, axis: usize, offset: isize) -> Upcoming<L::Real> {
        Upcoming::new(self.arrays.input, shifted(self.place, axis, offset))
    }

    pub fn upcoming_output(&self) -> Upcoming<L::Real> {
        Upcoming::new(self.arrays.output, self.place)
    }

    pub fn upcoming_start(&self) -> Upcoming<L::Real> {
        if self.setting.stage.uses_start() {
            Upcoming::new(self.arrays.start, self.place)
        } else {
            Upcoming::NOTHING
        }
    }
}
