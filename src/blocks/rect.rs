//! Rectangles of cells.

use std::ops::Range;

use super::GHOSTS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rect {
    pub start: [usize; 2],
    pub size: [usize; 2],
}

/// Which cells of a block to sweep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    /// Those that need no ghost cell from another device.
    Interior,
    Rim,
}

impl Rect {
    pub fn range(&self, axis: usize) -> Range<usize> {
        self.start[axis]..self.start[axis] + self.size[axis]
    }

    /// The rows of `rows` that cross this rectangle, counted from its first.
    pub fn own_rows(&self, rows: &Range<usize>) -> Range<usize> {
        let own = |row: usize| row.saturating_sub(self.start[1]).min(self.size[1]);
        own(rows.start)..own(rows.end)
    }

    /// `part` of a block of `size`, cut at multiples of `grain`. `waiting[axis]` says whether its
    /// lower and upper sides get ghost cells from another device.
    pub fn regions(
        size: [usize; 2],
        waiting: [[bool; 2]; 2],
        part: Part,
        grain: [usize; 2],
    ) -> Vec<Self> {
        let [x, y] = [0, 1].map(|axis| {
            let (size, grain) = (size[axis], grain[axis]);
            let start = if waiting[axis][0] {
                GHOSTS.next_multiple_of(grain).min(size)
            } else {
                0
            };
            let end = if waiting[axis][1] {
                size.saturating_sub(GHOSTS) / grain * grain
            } else {
                size
            };
            start..end.max(start)
        });
        let spans = match part {
            Part::Interior => vec![(x, y)],
            Part::Rim => vec![
                (0..size[0], 0..y.start),
                (0..size[0], y.end..size[1]),
                (0..x.start, y.clone()),
                (x.end..size[0], y),
            ],
        };
        let filled = spans
            .into_iter()
            .filter(|(x, y)| !x.is_empty() && !y.is_empty());
        filled
            .map(|(x, y)| Self {
                start: [x.start, y.start],
                size: [x.len(), y.len()],
            })
            .collect()
    }
}
