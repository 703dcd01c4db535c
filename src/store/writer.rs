//! Writes a CSR file front to back. Blocks are hashed on their way to a file, or in memory by all
//! threads at the end.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use bytemuck::Pod;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use super::Column;
use super::format::{BLOCK, GraphKind, Header, PAGE, SECTIONS, Section, TEXT_IDS};
use super::huge_pages::HugePageBuffer;
use crate::runtime::system::HUGE_PAGE;
use crate::runtime::{IoContext, Result, Run, memory, parallel, system};

/// Where the bytes of a CSR file go.
pub(crate) enum Medium<'a> {
    File(&'a File),
    /// A file that will be synced, so each page starts on its way to the disk at once.
    SyncedFile(&'a File),
    Memory(&'a mut [u8]),
}

impl Medium<'_> {
    fn write_at(&mut self, bytes: &[u8], start: u64) -> std::io::Result<()> {
        match self {
            Self::File(file) => file.write_all_at(bytes, start)?,
            Self::SyncedFile(file) => {
                file.write_all_at(bytes, start)?;
                system::start_writeback(file, start..start + bytes.len() as u64);
            }
            Self::Memory(memory) => memory[start as usize..][..bytes.len()].copy_from_slice(bytes),
        }
        Ok(())
    }
}

/// The checksum of each block of a file that starts with `bytes`. The header is left out of the first.
pub(super) fn block_checksums(bytes: &[u8]) -> Vec<u64> {
    let checksum =
        |(number, block): (usize, &[u8])| xxh3_64(&block[if number == 0 { PAGE } else { 0 }..]);
    parallel::map(bytes.chunks(BLOCK).enumerate(), checksum).collect()
}

/// Takes the sections in the order of the file, starting with the neighbors. Empty ones may be left
/// out.
pub(crate) struct GraphWriter<'a> {
    medium: Medium<'a>,
    path: &'a Path,
    header: Header,
    section: Section,
    position: usize,
    block: Xxh3Default,
    checksums: Vec<u64>,
    /// Only a file is written in whole pages.
    pages: Option<HugePageBuffer>,
}

impl<'a> GraphWriter<'a> {
    pub(crate) fn new(medium: Medium<'a>, path: &'a Path, kind: GraphKind) -> Self {
        let mut header = Header::new(kind);
        header.entry(Section::Neighbors)[0] = PAGE as u64;
        Self {
            pages: (!matches!(medium, Medium::Memory(_))).then(|| HugePageBuffer::after(PAGE)),
            medium,
            path,
            header,
            section: Section::Neighbors,
            position: PAGE,
            block: Xxh3Default::new(),
            checksums: Vec::new(),
        }
    }

    /// Appends to the current section.
    pub(crate) fn write<T: Pod>(&mut self, items: &[T]) -> Result<()> {
        self.header.entry(self.section)[1] += size_of_val(items) as u64;
        self.put(bytemuck::cast_slice(items))
    }

    /// Appends the `items` of each of `parts`. This is parallel work.
    pub(crate) fn write_all<P, T: Pod>(
        &mut self,
        parts: &[P],
        items: impl Fn(&P) -> &[T],
    ) -> Result<()> {
        let parts: Vec<&[u8]> =
            parts.iter().map(|part| bytemuck::cast_slice(items(part))).collect();
        let Medium::Memory(image) = &mut self.medium else {
            return parts.iter().try_for_each(|part| self.write(part));
        };
        memory::copy_by_pages(&parts, &mut image[self.position..], <[u8]>::copy_from_slice);
        let len: usize = parts.iter().map(|part| part.len()).sum();
        self.header.entry(self.section)[1] += len as u64;
        self.position += len;
        Ok(())
    }

    /// Writes the next section whole.
    pub(crate) fn section<T: Pod>(
        &mut self,
        section: Section,
        column: &Column<T>,
        run: &Run,
    ) -> Result<()> {
        self.begin(section)?;
        column.for_each_window(run, |items| self.write_all(&[items], |items| items))
    }

    /// As [`section`](Self::section), and frees the column's memory on the way, so that the file's
    /// pages can take its place.
    pub(crate) fn consume_section<T: Pod>(
        &mut self,
        section: Section,
        column: Column<T>,
        run: &Run,
    ) -> Result<()> {
        let Column::Memory { mut items, _held } = column else {
            return self.section(section, &column, run);
        };
        self.begin(section)?;
        let step = 2 * run.threads() * HUGE_PAGE / size_of::<T>();
        for start in (0..items.len()).step_by(step) {
            let end = items.len().min(start + step);
            self.write_all(&[&items[start..end]], |items| items)?;
            memory::discard(&mut items[start.saturating_sub(step)..end]);
        }
        Ok(())
    }

    /// Starts the next section.
    pub(crate) fn begin(&mut self, section: Section) -> Result<()> {
        self.put(&[0; PAGE][..self.position.next_multiple_of(PAGE) - self.position])?;
        let place = |section| SECTIONS.iter().position(|&(other, _)| other == section).unwrap_or(0);
        for &(next, _) in &SECTIONS[place(self.section) + 1..=place(section)] {
            if self.header.has(next) {
                self.header.entry(next)[0] = self.position as u64;
            }
        }
        self.section = section;
        Ok(())
    }

    fn put(&mut self, mut bytes: &[u8]) -> Result<()> {
        let mut write =
            |bytes: &[u8], start| self.medium.write_at(bytes, start).context("write", self.path);
        let Some(pages) = &mut self.pages else {
            self.position += bytes.len();
            return write(bytes, (self.position - bytes.len()) as u64);
        };
        pages.write(bytes, write)?;
        while !bytes.is_empty() {
            let (head, rest) = bytes.split_at(bytes.len().min(BLOCK - self.position % BLOCK));
            self.block.update(head);
            self.position += head.len();
            if self.position.is_multiple_of(BLOCK) {
                self.checksums.push(self.block.digest());
                self.block.reset();
            }
            bytes = rest;
        }
        Ok(())
    }

    /// Writes the checksums and the header, and returns the length of the file.
    pub(crate) fn finish(mut self, max_degree: u64, edges: u64, text_ids: bool) -> Result<u64> {
        self.begin(Section::Checksums)?;
        if let Medium::Memory(memory) = &self.medium {
            self.checksums = block_checksums(&memory[..self.position]);
        } else if !self.position.is_multiple_of(BLOCK) {
            self.checksums.push(self.block.digest());
        }
        let table: &[u8] = bytemuck::cast_slice(&self.checksums);
        let mut header = self.header;
        header.entry(Section::Checksums)[1] = table.len() as u64;
        header.checksum = xxh3_64(table);
        header.nodes = header.section(Section::Offsets).len() as u64 / 8 - 1;
        header.arcs = header.section(Section::Neighbors).len() as u64 / 4;
        header.max_degree = max_degree;
        header.edges = if header.version == 1 { 0 } else { edges };
        header.flags |= TEXT_IDS * u32::from(text_ids);
        let (rest, start) = self.pages.as_ref().map_or((&[][..], 0), HugePageBuffer::rest);
        for (bytes, start) in [(rest, start), (table, self.position as u64), (&header.encode(), 0)]
        {
            self.medium.write_at(bytes, start).context("write", self.path)?;
        }
        Ok((self.position + table.len()) as u64)
    }
}
