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
    /// Each wave's own speed in the face's two cells, with a floor.
    Wave,
}

/// How the limiter on slopes weights its stencils.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limiter {
    /// As the fluxes do.
    Standard,
    /// Nearer to the linear weights, except at strong shocks. It changes only Z weights.
    Gentle,
}

/// What a pressure that is lost is raised to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Floor {
    /// A share of the cell's last pressure.
    Pressure,
    /// The pressure at the least entropy around the cell.
    Entropy,
}

/// How a lean stage holds the slopes of U in f32.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SlopeStorage {
    /// In 16 bits.
    Compact,
    Full,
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
    pub const MOST_STAGES: usize = Self::Rk4.stage_count();

    /// The von Neumann limit on Δt·Σ(α/Δ), given each axis's α/Δ.
    pub fn stable_cfl(self, rates: [f64; 3]) -> f64 {
        /// The largest rate's share of the sum, at which the limits below were computed.
        const SHARES: [f64; 5] = [1.0 / 3.0, 0.5, 2.0 / 3.0, 0.8, 1.0];
        let limits = match self {
            Self::Rk3 => [1.05, 1.01, 0.96, 0.87, 0.75],
            Self::Rk4 => [2.67, 2.41, 2.30, 2.13, 1.88],
        };
        let share = rates.into_iter().fold(0.0, f64::max) / rates.iter().sum::<f64>();
        let above = SHARES.partition_point(|&known| known < share).clamp(1, 4);
        let along = (share - SHARES[above - 1]) / (SHARES[above] - SHARES[above - 1]);
        limits[above - 1] + along * (limits[above] - limits[above - 1])
    }

    /// A CFL number that is stable on every grid.
    pub fn safe_cfl(self) -> f64 {
        match self {
            Self::Rk3 => 0.6,
            Self::Rk4 => 1.75,
        }
    }

    pub const fn stage_count(self) -> usize {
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
    /// Whether smooth faces and cells skip the eigensystem and the nonlinear weights.
    pub linear_path: bool,
    pub limiter: Limiter,
    pub divergence_cleaning: bool,
    pub floor: Floor,
    pub storage: SlopeStorage,
}

impl Scheme {
    pub const PAPER: Self = Self {
        weights: Weights::Classic,
        dissipation: Dissipation::Global,
        integrator: Integrator::Rk3,
        divergence_correction: true,
        positivity: false,
        rescale: false,
        linear_path: false,
        limiter: Limiter::Standard,
        divergence_cleaning: false,
        floor: Floor::Pressure,
        storage: SlopeStorage::Full,
    };

    /// What `tuned` meant in run folders of format 1.
    pub const FORMAT_1_TUNED: Self = Self {
        weights: Weights::Z,
        dissipation: Dissipation::Local,
        integrator: Integrator::Rk4,
        positivity: true,
        rescale: true,
        storage: SlopeStorage::Compact,
        ..Self::PAPER
    };

    pub const TUNED: Self = Self {
        dissipation: Dissipation::Wave,
        linear_path: true,
        limiter: Limiter::Gentle,
        divergence_cleaning: true,
        floor: Floor::Entropy,
        ..Self::FORMAT_1_TUNED
    };

    /// Whether a stage has the gradient form, and mixes in earlier states that hold no slopes. Its
    /// stability and accuracy are known only with these options.
    #[inline(always)]
    pub fn is_lean(&self) -> bool {
        self.integrator == Integrator::Rk4 && self.linear_path
    }

    /// Each key of `[scheme]` but the preset, with its value as a case file spells it.
    pub fn options(&self) -> [(&'static str, String); 11] {
        let word = |value: &dyn std::fmt::Debug| format!("{value:?}").to_lowercase();
        [
            ("weights", word(&self.weights)),
            ("dissipation", word(&self.dissipation)),
            ("integrator", word(&self.integrator)),
            ("divergence_correction", word(&self.divergence_correction)),
            ("positivity", word(&self.positivity)),
            ("rescale", word(&self.rescale)),
            ("linear_path", word(&self.linear_path)),
            ("limiter", word(&self.limiter)),
            ("divergence_cleaning", word(&self.divergence_cleaning)),
            ("floor", word(&self.floor)),
            ("storage", word(&self.storage)),
        ]
    }
}

/// The nearer preset, and the options that differ from it.
impl std::fmt::Display for Scheme {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let changes = |preset: Self| -> Vec<String> {
            let pairs = self.options().into_iter().zip(preset.options());
            let changed = pairs.filter(|(own, preset)| own != preset);
            changed
                .map(|((key, value), _)| format!("{key} = {value}"))
                .collect()
        };
        let (name, changes) = std::cmp::min_by_key(
            ("tuned", changes(Self::TUNED)),
            ("paper", changes(Self::PAPER)),
            |(_, changes)| changes.len(),
        );
        if changes.is_empty() {
            return formatter.write_str(name);
        }
        write!(formatter, "{name}, with {}", changes.join(", "))
    }
}
