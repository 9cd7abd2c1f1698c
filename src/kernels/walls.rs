//! What may not pass through a side. These fluxes are set, rather than left to the ghosts'
//! symmetry: neither a no-slip mirror nor one under gravity is a symmetry of the equations.

use super::lanes::{Lanes, Real, Scalar};
use super::mhd::{Gas, primitives};
use super::shared::shared;
use super::vector::{DENSITY, ENERGY, NORMAL_FIELD, NORMAL_MOMENTUM, Vector, dot};
use crate::problem::{Amendment, Boundary};

/// What a face lets through, as bits. A cell's number in `FACE_KINDS` holds those of all its faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FaceKind(u32);

shared! {
    const KIND_BITS: usize = 4;
    const OPEN_FACE: u32 = 0;
    const ONE_WAY_FACE: u32 = 1;
    /// A mirror whose ghosts a `state` amends. It keeps back only the mass.
    const SEALED_FACE: u32 = 2;
    // A wall has the first of these bits, and may have the others.
    const WALL: u32 = 4;
    const SLIPS: u32 = 2;
    const CONDUCTS: u32 = 1;
    /// A pass adds the heat and the friction that it gives.
    const DRIVEN: u32 = 8;
}

impl FaceKind {
    pub const OPEN: Self = Self(OPEN_FACE);
    pub const ONE_WAY: Self = Self(ONE_WAY_FACE);

    const SEALED: Self = Self(SEALED_FACE);

    pub fn of(boundary: Boundary, amendment: Option<&Amendment>) -> Self {
        let driven = amendment.and_then(Amendment::wall);
        let slides = driven.is_some_and(|wall| wall.velocity.is_some());
        let wall = |slip: bool| {
            WALL | if slip || slides { SLIPS } else { 0 }
                | if driven.is_some() { DRIVEN } else { 0 }
        };
        let is_restated = amendment.is_some_and(|own| (0..8).any(|field| own.overrides(field)));
        match boundary {
            Boundary::Reflect { .. } | Boundary::Symmetry { .. } if is_restated => {
                if amendment.is_some_and(Amendment::gives_the_flow) {
                    Self::OPEN
                } else {
                    Self::SEALED
                }
            }
            Boundary::Reflect { slip } => Self(wall(slip) | CONDUCTS),
            Boundary::Symmetry { slip } => Self(wall(slip)),
            Boundary::OneWayOutflow => Self::ONE_WAY,
            Boundary::Periodic { .. } | Boundary::Outflow | Boundary::Fixed => Self::OPEN,
        }
    }

    /// Its term of a cell's number. Faces count the lower and then the upper one along each axis.
    pub fn packed(self, face: usize) -> f64 {
        f64::from(self.0 << (KIND_BITS * face))
    }

    pub fn unpacked(kinds: f64, face: usize) -> Self {
        Self((kinds as u32 >> (KIND_BITS * face)) % (1 << KIND_BITS))
    }

    pub fn is_closed(self) -> bool {
        self != Self::OPEN
    }

    pub fn is_wall(self) -> bool {
        self.0 & WALL != 0
    }

    pub fn is_driven(self) -> bool {
        self.0 & DRIVEN != 0
    }
}

/// What is left of a `flux` of U through the lower (`side` 0) or upper face of a cell, given the states
/// `inner` to that face and `outer` to it.
///
/// A one-way side counts the mass flux from `held`, which holding an equilibrium will take off it.
pub(crate) fn closed_flux<R: Real>(
    mut flux: Vector<Scalar<R>>,
    kind: FaceKind,
    side: usize,
    [inner, outer]: [Vector<Scalar<R>>; 2],
    held: Scalar<R>,
    gas: Gas,
) -> Vector<Scalar<R>> {
    let zero = Scalar::new(0.0);
    let mass = flux.density() - held;
    let inwards = [1.0, -1.0][side];
    if kind.is_wall() {
        // Under gravity the face's gas slides, and the forbidden mass would bring that motion in.
        let both = inner + outer;
        for along in NORMAL_MOMENTUM + 1..NORMAL_MOMENTUM + 3 {
            flux.0[along] = flux.0[along] - both.0[along] / both.density() * flux.density();
        }
        flux.0[DENSITY] = zero;
        flux.0[ENERGY] = zero;
        for (bit, normal) in [(SLIPS, NORMAL_MOMENTUM), (CONDUCTS, NORMAL_FIELD)] {
            if kind.0 & bit != 0 {
                flux.0[normal + 1..normal + 3].fill(zero);
            }
        }
    } else if kind == FaceKind::SEALED || (kind == FaceKind::ONE_WAY && mass.get() * inwards > 0.0)
    {
        // What the forbidden mass would have carried stays out with it. The mass by which a
        // contact spreads carries no heat.
        let at = primitives(inner, gas);
        let [_, vy, vz] = at.velocity;
        let one = Scalar::new(1.0);
        let kinetic = dot(at.velocity, at.velocity) * 0.5;
        let flowing = (inner.momentum()[0] * inwards)
            .larger(zero)
            .smaller(mass.abs())
            * inwards;
        let enthalpy = at.pressure / at.density * (gas.gamma / gas.pressure_per_heat());
        // This leaves `held` as the mass flux only to round-off; the shader sets it.
        flux = flux - Vector::new(one, [zero, vy, vz], [zero; 3], kinetic) * mass;
        if kind == FaceKind::ONE_WAY {
            flux.0[ENERGY] = flux.energy() - enthalpy * flowing;
        }
    }
    flux
}
