//! What lies beyond the sides, as far as the grid's own cells tell it.

use crate::problem::{BX, Boundary, Problem, Side, VX};

/// A cell of the grid, as seen through periodic sides and mirrors.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Image {
    pub cell: [usize; 3],
    /// The factor, 1 or −1, on each field.
    pub signs: [f64; 8],
    /// The further factor on a derivative along each axis.
    pub directions: [f64; 3],
}

/// The image that stands at `place`. There is none beyond an open or a fixed side, nor beyond a
/// mirror that is amended, or any unless `through_mirrors`.
pub(super) fn image_at(
    problem: &Problem,
    mut place: [isize; 3],
    through_mirrors: bool,
) -> Option<Image> {
    let grid = &problem.grid;
    let counts = grid.cells.map(|count| count as isize);
    let mut signs = [1.0; 8];
    let mut directions = [1.0; 3];
    // This ends, as only one axis may have a shift, and a mirror brings a place nearer.
    while let Some(axis) = (0..3).find(|&axis| !(0..counts[axis]).contains(&place[axis])) {
        let count = counts[axis];
        let upper = place[axis] >= 0;
        let side = Side { axis, upper };
        match problem.conditions.boundary(side, grid.nearest(place)) {
            Boundary::Periodic { shift } => {
                place[side.tangents()[0]] += place[axis].div_euclid(count) * shift;
                place[axis] = place[axis].rem_euclid(count);
            }
            mirror @ (Boundary::Reflect { slip } | Boundary::Symmetry { slip })
                if through_mirrors
                    && problem
                        .amendment_beyond(side, grid.nearest(place))
                        .is_none() =>
            {
                place[axis] = if upper { 2 * count } else { 0 } - 1 - place[axis];
                directions[axis] *= -1.0;
                let is_conducting = matches!(mirror, Boundary::Reflect { .. });
                for component in 0..3 {
                    let is_normal = component == axis;
                    if is_normal || !slip {
                        signs[VX + component] *= -1.0;
                    }
                    if is_normal == is_conducting {
                        signs[BX + component] *= -1.0;
                    }
                }
            }
            _ => return None,
        }
    }
    Some(Image {
        cell: place.map(|index| index as usize),
        signs,
        directions,
    })
}
