//! pandas stores the index of a table after its other columns, but shows it before them.

use super::{Kind, Table};

/// What pandas calls a level of an index that has no name, before its number.
const UNNAMED_LEVEL: &str = "__index_level_";

/// The place, the name and the kind of each column, as pandas would write them to a CSV file.
pub(super) fn index_first(table: &dyn Table) -> Vec<(usize, String, Kind)> {
    let recorded = table.metadata("pandas").and_then(|text| serde_json::from_str(text).ok());
    let recorded: serde_json::Value = recorded.unwrap_or_default();
    let levels = recorded["index_columns"].as_array().map_or(&[][..], Vec::as_slice);
    let is_index =
        |name: &str| name.starts_with(UNNAMED_LEVEL) || levels.iter().any(|level| level == name);

    let mut fields = Vec::from_iter(table.fields().into_iter().enumerate());
    fields.sort_by_key(|(_, (name, _))| !is_index(name));
    let shown = |name: String| if name.starts_with(UNNAMED_LEVEL) { String::new() } else { name };
    fields.into_iter().map(|(place, (name, kind))| (place, shown(name), kind)).collect()
}
