//! Evenly spaced integral curves of a vector field, by Jobard and Lefer's method: a curve starts one
//! spacing from an earlier one, and ends half a spacing from any.
//!
//! The work is done in the picture's own shape, scaled to unit area, so that the spacing is even to
//! the eye however the map is stretched.

type Point = [f64; 2];

/// The rate of change of a point, which is in fractions of the picture; none where there is no field.
type Velocity<'a> = &'a dyn Fn(Point) -> Option<Point>;

/// About half a pixel.
const STEP: f64 = 1e-3;
/// Any closer, and the curves would merge.
const LEAST_SPACING: f64 = 4.0 * STEP;
/// In each direction from a seed.
const MOST_STEPS: usize = 100_000;

/// Curves that `count` would fill a square picture with, side by side. `aspect` is height over width.
pub(super) fn evenly_spaced(velocity: Velocity, aspect: f64, count: usize) -> Vec<Vec<Point>> {
    let size = [1.0 / aspect.sqrt(), aspect.sqrt()];
    let spacing = (1.0 / (count + 1) as f64).max(LEAST_SPACING);
    let bucket_counts = size.map(|length| (length / spacing) as usize + 1);
    let mut sheet = Sheet {
        velocity,
        size,
        spacing,
        bucket_counts,
        buckets: vec![Vec::new(); bucket_counts[0] * bucket_counts[1]],
        curves: Vec::new(),
    };
    // The lattice finds the regions that no earlier curve lies beside.
    let [columns, rows] = bucket_counts.map(|count| 4 * count);
    let lattice = (0..columns * rows).map(|index| {
        [
            ((index % columns) as f64 + 0.5) / columns as f64 * size[0],
            ((index / columns) as f64 + 0.5) / rows as f64 * size[1],
        ]
    });
    let mut flanked = 0;
    for seed in [size.map(|length| 0.5 * length)].into_iter().chain(lattice) {
        sheet.try_curve(seed);
        while flanked < sheet.curves.len() {
            for seed in sheet.seeds_beside(flanked) {
                sheet.try_curve(seed);
            }
            flanked += 1;
        }
    }
    let points =
        |curve: &Vec<Mark>| Vec::from_iter(curve.iter().map(|mark| sheet.fractions(mark.at)));
    sheet.curves.iter().map(points).collect()
}

fn dot(first: Point, second: Point) -> f64 {
    first[0] * second[0] + first[1] * second[1]
}

fn distance(from: Point, to: Point) -> f64 {
    (to[0] - from[0]).hypot(to[1] - from[1])
}

fn moved(point: Point, direction: Point, distance: f64) -> Point {
    [0, 1].map(|axis| point[axis] + distance * direction[axis])
}

/// A point of a curve.
#[derive(Clone, Copy)]
struct Mark {
    at: Point,
    /// Of the field, with unit length.
    direction: Point,
    curve: usize,
}

struct Sheet<'a> {
    velocity: Velocity<'a>,
    size: Point,
    spacing: f64,
    /// The marks so far, in squares one spacing wide.
    buckets: Vec<Vec<Mark>>,
    bucket_counts: [usize; 2],
    curves: Vec<Vec<Mark>>,
}

