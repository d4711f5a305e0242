//! Igor Text: `WAVES` names, their rows between `BEGIN` and `END`, then commands, of which `SetScale` gives the times.

use super::section::Section;
use super::wave::{Wave, tabulate};
use crate::data::error::ReadError;
use crate::data::limits::check_table_size;
use crate::data::sampling::even_times;
use crate::data::table::{Heading, Role, Separator, TableList};
use crate::data::words::{count, quote};

/// A wave of one dimension, or one column of a matrix.
struct Declared {
    /// The name that commands use, in lower case.
    key: String,
    is_matrix: bool,
    wave: Wave,
}

pub(super) fn read(text: &str) -> Option<Result<TableList, ReadError>> {
    let mut rest = Section::whole(text);
    (rest.take_line()?.1 == "IGOR").then(|| read_waves(rest))
}

fn read_waves(mut rest: Section) -> Result<TableList, ReadError> {
    let mut all: Vec<Declared> = Vec::new();
    while let Some((line, text)) = rest.take_line() {
        if let Some(declaration) = text.strip_prefix("WAVES") {
            let is_begun = rest.take_line().is_some_and(|(_, text)| text == "BEGIN");
            let rows = rest.take_until(|text| text == "END");
            if !is_begun || rest.take_line().is_none() {
                return Err(ReadError::at(line, "these waves have no BEGIN or no END; the Igor file may be cut short"));
            }
            all.extend(read_block(declaration, line, rows)?);
            check_table_size(0, all.len())?;
        } else if let Some(commands) = text.strip_prefix('X') {
            for scale in commands.split(';').filter_map(|command| command.trim().strip_prefix("SetScale")) {
                set_scale(scale, &mut all).map_err(|error| ReadError::at(line, error.cause))?;
            }
        }
    }
    let mut waves: Vec<_> = all.into_iter().map(|declared| declared.wave).collect();
    // Igor ignores the scaling of a wave that is plotted against another.
    if waves.iter().any(|wave| Heading::read(&wave.name, wave.unit.as_deref()).suggests(Role::Time)) {
        waves.iter_mut().for_each(|wave| wave.times.clear());
    } else if let Some(untimed) = waves.iter().find(|wave| wave.times.is_empty())
        && waves.iter().any(|wave| !wave.times.is_empty() && wave.values.len() != untimed.values.len())
    {
        let cause = format!("the wave {} has no SetScale, and is not as long as those that do", quote(&untimed.name));
        return Err(ReadError::new(cause));
    }
    tabulate(waves, "Igor Text").map(TableList::from)
}

/// The waves of one `WAVES` line, such as `/D/N=(100,3) 'my wave'`.
fn read_block(declaration: &str, line: usize, rows: Section) -> Result<Vec<Declared>, ReadError> {
    let declaration = declaration.trim_start();
    let mut depth = 0;
    let ends_flags = |character: char| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth == 0 && character.is_whitespace()
    };
    let (flags, names) =
        declaration.split_once(ends_flags).filter(|_| declaration.starts_with('/')).unwrap_or(("", declaration));
    let flags: Vec<_> = flags.split('/').map(str::to_uppercase).collect();
    // Waves of text and of complex numbers hold no recording.
    if flags.iter().any(|flag| flag == "T" || flag == "C") {
        return Ok(Vec::new());
    }
    let shape = flags.iter().find_map(|flag| flag.strip_prefix("N=")).unwrap_or_default().trim_matches(['(', ')']);
    let width = match shape.split(',').collect::<Vec<_>>()[..] {
        [_] => None,
        [_, columns] if let Ok(columns @ 1..) = columns.trim().parse::<usize>() => Some(columns),
        _ => return Err(ReadError::at(line, "a wave may have one or two dimensions")),
    };
    let names = wave_names(names);
    check_table_size(0, names.len().saturating_mul(width.unwrap_or(1)))?;
    let declare = |name: &str, column: usize| Declared {
        key: name.to_lowercase(),
        is_matrix: width.is_some(),
        wave: Wave { name: width.map_or(name.to_owned(), |_| format!("{name} {column}")), ..Wave::default() },
    };
    let mut waves: Vec<_> =
        names.iter().flat_map(|name| (0..width.unwrap_or(1)).map(|column| declare(name, column))).collect();
    for (line, row) in (rows.line..).zip(rows.text.lines()).filter(|(_, row)| !row.trim().is_empty()) {
        let mut cells: Vec<_> = row.split([' ', '\t', ',']).filter(|cell| !cell.is_empty()).collect();
        if cells.len() != waves.len() {
            // Below a wave that is shorter than the others, the cells between the tabs are empty.
            cells = Separator::TAB.split(row.strip_prefix('\t').unwrap_or(row)).collect();
        }
        if cells.len() != waves.len() {
            return Err(ReadError::at(
                line,
                format!("{} for {}", count(cells.len(), "value"), count(waves.len(), "wave")),
            ));
        }
        waves.iter_mut().zip(cells).try_for_each(|(declared, cell)| declared.wave.push(cell, line))?;
    }
    Ok(waves)
}

/// Names between commas or spaces. One with such characters in it stands in single quotes.
fn wave_names(list: &str) -> Vec<&str> {
    let split =
        |(place, piece)| if place % 2 == 1 { vec![piece] } else { str::split(piece, [' ', '\t', ',']).collect() };
    list.split('\'').enumerate().flat_map(split).filter(|name: &&str| !name.is_empty()).collect()
}

/// Applies what follows `SetScale`, such as `/P x 0,0.0001,"s", Vm`.
fn set_scale(command: &str, all: &mut [Declared]) -> Result<(), ReadError> {
    let unreadable = || ReadError::new(format!("cannot read the scale {}", quote(command)));
    let (head, unit, names) = match command.splitn(3, '"').collect::<Vec<_>>()[..] {
        [head, unit, names] => (head, Some(unit.to_owned()).filter(|unit| !unit.is_empty()), wave_names(names)),
        _ => (command, None, Vec::new()),
    };
    let words: Vec<_> = head.split([' ', '\t', ',']).filter(|word| !word.is_empty()).collect();
    let (flag, words) = match words.split_first() {
        Some((flag, rest)) if flag.starts_with('/') => (flag.to_uppercase(), rest),
        _ => (String::new(), &words[..]),
    };
    let [dimension, first, second, unquoted @ ..] = words else { return Err(unreadable()) };
    let keys: Vec<_> = names.iter().chain(unquoted).map(|name| name.to_lowercase()).collect();
    for Declared { is_matrix, wave, .. } in all.iter_mut().filter(|declared| keys.contains(&declared.key)) {
        match *dimension {
            "x" => {
                let (Ok(start), Ok(second)) = (first.parse::<f64>(), second.parse::<f64>()) else {
                    return Err(unreadable());
                };
                let samples = wave.values.len();
                // /P gives the interval, /I the last time, and neither the time after the last.
                let interval = match flag.as_str() {
                    "/P" => second,
                    "/I" => (second - start) / (samples.max(2) - 1) as f64,
                    _ => (second - start) / samples.max(1) as f64,
                };
                // Igor writes this for a wave that was never scaled.
                let is_point_number = start == 0.0 && interval == 1.0 && unit.is_none();
                wave.times = if is_point_number { Vec::new() } else { even_times(start, interval, samples)? };
                wave.time_unit.clone_from(&unit);
            }
            "y" if *is_matrix => {}
            "y" | "d" => wave.unit = unit.clone().or(wave.unit.take()),
            _ => {}
        }
    }
    Ok(())
}
