//! Formats lines in parallel and writes them in order.

use crate::runtime::{Output, Result, Run, parallel};
use crate::store::push_number;

/// About this much text is formatted in one task.
const TASK_BYTES: usize = 256 << 10;

/// What takes formatted rows: an output, or the writer of a binary format.
pub(crate) trait Sink: Send {
    fn write(&mut self, rows: &[u8]) -> Result<()>;
}

impl Sink for Output {
    fn write(&mut self, rows: &[u8]) -> Result<()> {
        Output::write(self, rows)
    }
}

/// Writes what `format` appends for each of the items `0..count`, about `width` bytes each.
pub(crate) fn write_lines(
    count: usize,
    width: usize,
    output: &mut dyn Sink,
    run: &Run,
    format: impl Fn(usize, &mut Vec<u8>) -> Result<()> + Sync,
) -> Result<()> {
    let step = (TASK_BYTES / (width + 1)).max(1);
    let format_task = |task: usize| {
        let items = task * step..count.min((task + 1) * step);
        run.advance(items.len() as u64)?;
        let mut text = Vec::with_capacity(TASK_BYTES);
        items.into_iter().try_for_each(|item| format(item, &mut text)).map(|()| text)
    };
    parallel::ordered(run, count.div_ceil(step), format_task, |text| output.write(&text))
}

#[inline(always)]
pub(crate) fn push_integer(value: u32, text: &mut Vec<u8>) {
    push_number(value.into(), text);
}

/// Appends the shortest decimal that reads back as `value`; a whole number has no point.
pub(crate) fn push_real(value: f64, text: &mut Vec<u8>) {
    let mut buffer = ryu::Buffer::new();
    let digits = buffer.format(value);
    text.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
}
