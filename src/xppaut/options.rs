//! The `@` lines. XPPAUT knows an option by the start of its name, and the last value wins.

use super::numbers::{atoi, read_number};
use super::source::{ImportError, Notes, Result, Span};
use super::statement::{Item, Statement};
use crate::numeric::significant;

pub(super) struct Options {
    pub(super) start: f64,
    pub(super) step: f64,
    /// The time before which nothing is written.
    pub(super) transient: f64,
    total: f64,
    stride: i64,
    pub(super) method: Method,
    /// The last of the options that set the times.
    pub(super) time_source: Option<Span>,
    pub(super) x_axis: Option<Span>,
    pub(super) y_axis: Option<Span>,
    /// `yp2` and so on.
    pub(super) further_curves: Vec<Span>,
}

/// One of XPPAUT's methods.
#[derive(Clone, Copy)]
pub(super) struct Method {
    name: &'static str,
    /// The value of `time.solver`.
    pub(super) solver: &'static str,
    /// The others write every `dt`, whatever `nout` is.
    has_fixed_step: bool,
    /// The others leave a `wiener` at 0.
    pub(super) draws_noise: bool,
}

const RUNGE_KUTTA: Method = Method { name: "Runge-Kutta", solver: "rk4", has_fixed_step: true, draws_noise: true };

impl Method {
    /// XPPAUT looks at the first character only.
    fn named(name: &Span) -> Result<Option<Self>> {
        let fixed = |name| Self { name, solver: "adaptive", ..RUNGE_KUTTA };
        let variable = |name, draws_noise| Self { name, solver: "adaptive", has_fixed_step: false, draws_noise };
        Ok(Some(match name.as_str().bytes().next().map(|letter| letter.to_ascii_lowercase()) {
            Some(b'd') => return Err(name.unsupported("maps (the discrete method)")),
            Some(b'v') => return Err(name.unsupported("integral equations")),
            Some(b'r') => RUNGE_KUTTA,
            Some(b'e') => Self { name: "Euler", solver: "euler", ..RUNGE_KUTTA },
            Some(b'm') => fixed("modified Euler"),
            Some(b'a') => fixed("Adams"),
            Some(b'b') => fixed("backward Euler"),
            Some(b'y') => fixed("symplectic"),
            Some(b'q') => variable("qualrk", true),
            Some(b's') => variable("stiff", true),
            Some(b'g') => variable("Gear", false),
            Some(b'c') => variable("CVODE", false),
            Some(b'5' | b'8') => variable("Dormand-Prince", false),
            Some(b'2') => variable("Rosenbrock", false),
            _ => return Ok(None),
        }))
    }

    /// Whether the preset's solver is the same method.
    pub(super) fn is_kept(self) -> bool {
        self.solver != "adaptive"
    }
}

/// The options that change what `simulate` writes. `DTMIN` and `DTMAX` would otherwise pass for `DT`.
const PREFIXES: [&str; 16] = [
    "DTMIN", "DTMAX", "DT", "TOTAL", "T0", "TRANS", "NOUT", "NJMP", "METH", "XP", "YP", "FOLD", "POIMAP", "RANGE",
    "DLL_", "STOCH",
];

