//! Translates XPPAUT's `.ode` files into presets. The reference is XPPAUT 6.11, run with `-silent`.
//!
//! | Stage | Files |
//! | --- | --- |
//! | Join, include and repeat lines, and tell what each is | `lines`, `arrays`, `statement` |
//! | Read the options, the names and their formulas | `options`, `declarations`, `definitions`, `tokens`, `parser` |
//! | Rewrite what the equation language lacks | `expansion`, `networks`, `tables`, `noise`, `resets` |
//! | Check sizes, and find where XPPAUT's numbers will differ | `checks` |
//! | Write the preset | `names`, `printer`, `equations`, `writer` |
//!
//! `translation` runs them in this order.

mod arrays;
mod checks;
mod declarations;
mod definitions;
mod equations;
mod evaluator;
mod expansion;
mod expression;
mod files;
mod lines;
mod model;
mod names;
mod networks;
mod noise;
mod numbers;
mod options;
mod parser;
mod printer;
mod resets;
mod source;
mod statement;
mod tables;
#[cfg(test)]
mod tests;
mod tokens;
mod translation;
mod writer;

pub(crate) use translation::{Import, import};
