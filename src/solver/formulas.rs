//! Turns a problem's formulas into functions of one cell, in the solver's variables and units.

use super::positions::{coordinate, indices_within_grid};
use super::step_limits::CellSources;
use crate::backend::{CellFormulas, inputs};
use crate::formula::{Binary, Graph, Node, Program, Scaled};
use crate::kernels::constants::Constants;
use crate::kernels::vector::{DENSITY, ENERGY, NORMAL_FIELD, NORMAL_MOMENTUM};
use crate::kernels::work::ACCELERATION;
use crate::problem::Units;
use crate::problem::{BX, PRESSURE, Problem, RHO, SideFormulas, StateShape, VX, variables};

pub(super) struct Compiled {
    pub formulas: CellFormulas,
    /// The part of gravity that needs no formula.
    pub uniform_gravity: [f64; 3],
    /// The size in the user's units of each of the integrands.
    pub integrand_units: Vec<f64>,
}

struct Compiler<'a> {
    problem: &'a Problem,
    units: &'a Units,
    constants: &'a Constants,
    graph: Graph,
    /// The solver's own.
    primitives: [Node; 8],
    /// What stands for each of the problem's [`variables`].
    variables: Vec<Scaled>,
}

/// The sources of one cell.
struct SourceTerms {
    force: [Node; 3],
    heating: Node,
    /// The heating, and the force's work.
    power: Node,
    varying_gravity: [Node; 3],
}

pub(super) fn compile(
    problem: &Problem,
    units: &Units,
    constants: &Constants,
    round_off: f64,
) -> Compiled {
    let (mut compiler, physics) = (Compiler::new(problem, units, constants), &problem.physics);
    let gravity = physics
        .gravity
        .map(|parts| parts.map(|part| compiler.import(part, compiler.acceleration_unit())));
    let uniform_gravity = [0, 1, 2].map(|axis| {
        gravity
            .and_then(|parts| compiler.graph.value(parts[axis]))
            .unwrap_or(0.0)
    });
    let side_gravity = compiler.side_gravity();
    let sources = compiler.source_terms(gravity);
    let diffusivities = compiler.diffusivities();

    let rates = compiler.source_rates(&sources);
    let [source_rate, lasting_rate] = compiler.step_rates(&sources, uniform_gravity, round_off);
    let limits = [
        compiler.largest_diffusivity(diffusivities),
        source_rate,
        lasting_rate,
    ];
    let (integrands, integrand_units): (Vec<Node>, _) = compiler.integrands().into_iter().unzip();
    let sides: Vec<Vec<Node>> = physics
        .moving_sides
        .iter()
        .map(|side| compiler.side_values(side))
        .collect();

    let graph = &compiler.graph;
    let unless_zero = |results: &[Node]| {
        results
            .iter()
            .any(|&node| graph.value(node) != Some(0.0))
            .then(|| Program::new(graph, results))
    };
    let formulas = CellFormulas {
        sources: unless_zero(&rates),
        side_gravity: unless_zero(&side_gravity),
        diffusivities: physics
            .has_diffusion()
            .then(|| Program::new(graph, &diffusivities)),
        step_limits: unless_zero(&limits),
        integrands: (!integrands.is_empty()).then(|| Program::new(graph, &integrands)),
        work_inputs: physics
            .driving
            .iter()
            .flat_map(|_| [0, 1, 2].map(|axis| (&ACCELERATION, axis)))
            .collect(),
        sides: sides
            .iter()
            .map(|values| Program::new(graph, values))
            .collect(),
    };
    Compiled {
        formulas,
        uniform_gravity,
        integrand_units,
    }
}

fn value_of(graph: &mut Graph, value: usize) -> Node {
    graph.variable(inputs::FIRST_VALUE + value)
}

/// ρ|v|²/2 + |B|²/2.
fn moving_energy(
    graph: &mut Graph,
    momentum: [Node; 3],
    velocity: [Node; 3],
    field: [Node; 3],
) -> Node {
    let doubled = [graph.dot(momentum, velocity), graph.dot(field, field)];
    let doubled = graph.sum(doubled);
    graph.times(doubled, 0.5)
}

