//! A case in pure numbers, on axes a, b and c that may be laid along x, y and z in any order.

use crate::problem::Boundary;
use crate::solver::Precision;

/// It may use the `COORDINATES`, `$t`, `$rho`, `$p`, `$J`, the `VELOCITIES` and `$tracer`, the first one.
pub type Formula = String;

/// Each runs from 0 to 1 across the box.
pub const COORDINATES: [&str; 3] = ["$a", "$b", "$c"];
pub const VELOCITIES: [&str; 3] = ["$va", "$vb", "$vc"];

/// The powers of density, velocity and length in a quantity's unit.
pub type Dimension = [f64; 3];
pub const NUMBER: Dimension = [0.0, 0.0, 0.0];
pub const DENSITY: Dimension = [1.0, 0.0, 0.0];
pub const VELOCITY: Dimension = [0.0, 1.0, 0.0];
pub const LENGTH: Dimension = [0.0, 0.0, 1.0];
pub const TIME: Dimension = [0.0, -1.0, 1.0];
pub const PRESSURE: Dimension = [1.0, 2.0, 0.0];
pub const FIELD: Dimension = [0.5, 1.0, 0.0];
pub const POTENTIAL: Dimension = [0.5, 1.0, 1.0];
pub const ACCELERATION: Dimension = [0.0, 2.0, -1.0];
pub const FORCE: Dimension = [1.0, 2.0, -1.0];
pub const HEATING: Dimension = [1.0, 3.0, -1.0];
pub const TEMPERATURE: Dimension = [0.0, 2.0, 0.0];
pub const HEAT_FLUX: Dimension = [1.0, 3.0, 0.0];
pub const CURRENT: Dimension = [0.5, 1.0, -1.0];
pub const DIFFUSIVITY: Dimension = [0.0, 1.0, 1.0];

/// What the gas does, which decides what must hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flow {
    UniformAtRest,
    ContactAtRest,
    HeldAtRest,
    /// Smooth and subsonic.
    Waves,
    /// Faint waves in a fast wind.
    Wind,
    /// Dense gas beside thin at one pressure, and slower than sound in either.
    Contact,
    /// Slow waves in a stratified gas, which may be held.
    Atmosphere,
    /// Cold, uniform gas in free fall.
    Fall,
    /// Anything, with jumps.
    Rough,
}

impl Flow {
    pub fn is_at_rest(self) -> bool {
        matches!(
            self,
            Self::UniformAtRest | Self::ContactAtRest | Self::HeldAtRest
        )
    }

    pub fn is_stratified(self) -> bool {
        matches!(self, Self::HeldAtRest | Self::Atmosphere)
    }
}

#[derive(Clone, Debug)]
pub enum Value {
    Scalar(Formula),
    /// A list of the components along x, y and z.
    List([Formula; 3]),
    /// A key for each component, as `vx` is for `v`.
    Components([Formula; 3]),
    /// The component along c of an axial vector, which a mirror image reverses.
    Axial(Formula),
    /// The initial or inflowing value of the tracer with this number, which has its own unit.
    Tracer(usize, Formula),
    /// TOML that no view changes.
    Verbatim(String),
}

#[derive(Clone, Debug)]
pub struct Setting {
    /// The whole of it, as in `physics.gravity`.
    pub key: String,
    pub dimension: Dimension,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub struct Side {
    pub kind: Boundary,
    /// Where `kind` holds, and the type that holds elsewhere.
    pub part: Option<(Formula, Boundary)>,
    /// The keys of its `state`.
    pub state: Vec<Setting>,
    /// A wall's temperature, heat flux or velocity.
    pub drive: Vec<Setting>,
}

#[derive(Clone, Debug)]
pub struct Tracer {
    pub name: String,
    /// Of all its initial and inflowing values, between the cells' centres too.
    pub range: [f64; 2],
    /// Whether it is one of those that sum to 1.
    pub is_fraction: bool,
}

/// The least initial density and pressure are near 1, but for an atmosphere's, and the box is 1
/// long along a.
#[derive(Clone, Debug)]
pub struct Sketch {
    pub flow: Flow,
    pub is_tuned: bool,
    pub is_isothermal: bool,
    pub precision: Precision,
    /// 2 for a grid without z, else 3.
    pub dimensions: usize,
    /// Those of one cell come last.
    pub cells: [usize; 3],
    pub lengths: [f64; 3],
    pub sides: [[Side; 2]; 3],
    pub tracers: Vec<Tracer>,
    /// Set if there is gravity, and it is the same everywhere and always.
    pub uniform_gravity: Option<[f64; 3]>,
    pub settings: Vec<Setting>,
    /// Roughly the greatest, which later choices are made to suit.
    pub density: f64,
    pub pressure: f64,
    pub speed: f64,
    pub field: f64,
}

impl Setting {
    pub fn new(key: &str, dimension: Dimension, value: Value) -> Self {
        Self {
            key: key.to_owned(),
            dimension,
            value,
        }
    }

    pub fn scalar(key: &str, dimension: Dimension, formula: impl ToString) -> Self {
        Self::new(key, dimension, Value::Scalar(formula.to_string()))
    }
}

impl Sketch {
    pub fn set(&mut self, key: &str, dimension: Dimension, value: Value) {
        self.settings.push(Setting::new(key, dimension, value));
    }

    pub fn set_scalar(&mut self, key: &str, dimension: Dimension, formula: impl ToString) {
        self.settings.push(Setting::scalar(key, dimension, formula));
    }

    /// Whether it sets this key, or one in this table.
    pub fn has(&self, key: &str) -> bool {
        self.settings.iter().any(|own| own.key.starts_with(key))
    }

    /// How many axes have more than one cell.
    pub fn active(&self) -> usize {
        self.cells.iter().filter(|&&count| count > 1).count()
    }

    /// Every type on the two sides of `axis`.
    pub fn kinds(&self, axis: usize) -> impl Iterator<Item = Boundary> {
        self.sides[axis].iter().flat_map(|side| {
            let elsewhere = side.part.as_ref().map(|(_, kind)| *kind);
            [side.kind].into_iter().chain(elsewhere)
        })
    }

    pub fn every_side(&self, holds: impl Fn(Boundary) -> bool) -> bool {
        (0..3).flat_map(|axis| self.kinds(axis)).all(holds)
    }

    pub fn any_side(&self, holds: impl Fn(&Side) -> bool) -> bool {
        self.sides.as_flattened().iter().any(holds)
    }

    pub fn is_periodic(&self, axis: usize) -> bool {
        matches!(self.sides[axis][0].kind, Boundary::Periodic { .. })
    }

    pub fn is_shifted(&self) -> bool {
        !self.every_side(|kind| !matches!(kind, Boundary::Periodic { shift } if shift != 0))
    }
}
