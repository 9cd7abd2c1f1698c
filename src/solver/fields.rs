//! A simulation's quantities by name, out and in.

use std::ops::Range;

use super::band::{Band, decode, encode};
use super::integrator::CURRENT;
use super::simulation::Simulation;
use crate::array::{Array, Samples};
use crate::error::{Error, Result};
use crate::formula::did_you_mean;
use crate::problem::{FractionSearch, Fractions, PRESSURE, Primitives, RHO};
use crate::quantity::{Evaluator, Quantity, QuantityRows, Registry};

/// The rows of some bands, as a source of quantities.
pub(crate) struct BandRows<'a>(pub Vec<&'a Band>);

impl QuantityRows for BandRows<'_> {
    fn holds(&self, quantity: Quantity) -> bool {
        quantity.is_carried()
    }

    fn row(&mut self, quantity: Quantity, row: usize) -> Result<Vec<f64>> {
        let band = self
            .0
            .iter()
            .find(|band| band.rows().contains(&row))
            .expect("the bands hold the rows in reach");
        let columns = 0..band.width();
        Ok(match quantity {
            Quantity::Field(field) => columns.map(|i| band.value(i, row)[field]).collect(),
            _ => columns
                .map(|i| quantity.carried_in(&band.primitives(i, row)))
                .collect(),
        })
    }
}

impl Simulation {
    /// The names that [`Self::field`] takes.
    pub fn field_names(&self) -> Vec<String> {
        Registry::new(&self.problem).names()
    }

    fn quantity(&self, name: &str) -> Result<Quantity> {
        let registry = Registry::new(&self.problem);
        registry.named(name).ok_or_else(|| {
            let names = registry.names();
            Error::input(format!(
                "there is no field `{name}` among {}{}",
                names.join(", "),
                did_you_mean(name, &names)
            ))
        })
    }

    /// One of `rho`, `vx`, `vy`, `vz`, `Bx`, `By`, `Bz` and `p`, a tracer, or a quantity that follows
    /// from them, such as `current`. Cell (i, j, k) is at `(k * ny + j) * nx + i`.
    pub fn field(&mut self, name: &str) -> Result<Vec<f64>> {
        let (quantity, mut evaluator) = (self.quantity(name)?, Evaluator::new(&self.problem));
        let mut values = Vec::with_capacity(self.problem.grid.cell_count());
        for rows in self.bands() {
            let bands = self.read_around(rows.clone(), &[quantity])?;
            let mut source = BandRows(bands.iter().collect());
            for row in rows.filter(|_| !bands.is_empty()) {
                values.extend(evaluator.row(&mut source, quantity, row)?);
            }
        }
        Ok(values)
    }

    /// On the root: the band of `rows`, then those outside it that `quantities` take differences with.
    pub(crate) fn read_around(
        &mut self,
        rows: Range<usize>,
        quantities: &[Quantity],
    ) -> Result<Vec<Band>> {
        let outside = Evaluator::new(&self.problem).rows_outside(&rows, quantities);
        let mut bands = Vec::new();
        for rows in [rows].into_iter().chain(outside) {
            bands.extend(self.read(rows)?);
        }
        Ok(bands)
    }