impl Options {
    pub(super) fn read(statements: &[Statement], notes: &mut Notes) -> Result<Self> {
        let mut options = Self {
            start: 0.0,
            step: 0.05,
            total: 20.0,
            transient: 0.0,
            stride: 1,
            method: RUNGE_KUTTA,
            time_source: None,
            x_axis: None,
            y_axis: None,
            further_curves: Vec::new(),
        };
        let mut method_name = None;
        for item in option_items(statements) {
            let key = item.name.as_str().to_ascii_uppercase();
            let Some(prefix) = PREFIXES.into_iter().find(|prefix| item.name.key().starts_with(prefix)) else {
                continue;
            };
            match &item.value {
                Some(value) if key.starts_with(prefix) && !value.is_blank() => {
                    if item.follows_comment_sign {
                        let name = item.name.quoted();
                        notes.add(value, format!("XPPAUT has no comments at the end of a line, so it sets {name}"));
                    }
                    if prefix != "METH" {
                        options.set(prefix, &key, value, notes)?;
                    } else if Method::named(&value.trim()).is_ok_and(|method| method.is_none()) {
                        notes.add(value, format!("XPPAUT ignores the unknown method {}", value.quoted()));
                    } else {
                        method_name = Some(value.trim());
                    }
                }
                _ if item.follows_comment_sign => {}
                _ => notes.add(&item.name, format!("XPPAUT ignores {}, for the blank beside it", item.name.quoted())),
            }
        }
        if let Some(name) = method_name {
            options.method = Method::named(&name)?.unwrap_or(RUNGE_KUTTA);
            if !options.method.is_kept() {
                let method = options.method.name;
                let outcome = "so results differ by that method's error";
                notes.add(&name, format!("the adaptive solver replaces XPPAUT's {method} method, {outcome}"));
            }
        }
        options.check()?;
        Ok(options)
    }

    fn set(&mut self, prefix: &str, key: &str, value: &Span, notes: &mut Notes) -> Result<()> {
        let is_further_curve = key[prefix.len()..].starts_with(|digit| ('2'..='8').contains(&digit));
        match prefix {
            "DT" => self.step = read_number(value, notes)?,
            "TOTAL" => self.total = read_number(value, notes)?,
            "T0" => self.start = read_number(value, notes)?,
            "NOUT" | "NJMP" => self.stride = atoi(value.as_str()),
            "XP" if !is_further_curve => self.x_axis = Some(value.clone()),
            "YP" if !is_further_curve => self.y_axis = Some(value.clone()),
            "YP" => self.further_curves.push(value.clone()),
            "DLL_" => return Err(value.unsupported("compiled libraries")),
            "TRANS" => self.transient = read_number(value, notes)?,
            "FOLD" => notes.add(value, "states are not folded onto a torus, as they are not by xppaut -silent"),
            "POIMAP" if value.key().starts_with(['M', 'S', 'P']) => {
                notes.add(value, "the whole solution is written, not XPPAUT's Poincaré section");
            }
            "RANGE" | "STOCH" if key == prefix && atoi(value.as_str()) != 0 => {
                notes.add(value, "one solution is computed, not XPPAUT's range of them");
            }
            _ => {}
        }
        if ["DT", "TOTAL", "T0", "NOUT", "NJMP"].contains(&prefix) {
            self.time_source = Some(value.clone());
        }
        Ok(())
    }

    fn check(&self) -> Result<()> {
        let cause = if self.step < 0.0 {
            "solutions backwards in time (a negative dt) are not supported"
        } else if self.step == 0.0 || self.stride() < 1 {
            "dt and nout must be positive"
        } else if !self.end().is_finite() || self.end() <= self.start {
            "total must be at least dt, and finite in steps of dt"
        } else {
            return Ok(());
        };
        Err(self.time_source.as_ref().map_or_else(|| ImportError::of_file(cause), |source| source.error(cause)))
    }

    pub(super) fn stride(&self) -> i64 {
        if self.method.has_fixed_step { self.stride } else { 1 }
    }

    /// XPPAUT takes the whole steps in `total` plus a tenth of a step, and goes on to the next row of output.
    pub(super) fn end(&self) -> f64 {
        let (steps, stride) = (((self.total + 0.1 * self.step) / self.step).floor(), self.stride() as f64);
        let end = self.start + (steps / stride).ceil() * stride * self.step;
        // Drops the rounding error of the product, so that 30.000000000000004 is written as 30.
        significant(end, 14)
    }
}

pub(super) fn option_items(statements: &[Statement]) -> impl Iterator<Item = &Item> {
    statements.iter().flat_map(|statement| match statement {
        Statement::Options(items) => items.as_slice(),
        _ => &[],
    })
}
