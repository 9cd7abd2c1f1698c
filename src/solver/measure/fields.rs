//! A simulation's quantities by name.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::formula::did_you_mean;
use crate::quantity::{Evaluator, Quantity, QuantityRows, Registry};
use crate::solver::simulation::Simulation;
use crate::solver::state::band::Band;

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
    /// The quantities that [`Self::field`] takes, with the definitions that depend on them.
    pub fn field_names(&self) -> Vec<String> {
        Registry::new(&self.problem).names()
    }

    pub(crate) fn quantity(&self, name: &str) -> Result<Quantity> {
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
    /// from them, such as `current`; or a definition, or a formula in all these. Cell (i, j, k) is at `(k * ny + j) * nx + i`.
    pub fn field(&mut self, name: &str) -> Result<Vec<f64>> {
        let mut evaluator = Evaluator::new(&self.problem, self.time());
        let expression = evaluator.parse(name, || self.field_names())?;
        let quantities = Vec::from_iter(expression.quantities());
        let mut values = Vec::with_capacity(self.problem.grid.cell_count());
        for rows in self.bands() {
            let bands = self.read_around(rows.clone(), &quantities)?;
            let mut source = BandRows(bands.iter().collect());
            for row in rows.filter(|_| !bands.is_empty()) {
                values.extend(evaluator.expression_row(&mut source, &expression, row)?);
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
        let outside = Evaluator::new(&self.problem, self.time()).rows_outside(&rows, quantities);
        let mut bands = Vec::new();
        for rows in [rows].into_iter().chain(outside) {
            bands.extend(self.read(rows)?);
        }
        Ok(bands)
    }
}
