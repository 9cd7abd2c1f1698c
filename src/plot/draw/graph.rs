//! Curves against one variable, with a legend.

use super::canvas::{Canvas, Lettering, Line, Point, Rect, Rgb, WHITE};
use super::frame;
use super::scale::{Extremes, Scale};
use super::ticks::Ticks;

/// Okabe and Ito's hues, which colour-blind readers can tell apart, then two more.
const COLORS: [Rgb; 9] = [
    [0, 114, 178],
    [213, 94, 0],
    [24, 24, 24],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [106, 61, 154],
    [140, 86, 75],
];
const GRID: Rgb = [234; 3];
const LEGEND_SIZE: f64 = 15.0;
const LEGEND_ROW: f64 = 19.0;

/// Curves with no more points than this mark each of them.
const MARKED_POINTS: usize = 64;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Pen {
    /// The colour with this number.
    Data(usize),
    /// Grey dashes, for a slope to compare with.
    Guide,
}

#[derive(Clone, Debug)]
pub(crate) struct Curve {
    /// Its entry in the legend; empty for none.
    pub label: String,
    pub pen: Pen,
    pub points: Vec<[f64; 2]>,
}

impl Curve {
    pub fn extremes(curves: &[Self], axis: usize) -> Extremes {
        Extremes::of(
            curves
                .iter()
                .flat_map(|curve| &curve.points)
                .map(|point| point[axis]),
        )
    }

    fn line(&self) -> Line {
        match self.pen {
            // Later curves are thinner, so that they do not hide earlier ones that they match.
            Pen::Data(0) => Line::solid(COLORS[0], 2.2),
            Pen::Data(number) => Line::solid(COLORS[number % COLORS.len()], 1.3),
            Pen::Guide => Line {
                color: [120; 3],
                width: 1.3,
                dashed: true,
            },
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    pub curves: Vec<Curve>,
    pub scales: [Scale; 2],
    pub x_name: String,
    /// Where to label the horizontal axis; empty for round numbers.
    pub x_ticks: Vec<f64>,
}

impl Graph {
    pub(super) fn draw(&self, canvas: &mut Canvas, area: Rect) {
        let mut ticks = [0, 1].map(|axis| frame::ticks(&self.scales[axis], area, axis));
        if !self.x_ticks.is_empty() {
            ticks[0] = Ticks::at(&self.scales[0], &self.x_ticks);
        }
        for (axis, ticks) in ticks.iter().enumerate() {
            for &(at, _) in ticks.marks.iter().filter(|(_, label)| !label.is_empty()) {
                let [from, to] = [[[at, 0.0], [at, 1.0]], [[0.0, at], [1.0, at]]][axis];
                canvas.rule(area.at(from), area.at(to), GRID);
            }
        }
        canvas.clipped(area, |canvas| {
            for curve in &self.curves {
                let line = curve.line();
                canvas.curve(self.placed(curve, area), line);
                if curve.points.len() <= MARKED_POINTS && !line.dashed {
                    for point in self.placed(curve, area) {
                        canvas.dot(point, line.width + 1.2, line.color);
                    }
                }
            }
        });
        self.legend(canvas, area);
        frame::draw(canvas, area, &ticks, [&self.x_name, ""]);
    }

    fn placed(&self, curve: &Curve, area: Rect) -> impl Iterator<Item = Point> {
        let [x_scale, y_scale] = self.scales;
        curve
            .points
            .iter()
            .map(move |&[x, y]| area.at([x_scale.fraction(x), y_scale.fraction(y)]))
    }

    /// How much of the curves a box at `place` would hide.
    fn hidden_by(&self, place: Rect, area: Rect) -> usize {
        let inside = |[x, y]: &Point| {
            (place.left..place.right()).contains(x) && (place.top..place.bottom()).contains(y)
        };
        let hidden = |curve| {
            let segments = self
                .placed(curve, area)
                .zip(self.placed(curve, area).skip(1));
            let probes = segments.flat_map(|(from, to)| {
                let count = (to[0] - from[0]).hypot(to[1] - from[1]).min(200.0) as usize + 1;
                (0..count).map(move |step| {
                    [0, 1].map(|axis| {
                        from[axis] + (to[axis] - from[axis]) * step as f64 / count as f64
                    })
                })
            });
            probes.filter(inside).count()
        };
        self.curves.iter().map(hidden).sum()
    }

    fn legend(&self, canvas: &mut Canvas, area: Rect) {
        let entries: Vec<&Curve> = self
            .curves
            .iter()
            .filter(|curve| !curve.label.is_empty())
            .collect();
        let widths = entries
            .iter()
            .map(|curve| canvas.text_width(&curve.label, LEGEND_SIZE));
        let Some(widest) = widths.reduce(f64::max) else {
            return;
        };
        let room = widest.min(0.6 * area.width);
        let width = room + 44.0;
        let height = LEGEND_ROW * entries.len() as f64 + 6.0;
        let places = [
            [1.0, 0.0],
            [0.0, 0.0],
            [0.0, 1.0],
            [1.0, 1.0],
            [1.0, 0.5],
            [0.0, 0.5],
        ];
        let places = places.map(|[across, down]| Rect {
            left: area.left + 7.0 + across * (area.width - width - 14.0),
            top: area.top + 7.0 + down * (area.height - height - 14.0),
            width,
            height,
        });
        let emptiest = places
            .into_iter()
            .min_by_key(|&place| self.hidden_by(place, area));
        let place = emptiest.unwrap_or(places[0]);
        canvas.paint(place, |_| WHITE);
        canvas.outline(place, [200; 3]);
        for (row, curve) in entries.into_iter().enumerate() {
            let y = place.top + 3.0 + LEGEND_ROW * (row as f64 + 0.5);
            canvas.curve(
                [[place.left + 7.0, y], [place.left + 30.0, y]],
                curve.line(),
            );
            let style = Lettering::new(LEGEND_SIZE, 0.0);
            canvas.fitted_text(&curve.label, [place.left + 37.0, y], style, room);
        }
    }
}
