//! Opens one file of a table with a row for each node, such as a partition or a list of names.

use super::detect::binary_format;
#[cfg(feature = "arrow")]
use super::{Format, columnar::Frame};
use crate::input::parts::Part;
use crate::input::stream::{Source, Wanted};
use crate::runtime::{Error, Result, Run};

pub(crate) enum NodePart<'a> {
    /// Not yet decoded.
    Text(Source<'a>),
    #[cfg(feature = "arrow")]
    Typed(Frame<'a>),
}

impl<'a> NodePart<'a> {
    pub(crate) fn open(part: &Part, run: &'a Run) -> Result<Self> {
        let mut source = Source::open(&part.path, None, run)?.unpacked(Wanted::Labels, run)?;
        match binary_format(&mut source)? {
            None => Ok(Self::Text(source)),
            #[cfg(feature = "arrow")]
            Some(format @ (Format::Parquet | Format::Arrow)) => {
                Frame::open(source, format, &part.keys, run).map(Self::Typed)
            }
            Some(format) => {
                let cause = format!("a table of nodes is not read from {} format", format.title());
                Err(Error::input(&part.path, None, cause))
            }
        }
    }
}