impl<'a> Compiler<'a> {
    fn new(problem: &'a Problem, units: &'a Units, constants: &'a Constants) -> Self {
        let (mut graph, grid) = (Graph::default(), &problem.grid);
        let state: [Node; 8] = std::array::from_fn(|value| value_of(&mut graph, value));
        let momentum = [0, 1, 2].map(|axis| state[NORMAL_MOMENTUM + axis]);
        let field = [0, 1, 2].map(|axis| state[NORMAL_FIELD + axis]);
        let velocity = momentum.map(|part| graph.binary(Binary::Divide, part, state[DENSITY]));
        let moving = moving_energy(&mut graph, momentum, velocity, field);
        let heat = graph.binary(Binary::Subtract, state[ENERGY], moving);
        let mut primitives = state;
        primitives[VX..VX + 3].copy_from_slice(&velocity);
        primitives[PRESSURE] = match constants.gas.isothermal {
            Some(temperature) => graph.times(state[DENSITY], temperature),
            None => graph.times(heat, constants.gas.gamma - 1.0),
        };

        let mut terms = Vec::new();
        for axis in 0..3 {
            let index = graph.variable(axis);
            terms.push(coordinate(&mut graph, grid, axis, index));
        }
        terms.push((graph.variable(inputs::TIME), units.time(grid)));
        terms.extend(primitives.into_iter().zip(units.primitives()));
        for tracer in 0..constants.shape.tracers {
            let amount = value_of(&mut graph, constants.shape.tracer(tracer));
            terms.push((
                graph.binary(Binary::Divide, amount, state[DENSITY]),
                units.tracers[tracer],
            ));
        }
        debug_assert_eq!(
            terms.len(),
            variables::FIRST_TRACER + constants.shape.tracers
        );
        let variables = terms
            .into_iter()
            .map(|(node, unit)| graph.scaled(node, unit))
            .collect();
        Self {
            problem,
            units,
            constants,
            graph,
            primitives,
            variables,
        }
    }

    fn time_unit(&self) -> f64 {
        self.units.time(&self.problem.grid)
    }

    fn acceleration_unit(&self) -> f64 {
        self.units.velocity / self.time_unit()
    }

    fn import(&mut self, formula: Node, unit: f64) -> Node {
        let term = self
            .graph
            .import(&self.problem.physics.graph, formula, &self.variables);
        self.graph.in_unit(term, unit)
    }

    /// As [`Self::import`], at other `indices` than the cell's own.
    fn import_at(&mut self, indices: [Node; 3], formula: Node, unit: f64) -> Node {
        let mut variables = self.variables.clone();
        for (axis, index) in indices.into_iter().enumerate() {
            let (position, reach) = coordinate(&mut self.graph, &self.problem.grid, axis, index);
            variables[axis] = self.graph.scaled(position, reach);
        }
        let term = self
            .graph
            .import(&self.problem.physics.graph, formula, &variables);
        self.graph.in_unit(term, unit)
    }

    /// `component` of gravity, unless it is uniform and so needs no formula.
    fn varying_part(&mut self, component: Node) -> Node {
        match self.graph.value(component) {
            Some(_) => self.graph.constant(0.0),
            None => component,
        }
    }

    /// At half the indices, so that it can be had on a face. In a disc's midplane it must vanish.
    fn side_gravity(&mut self) -> [Node; 3] {
        let Some(gravity) = self.problem.physics.gravity else {
            return [self.graph.constant(0.0); 3];
        };
        let indices = [0, 1, 2].map(|axis| {
            let doubled = self.graph.variable(axis);
            self.graph.times(doubled, 0.5)
        });
        gravity.map(|component| {
            let component = self.import_at(indices, component, self.acceleration_unit());
            self.varying_part(component)
        })
    }

