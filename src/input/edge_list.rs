//! Reads an edge list: two ids a line, with `#` and `%` comments.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::convert::{EdgeSink, Spool};
use super::{Source, chunks, number_lines};
use crate::runtime::{Error, Result, Run};
use crate::store::parse_number;

pub(super) fn read(mut source: Source<'_>, spool: &Spool<'_>, run: &Run) -> Result<()> {
    let path = source.path().to_owned();
    let extra_columns = AtomicBool::new(false);
    chunks::parse_in_parallel(&mut source, 0, run, |text| {
        spool.with_sink(|sink| parse(text, &path, sink, &extra_columns))
    })?;
    if extra_columns.into_inner() {
        run.notice(format!("{}: columns past the second are ignored", path.display()));
    }
    Ok(())
}

fn parse(
    mut text: &[u8],
    path: &Path,
    sink: &mut EdgeSink<'_, '_>,
    extra_columns: &AtomicBool,
) -> Result<u64> {
    let mut lines = 0;
    loop {
        if let Some(mut pairs) = sink.plain_pairs()? {
            let (bytes, plain) =
                number_lines::parse(text, *b" \t", |source, target| pairs.push(source, target));
            (text, lines) = (&text[bytes..], lines + plain);
        }
        let Some(end) = memchr::memchr(b'\n', text) else { return Ok(lines) };
        let mut fields =
            text[..end].split(u8::is_ascii_whitespace).filter(|field| !field.is_empty());
        (text, lines) = (&text[end + 1..], lines + 1);
        let fault = |cause: String| Error::input(path, Some(lines), cause);
        let shown = |field: &[u8]| {
            String::from_utf8_lossy(&field[..field.len().min(60)]).escape_debug().to_string()
        };
        let Some(source) = fields.next().filter(|field| !matches!(field[0], b'#' | b'%')) else {
            continue;
        };
        let target = fields.next().ok_or_else(|| {
            fault(format!("expected two node ids, found only '{}'", shown(source)))
        })?;
        if let Some(field) =
            [source, target].into_iter().find(|field| parse_number(field).is_none())
        {
            return Err(fault(format!("'{}' is not a node id", shown(field))));
        }
        let weight = match fields.next() {
            Some(field) if sink.is_weighted() => {
                let weight = str::from_utf8(field).ok().and_then(|text| text.parse::<f64>().ok());
                let weight = weight.filter(|weight| *weight > 0.0 && weight.is_finite());
                weight.ok_or_else(|| {
                    fault(format!("'{}' is not a positive, finite weight", shown(field)))
                })?
            }
            None if sink.is_weighted() => return Err(fault("the weight is missing".into())),
            Some(_) if !extra_columns.load(Relaxed) => {
                extra_columns.store(true, Relaxed);
                1.0
            }
            _ => 1.0,
        };
        sink.edge(source, target, weight)?;
    }
}
