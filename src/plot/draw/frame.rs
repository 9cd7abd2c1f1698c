//! The box around a panel's data, with its ticks and labels.

use super::canvas::{Canvas, INK, Lettering, Rect};
use super::scale::Scale;
use super::ticks::Ticks;

pub(super) const LABEL_SIZE: f64 = 16.0;

/// The room that a frame's labels need to its left and below it.
pub(super) const LEFT_MARGIN: f64 = 84.0;
pub(super) const BOTTOM_MARGIN: f64 = 54.0;

/// As many ticks as a side of `area` has room to label.
pub(super) fn ticks(scale: &Scale, area: Rect, axis: usize) -> Ticks {
    let most = [area.width / 62.0, area.height / 48.0][axis];
    Ticks::new(scale, (most as usize).clamp(3, 8))
}

/// Ticks on the left (`side` −1) or right (1) edge of `area`. Returns the room that they took.
pub(super) fn vertical_ticks(canvas: &mut Canvas, area: Rect, ticks: &Ticks, side: f64) -> f64 {
    let mut widest = 0.0f64;
    for (fraction, label) in &ticks.marks {
        let [x, y] = area.at([0.5 + 0.5 * side, *fraction]);
        canvas.rule([x, y], [x + side * tick_length(label), y], INK);
        canvas.text(
            label,
            [x + side * 8.0, y],
            Lettering::new(LABEL_SIZE, 0.5 - 0.5 * side),
        );
        widest = widest.max(canvas.text_width(label, LABEL_SIZE));
    }
    widest + 8.0
}

/// Writes `text` upward, `offset` to the right of the left edge of `area`.
pub(super) fn side_label(canvas: &mut Canvas, area: Rect, text: &str, offset: f64) {
    let style = Lettering {
        upward: true,
        ..Lettering::new(LABEL_SIZE, 0.5)
    };
    let anchor = [area.left + offset, area.top + 0.5 * area.height];
    canvas.fitted_text(text, anchor, style, area.height + 60.0);
}

pub(super) fn draw(canvas: &mut Canvas, area: Rect, ticks: &[Ticks; 2], names: [&str; 2]) {
    canvas.outline(area, INK);
    let centred = Lettering::new(LABEL_SIZE, 0.5);
    for (fraction, label) in &ticks[0].marks {
        let [x, y] = area.at([*fraction, 0.0]);
        canvas.rule([x, y], [x, y + tick_length(label)], INK);
        canvas.text(label, [x, y + 16.0], centred);
    }
    let [x_name, y_name] = [0, 1].map(|axis| match (names[axis], &ticks[axis].note) {
        (name, note) if name.is_empty() || note.is_empty() => format!("{name}{note}"),
        (name, note) => format!("{name}  ({note})"),
    });
    canvas.text(
        &x_name,
        [area.left + 0.5 * area.width, area.bottom() + 36.0],
        centred,
    );
    let taken = vertical_ticks(canvas, area, &ticks[1], -1.0);
    side_label(
        canvas,
        area,
        &y_name,
        -(taken + 13.0).min(LEFT_MARGIN - 8.0),
    );
}

fn tick_length(label: &str) -> f64 {
    if label.is_empty() { 2.0 } else { 5.0 }
}
