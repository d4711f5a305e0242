//! Several sweeps of one file: `observations.sweep` as a list, and `observations.hold_out`.

use std::fmt;
use std::str::FromStr;

use toml::Value;

use super::node::{Node, Reading};
use crate::experiment::Experiment;

/// No file has more.
const MAX_SWEEP: usize = 100_000;

/// Some of a file's sweeps, counted from 0.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Sweeps {
    All,
    /// In rising order, each once.
    Listed(Vec<usize>),
}

/// What is predicted but not fitted.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum HoldOut {
    Sweeps(Sweeps),
    /// The end of every sweep, from this time on.
    From(f64),
}

impl FromStr for Sweeps {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.trim().eq_ignore_ascii_case("all") {
            return Ok(Self::All);
        }
        let mut sweeps = Vec::new();
        for item in text.split(',') {
            let (first, last) = item.split_once('-').unwrap_or((item, item));
            match [first, last].map(|end| end.trim().parse::<usize>()) {
                [Ok(first), Ok(last)] if first <= last && last - first < MAX_SWEEP - sweeps.len() => {
                    sweeps.extend(first..=last)
                }
                _ => return Err("must be a sweep's number from 0, a list such as 0,2,4 or 0-8, or all"),
            }
        }
        sweeps.sort_unstable();
        sweeps.dedup();
        Ok(Self::Listed(sweeps))
    }
}

impl FromStr for HoldOut {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let time = text
            .trim()
            .strip_suffix(':')
            .and_then(|from| from.trim().parse().ok())
            .filter(|from: &f64| from.is_finite());
        let sweeps = text.parse().ok().filter(|sweeps| *sweeps != Sweeps::All);
        (time.map(Self::From).or(sweeps.map(Self::Sweeps)))
            .ok_or("must be sweeps, such as 1,3,5 or 4-8, or the time from which on, such as 10000:")
    }
}

impl fmt::Display for Sweeps {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self::Listed(sweeps) = self else { return formatter.write_str("all") };
        let run = |run: &[usize]| match run {
            [first, _, .., last] => format!("{first}-{last}"),
            _ => Vec::from_iter(run.iter().map(usize::to_string)).join(","),
        };
        formatter.write_str(&Vec::from_iter(sweeps.chunk_by(|one, next| one + 1 == *next).map(run)).join(","))
    }
}

impl fmt::Display for HoldOut {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Sweeps(sweeps) => sweeps.fmt(formatter),
            Self::From(time) => write!(formatter, "{time}:"),
        }
    }
}

impl Sweeps {
    pub(crate) fn single(&self) -> Option<usize> {
        if let Self::Listed(sweeps) = self { sweeps.first().copied().filter(|_| sweeps.len() == 1) } else { None }
    }

    /// Their numbers in a file with so many, or the requirement that they break.
    pub(super) fn among(&self, count: usize) -> Result<Vec<usize>, String> {
        match self {
            Self::All => Ok((0..count).collect()),
            Self::Listed(sweeps) => match sweeps.iter().find(|&&sweep| sweep >= count) {
                Some(absent) => Err(format!("names sweep {absent}, but the file's last is {}", count - 1)),
                None => Ok(sweeps.clone()),
            },
        }
    }
}

/// A number, a list of numbers, or a text as the flag of the same name takes it.
pub(super) fn listed<T: FromStr<Err = &'static str>>(node: &Node) -> Reading<Option<T>> {
    let text = match node.value {
        None => return Ok(None),
        Some(Value::String(text)) => text.clone(),
        Some(Value::Array(items)) => Vec::from_iter(items.iter().map(Value::to_string)).join(","),
        Some(other) => other.to_string(),
    };
    text.parse().map(Some).map_err(|requirement| node.must(requirement))
}

/// Whether `[observations]` stands for more than one trial.
pub(super) fn has_several(observations: &Node) -> bool {
    observations.get("hold_out").exists()
        || matches!(observations.get("sweep").value, Some(Value::String(_) | Value::Array(_)))
}

