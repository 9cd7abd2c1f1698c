//! The quantities, their names, and what each is made from.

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
}

impl Quantity {
    /// Whether a cell of the solver holds it, with no need of a formula or of its neighbours.
    pub fn is_carried(self) -> bool {
        matches!(
            self,
            Self::Field(_) | Self::Tracer(_) | Self::Derivative { .. } | Self::HermiteDivergence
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

    /// The fields that it is computed from, on a grid of `dimensions`; none if it is carried.
    pub fn inputs(self, dimensions: usize) -> Vec<usize> {
        match self {
            Self::Mach => vec![RHO, VX, VX + 1, VX + 2, PRESSURE],
            Self::MagneticPressure => (BX..BX + 3).collect(),
            Self::Speed => (VX..VX + 3).collect(),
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

    /// Its order of magnitude, given those of the eight fields and of a cell.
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
            Self::Mach | Self::Beta | Self::Tracer(_) => 1.0,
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
pub(crate) struct Registry(Vec<(String, Quantity)>);

impl Registry {
    pub fn new(problem: &Problem) -> Self {
        Self::of(problem.grid.dimensions, &problem.physics.tracers)
    }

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
        Self(all)
    }

    /// Whether some problem without tracers has a quantity of this name.
    pub fn is_built_in(name: &str) -> bool {
        let has = |dimensions| {
            Self::of(dimensions, &[])
                .0
                .iter()
                .any(|(own, _)| own.eq_ignore_ascii_case(name))
        };
        has(2) || has(3)
    }

    pub fn names(&self) -> Vec<String> {
        self.0.iter().map(|(name, _)| name.clone()).collect()
    }

    pub fn named(&self, name: &str) -> Option<Quantity> {
        self.0
            .iter()
            .find(|(own, _)| own == name)
            .map(|&(_, quantity)| quantity)
    }

    pub fn name_of(&self, quantity: Quantity) -> &str {
        let found = self.0.iter().find(|(_, own)| *own == quantity);
        found.map_or("", |(name, _)| name)
    }

    /// The quantities of these names, which a case has checked.
    pub fn all_named(&self, names: &[String]) -> Vec<Quantity> {
        names.iter().filter_map(|name| self.named(name)).collect()
    }

    /// The names of the fields and the tracers, which are what a run saves unless told otherwise.
    pub fn primary_names(&self) -> Vec<String> {
        let primary = self
            .0
            .iter()
            .filter(|(_, quantity)| matches!(quantity, Quantity::Field(_) | Quantity::Tracer(_)));
        primary.map(|(name, _)| name.clone()).collect()
    }

    /// The variables of a picture's formula.
    pub fn plot_variables(&self, dimensions: usize) -> Vec<&str> {
        let names = self.0.iter().map(|(name, _)| name.as_str());
        names
            .chain(AXIS_NAMES[..dimensions].iter().copied())
            .chain(["t", "gamma"])
            .collect()
    }
}
