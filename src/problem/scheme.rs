//! The choices that make up a numerical scheme, and the two presets.

/// How candidate stencils are weighted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Weights {
    /// ω ∝ γ/(ε + β)², as in the paper.
    Classic,
    /// ω ∝ γ(1 + (τ/(ε + β))²).
    Z,
}

/// Where the flux splitting takes its speed α from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dissipation {
    /// The fastest wave on the grid.
    Global,
    /// The fastest wave in the face's four cells.
    Local,
}

/// The strong-stability-preserving Runge-Kutta method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Integrator {
    /// Three stages, third order.
    Rk3,
    /// Ten stages, fourth order (Ketcheson 2008).
    Rk4,
}

impl Integrator {
    pub fn default_cfl(self) -> f64 {
        match self {
            Self::Rk3 => 0.6,
            Self::Rk4 => 2.7,
        }
    }

    pub fn stage_count(self) -> usize {
        match self {
            Self::Rk3 => 3,
            Self::Rk4 => 10,
        }
    }
}

/// Every option of the `[scheme]` table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scheme {
    pub weights: Weights,
    pub dissipation: Dissipation,
    pub integrator: Integrator,
    pub divergence_correction: bool,
    pub positivity: bool,
    /// Whether the solver divides the variables by the initial state's own scales.
    pub rescale: bool,
}

impl Scheme {
    pub const PAPER: Self = Self {
        weights: Weights::Classic,
        dissipation: Dissipation::Global,
        integrator: Integrator::Rk3,
        divergence_correction: true,
        positivity: false,
        rescale: false,
    };

    pub const TUNED: Self = Self {
        weights: Weights::Z,
        dissipation: Dissipation::Local,
        integrator: Integrator::Rk4,
        divergence_correction: true,
        positivity: true,
        rescale: true,
    };
}
