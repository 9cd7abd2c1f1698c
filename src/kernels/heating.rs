//! Split heating: at fixed density, one equation dp/dt = r(p) for each cell.
//!
//! It marches in p, and takes r as a straight line between the ends of each stride, which has an exact
//! solution. A stride over which r vanishes or changes sign is never taken, so the gas cannot pass an
//! equilibrium or a cut-off, however stiff the equation is. No derivative is needed, so r may jump.

use super::shared::shared;

shared! {
    /// The longest stride, as a share of p. It resolves the kinks of a table with 50 points a decade. Two
    /// zeros of r that lie closer could both be missed.
    const LONGEST_STRIDE: f64 = 0.0125;

    /// The most that this share may be, times the square of the share by which r changes over it.
    const STRIDE_TOLERANCE: f64 = 2e-5;

    /// The most that the curvature of r may change a stride's pace by. Beside a jump it is no guide.
    const MOST_CURVING: f64 = 0.01;

    /// A zero of r is found to this share of p, or to this many roundings.
    const FINEST_STRIDE: f64 = 1e-12;
    const FINEST_ROUNDINGS: f64 = 4.0;

    /// A stride reaches this far past where the first rate would end, so that one mostly does.
    const OVERREACH: f64 = 1.25;

    /// These cover ten orders of magnitude. Gas that needs more has a step that is too long.
    pub(crate) const MOST_STRIDES: usize = 2000;

    /// Heat within this many roundings of the energy has been cooled to nothing.
    pub(crate) const LEAST_HEAT_ROUNDINGS: f64 = 4.0;

    /// Gas that keeps less than this share of its pressure has its energy built anew, as the rounding of
    /// the change would be large beside what is left.
    pub(crate) const DEEP_COOLING: f64 = 0.5;

    /// Below this, the two functions that follow take their series.
    const SERIES_REACH: f64 = 0.03;
}

/// (eᶻ − 1)/z.
fn mean_growth(z: f64) -> f64 {
    if z.abs() < SERIES_REACH {
        return 1.0 + z * (1.0 / 2.0 + z * (1.0 / 6.0 + z * (1.0 / 24.0)));
    }
    (z.max(-80.0).exp() - 1.0) / z
}

/// ln(1 + u)/u.
fn mean_delay(u: f64) -> f64 {
    if u.abs() < SERIES_REACH {
        return 1.0 - u * (1.0 / 2.0 - u * (1.0 / 3.0 - u * (1.0 / 4.0)));
    }
    (1.0 + u).ln() / u
}

/// A cell on its way.
#[derive(Clone, Copy)]
pub(crate) struct Heated {
    pub pressure: f64,
    /// The sum of the strides, which keeps what the pressure's rounding would lose. It is undefined
    /// once the rate has been.
    pub change: f64,
    rate: f64,
    /// It has arrived when this is zero.
    pub time_left: f64,
    /// The longest stride to try next.
    reach: f64,
    /// To the nearest pressure that is known to lie beyond a zero of the rate.
    gap: f64,
    /// Of the last stride: its size, and the change of the rate as a share of the present one.
    last_size: f64,
    last_rise: f64,
}

pub(crate) fn begin_heating(pressure: f64, rate: f64, duration: f64) -> Heated {
    let is_moving = pressure > 0.0 && rate != 0.0 && rate.is_finite();
    Heated {
        pressure,
        change: if rate.is_finite() { 0.0 } else { f64::NAN },
        rate,
        time_left: if is_moving { duration } else { 0.0 },
        reach: LONGEST_STRIDE * pressure,
        gap: 1e30,
        last_size: 1e30,
        last_rise: 0.0,
    }
}

/// The mean rate over a stride, as a share of the straight line's, by the parabola through the last stride.
fn pace(cell: Heated, size: f64, rise: f64) -> f64 {
    let longer = size / cell.last_size;
    let curving = (rise - cell.last_rise * longer) * longer / (6.0 * (1.0 + longer));
    1.0 - curving.clamp(-MOST_CURVING, MOST_CURVING)
}

/// The change of pressure at whose end the rate is wanted next.
pub(crate) fn next_stride(cell: Heated) -> f64 {
    let size = cell.reach.min(OVERREACH * cell.rate.abs() * cell.time_left);
    size.copysign(cell.rate)
}

/// Given the `rate` at the end of that stride, takes it, or a part of it, or resolves on a shorter one.
pub(crate) fn try_stride(mut cell: Heated, rate: f64, round_off: f64) -> Heated {
    let stride = next_stride(cell);
    let size = stride.abs();
    let is_finest = size <= FINEST_STRIDE.max(FINEST_ROUNDINGS * round_off) * cell.pressure;
    let ratio = rate / cell.rate;
    if !(ratio.is_finite() && ratio > 0.0) {
        cell.gap = size;
        cell.reach = 0.25 * size;
        if is_finest {
            cell.time_left = 0.0;
            cell.change = if rate.is_finite() {
                cell.change
            } else {
                f64::NAN
            };
        }
        return cell;
    }
    let bend = 1.0 - ratio.min(1.0 / ratio);
    if size * bend * bend > STRIDE_TOLERANCE * cell.pressure && !is_finest {
        cell.reach = 0.5 * size;
        return cell;
    }
    let first_rate = cell.rate * pace(cell, size, ratio - 1.0);
    let at_first_rate = first_rate * cell.time_left;
    let duration = stride / first_rate * mean_delay(ratio - 1.0);
    let mut taken = stride;
    if size == 0.0 || duration >= cell.time_left {
        let exponent = if size == 0.0 {
            0.0
        } else {
            (ratio - 1.0) * (at_first_rate / stride)
        };
        taken = at_first_rate * mean_growth(exponent);
        cell.time_left = 0.0;
    } else {
        cell.time_left -= duration;
    }
    cell.pressure += taken;
    cell.change += taken;
    cell.rate = rate;
    cell.gap -= size;
    cell.last_size = size;
    cell.last_rise = (1.0 - 1.0 / ratio).max(-1.0);
    let is_straight = 8.0 * size * bend * bend <= STRIDE_TOLERANCE * cell.pressure;
    let wanted = if is_straight { 2.0 * size } else { size };
    cell.reach = wanted
        .min(0.5 * cell.gap)
        .min(LONGEST_STRIDE * cell.pressure);
    // A zero this near has been reached.
    if cell.gap <= FINEST_STRIDE.max(FINEST_ROUNDINGS * round_off) * cell.pressure {
        cell.time_left = 0.0;
    }
    cell
}
