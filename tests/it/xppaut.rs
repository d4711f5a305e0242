//! `.ode` files give what Debian's `xppaut` gives. Its examples are under the GPL, so they are read in place.

mod comparison;
mod examples;
mod quirks;
