//! `fhn map`.

use std::time::Instant;

use anyhow::{Context, Result, ensure};

use super::choice::{MethodArgs, fail_unless_converged};
use super::session::progress_bar;
use super::shard::{ShardArgs, ShardFile, with_timing};
use super::{PresetCommand, Session, VaryRange};
use crate::assess::map::{Landscape, Map, MapAxis, Overlay};
use crate::estimate::Record;
use crate::report::{Report, map};

/// Along each axis. A cell of a basin map costs a whole fit.
const DEFAULT_CELLS: usize = 101;
const DEFAULT_BASIN_CELLS: usize = 21;

#[derive(Debug, clap::Args)]
pub(super) struct MapArgs {
    /// The x axis, and given again the y axis [default: the first free parameters; 101 cells, or 21 with --basin]
    #[arg(long, value_name = "NAME=FROM:TO[:COUNT]")]
    vary: Vec<VaryRange>,
    /// Fit from every cell, and show which reach the best fit
    #[arg(long)]
    basin: bool,
    /// The values of the free parameters that are on neither axis
    #[arg(long, value_enum, default_value = "model")]
    at: HeldValues,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    shard: ShardArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum HeldValues {
    #[value(help = "At the values in [model]")]
    Model,
    /// At the preset's guess
    Guess,
    /// At the values of a fit
    Estimate,
}

impl PresetCommand for MapArgs {
    const EXAMPLES: &str = "  fhn map limit-cycle --vary a=0:1:101 --vary b=0:1:101 --plot map.png
  fhn map steady --vary a=0:1:11 --vary b=0:1:11 --basin --method lm
  fhn map classic --vary I=-1:2 --vary b=0:2 --output cells.csv";

    fn run(&self, session: &Session) -> Result<Report> {
        let (shard, (landscape, fit)) = (self.shard.get(session)?, self.plan(session)?);
        let total = shard.len(landscape.axes[0].count * landscape.axes[1].count);
        let (cancel, progress) = (session.cancel_token()?, progress_bar(Some(total as u64), "cells"));
        let started = Instant::now();
        let map = landscape.run(shard, cancel, &mut |map| progress.set_position(map.done as u64));
        let seconds = started.elapsed().as_secs_f64();
        let report = self.shard.part(&map.part())?.map_or_else(|| self.report(session, &landscape, &map, fit), Ok)?;
        Ok(with_timing(report, seconds, [map.done, total], "cells"))
    }
}

impl MapArgs {
    /// The report of the whole map, from its parts.
    pub(super) fn merged(&self, session: &Session, parts: &[ShardFile]) -> Result<Report> {
        let (landscape, fit) = self.plan(session)?;
        let mut map = landscape.empty();
        for part in parts {
            ensure!(map.merge_part(part.shard, part.content()?), part.mismatch_message());
        }
        Ok(with_timing(self.report(session, &landscape, &map, fit)?, ShardFile::seconds(parts), [map.done; 2], "cells"))
    }

    /// The landscape, and the preset's fit if its estimate or its path is wanted.
    fn plan(&self, session: &Session) -> Result<(Landscape, Option<Record>)> {
        let experiment = &session.experiment;
        ensure!(self.vary.len() <= 2, "a map has two axes, but --vary is given {} times", self.vary.len());
        let count = if self.basin { DEFAULT_BASIN_CELLS } else { DEFAULT_CELLS };
        let given = |vary: &VaryRange| MapAxis {
            name: vary.name.clone(),
            range: vary.range,
            count: vary.count.unwrap_or(count),
        };
        let mut axes: Vec<MapAxis> = self.vary.iter().map(given).collect();
        for name in MapAxis::choices(experiment) {
            if axes.len() < 2 && axes.iter().all(|axis| !experiment.is_same_parameter(&axis.name, &name)) {
                axes.push(MapAxis::around(experiment, &name, &[], count)?);
            }
        }
        let axes: [MapAxis; 2] = axes.try_into().ok().context("a map needs two parameters")?;
        let settings = self.basin.then(|| self.method.settings(session));
        let at = |values: Option<&[f64]>| Landscape::new(experiment, axes.clone(), values, settings.as_ref());
        let guess = experiment.guess();
        let landscape = at((self.at == HeldValues::Guess).then_some(&guess))?;
        if self.at == HeldValues::Estimate {
            let fit = self.method.fit(session)?;
            return Ok((at(Some(&fit.last().values))?, Some(fit)));
        }
        Ok((landscape, session.wants.figures.then(|| self.method.fit(session).ok()).flatten()))
    }

    fn report(&self, session: &Session, landscape: &Landscape, map: &Map, fit: Option<Record>) -> Result<Report> {
        let shown = fit.as_ref().map(|fit| (&fit.problem, fit.history.as_slice()));
        let overlay = Overlay::new(&landscape.axes, &session.experiment, shown);
        let mut report = map::report(landscape, map, &overlay, session.wants, session.cancel_token()?);
        fit.iter().filter(|_| self.at == HeldValues::Estimate).for_each(|fit| fail_unless_converged(&mut report, fit));
        Ok(report)
    }
}
