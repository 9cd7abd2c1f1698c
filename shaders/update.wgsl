// The Runge-Kutta sum and the divergence-free correction, both pointwise.

// One stage: with E a limited Euler step of `fraction`·Δt from the stage's input, the result is
// start + `euler`·(E − start) + `saved`·(an earlier stage's result − start).
//
// Weighting differences keeps the totals exact even where the weights are rounded.
struct StageWeights {
    fraction: real,
    euler: real,
    saved: real,
    spare: real,
}

// Moves `sum` by `weight`·(`term` − `start`).
fn add_term(sum: Vector, weight: real, term: Vector, start: Vector) -> Vector {
    return sum + (term - start) * weight;
}

// ∂Bx/∂x + ∂By/∂y from the slopes, times Δx.
fn hermite_divergence(cell: Cell) -> real {
    return cell[1][1].x + cell[2][1].y * PER_CELL.y;
}

// Takes half of the Hermite divergence from each of its two terms.
fn correct_divergence(cell: ptr<function, Cell>) {
    let kept = (*cell)[1][1].x - 0.5 * hermite_divergence(*cell);
    (*cell)[1][1].x = kept;
    (*cell)[2][1].y = kept * (-1.0 / PER_CELL.y);
}
