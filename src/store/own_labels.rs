//! What a partition's file calls its communities: numbers or text.
//!
//! Each label is one word, which holds a number or says where the text lies. Words and text go to
//! scratch files if the budget has no room for them.

use std::fmt;

use xxhash_rust::xxh3::xxh3_128;

use super::value_type::{ValueType, parse_integer};
use super::{Column, ColumnWriter, parse_number, push_number};
use crate::runtime::{Reservation, Result, Run, memory};

const TASK: &str = "keeping the labels of the partition";
/// Marks the word of a text. Its start and its length follow.
const IS_TEXT: u64 = 1 << 63;
const LENGTH_BITS: u32 = 16;
/// As long as the longest id. A longer label is cut off.
const LONGEST: usize = (1 << LENGTH_BITS) - 1;
/// How many texts are remembered, so that a label that recurs is seldom stored again.
const REMEMBERED: usize = 1 << 12;

/// The label of each community.
pub(crate) struct OwnLabels {
    words: Column<u64>,
    text: Column<u8>,
    extent: Extent,
}

/// What holds for all labels.
#[derive(Clone, Copy, Default)]
struct Extent {
    least: i128,
    most: i128,
    has_text: bool,
    longest_text: usize,
}

impl OwnLabels {
    /// From the number of each community. `held` has 8 bytes for each.
    pub(super) fn of_numbers(numbers: &[u32], held: Reservation) -> Self {
        let items = numbers.iter().map(|&number| number.into()).collect();
        let most = numbers.iter().max().map_or(0, |&most| most.into());
        Self {
            words: Column::Memory { items, _held: Some(held) },
            text: Column::default(),
            extent: Extent { most, ..Extent::default() },
        }
    }

    pub(super) fn value_type(&self) -> ValueType {
        let Extent { least, most, has_text, .. } = self.extent;
        if has_text { ValueType::Text } else { ValueType::of_range(least, most) }
    }

    pub(super) fn are_u32(&self) -> bool {
        let Extent { least, most, has_text, .. } = self.extent;
        !has_text && least >= 0 && most <= u32::MAX.into()
    }

    /// An upper bound on the length of a label as text.
    pub(super) fn longest(&self) -> usize {
        self.extent.longest_text.max(20)
    }

    /// The label of `community`, if all [are `u32`](Self::are_u32).
    #[inline]
    pub(super) fn as_u32(&self, community: u32) -> Option<u32> {
        let word = self.words.items().get(community as usize).filter(|_| self.are_u32());
        word.map(|&word| word as u32)
    }

    #[inline]
    fn word(&self, community: u32) -> Result<u64> {
        if let Column::Memory { items, .. } = &self.words {
            return Ok(items[community as usize]);
        }
        let mut word = [0];
        self.words.read_at(community as usize, &mut word).map(|()| word[0])
    }

    /// The label of `community`, unless it is stored as text.
    #[inline]
    pub(super) fn number(&self, community: u32) -> Result<Option<u64>> {
        Ok(Some(self.word(community)?).filter(|word| word & IS_TEXT == 0))
    }

    /// Appends the label of `community`.
    pub(super) fn write(&self, community: u32, out: &mut Vec<u8>) -> Result<()> {
        let word = self.word(community)?;
        if word & IS_TEXT == 0 {
            push_number(word, out);
            return Ok(());
        }
        let end = out.len();
        out.resize(end + (word as usize & LONGEST), 0);
        self.text.read_at(((word ^ IS_TEXT) >> LENGTH_BITS) as usize, &mut out[end..])
    }
}

impl fmt::Debug for OwnLabels {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} labels of type {:?}", self.words.len(), self.value_type())
    }
}

/// What outputs call the communities of a partition or a cover: their labels, or else their numbers.
#[derive(Clone, Copy)]
pub(crate) struct CommunityNames<'a>(pub(super) Option<&'a OwnLabels>);

