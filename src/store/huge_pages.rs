//! Cuts a stream of bytes into whole, aligned huge pages.
//!
//! The page cache keeps a file in pieces as large as the writes that made it, and only whole huge
//! pages are mapped as such. Random reads of the mapping then miss the TLB far less.

use crate::runtime::Result;
use crate::runtime::system::HUGE_PAGE;

pub(super) struct HugePageBuffer {
    page: Vec<u8>,
    /// Where `page` starts in the file.
    start: u64,
}

impl HugePageBuffer {
    /// A stream that starts with `zeros` zero bytes.
    pub(super) fn after(zeros: usize) -> Self {
        let mut page = Vec::with_capacity(HUGE_PAGE);
        page.resize(zeros, 0);
        Self { page, start: 0 }
    }

    /// Takes `bytes`, and passes on the pages that are complete, with their place in the file.
    pub(super) fn write(
        &mut self,
        mut bytes: &[u8],
        mut pass_on: impl FnMut(&[u8], u64) -> Result<()>,
    ) -> Result<()> {
        while !bytes.is_empty() {
            let (head, rest) = bytes.split_at(bytes.len().min(HUGE_PAGE - self.page.len()));
            // A whole page is passed on from where it lies.
            let page = if head.len() == HUGE_PAGE {
                head
            } else {
                self.page.extend_from_slice(head);
                &self.page
            };
            if page.len() == HUGE_PAGE {
                pass_on(page, self.start)?;
                self.start += HUGE_PAGE as u64;
                self.page.clear();
            }
            bytes = rest;
        }
        Ok(())
    }

    /// The incomplete last page, and its place.
    pub(super) fn rest(&self) -> (&[u8], u64) {
        (&self.page, self.start)
    }
}
