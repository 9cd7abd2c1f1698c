//! A simulation in memory.

use std::sync::{Mutex, MutexGuard, PoisonError};

use dfhweno::{Backend, Case, Observer, Options, Simulation, Spectrum};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::case::{DeviceChoice, DeviceWords, PyCase, PyOverrides};
use crate::errors::released;
use crate::observer::PythonObserver;
use crate::wording::with_keywords;

const USE_SPAWN: &str =
    "start processes with multiprocessing.get_context(\"spawn\"), and pass it to them";

#[pyclass(frozen, name = "Simulation")]
pub struct PySimulation {
    /// `None` only while it is dropped.
    simulation: Option<Mutex<Simulation>>,
    /// A copy of the simulation's, which can be read while that is busy.
    case: Mutex<Case>,
    on_gpu: bool,
    /// The one that made it.
    process: u32,
}

impl Drop for PySimulation {
    fn drop(&mut self) {
        // Closing a device waits for threads that a forked child does not have.
        if self.on_gpu && self.is_inherited() {
            std::mem::forget(self.simulation.take());
        }
    }
}

pub fn spectrum_lists(spectrum: Spectrum) -> [Vec<f64>; 3] {
    [spectrum.wavenumbers, spectrum.kinetic, spectrum.magnetic]
}

impl PySimulation {
    fn holding(simulation: Simulation) -> Self {
        Self {
            case: simulation.case().clone().into(),
            on_gpu: simulation.backend() == Backend::Gpu,
            simulation: Some(simulation.into()),
            process: std::process::id(),
        }
    }

    fn own_case(&self) -> MutexGuard<'_, Case> {
        self.case.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_inherited(&self) -> bool {
        self.process != std::process::id()
    }

    fn lock(&self) -> PyResult<MutexGuard<'_, Simulation>> {
        let guard = self
            .simulation
            .as_ref()
            .and_then(|each| each.try_lock().ok());
        guard.ok_or_else(|| {
            PyRuntimeError::new_err(if self.is_inherited() {
                format!("this simulation was busy when the process was forked; {USE_SPAWN}")
            } else {
                "this simulation is busy in another call; wait for that to return".to_owned()
            })
        })
    }

    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Simulation) -> dfhweno::Result<T> + Send,
    ) -> PyResult<T> {
        if self.on_gpu && self.is_inherited() {
            return Err(PyRuntimeError::new_err(format!(
                "this simulation is on the GPU of the process that this one was forked from; {USE_SPAWN}"
            )));
        }
        let mut guard = self.lock()?;
        let simulation = &mut *guard;
        released(py, || work(simulation))
    }
}

#[pymethods]
impl PySimulation {
    #[new]
    fn new(py: Python<'_>, case: &PyCase, device: DeviceWords) -> PyResult<Self> {
        let options = DeviceChoice::new(device)?.over(Options::default());
        released(py, || Simulation::new(&case.0, &options)).map(Self::holding)
    }

    #[staticmethod]
    fn thaw(py: Python<'_>, bytes: &[u8], device: DeviceWords) -> PyResult<Self> {
        let options = DeviceChoice::new(device)?.over(Options::default());
        let (_, simulation) = released(py, || dfhweno::thaw(bytes, &options))?;
        Ok(Self::holding(simulation))
    }

    fn freeze(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.with(py, |simulation| {
            dfhweno::freeze(&simulation.case().clone(), simulation)
        })
    }

    fn case(&self) -> PyCase {
        PyCase(self.own_case().clone())
    }

    fn set(&self, py: Python<'_>, changes: &PyOverrides) -> PyResult<()> {
        let case = self.with(py, |simulation| {
            simulation.set_with(&changes.0)?;
            Ok(simulation.case().clone())
        })?;
        *self.own_case() = case;
        Ok(())
    }

    /// The time, the steps and the warnings.
    fn state(&self) -> PyResult<(f64, u64, Vec<String>)> {
        let simulation = self.lock()?;
        Ok((
            simulation.time(),
            simulation.steps(),
            simulation
                .warning_messages()
                .iter()
                .map(with_keywords)
                .collect(),
        ))
    }

    fn device(&self) -> PyResult<String> {
        Ok(self.lock()?.device_description())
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
