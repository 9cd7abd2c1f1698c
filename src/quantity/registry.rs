//! The quantities, their names, and what each is made from.

use crate::formula::variable_bit;
use crate::problem::{AXIS_NAMES, BX, FIELD_NAMES, PRESSURE, Primitives, Problem, RHO, VX};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Quantity {
    Field(usize),
    Tracer(usize),
    /// One of the derivatives that the scheme carries.
    Derivative {
        axis: usize,
        field: usize,
    },
    HermiteDivergence,
    Mach,
    MagneticPressure,
    Speed,
    Beta,
    /// ∇·B, by central differences.
    Divergence,
    /// A component of the curl of the vector whose first component is the field `of`.
    Curl {
        of: usize,
        axis: usize,
    },
    CurlSize {
        of: usize,
    },
    /// Az, whose level curves are a plane's field lines.
    Potential,
    /// p/ρ.
    Temperature,
    /// This one of the problem's definitions.
    Defined(usize),
}

impl Quantity {
    /// Whether a cell of the solver holds it, with no need of a formula or of its neighbours.
    pub fn is_carried(self) -> bool {
        matches!(
            self,
            Self::Field(_) | Self::Tracer(_) | Self::Derivative { .. } | Self::HermiteDivergence
        )
    }

    /// Whether it follows from the gas at one point, with no derivative.
    pub fn is_local(self) -> bool {
        use Quantity::*;
        matches!(
            self,
            Field(_) | Tracer(_) | Mach | MagneticPressure | Speed | Beta | Temperature
        )
    }

    /// For a quantity that [`Self::is_carried`].
    pub fn carried_in(self, cell: &Primitives) -> f64 {
        match self {
            Self::Field(field) => cell.value[field],
            Self::Tracer(tracer) => cell.tracers[tracer][0],
            Self::Derivative { axis, field } => cell.gradient[axis][field],
            Self::HermiteDivergence => (0..3).map(|axis| cell.gradient[axis][BX + axis]).sum(),
            _ => unreachable!("the solver does not carry {self:?}"),
        }
    }

    /// The fields that it is computed from, on a grid of `dimensions`; none if it is carried or defined.
    pub fn inputs(self, dimensions: usize) -> Vec<usize> {
        match self {
            Self::Mach => vec![RHO, VX, VX + 1, VX + 2, PRESSURE],
            Self::MagneticPressure => (BX..BX + 3).collect(),
            Self::Speed => (VX..VX + 3).collect(),
            Self::Temperature => vec![RHO, PRESSURE],
            Self::Beta => (BX..=PRESSURE).collect(),
            Self::Divergence | Self::Potential => (BX..BX + dimensions).collect(),
            Self::Curl { of, axis } => (0..3)
                .filter(|&other| other != axis)
                .map(|other| of + other)
                .collect(),
            Self::CurlSize { of } => (of..of + 3).collect(),
            _ => Vec::new(),
        }
    }

    /// Its order of magnitude, given those of the eight fields and of a cell. A definition's
    /// is that of its `Expression`.
    pub fn size(self, fields: &[f64; 8], spacing: f64) -> f64 {
        match self {
            Self::Field(field) => fields[field],
            Self::Derivative { field, .. }
            | Self::Curl { of: field, .. }
            | Self::CurlSize { of: field } => fields[field] / spacing,
            Self::HermiteDivergence | Self::Divergence => fields[BX] / spacing,
            Self::Potential => fields[BX] * spacing,
            Self::Speed => fields[VX],
            Self::MagneticPressure => fields[PRESSURE],
            Self::Temperature => fields[PRESSURE] / fields[RHO],
            Self::Mach | Self::Beta | Self::Tracer(_) | Self::Defined(_) => 1.0,
        }
    }

    /// What a picture calls it, where that is more than its name.
    pub fn title(self) -> Option<String> {
        let curl = |of: usize| {
            if of == BX {
                "Current density"
            } else {
                "Vorticity"
            }
        };
        Some(match self {
            Self::Field(RHO) => "Density".into(),
            Self::Field(PRESSURE) => "Pressure".into(),
            Self::Mach => "Mach number".into(),
            Self::MagneticPressure => "Magnetic pressure".into(),
            Self::Temperature => "Temperature p/ρ".into(),
            Self::Speed => "Speed".into(),
            Self::Beta => "Plasma β".into(),
            Self::Divergence => "∇·B".into(),
            Self::Curl { of: BX, axis } => format!("{} J{}", curl(BX), AXIS_NAMES[axis]),
            Self::Curl { of, axis } => format!("{} ω{}", curl(of), AXIS_NAMES[axis]),
            Self::CurlSize { of } => curl(of).into(),
            _ => return None,
        })
    }
}

/// The quantities of one problem, by name.
pub(crate) struct Registry {
    all: Vec<(String, Quantity)>,
    /// How many are listed. The rest are definitions that do not depend on the gas.
    listed: usize,
}

/// A tracer or a definition may take this name, and then hides the quantity everywhere.
pub(crate) const TEMPERATURE: &str = "temperature";

