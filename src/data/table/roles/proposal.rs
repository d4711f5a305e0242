//! The roles that are clear in a table whose other roles are in doubt.

use super::assigner::{Assigner, Choice};
use crate::data::preview::ColumnPreview;
use crate::data::table::column::PREVIEW_ROWS;
use crate::data::table::heading::Role;
use crate::data::table::sweeps::Rows;

impl Assigner<'_> {
    /// The first cells of every column, with its role where one can be found.
    pub(in crate::data::table) fn preview(mut self) -> Vec<ColumnPreview> {
        let (table, rows) = (self.table, self.table.row_count());
        let choices = self.choices().unwrap_or([Choice::Automatic; 5]);
        let [time, v_choice, w_choice, sd, stimulus] = choices;
        _ = self.find_times(time, v_choice);
        let mut w = self.resolve(w_choice, Role::W, "w").unwrap_or_default();
        let v = match v_choice {
            Choice::Automatic => self.find_voltage(&mut w, w_choice).unwrap_or_default(),
            Choice::LeftOut => None,
            Choice::Column(index) => Some(index),
        };
        let sds = [Role::Sd, Role::SdV, Role::SdW].map(|role| self.resolve(sd, role, "sd").unwrap_or_default());
        let stimulus = self.find_stimulus(stimulus, &Rows::Run(0..rows));
        let roles = [("v", v), ("w", w), ("stimulus", stimulus)].into_iter().chain(sds.map(|sd| ("sd", sd)));
        let roles: Vec<_> = roles.chain(self.time_columns.iter().map(|&index| ("time", Some(index)))).collect();
        let preview = |index: usize| ColumnPreview {
            name: table.columns[index].heading.text.clone(),
            cells: (0..rows.min(PREVIEW_ROWS)).map(|row| table.columns[index].preview(row)).collect(),
            role: roles.iter().find(|(_, column)| *column == Some(index)).map(|(role, _)| *role),
            is_recognised: !table.classification.unknown.contains(&index) && !choices.contains(&Choice::Column(index)),
        };
        (0..table.columns.len()).map(preview).collect()
    }
}