    /// ν, η and κ. A ghost has those of the cell that it copies: outside the box a formula may be
    /// undefined, and both cells of a face must find the same flux.
    fn diffusivities(&mut self) -> [Node; 3] {
        let indices = indices_within_grid(&mut self.graph, self.problem);
        let unit = self.problem.grid.spacing(0) * self.units.velocity;
        self.problem.physics.diffusivities.map(|given| match given {
            Some(formula) => self.import_at(indices, formula, unit),
            None => self.graph.constant(0.0),
        })
    }

    fn import_or_zero(&mut self, formula: Option<Node>, unit: f64) -> Node {
        match formula {
            Some(formula) => self.import(formula, unit),
            None => self.graph.constant(0.0),
        }
    }

    /// The change of `node` over one cell along `axis`, through its position and its values.
    fn slope(&mut self, node: Node, axis: usize) -> Node {
        let (graph, shape) = (&mut self.graph, self.constants.shape);
        if !self.constants.active[axis] {
            return graph.constant(0.0);
        }
        let slopes: [Node; 8] =
            std::array::from_fn(|value| value_of(graph, StateShape::slope(axis, value)));
        let mut changing = vec![(axis, graph.constant(1.0))];
        changing.extend((inputs::FIRST_VALUE..).zip(slopes));
        for first in (0..shape.tracers).map(|tracer| shape.tracer(tracer)) {
            let [amount, slope] = [first, first + 1 + axis].map(|value| value_of(graph, value));
            let concentration = graph.binary(Binary::Divide, amount, self.primitives[RHO]);
            let terms = [
                graph.product(self.primitives[RHO], slope),
                graph.product(concentration, slopes[DENSITY]),
            ];
            changing.push((inputs::FIRST_VALUE + first, graph.sum(terms)));
        }
        graph.total_derivative(node, &changing)
    }

    /// All but the uniform part of `gravity`.
    fn source_terms(&mut self, gravity: Option<[Node; 3]>) -> SourceTerms {
        let physics = &self.problem.physics;
        let gravity = gravity.unwrap_or([self.graph.constant(0.0); 3]);
        let varying_gravity = gravity.map(|component| self.varying_part(component));
        let force = [0, 1, 2].map(|axis| {
            let given = self.import_or_zero(
                physics.force.map(|parts| parts[axis]),
                self.units.density * self.acceleration_unit(),
            );
            let weight = self
                .graph
                .product(self.primitives[RHO], varying_gravity[axis]);
            self.graph.sum([given, weight])
        });
        let heating =
            self.import_or_zero(physics.heating, self.units.pressure() / self.time_unit());
        let work = self
            .graph
            .dot(force, [0, 1, 2].map(|axis| self.primitives[VX + axis]));
        let power = if self.constants.gas.isothermal.is_some() {
            heating
        } else {
            self.graph.sum([heating, work])
        };
        SourceTerms {
            force,
            heating,
            power,
            varying_gravity,
        }
    }

    fn source_rates(&mut self, sources: &SourceTerms) -> Vec<Node> {
        let [x, y, z] = sources.force;
        let values = [x, y, z, sources.power];
        let mut rates = values.to_vec();
        for axis in 0..self.constants.shape.axes {
            rates.extend(values.map(|value| self.slope(value, axis)));
        }
        rates.extend(sources.varying_gravity);
        rates
    }

    /// The rate at which the sources change a cell, and the part of it that lasts.
    fn step_rates(
        &mut self,
        sources: &SourceTerms,
        uniform_gravity: [f64; 3],
        round_off: f64,
    ) -> [Node; 2] {
        let driving = self.problem.physics.driving.map_or([0.0; 2], |driving| {
            [
                driving.acceleration / self.acceleration_unit(),
                self.time_unit() / driving.correlation_time,
            ]
        });
        let cell = CellSources {
            constants: self.constants,
            density: self.primitives[RHO],
            pressure: self.primitives[PRESSURE],
            force: sources.force,
            heating: sources.heating,
            uniform_gravity,
            driving_acceleration: driving[0],
            driving_rate: driving[1],
            round_off,
        };
        cell.step_rates(&mut self.graph)
    }

