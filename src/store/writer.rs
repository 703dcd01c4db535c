//! Writes a CSR file front to back, hashing each block on the way.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use super::Column;
use super::format::{BLOCK, GraphKind, Header, MAGIC, PAGE, Section, TEXT_IDS};
use super::huge_pages::HugePages;
use crate::runtime::memory::HUGE_PAGE;
use crate::runtime::{IoContext, Result, Run, memory, system};

/// Takes the sections in the order of the file, starting with the neighbors. Loops and directions
/// are left out if the graph has neither.
pub(crate) struct GraphWriter<'a> {
    file: &'a File,
    path: &'a Path,
    header: Header,
    section: Section,
    position: usize,
    block: Xxh3Default,
    checksums: Vec<u64>,
    pages: HugePages,
    /// Whether to start each page on its way to the disk at once.
    will_sync: bool,
}

impl<'a> GraphWriter<'a> {
    pub(crate) fn new(file: &'a File, path: &'a Path, kind: GraphKind, will_sync: bool) -> Self {
        let mut header = Header {
            magic: MAGIC,
            version: kind.version(),
            flags: kind.flags(),
            ..Header::zeroed()
        };
        header.sections[Section::Neighbors as usize][0] = PAGE as u64;
        Self {
            file,
            path,
            header,
            section: Section::Neighbors,
            position: PAGE,
            block: Xxh3Default::new(),
            checksums: Vec::new(),
            pages: HugePages::after(PAGE),
            will_sync,
        }
    }

    /// Appends to the current section.
    pub(crate) fn write<T: Pod>(&mut self, items: &[T]) -> Result<()> {
        self.header.sections[self.section as usize][1] += size_of_val(items) as u64;
        self.put(bytemuck::cast_slice(items))
    }

    /// Writes the next section whole.
    pub(crate) fn section<T: Pod>(
        &mut self,
        section: Section,
        column: &Column<T>,
        run: &Run,
    ) -> Result<()> {
        self.begin(section)?;
        column.for_each_window(run, |items| self.write(items))
    }

    /// As [`section`](Self::section), and frees the column's memory on the way, so that the file's
    /// pages can take its place.
    pub(crate) fn section_from<T: Pod>(
        &mut self,
        section: Section,
        column: Column<T>,
        run: &Run,
    ) -> Result<()> {
        let Column::Memory { mut items, _held } = column else {
            return self.section(section, &column, run);
        };
        self.begin(section)?;
        let step = 2 * HUGE_PAGE / size_of::<T>();
        for start in (0..items.len()).step_by(step) {
            let end = items.len().min(start + step);
            self.write(&items[start..end])?;
            memory::discard(&mut items[start.saturating_sub(step)..end]);
        }
        Ok(())
    }

    /// Starts the next section.
    pub(crate) fn begin(&mut self, section: Section) -> Result<()> {
        self.put(&[0; PAGE][..self.position.next_multiple_of(PAGE) - self.position])?;
        self.section = section;
        self.header.sections[section as usize][0] = self.position as u64;
        Ok(())
    }

    fn put(&mut self, mut bytes: &[u8]) -> Result<()> {
        self.pages.write(bytes, |pages, start| {
            self.file.write_all_at(pages, start).context("write", self.path)?;
            if self.will_sync {
                system::start_writeback(self.file, start..start + pages.len() as u64);
            }
            Ok(())
        })?;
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
        if !self.position.is_multiple_of(BLOCK) {
            self.checksums.push(self.block.digest());
        }
        let table: &[u8] = bytemuck::cast_slice(&self.checksums);
        let mut header = self.header;
        header.sections[Section::Checksums as usize][1] = table.len() as u64;
        header.checksum = xxh3_64(table);
        header.nodes = header.section(Section::Offsets).len() as u64 / 8 - 1;
        header.arcs = header.section(Section::Neighbors).len() as u64 / 4;
        header.max_degree = max_degree;
        header.edges = if header.version == 1 { 0 } else { edges };
        header.flags |= TEXT_IDS * u32::from(text_ids);
        let (rest, start) = self.pages.rest();
        self.file.write_all_at(rest, start).context("write", self.path)?;
        self.file.write_all_at(table, self.position as u64).context("write", self.path)?;
        self.file.write_all_at(&header.encode(), 0).context("write", self.path)?;
        Ok((self.position + table.len()) as u64)
    }
}
