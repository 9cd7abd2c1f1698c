//! Tables as functions of one argument: straight between their points, and level beyond their ends.

use std::sync::Arc;

/// The numbers that each point has: its argument, its value, and 1 over the distance to the next.
const POINT: usize = 3;

/// A table whose arguments and values have been brought near 1, so that f32 can hold them.
///
/// Its range is cut into one equal *bucket* for each segment, which tells where to search. So evenly
/// spaced points are found at once, however many they are.
#[derive(Debug, PartialEq)]
pub(crate) struct Curve {
    segments: usize,
    /// The segment at the start of each bucket and at the end of the last, and then the points.
    /// `formula_curve` in `shaders/functions.wgsl` reads the same.
    numbers: Vec<f64>,
}

/// One of a graph's curves, or its slope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Lookup {
    pub curve: usize,
    pub is_slope: bool,
}

impl Curve {
    fn new(points: &[[f64; 2]]) -> Self {
        let segments = points.len() - 1;
        let first = points[0][0];
        let span = points[segments][0] - first;
        let segment_at = |bucket: usize| {
            let edge = first + span * bucket as f64 / segments as f64;
            let after = points.partition_point(|point| point[0] <= edge);
            (after.clamp(1, segments) - 1) as f64
        };
        let mut numbers = Vec::from_iter((0..=segments).map(segment_at));
        for (number, &[argument, value]) in points.iter().enumerate() {
            let per_width = points
                .get(number + 1)
                .map_or(0.0, |next| (next[0] - argument).recip().min(1e30));
            numbers.extend([argument, value, per_width]);
        }
        Self { segments, numbers }
    }

    pub(super) fn segments(&self) -> usize {
        self.segments
    }

    pub(super) fn numbers(&self) -> &[f64] {
        &self.numbers
    }

    pub(super) fn at(&self, argument: f64, is_slope: bool) -> f64 {
        let (buckets, points) = self.numbers.split_at(self.segments + 1);
        let (points, _) = points.as_chunks::<POINT>();
        let first = points[0][0];
        let last = points[self.segments][0];
        let share = (argument - first) / (last - first);
        let bucket = ((share * self.segments as f64) as usize).min(self.segments - 1);
        let [lowest, highest] = [bucket, bucket + 1].map(|edge| buckets[edge] as usize);
        let passed = points[lowest + 1..=highest].partition_point(|point| point[0] <= argument);
        let [start, value, per_width] = points[lowest + passed];
        let rise = points[lowest + passed + 1][1] - value;
        match is_slope {
            _ if argument.is_nan() => argument,
            true if first < argument && argument < last => rise * per_width,
            true => 0.0,
            false => value + rise * ((argument - start) * per_width).clamp(0.0, 1.0),
        }
    }
}

/// A table as a case gives it.
#[derive(Clone, Debug)]
pub(crate) struct Tabulated {
    pub(super) curve: Arc<Curve>,
    /// Whether the curve holds the logarithms of both.
    pub(super) is_logarithmic: bool,
    pub(super) first_argument: f64,
    /// What the curve's argument and value are counted in.
    pub(super) units: [f64; 2],
}

impl Tabulated {
    /// Of two or more `points` whose arguments rise. For logarithms, all must be positive.
    pub fn new(points: &[[f64; 2]], is_logarithmic: bool) -> Self {
        let units = [0, 1].map(|column| {
            let sizes = points.iter().map(|point| point[column].abs());
            let largest = sizes.clone().fold(f64::MIN_POSITIVE, f64::max);
            let typical = match is_logarithmic {
                true => largest.sqrt() * sizes.fold(largest, f64::min).sqrt(),
                false => largest,
            };
            // A power of two changes no digit.
            typical.log2().floor().exp2()
        });
        let scaled = |point: &[f64; 2]| {
            let point = [0, 1].map(|column| point[column] / units[column]);
            if is_logarithmic {
                point.map(f64::ln)
            } else {
                point
            }
        };
        Self {
            curve: Arc::new(Curve::new(&Vec::from_iter(points.iter().map(scaled)))),
            is_logarithmic,
            first_argument: points[0][0],
            units,
        }
    }
}