impl CommunityNames<'_> {
    pub(crate) fn value_type(self) -> ValueType {
        self.0.map_or(ValueType::Signed, OwnLabels::value_type)
    }

    /// An upper bound on the length of a name.
    pub(crate) fn longest(self) -> usize {
        self.0.map_or(10, OwnLabels::longest)
    }

    /// The name of `community`, unless it is stored as text.
    #[inline(always)]
    pub(crate) fn number(self, community: u32) -> Result<Option<u64>> {
        self.0.map_or(Ok(Some(community.into())), |labels| labels.number(community))
    }

    /// Appends the name of `community`.
    #[inline]
    pub(crate) fn write(self, community: u32, out: &mut Vec<u8>) -> Result<()> {
        match self.0 {
            Some(labels) => return labels.write(community, out),
            None => push_number(community.into(), out),
        }
        Ok(())
    }

    pub(crate) fn name(self, community: u32) -> Result<String> {
        let mut name = Vec::new();
        self.write(community, &mut name)?;
        Ok(String::from_utf8_lossy(&name).into_owned())
    }

    /// The first of `count` communities that has this name.
    pub(crate) fn find(self, name: &str, count: usize) -> Result<Option<u32>> {
        let mut own = Vec::new();
        for community in 0..count as u32 {
            own.clear();
            self.write(community, &mut own)?;
            if own == name.as_bytes() {
                return Ok(Some(community));
            }
        }
        Ok(None)
    }
}

/// Turns labels into words as they are read.
pub(crate) struct LabelWriter<'a> {
    text: ColumnWriter<'a, u8>,
    len: u64,
    /// The hash and the word of some texts, at a place that follows from the hash.
    recent: Vec<(u128, u64)>,
    extent: Extent,
    room: u64,
    run: &'a Run,
}

impl<'a> LabelWriter<'a> {
    /// What the labels may take even under the least budget, since a few are not worth a file.
    pub(crate) const LEAST_BYTES: u64 = 128 << 10;

    /// A label of more bytes is cut off.
    pub(crate) const LONGEST: usize = LONGEST;

    /// The text and the words may each take `room` bytes of the spare memory.
    pub(crate) fn new(room: u64, run: &'a Run) -> Self {
        let room = room.max(Self::LEAST_BYTES / 2);
        let (text, extent) = (ColumnWriter::new(usize::MAX, room, run), Extent::default());
        Self { text, len: 0, recent: vec![(0, 0); REMEMBERED], extent, room, run }
    }

    /// A word for `label`.
    pub(crate) fn word(&mut self, label: &str) -> Result<u64> {
        if let Some(number) = parse_number(label.as_bytes()).filter(|number| number & IS_TEXT == 0)
        {
            self.extent.most = self.extent.most.max(number.into());
            return Ok(number);
        }
        let hash = xxh3_128(label.as_bytes());
        let recent = &mut self.recent[hash as usize % REMEMBERED];
        if recent.0 != hash {
            // Like an id, a label must fit into a field of any format.
            let (text, extent) = (label.replace(char::is_control, " "), &mut self.extent);
            let text = &text.as_bytes()[..text.floor_char_boundary(LONGEST)];
            match parse_integer(text) {
                Some(value) => {
                    (extent.least, extent.most) = (extent.least.min(value), extent.most.max(value))
                }
                None => extent.has_text = true,
            }
            extent.longest_text = extent.longest_text.max(text.len());
            *recent = (hash, IS_TEXT | self.len << LENGTH_BITS | text.len() as u64);
            self.len += text.len() as u64;
            self.text.extend(text)?;
        }
        Ok(recent.1)
    }

    /// The labels of `count` communities, from the community and the word of each node. It is
    /// `None` if each community is called by its rank.
    pub(super) fn finish(
        self,
        (communities, count): (&[u32], usize),
        node_words: &[u64],
    ) -> Result<Option<OwnLabels>> {
        let nodes = communities.iter().zip(node_words);
        if nodes.clone().all(|(&community, &word)| word == u64::from(community)) {
            return Ok(None);
        }
        let (text, _held) = (self.text.finish()?, self.run.reserve(8 * count as u64, TASK)?);
        let mut by_community = memory::zeroed::<u64>(count);
        nodes.for_each(|(&community, &word)| by_community[community as usize] = word);
        // Plans allow a partition the size of as many communities as it has nodes.
        let unused = 4 * (communities.len() - count) as u64;
        let mut words = ColumnWriter::new(count, self.room + unused, self.run);
        words.extend(&by_community)?;
        Ok(Some(OwnLabels { words: words.finish()?, text, extent: self.extent }))
    }
}