impl Registry {
    pub fn new(problem: &Problem) -> Self {
        let definitions = &problem.definitions;
        let tracers = &problem.physics.tracers;
        let mut registry = Self::of(problem.grid.dimensions, tracers);
        let defined = definitions.named.iter().enumerate();
        let (of_gas, others): (Vec<_>, Vec<_>) = defined
            .filter(|(_, (name, _))| registry.outranking(name, problem.grid.dimensions).is_none())
            .partition(|(_, (_, node))| {
                let variables = definitions.graph.variables(*node);
                let mut names = definitions.variable_names.iter().enumerate();
                names.any(|(variable, name)| {
                    variables & variable_bit(variable) != 0
                        && (name == TEMPERATURE || registry.named(name).is_some())
                })
            });
        let is_hidden = tracers
            .iter()
            .any(|name| name.eq_ignore_ascii_case(TEMPERATURE))
            || definitions
                .named
                .iter()
                .any(|(name, _)| name == TEMPERATURE);
        if !is_hidden {
            registry
                .all
                .push((TEMPERATURE.to_owned(), Quantity::Temperature));
        }
        registry.listed = registry.all.len() + of_gas.len();
        for (number, (name, _)) in of_gas.into_iter().chain(others) {
            registry.all.push((name.clone(), Quantity::Defined(number)));
        }
        registry
    }

    /// What a definition's `name` means instead in output, plots and Python, where those of
    /// [`Self::of`] come first. A formula may spell a longer name in either case.
    pub fn outranking(&self, name: &str, dimensions: usize) -> Option<&str> {
        let own = self.all.iter().filter(|(_, quantity)| {
            !matches!(quantity, Quantity::Defined(_) | Quantity::Temperature)
        });
        let mut names = own
            .map(|(own, _)| own.as_str())
            .chain(AXIS_NAMES[..dimensions].iter().copied())
            .chain(["gamma", "e"]);
        names.find(|own| *own == name || (name.len() > 1 && own.eq_ignore_ascii_case(name)))
    }

    /// Without the temperature and the definitions.
    pub fn of(dimensions: usize, tracers: &[String]) -> Self {
        use Quantity::*;
        let mut all: Vec<(String, Quantity)> = Vec::new();
        let mut add = |name: &str, quantity| all.push((name.to_owned(), quantity));
        FIELD_NAMES
            .into_iter()
            .enumerate()
            .for_each(|(field, name)| add(name, Field(field)));
        tracers
            .iter()
            .enumerate()
            .for_each(|(tracer, name)| add(name, Tracer(tracer)));
        add("mach", Mach);
        add("magnetic_pressure", MagneticPressure);
        add("speed", Speed);
        add("beta", Beta);
        for (name, of) in [("current", BX), ("vorticity", VX)] {
            add(
                name,
                if dimensions == 2 {
                    Curl { of, axis: 2 }
                } else {
                    CurlSize { of }
                },
            );
            (0..3).for_each(|axis| add(&format!("{name}_{}", AXIS_NAMES[axis]), Curl { of, axis }));
        }
        add("div_B", Divergence);
        if dimensions == 2 {
            add("Az", Potential);
        }
        add("div_B_hermite", HermiteDivergence);
        for (field, name) in FIELD_NAMES.into_iter().enumerate() {
            (0..dimensions).for_each(|axis| {
                add(
                    &format!("d{name}_d{}", AXIS_NAMES[axis]),
                    Derivative { axis, field },
                )
            });
        }
        Self {
            listed: all.len(),
            all,
        }
    }

    /// Whether [`Self::of`] has this name on some grid, without tracers.
    pub fn is_built_in(name: &str) -> bool {
        let has = |dimensions| {
            Self::of(dimensions, &[])
                .all
                .iter()
                .any(|(own, _)| own.eq_ignore_ascii_case(name))
        };
        has(2) || has(3)
    }

    pub fn names(&self) -> Vec<String> {
        let listed = self.all[..self.listed].iter();
        listed.map(|(name, _)| name.clone()).collect()
    }

    pub fn named(&self, name: &str) -> Option<Quantity> {
        self.all
            .iter()
            .find(|(own, _)| own == name)
            .map(|&(_, quantity)| quantity)
    }

    pub fn name_of(&self, quantity: Quantity) -> &str {
        let found = self.all.iter().find(|(_, own)| *own == quantity);
        found.map_or("", |(name, _)| name)
    }

    /// The quantities of these names, which a case has checked.
    pub fn all_named(&self, names: &[String]) -> Vec<Quantity> {
        names.iter().filter_map(|name| self.named(name)).collect()
    }

    /// The names of the fields and the tracers, which are what a run saves unless told otherwise.
    pub fn primary_names(&self) -> Vec<String> {
        let primary = self
            .all
            .iter()
            .filter(|(_, quantity)| matches!(quantity, Quantity::Field(_) | Quantity::Tracer(_)));
        primary.map(|(name, _)| name.clone()).collect()
    }

    /// With the definitions that are not listed.
    pub fn all_names(&self) -> impl Iterator<Item = &str> {
        self.all.iter().map(|(name, _)| name.as_str())
    }
}
