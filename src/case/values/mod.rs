//! What the values of a table become: formulas with their definitions, arrays and states.

mod arrays;
mod recipe;
mod scope;
mod state;

pub(super) use arrays::{ArrayFile, is_array};
pub(super) use recipe::{Given, Recipe, SLOTS, Term};
pub(super) use scope::{Scope, TIME};
pub(super) use state::{State, StateSetting};
