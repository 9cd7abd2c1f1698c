//! A simulation in memory.

use std::sync::Mutex;

use dfhweno::{Case, Observer, Options, Simulation, Spectrum};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::case::{DeviceChoice, DeviceWords, PyCase};
use crate::errors::released;
use crate::observer::PythonObserver;

#[pyclass(frozen, name = "Simulation")]
pub struct PySimulation {
    simulation: Mutex<Simulation>,
    case: Case,
}

pub fn spectrum_lists(spectrum: Spectrum) -> [Vec<f64>; 3] {
    [spectrum.wavenumbers, spectrum.kinetic, spectrum.magnetic]
}

impl PySimulation {
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Simulation) -> dfhweno::Result<T> + Send,
    ) -> PyResult<T> {
        let mut guard = self.simulation.try_lock().map_err(|_| {
            PyRuntimeError::new_err(
                "this simulation is busy in another call; wait for that to return",
            )
        })?;
        let simulation = &mut *guard;
        released(py, || work(simulation))
    }
}

#[pymethods]
impl PySimulation {
    #[new]
    fn new(py: Python<'_>, case: &PyCase, device: DeviceWords) -> PyResult<Self> {
        let options = DeviceChoice::new(device)?.over(Options::default());
        released(py, || Simulation::new(&case.0, &options)).map(|simulation| Self {
            simulation: simulation.into(),
            case: case.0.clone(),
        })
    }

    #[staticmethod]
    fn thaw(py: Python<'_>, bytes: &[u8], device: DeviceWords) -> PyResult<Self> {
        let options = DeviceChoice::new(device)?.over(Options::default());
        let (case, simulation) = released(py, || dfhweno::thaw(bytes, &options))?;
        Ok(Self {
            simulation: simulation.into(),
            case,
        })
    }

    fn freeze(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.with(py, |simulation| dfhweno::freeze(&self.case, simulation))
    }

    fn case(&self) -> PyCase {
        PyCase(self.case.clone())
    }

    /// The time, the steps and the warnings.
    fn state(&self, py: Python<'_>) -> PyResult<(f64, u64, Vec<String>)> {
        self.with(py, |simulation| {
            Ok((
                simulation.time(),
                simulation.steps(),
                simulation.warnings().to_vec(),
            ))
        })
    }

    fn step(&self, py: Python<'_>) -> PyResult<()> {
        self.with(py, Simulation::step)
    }

    fn advance_to(&self, py: Python<'_>, time: f64, progress: Py<PyAny>) -> PyResult<()> {
        let mut observer = PythonObserver::new(progress, time);
        self.with(py, |simulation| {
            simulation.advance_while(time, |simulation| observer.stepped(simulation))
        })?;
        observer.finish().map(drop)
    }

    fn field_names(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.with(py, |simulation| Ok(simulation.field_names()))
    }

    fn field<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(self
            .with(py, |simulation| simulation.field(name))?
            .into_pyarray(py))
    }

    fn set_fields(
        &self,
        py: Python<'_>,
        fields: Vec<(String, PyReadonlyArray1<'_, f64>)>,
    ) -> PyResult<()> {
        let fields = fields
            .iter()
            .map(|(name, values)| (name.as_str(), values.as_array().to_vec()));
        let fields = fields.collect();
        self.with(py, |simulation| simulation.set_fields(fields))
    }

    fn spectrum(&self, py: Python<'_>) -> PyResult<[Vec<f64>; 3]> {
        self.with(py, Simulation::spectrum).map(spectrum_lists)
    }
}
