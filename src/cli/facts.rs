//! Prints named figures, for people or as JSON.

use nearkin::internal::Communities;
use nearkin::{ByteSize, Graph, Output, Result, Run};
use serde_json::{Map, Value};

/// The keys whose values are numbers of bytes.
const SIZES: [&str; 7] = [
    "bytes_read",
    "peak_memory",
    "file_bytes",
    "memory_budget",
    "least_memory",
    "in_memory_from",
    "scratch_disk",
];

#[derive(Default)]
pub(super) struct Facts(Map<String, Value>);

impl Facts {
    /// Adds the fields of `record`.
    pub(super) fn add(&mut self, record: impl serde::Serialize) {
        if let Ok(Value::Object(fields)) = serde_json::to_value(record) {
            self.0.extend(fields);
        }
    }

    /// Adds the measures of `found` that need only the graph.
    pub(super) fn add_quality(
        &mut self,
        graph: &Graph,
        found: &Communities,
        run: &Run,
    ) -> Result<()> {
        match found {
            Communities::Partition(partition) => {
                self.add(nearkin::evaluate(graph, partition, run)?)
            }
            Communities::Cover(cover) => self.add(nearkin::evaluate_cover(graph, cover, run)?),
        }
        Ok(())
    }

    pub(super) fn into_value(self) -> Value {
        Value::Object(self.0)
    }

    pub(super) fn print(self, json: bool) -> Result<()> {
        let mut text = String::new();
        if json {
            text = format!("{:#}\n", Value::Object(self.0));
        } else {
            self.0.iter().for_each(|(key, value)| {
                text += &format!("{:<19} {}\n", key.replace('_', " "), plain(key, value))
            });
        }
        print(&text)
    }
}

/// Writes `text` to standard output.
pub(super) fn print(text: &str) -> Result<()> {
    let mut output = Output::create("-")?;
    output.write(text.as_bytes())?;
    output.finish()
}

/// `value` as text for people. `key` tells whether it is a number of bytes.
pub(super) fn plain(key: &str, value: &Value) -> String {
    match value {
        Value::Number(number) => match number.as_u64() {
            Some(bytes) if SIZES.contains(&key) => ByteSize(bytes).to_string(),
            Some(count) => count.to_string(),
            None => format!("{:.4}", number.as_f64().unwrap_or_default()),
        },
        Value::Bool(flag) => if *flag { "yes" } else { "no" }.to_owned(),
        Value::String(text) => text.clone(),
        Value::Object(fields) => {
            let field = |(key, value): (&String, _)| {
                format!("{} {}", key.replace('_', " "), plain(key, value))
            };
            fields.iter().map(field).collect::<Vec<_>>().join(", ")
        }
        Value::Array(items) => {
            items.iter().map(|item| plain(key, item)).collect::<Vec<_>>().join(" ")
        }
        Value::Null => "-".to_owned(),
    }
}
