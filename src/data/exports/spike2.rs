//! Spike2's text export: a `SUMMARY` of the channels, then a `CHANNEL` section with the samples of each.

use super::section::{Section, leading_separator};
use super::wave::{Wave, tabulate};
use crate::data::error::ReadError;
use crate::data::limits::reserve;
use crate::data::sampling::even_times;
use crate::data::table::{Cell, Separator, TableList};

/// The kinds of channel that hold evenly spaced samples. The others hold events.
const WAVEFORMS: [&str; 2] = ["Waveform", "RealWave"];

pub(super) fn read(text: &str) -> Option<Result<TableList, ReadError>> {
    let file = Section::whole(text);
    let (_, first) = file.lines().next()?;
    let mut markers = file.lines().filter_map(|(_, line)| after_keyword(line, "CHANNEL"));
    if !["INFORMATION", "SUMMARY", "CHANNEL"].iter().any(|keyword| after_keyword(first, keyword).is_some()) {
        return None;
    }
    let separator = leading_separator(markers.next()?).unwrap_or(Separator::Spaces);
    file.lines().any(|(_, line)| after_keyword(line, "START").is_some()).then(|| read_channels(file, separator))
}

/// What follows a keyword at the start of a line. Spike2 quotes its keywords, and a spreadsheet drops the quotes.
fn after_keyword<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    let rest = line.trim_start_matches('"').strip_prefix(keyword)?.trim_start_matches('"');
    (!rest.starts_with(char::is_alphanumeric)).then_some(rest)
}

fn starts_run(line: &str) -> bool {
    after_keyword(line, "START").or_else(|| after_keyword(line, "GAP")).is_some()
}

fn read_channels(mut file: Section, separator: Separator) -> Result<TableList, ReadError> {
    let is_channel = |line: &str| after_keyword(line, "CHANNEL").is_some();
    let summary = file.take_until(is_channel);
    let mut waves = Vec::new();
    for (marker, mut body) in file.split(is_channel) {
        let number = separator.split(marker).nth(1).unwrap_or_default();
        // The number, kind, title, unit, ideal rate and actual rate.
        let mut rows = summary.lines().map(|(_, line)| separator.split(line).collect::<Vec<_>>());
        let listed = rows.find(|cells| cells.len() > 3 && cells[0] == number).unwrap_or_default();
        // The kind, comment, title and unit.
        let header = body.take_until(starts_run).lines().take(4);
        let header: Vec<_> = header.filter_map(|(_, line)| separator.split(line).next()).collect();
        let kind = header.first().or(listed.get(1));
        if body.text.is_empty() || kind.is_some_and(|kind| !WAVEFORMS.contains(kind)) {
            continue;
        }
        let field = |place: usize| listed.get(place).or(header.get(place)).map(|text| (*text).to_owned());
        let name = field(2).unwrap_or_else(|| format!("Channel {number}"));
        let mut wave = Wave { name, unit: field(3), time_unit: Some("s".to_owned()), ..Wave::default() };
        let rate = listed.get(5).and_then(|rate| Cell::read(rate).number());
        read_runs(&mut wave, body, separator, rate)?;
        waves.push(wave);
    }
    if waves.is_empty() {
        return Err(ReadError::new("this Spike2 export holds no waveform channel"));
    }
    tabulate(waves, "Spike2 text").map(TableList::from)
}

/// Reads the runs of samples, each after a line with its start and its interval in seconds.
fn read_runs(wave: &mut Wave, mut body: Section, separator: Separator, rate: Option<f64>) -> Result<(), ReadError> {
    while let Some((line, marker)) = body.take_line() {
        for (line, row) in body.take_until(starts_run).lines() {
            separator.split(row).filter(|cell| !cell.is_empty()).try_for_each(|cell| wave.push(cell, line))?;
        }
        let samples = wave.values.len() - wave.times.len();
        if samples == 0 {
            continue;
        }
        let mut cells = separator.split(marker).skip(1);
        let (start, interval) = (cells.next().and_then(|start| Cell::read(start).number()), cells.next());
        let (Some(start), Some(interval)) = (start, interval.and_then(|printed| exact_interval(printed, rate))) else {
            return Err(ReadError::at(line, "expected the time of the first sample and the interval between samples"));
        };
        if wave.times.last().is_some_and(|&last| start <= last) {
            return Err(ReadError::at(line, "these samples start before the earlier ones end"));
        }
        let times = even_times(start, interval, samples)?;
        reserve(&mut wave.times, samples)?;
        wave.times.extend(times);
    }
    Ok(())
}

/// The interval is printed to few decimals, so 30 kHz reads as 0.00003 s. The rate has the digits that it lacks.
fn exact_interval(printed: &str, rate: Option<f64>) -> Option<f64> {
    let interval = Cell::read(printed).number()?;
    let decimals = printed.rsplit_once(['.', ',']).map_or(0, |(_, fraction)| fraction.len());
    let rounding = 0.5001 * 0.1_f64.powi(decimals.min(300) as i32);
    // The rate is rounded too, in its eighth digit or so.
    let is_better = |exact: &f64| (1e-7 * exact..=rounding).contains(&(exact - interval).abs());
    Some(rate.map(f64::recip).filter(is_better).unwrap_or(interval)).filter(|&interval| interval > 0.0)
}
