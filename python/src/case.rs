//! Cases, the changes to them, and the choice of device.

use std::path::PathBuf;

use dfhweno::{Backend, Case, Options, Overrides, Precision};
use numpy::PyReadonlyArrayDyn;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::released;

#[pyclass(frozen, name = "Overrides")]
pub struct PyOverrides(pub Overrides);

#[pymethods]
impl PyOverrides {
    #[new]
    fn new(
        cells: Option<&str>,
        end_time: Option<&str>,
        values: Vec<(String, String)>,
        arrays: Vec<(String, PyReadonlyArrayDyn<'_, f64>)>,
    ) -> Self {
        let mut all = cells
            .into_iter()
            .fold(Overrides::default(), Overrides::cells);
        all = end_time.into_iter().fold(all, Overrides::end_time);
        for (key, value) in values {
            all = all.set(&key, &value);
        }
        for (key, array) in arrays {
            let array = array.as_array();
            all = all.array(&key, array.shape(), array.iter().copied().collect());
        }
        Self(all)
    }
}

#[pyclass(frozen, name = "Case")]
pub struct PyCase(pub Case);

#[pymethods]
impl PyCase {
    #[staticmethod]
    fn load(py: Python<'_>, name_or_path: PathBuf, changes: &PyOverrides) -> PyResult<Self> {
        released(py, || Case::load_with(name_or_path, &changes.0)).map(Self)
    }

    #[staticmethod]
    fn from_toml(py: Python<'_>, text: &str, changes: &PyOverrides) -> PyResult<Self> {
        released(py, || Case::from_toml_with(text, &changes.0)).map(Self)
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn title(&self) -> &str {
        self.0.title()
    }

    fn end_time(&self) -> f64 {
        self.0.end_time()
    }

    fn centres(&self) -> Vec<Vec<f64>> {
        self.0.centres()
    }

    fn bounds(&self) -> Vec<[f64; 2]> {
        self.0.bounds()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }
}

/// The options that were given. The others keep their defaults, or what a run last had.
pub struct DeviceChoice {
    backend: Option<Backend>,
    precision: Option<Precision>,
    adapters: Option<Vec<String>>,
    threads: Option<usize>,
}

pub type DeviceWords = (
    Option<String>,
    Option<String>,
    Option<Vec<String>>,
    Option<usize>,
);

fn chosen<T: ToString + Copy>(key: &str, word: Option<String>, all: &[T]) -> PyResult<Option<T>> {
    let Some(word) = word else { return Ok(None) };
    let names: Vec<String> = all.iter().map(T::to_string).collect();
    match names.iter().position(|name| *name == word) {
        Some(index) => Ok(Some(all[index])),
        None => Err(PyValueError::new_err(format!(
            "there is no {key} `{word}`; choose one of {}",
            names.join(", ")
        ))),
    }
}

/// Other warnings wait for the call to return, which this one says will be long.
fn warn_at_once(warning: &str) {
    Python::attach(|py| {
        let warned = py
            .import("dfhweno._feedback")
            .and_then(|module| module.call_method1("warn", ([warning],)));
        if let Err(error) = warned {
            error.write_unraisable(py, None);
        }
    });
}

impl DeviceChoice {
    pub fn new((backend, precision, adapters, threads): DeviceWords) -> PyResult<Self> {
        Ok(Self {
            backend: chosen(
                "backend",
                backend,
                &[
                    Backend::Auto,
                    Backend::Gpu,
                    Backend::Cpu,
                    Backend::Reference,
                ],
            )?,
            precision: chosen("precision", precision, &[Precision::F32, Precision::F64])?,
            adapters,
            threads,
        })
    }

    pub fn over(self, mut options: Options) -> Options {
        if self.adapters.is_some()
            || self
                .backend
                .is_some_and(|backend| backend != options.backend)
        {
            options.backend = self.backend.unwrap_or_default();
            options.adapters = self.adapters.unwrap_or_default();
        }
        options.precision = self.precision.unwrap_or(options.precision);
        options.threads = self.threads;
        options.on_slow_compiler = Some(warn_at_once);
        options
    }
}