impl Sheet<'_> {
    fn fractions(&self, point: Point) -> Point {
        [0, 1].map(|axis| point[axis] / self.size[axis])
    }

    fn contains(&self, point: Point) -> bool {
        (0..2).all(|axis| (0.0..=self.size[axis]).contains(&point[axis]))
    }

    fn direction(&self, point: Point) -> Option<Point> {
        let rates = (self.velocity)(self.fractions(point))?;
        let vector = [0, 1].map(|axis| rates[axis] * self.size[axis]);
        let length = vector[0].hypot(vector[1]);
        length.is_normal().then(|| vector.map(|part| part / length))
    }

    /// The mark of the next curve at `at`.
    fn mark(&self, at: Point) -> Option<Mark> {
        Some(Mark {
            at,
            direction: self.direction(at)?,
            curve: self.curves.len(),
        })
    }

    fn bucket_place(&self, point: Point) -> [usize; 2] {
        [0, 1].map(|axis| ((point[axis] / self.spacing) as usize).min(self.bucket_counts[axis] - 1))
    }

    fn bucket(&mut self, point: Point) -> &mut Vec<Mark> {
        let [column, row] = self.bucket_place(point);
        &mut self.buckets[row * self.bucket_counts[0] + column]
    }

    fn marks_within(&self, distance: f64, point: Point) -> impl Iterator<Item = &Mark> {
        let [first, last] =
            [-distance, distance].map(|offset| self.bucket_place(point.map(|at| at + offset)));
        let rows = (first[1]..=last[1]).map(|row| row * self.bucket_counts[0]);
        rows.flat_map(move |start| {
            self.buckets[start + first[0]..=start + last[0]]
                .iter()
                .flatten()
        })
        .filter(move |mark| {
            let gap = moved(mark.at, point, -1.0);
            dot(gap, gap) < distance * distance
        })
    }

    fn seeds_beside(&self, curve: usize) -> Vec<Point> {
        let stride = (0.25 * self.spacing / STEP).ceil() as usize;
        let marks = self.curves[curve].iter().step_by(stride);
        let flanks = marks.flat_map(|mark| {
            let normal = [-mark.direction[1], mark.direction[0]];
            [self.spacing, -self.spacing].map(|distance| moved(mark.at, normal, distance))
        });
        flanks.collect()
    }

    /// Adds the curve through `seed`, if there is room for one that is more than a speck.
    fn try_curve(&mut self, seed: Point) {
        if !self.contains(seed)
            || self
                .marks_within(0.99 * self.spacing, seed)
                .next()
                .is_some()
        {
            return;
        }
        let Some(start) = self.mark(seed) else { return };
        self.bucket(seed).push(start);
        let ahead = self.trace(start, STEP);
        let is_closed = ahead.len() > 1 && distance(ahead[ahead.len() - 1].at, seed) < STEP;
        let mut curve = if is_closed {
            Vec::new()
        } else {
            self.trace(start, -STEP)
        };
        curve.reverse();
        curve.push(start);
        curve.extend(ahead);
        if curve.len() as f64 * STEP >= self.spacing.min(0.1) {
            self.curves.push(curve);
        } else {
            // Its marks are the last in their buckets.
            for mark in curve {
                self.bucket(mark.at).pop();
            }
        }
    }

    /// The marks that follow `from`, with the field or against it by the sign of `step`.
    fn trace(&mut self, mut from: Mark, step: f64) -> Vec<Mark> {
        let mut marks = Vec::new();
        while marks.len() < MOST_STEPS
            && self.contains(from.at)
            && let Some(next) = self.advance(from, step)
        {
            let is_last = self.is_crowded(next);
            self.bucket(next.at).push(next);
            marks.push(next);
            if is_last {
                break;
            }
            from = next;
        }
        marks
    }

    /// A step of the midpoint rule; none over a null or a sheet, where the field turns back.
    fn advance(&self, from: Mark, step: f64) -> Option<Mark> {
        let middle = self.direction(moved(from.at, from.direction, 0.5 * step))?;
        let next = self.mark(moved(from.at, middle, step))?;
        let turns = [middle, next.direction].map(|direction| dot(direction, from.direction));
        turns.iter().all(|&cosine| cosine > 0.5).then_some(next)
    }

    /// Whether `mark` is too near another curve, or abreast of an earlier lap of its own. So a loop
    /// closes, a spiral keeps its spacing, and a hairpin goes on.
    fn is_crowded(&self, mark: Mark) -> bool {
        self.marks_within(0.5 * self.spacing, mark.at).any(|other| {
            let lead = dot(moved(other.at, mark.at, -1.0), mark.direction);
            other.curve != mark.curve
                || (lead.abs() <= 0.6 * STEP && dot(other.direction, mark.direction) > 0.0)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The curves in a square picture of `field`, with the origin at its centre.
    fn curves(field: impl Fn(Point) -> Point, count: usize) -> Vec<Vec<Point>> {
        let centred = |point: Point| point.map(|fraction| fraction - 0.5);
        let found = evenly_spaced(&|point| Some(field(centred(point))), 1.0, count);
        let curves = found.into_iter();
        curves
            .map(|curve| curve.into_iter().map(centred).collect())
            .collect()
    }

    #[test]
    fn curves_keep_their_invariant_and_fill_the_picture_around_every_kind_of_null() {
        type Field = fn(Point) -> Point;
        type Invariant = fn(Point) -> f64;
        let nulls: [(Field, Invariant); 4] = [
            (|[x, y]| [x, y], |[x, y]| x / x.hypot(y)),
            (|[x, y]| [-x, -y], |[x, y]| y / x.hypot(y)),
            (|[x, y]| [y, x], |[x, y]| x * x - y * y),
            (|[x, y]| [-y, x], |[x, y]| x.hypot(y)),
        ];
        let spacing = 0.1;
        for (field, invariant) in nulls {
            let curves = curves(field, 9);
            for curve in &curves {
                for &point in curve {
                    assert!((invariant(point) - invariant(curve[0])).abs() <= 1e-5);
                }
            }
            for index in 0..21 * 21 {
                let probe = [index % 21, index / 21].map(|at| 0.04 * f64::from(at - 10));
                let mut points = curves.iter().flatten();
                assert!(points.any(|&point| distance(point, probe) <= 1.1 * spacing));
            }
            for (number, curve) in curves.iter().enumerate() {
                for &other in curves[..number].iter().flatten().step_by(10) {
                    let is_clear = |&point| distance(point, other) >= 0.5 * spacing - STEP;
                    assert!(curve.iter().all(is_clear));
                }
            }
        }
    }

    #[test]
    fn a_loop_closes_after_one_lap_even_if_it_is_narrow() {
        for flatness in [1.0, 16.0] {
            // The first curve starts at the origin, so no other cuts it short. Its two flanks are
            // under half a spacing apart.
            let height = 0.02;
            let curves = curves(|[x, y]| [-flatness * (y - height), x], 9);
            let around_null = Vec::from_iter(curves[0].iter().map(|[x, y]| [*x, y - height]));
            let turn = |pair: &[Point]| {
                let cross = pair[0][0] * pair[1][1] - pair[0][1] * pair[1][0];
                cross.atan2(dot(pair[0], pair[1]))
            };
            let laps = around_null.windows(2).map(turn).sum::<f64>() / std::f64::consts::TAU;
            assert!((laps - 1.0).abs() <= 0.01, "{laps}");
        }
    }

    #[test]
    fn a_uniform_field_gets_the_curves_asked_for_and_no_field_gets_none() {
        assert_eq!(curves(|_| [1e-200, 0.0], 14).len(), 15);
        assert!(curves(|_| [0.0; 2], 14).is_empty());
        assert!(curves(|_| [f64::NAN, 1.0], 14).is_empty());
    }

    #[test]
    fn separate_patches_of_field_each_get_curves() {
        let patches = |[x, _]: Point| [0.0, f64::from(x.abs() > 0.35)];
        let curves = curves(patches, 9);
        for side in [-1.0, 1.0] {
            assert!(curves.iter().any(|curve| side * curve[0][0] > 0.35));
        }
    }
}