    /// max(4ν/3, η, (γ − 1)κ), and undefined where one of them is negative.
    fn largest_diffusivity(&mut self, diffusivities: [Node; 3]) -> Node {
        let graph = &mut self.graph;
        let [zero, undefined] = [0.0, f64::NAN].map(|value| graph.constant(value));
        let factors = [4.0 / 3.0, 1.0, self.constants.gas.gamma - 1.0];
        diffusivities
            .into_iter()
            .zip(factors)
            .fold(zero, |largest, (diffusivity, factor)| {
                let (negative, scaled) = (
                    graph.binary(Binary::Less, diffusivity, zero),
                    graph.times(diffusivity, factor),
                );
                let checked = graph.choose(negative, undefined, scaled);
                graph.binary(Binary::Max, largest, checked)
            })
    }

    /// Each with its unit: those of [`further_columns`](super::totals::further_columns) that the
    /// kernels do not sum by themselves, then the driving force.
    fn integrands(&mut self) -> Vec<(Node, f64)> {
        let (shape, physics) = (self.constants.shape, &self.problem.physics);
        let added_energy = shape
            .added_energy()
            .map(|value| (value, self.units.pressure()));
        let tracers = (0..shape.tracers).map(|tracer| {
            (
                shape.tracer(tracer),
                self.units.density * self.units.tracers[tracer],
            )
        });
        let mut integrands: Vec<_> = added_energy
            .into_iter()
            .chain(tracers)
            .map(|(value, unit)| (value_of(&mut self.graph, value), unit))
            .collect();
        for (_, formula) in &physics.integrals {
            let term = self.graph.import(&physics.graph, *formula, &self.variables);
            integrands.push((self.graph.in_unit(term, term.unit()), term.unit()));
        }
        for axis in (0..3).filter(|_| physics.driving.is_some()) {
            let acceleration = value_of(&mut self.graph, shape.values() + axis);
            integrands.push((
                self.graph.product(self.primitives[RHO], acceleration),
                self.units.density * self.acceleration_unit(),
            ));
        }
        integrands
    }

    /// All of a ghost cell's values. They are undefined unless its ρ and p are positive.
    fn side_values(&mut self, side: &SideFormulas) -> Vec<Node> {
        let (gas, shape, units) = (
            self.constants.gas,
            self.constants.shape,
            self.units.primitives(),
        );
        let fields: [Node; 8] =
            std::array::from_fn(|field| self.import(side.fields[field], units[field]));
        let tracers: Vec<Node> = side
            .tracers
            .iter()
            .zip(self.units.tracers)
            .map(|(&tracer, unit)| self.import(tracer, unit))
            .collect();
        let graph = &mut self.graph;
        let [zero, undefined] = [0.0, f64::NAN].map(|value| graph.constant(value));
        let least = graph.binary(Binary::Min, fields[RHO], fields[PRESSURE]);
        let positive = graph.binary(Binary::Less, zero, least);
        let [velocity, field] = [VX, BX].map(|first| [0, 1, 2].map(|axis| fields[first + axis]));
        let momentum = velocity.map(|part| graph.product(fields[RHO], part));
        let energies = [
            graph.times(fields[PRESSURE], 1.0 / gas.pressure_per_heat()),
            moving_energy(graph, momentum, velocity, field),
        ];
        let energy = if gas.isothermal.is_some() {
            zero
        } else {
            graph.sum(energies)
        };
        let state = [
            &[graph.choose(positive, fields[RHO], undefined)][..],
            &momentum,
            &field,
            &[energy],
        ]
        .concat();

        let mut values = state.clone();
        for axis in 0..shape.axes {
            values.extend(state.iter().map(|&value| self.slope(value, axis)));
        }
        values.resize(shape.tracer(0), zero);
        for concentration in tracers {
            values.push(self.graph.product(fields[RHO], concentration));
            values.extend((0..shape.axes).map(|axis| self.slope(concentration, axis)));
        }
        values
    }
}