/// Which sweeps are in use, if there are several.
pub(super) fn note(experiment: &Experiment) -> Option<String> {
    let [used, held_out] = [&experiment.trials, &experiment.validation].map(|trials| {
        let own = trials.iter().filter(|trial| trial.key == "observations");
        Vec::from_iter(own.filter_map(|trial| Some(trial.file()?.trace.sweep)))
    });
    let rest = match &held_out[..] {
        [] => String::new(),
        _ if held_out == used => return None,
        _ => format!(", and holding out {}", Sweeps::Listed(held_out)),
    };
    experiment.has_several_sweeps().then(|| format!("using sweeps {}{rest}", Sweeps::Listed(used)))
}

/// One trial of such a table.
pub(super) struct SweepTable {
    pub(super) name: String,
    /// `[observations]` with one sweep, and with the window that is fitted or held out.
    pub(super) table: Value,
    pub(super) is_held_out: bool,
}

/// The trials of `[observations]`, whose file has so many sweeps.
pub(super) fn tables(observations: &Node, count: usize) -> Reading<Vec<SweepTable>> {
    let (chosen, held) = (observations.get("sweep"), observations.get("hold_out"));
    let hold_out = listed::<HoldOut>(&held)?;
    let unstated = if matches!(hold_out, Some(HoldOut::Sweeps(_))) { Sweeps::All } else { Sweeps::Listed(vec![0]) };
    let mut fitted =
        listed(&chosen)?.unwrap_or(unstated).among(count).map_err(|requirement| chosen.must(requirement))?;
    let window = observations.get("window").range()?;
    let (held_out, windows) = match hold_out {
        None => (Vec::new(), [window; 2]),
        Some(HoldOut::Sweeps(sweeps)) => {
            let held_out = sweeps.among(count).map_err(|requirement| held.must(requirement))?;
            fitted.retain(|sweep| !held_out.contains(sweep));
            (held_out, [window; 2])
        }
        Some(HoldOut::From(time)) => {
            let [from, to] = window.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
            if time <= from || time >= to {
                return Err(held.must(format!("must lie within the window, {from} to {to}")));
            }
            (fitted.clone(), [Some([from, time.next_down()]), Some([time, to])])
        }
    };
    if fitted.is_empty() {
        return Err(held.must("leaves no sweep to fit"));
    }
    let trial = |(sweep, is_held_out): (usize, bool)| {
        let mut table = observations.value.and_then(Value::as_table).cloned().unwrap_or_default();
        table.remove("hold_out");
        table.insert("sweep".into(), Value::Integer(sweep as i64));
        table.extend(windows[usize::from(is_held_out)].map(|window| ("window".into(), window.to_vec().into())));
        let name = format!("sweep {sweep}{}", if is_held_out { ", held out" } else { "" });
        SweepTable { name, table: table.into(), is_held_out }
    };
    let [fitted, held_out] =
        [(fitted, false), (held_out, true)].map(|(all, mark)| all.into_iter().map(move |sweep| (sweep, mark)));
    Ok(fitted.chain(held_out).map(trial).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_read_back_as_they_are_written() {
        for (text, written) in [("ALL", "all"), ("7", "7"), ("4, 0,2", "0,2,4"), ("0-3,2,9,10", "0-3,9,10")] {
            assert_eq!(text.parse::<Sweeps>().unwrap().to_string(), written);
        }
        for bad in ["", "-1", "3-1", "1,,2", "1.5", "0-99999999999", "odd", "0,0-18446744073709551615"] {
            assert!(bad.parse::<Sweeps>().is_err() && bad.parse::<HoldOut>().is_err(), "{bad}");
        }
        assert_eq!("1e4:".parse(), Ok(HoldOut::From(10_000.0)));
        assert!("all".parse::<HoldOut>().is_err() && "nan:".parse::<HoldOut>().is_err());
    }
}
