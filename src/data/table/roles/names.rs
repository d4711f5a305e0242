//! Matching columns with the states and quantities of typed equations, by name or else by place.

use super::assigner::{Assigner, Choice, NamedColumn};
use crate::data::error::ReadError;
use crate::data::table::classify::Signal;
use crate::data::table::heading::Role;
use crate::data::trace::ModelNames;
use crate::data::words::{count, quote};
use crate::spelling::eq_ignore_case;

impl<'a> Assigner<'a> {
    /// Takes the columns that bear a model's names. Those of its voltage and of w settle the choices of v and w.
    ///
    /// If no column does, it also gives the stated names, for [`Self::match_places`] once the times are known.
    pub(super) fn match_names(
        &mut self,
        v: &mut Choice,
        w: &mut Choice,
    ) -> Result<(Vec<NamedColumn>, Vec<&'a str>), ReadError> {
        let (Some(names), mut named) = (&self.selection.names, Vec::new()) else { return Ok(Default::default()) };
        let found = &self.table.classification;
        self.follow_w(names, v, w)?;
        let before = *v;
        if *v == Choice::Automatic {
            *v = self.take_named("", &names.voltage)?.map_or(*v, Choice::Column);
        }
        for name in names.others.iter().filter(|name| *name != "w") {
            named.extend(self.take_named("", name)?.map(|values| NamedColumn { name: name.clone(), values, sd: None }));
        }
        let has_names = !named.is_empty()
            || *v != before
            || (!found.is_anonymous && !self.voltages.is_empty())
            || (*w == Choice::Automatic && found.others.iter().any(|signal| signal.role == Role::W));
        let is_open = |name: &&str| match *name {
            _ if *name == names.voltage => *v == Choice::Automatic,
            "w" => *w == Choice::Automatic,
            _ => true,
        };
        let mut unplaced: Vec<&str> = names.stated.iter().map(String::as_str).filter(is_open).collect();
        // The voltage alone is found as in any file.
        if has_names || unplaced == [names.voltage.as_str()] {
            unplaced.clear();
        }
        // Columns such as v1 and v2 are then two states, and not two sweeps of one.
        let is_matched = |signal: &&Signal| named.iter().any(|column| signal.columns.contains(&column.values));
        self.voltages.retain(|signal| unplaced.is_empty() && !is_matched(signal));
        self.side_by_side = self.voltages.iter().map(|signal| signal.columns.len()).max().unwrap_or(1);
        let is_unwanted = has_names && !names.stated.is_empty() && !names.stated.contains(&names.voltage);
        if *v == Choice::Automatic && self.voltages.is_empty() && (is_unwanted || !named.is_empty()) {
            *v = Choice::LeftOut;
        }
        Ok((named, unplaced))
    }

    /// Turns the choice of w into that of the voltage if that is called w, and drops it if the model has no w.
    fn follow_w(&mut self, names: &ModelNames, v: &mut Choice, w: &mut Choice) -> Result<(), ReadError> {
        if names.others.iter().any(|name| name == "w") {
            return Ok(());
        }
        match (names.voltage == "w", *v, std::mem::replace(w, Choice::LeftOut)) {
            (true, Choice::Column(_), Choice::Column(_)) => {
                return Err(ReadError::new("the model's voltage is w; give either --v-column or --w-column, not both"));
            }
            (true, Choice::Automatic, chosen) | (true, Choice::LeftOut, chosen @ Choice::Column(_)) => *v = chosen,
            (false, _, Choice::Column(index)) => {
                self.taken.retain(|&taken| taken != index);
                self.notes.push("the model has no w, so --w-column is ignored".to_owned());
            }
            _ => {}
        }
        Ok(())
    }

    /// Gives the free columns to these names in order. The voltage's settles the choice of v.
    pub(super) fn match_places(&mut self, names: &[&str], v: &mut Choice) -> Result<Vec<NamedColumn>, ReadError> {
        let (found, mut free, mut named) = (&self.table.classification, self.free(), Vec::new());
        if names.is_empty() {
            return Ok(named);
        }
        // Without names, several columns that look like a voltage have been classed as its sweeps.
        free.extend(
            found.channels.iter().flat_map(|signal| &signal.columns).filter(|index| !self.taken.contains(index)),
        );
        free.sort_unstable();
        if free.len() > names.len() {
            free.retain(|&index| self.table.columns[index].pattern().could_be_measured());
        }
        if free.len() != names.len() {
            return Err(ReadError::new(format!(
                "observations.states lists {}, but the table has {} of values and names none of them; name the columns \
                 in a header, or list one state for each",
                names.join(", "),
                count(free.len(), "column")
            )));
        }
        if *v == Choice::Automatic {
            *v = Choice::LeftOut;
        }
        for (&name, values) in names.iter().zip(free) {
            self.taken.push(values);
            let label = self.table.label(values);
            self.notes.push(format!("took column {label} as {name} by its place in observations.states"));
            if name == self.selection.voltage_name() {
                *v = Choice::Column(values);
            } else {
                named.push(NamedColumn { name: name.to_owned(), values, sd: None });
            }
        }
        Ok(named)
    }

    /// The free column with just this prefix and name, apart from its unit; or else in another case, if that is plain.
    pub(super) fn take_named(&mut self, prefix: &str, name: &str) -> Result<Option<usize>, ReadError> {
        let (whole, found) = (format!("{prefix}{name}"), &self.table.classification);
        let matching = |is_equal: fn(&str, &str) -> bool| -> Vec<usize> {
            let is_match = |index: &usize| {
                let heading = &self.table.columns[*index].heading;
                (is_equal(&heading.text, &whole) || is_equal(&heading.name, &whole)) && !self.taken.contains(index)
            };
            (0..self.table.columns.len()).filter(is_match).collect()
        };
        let mut columns = matching(|text, whole| text == whole);
        let needs_case = self.selection.names.iter().flat_map(|names| &names.case_sensitive).any(|own| own == name);
        // R's V1 is no v1, nor is the time t a temperature T.
        if columns.is_empty() && !needs_case && !found.is_anonymous {
            columns = matching(eq_ignore_case);
            columns.retain(|&index| {
                self.table.columns[index].heading.role != Some((Role::Time, true)) && found.index != Some(index)
            });
        }
        match self.in_sweep(&columns)[..] {
            [] => Ok(None),
            [index] => {
                self.taken.push(index);
                Ok(Some(index))
            }
            ref several => {
                let labels = self.table.labels(several.iter().copied());
                Err(ReadError::new(format!("the columns {labels} are all named {}; rename all but one", quote(&whole))))
            }
        }
    }
}
