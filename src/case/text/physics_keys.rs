//! The keys of `[physics]`.

/// A key that holds a formula for a term of `physics`.
pub(crate) struct Key {
    pub name: &'static str,
    pub kind: Kind,
    /// Whether it may use the fields and the tracers, beside the position and the time.
    pub sees_the_gas: bool,
    /// Whether an isothermal gas must refuse it.
    pub needs_heat: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Vector,
    Scalar,
    /// A scalar that must not be negative. Zero counts as not given, and so costs nothing.
    Coefficient,
}

#[rustfmt::skip]
pub(crate) const KEYS: &[Key] = &[
    Key { name: "gravity", kind: Kind::Vector, sees_the_gas: false, needs_heat: false },
    Key { name: "force", kind: Kind::Vector, sees_the_gas: true, needs_heat: false },
    Key { name: "heating", kind: Kind::Scalar, sees_the_gas: true, needs_heat: true },
    Key { name: "viscosity", kind: Kind::Coefficient, sees_the_gas: true, needs_heat: false },
    Key { name: "resistivity", kind: Kind::Coefficient, sees_the_gas: true, needs_heat: false },
    Key { name: "conduction", kind: Kind::Coefficient, sees_the_gas: true, needs_heat: true },
    Key { name: "parallel_conduction", kind: Kind::Coefficient, sees_the_gas: true, needs_heat: true },
];

/// Those, and `sound_speed`.
pub(super) const NAMES: [&str; KEYS.len() + 1] = {
    let mut names = ["sound_speed"; KEYS.len() + 1];
    let mut number = 0;
    while number < KEYS.len() {
        names[number] = KEYS[number].name;
        number += 1;
    }
    names
};