    /// Replaces one of the eight fields, or a tracer, with `values` in the order of [`Self::field`].
    /// The others keep their values. Its derivatives are found by interpolation.
    ///
    /// ```
    /// let case = dfhweno::Case::load("orszag-tang")?.set("grid.cells", "[8, 8]")?;
    /// let mut simulation = dfhweno::Simulation::new(&case, &Default::default())?;
    /// simulation.set_field("vz", vec![0.5; 64])?;
    /// assert!((simulation.field("vz")?[9] - 0.5).abs() <= 1e-6);
    /// assert!(simulation.set_field("rho", vec![-1.0; 64]).is_err());
    /// # Ok::<(), dfhweno::Error>(())
    /// ```
    pub fn set_field(&mut self, name: &str, values: Vec<f64>) -> Result<()> {
        let (quantity, grid) = (self.quantity(name)?, self.problem.grid);
        self.check_new_values(name, quantity, &values)?;
        if let (Quantity::Tracer(tracer), Some(ranges)) =
            (quantity, &mut self.progress.tracer_ranges)
        {
            ranges.replace(tracer, &values);
        }
        let fractions = match quantity {
            Quantity::Tracer(tracer) if self.constants.shape.tracers > 1 => {
                self.fractions_with(tracer, &values)?
            }
            _ => Fractions::default(),
        };
        let samples = Samples::new(
            Array::in_memory(name, &grid.array_shape(), values.into())?,
            grid,
            None,
        );
        let wraps = self.problem.periodic_shifts().map(|shift| shift == Some(0));
        let (format, shape, precision) = (
            self.band_format(),
            self.constants.shape,
            self.device.precision,
        );
        for rows in self.bands() {
            let Some(band) = self.read(rows.clone())? else {
                continue;
            };
            let mut numbers = Vec::new();
            for row in rows.clone() {
                let first = grid.cell_in_row(0, row).map(|index| index as isize);
                let changed = |(i, sample): (usize, [f64; 4])| {
                    let mut cell = with_sample(band.primitives(i, row), quantity, sample);
                    let concentrations = cell.tracers.map(|[value, ..]| value);
                    fractions.balance(&mut cell, &concentrations);
                    cell
                };
                let cells: Vec<_> = samples
                    .row(first, grid.cells[0], wraps, false)?
                    .into_iter()
                    .enumerate()
                    .map(changed)
                    .collect();
                let encoded = format.encode_row(&cells, self.constants.active);
                for (value, i) in
                    (0..shape.values()).flat_map(|value| (0..cells.len()).map(move |i| (value, i)))
                {
                    // ψ and the sources' energy are no part of the primitives.
                    let is_kept = (shape.first_scalar()..shape.tracer(0)).contains(&value);
                    numbers.push(if is_kept {
                        band.number(i, row, value)
                    } else {
                        decode(precision, &encoded, value * cells.len() + i)
                    });
                }
            }
            self.domain.scatter(
                self.slots[CURRENT],
                &rows,
                &encode(precision, numbers.into_iter()),
            );
        }
        // What followed from the initial state no longer holds.
        (self.progress.least_entropy, self.progress.undriven_momentum) = (0.0, None);
        (self.run_totals, self.failure) = (None, None);
        self.reopen_accounts()?;
        self.check_first_state()
            .inspect_err(|failure| self.failure = Some(Error::breakdown(failure.to_string())))
    }

    /// On the root: the tracers that will have a uniform sum once `tracer` has these `values`.
    fn fractions_with(&mut self, tracer: usize, values: &[f64]) -> Result<Fractions> {
        let mut search = FractionSearch::new(self.constants.shape.tracers);
        for rows in self.bands() {
            let Some(band) = self.read(rows.clone())? else {
                continue;
            };
            for row in rows {
                for i in 0..band.width() {
                    let mut concentrations =
                        band.primitives(i, row).tracers.map(|[value, ..]| value);
                    concentrations[tracer] = values[row * band.width() + i];
                    search.include(&concentrations);
                }
            }
        }
        Ok(search.finish())
    }

    fn check_new_values(&self, name: &str, quantity: Quantity, values: &[f64]) -> Result<()> {
        let grid = &self.problem.grid;
        let positive = matches!(quantity, Quantity::Field(RHO | PRESSURE));
        let bad = values
            .iter()
            .position(|&value| !value.is_finite() || (positive && value <= 0.0));
        Err(Error::input(match (quantity, bad) {
            (Quantity::Field(PRESSURE), _) if self.problem.physics.sound_speed.is_some() => {
                "the pressure of an isothermal gas follows from its density; set rho".to_owned()
            }
            (Quantity::Field(_) | Quantity::Tracer(_), _) if values.len() != grid.cell_count() => {
                format!(
                    "{name} needs a value for each of the {} cells, not {}",
                    grid.counts_text(" × "),
                    values.len()
                )
            }
            (Quantity::Field(_) | Quantity::Tracer(_), None) => return Ok(()),
            (Quantity::Field(_) | Quantity::Tracer(_), Some(index)) => {
                let cell = grid
                    .cell_in_row(index % grid.cells[0], index / grid.cells[0])
                    .map(|index| index as isize);
                let need = if positive {
                    "positive and finite"
                } else {
                    "finite"
                };
                format!(
                    "{name} is {} in cell ({}); it must be {need} everywhere",
                    values[index],
                    grid.index_text(cell)
                )
            }
            _ => format!("{name} follows from the other fields; set one of the eight, or a tracer"),
        }))
    }
}

/// `cell`, with a value and its three derivatives in place of those of a field or a tracer.
fn with_sample(mut cell: Primitives, quantity: Quantity, sample: [f64; 4]) -> Primitives {
    match quantity {
        Quantity::Tracer(tracer) => cell.tracers[tracer] = sample,
        Quantity::Field(field) => {
            cell.value[field] = sample[0];
            (0..3).for_each(|axis| cell.gradient[axis][field] = sample[1 + axis]);
        }
        _ => unreachable!("only fields and tracers can be set"),
    }
    cell
}
