//! The names that `[output]` and `[[plot]]` ask for, where a quantity outranks a definition.

use crate::case::text::Entry;
use crate::case::values::Scope;
use crate::error::Result;
use crate::formula::names_in;
use crate::problem::Problem;
use crate::quantity::{Expression, Quantity, Registry};

/// Counts the definitions in `entry` as used, checks that they have values, and warns of any that
/// a quantity hides.
pub(super) fn check_definitions<'a>(
    entry: &Entry<'a>,
    problem: &Problem,
    scope: &mut Scope<'a>,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let registry = Registry::new(problem);
    for name in names_in(entry.text()?) {
        if let Some(Quantity::Defined(number)) = registry.named(name) {
            Expression::of_definition(number, &registry, problem)
                .map_err(|cause| entry.error(&format!("cannot be shown: {cause}")))?;
        }
        match registry.outranking(name, problem.grid.dimensions) {
            Some(other) if scope.is_defined(name) => warnings.push(format!(
                "in {}, `{name}` is the built-in `{other}`, and not define.{name}; rename the definition to tell them apart",
                entry.name()
            )),
            _ => scope.mention(name),
        }
    }
    Ok(())
}
