//! Functions of position, on the `axes` that they may vary along.

use crate::solver::tests::random::dice::Dice;
use crate::solver::tests::random::sketch::{COORDINATES, Formula};

/// Smooth and periodic, from −1 to 1.
pub fn wave(axes: &[usize], dice: &mut Dice) -> Formula {
    let mut phase = dice.within(3.0).to_string();
    let surely = axes.first().map(|_| dice.pick(axes));
    for &axis in axes {
        if Some(axis) == surely || dice.chance(0.5) {
            phase += &format!(" + 2*pi*{}", COORDINATES[axis]);
        }
    }
    format!("sin({phase})")
}

/// 1 in a half, a slab, a ball or beyond a slanted plane, and 0 elsewhere.
pub fn region(axes: &[usize], dice: &mut Dice) -> Formula {
    let one = COORDINATES[dice.pick(axes)];
    let place = dice.place();
    let names = || axes.iter().map(|&axis| COORDINATES[axis]);
    let squares = Vec::from_iter(names().map(|name| format!("({name} - {place})^2")));
    dice.pick(&[
        format!("({one} < {place})"),
        format!("({one} > {place})"),
        format!("(abs({one} - {place}) < 0.2)"),
        format!("({} < 0.09)", squares.join(" + ")),
        format!(
            "({} > {}*{place})",
            Vec::from_iter(names()).join(" + "),
            axes.len()
        ),
    ])
}
