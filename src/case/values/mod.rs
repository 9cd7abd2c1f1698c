//! What the values of a table become: formulas with their definitions, tables, arrays and states.

mod arrays;
mod curves;
mod recipe;
mod scope;
mod state;

pub(super) use arrays::{ArrayFile, is_array};
pub(super) use curves::hold_tables;
pub(super) use recipe::{Given, Recipe, SLOTS, Term};
pub(super) use scope::{Scope, TIME};
pub(super) use state::{State, StateSetting, curl_terms};
