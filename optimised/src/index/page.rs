//! Editing one short sorted list of entries.

use super::entry::{Entry, FRESH, STORED};

pub(super) type Page = Vec<Entry>;

/// What a batch does with the flags that it carries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Edit {
    /// Set them, making the entry if there is none.
    Set,
    /// As `Set`, and mark a fact that enters I as fresh.
    SetFresh,
    /// Clear them, dropping an entry that has none left.
    Clear,
}

/// Applies `batch`, which is sorted, has one entry a fact and is used as scratch space.
/// Calls `changed` with each fact whose flags changed, and with those flags.
#[inline]
pub(super) fn edit(
    page: &mut Page,
    batch: &mut [Entry],
    edit: Edit,
    changed: &mut impl FnMut(Entry),
) {
    match edit {
        Edit::Clear => clear(page, batch, changed),
        Edit::Set => set(page, batch, 0, changed),
        Edit::SetFresh => set(page, batch, FRESH, changed),
    }
}

/// How many of the sorted `entries` are below `target`.
///
/// Seven probes at a time wait for memory together, where a binary search waits for each in turn.
#[inline]
pub(super) fn count_below(mut entries: &[Entry], target: Entry) -> usize {
    let mut skipped = 0;
    while entries.len() >= 16 {
        let step = entries.len() / 8;
        let part = (1..8)
            .map(|k| usize::from(entries[k * step] < target))
            .sum::<usize>();
        let end = if part == 7 {
            entries.len()
        } else {
            (part + 1) * step
        };
        entries = &entries[part * step..end];
        skipped += part * step;
    }
    skipped + entries.partition_point(|entry| *entry < target)
}

/// The first position from `from` whose entry is not below `target`.
#[inline]
fn seek(page: &[Entry], from: usize, target: Entry, dense: bool) -> usize {
    let rest = &page[from..];
    from + if dense {
        rest.iter().take_while(|entry| **entry < target).count()
    } else {
        count_below(rest, target)
    }
}

fn set(page: &mut Page, batch: &mut [Entry], fresh: u32, changed: &mut impl FnMut(Entry)) {
    if page.is_empty() {
        page.reserve_exact(batch.len());
        page.extend(batch.iter().map(|entry| {
            let fresh = if entry.flags() & STORED != 0 {
                fresh
            } else {
                0
            };
            entry.with_flags(entry.flags() | fresh)
        }));
        return page.iter().copied().for_each(changed);
    }
    let dense = page.len() < batch.len() * 8;
    let (mut at, mut absent) = (0, 0);
    for i in 0..batch.len() {
        let entry = batch[i];
        at = seek(page, at, entry.floor(), dense);
        let present = page.get_mut(at).filter(|old| **old <= entry.ceiling());
        let had = present.as_ref().map_or(0, |old| old.flags());
        let mut gained = entry.flags() & !had;
        if gained == 0 {
            continue;
        }
        if gained & STORED != 0 {
            gained |= fresh;
        }
        changed(entry.with_flags(gained));
        let entry = entry.with_flags(had | gained);
        match present {
            Some(old) => *old = entry,
            None => {
                batch[absent] = entry;
                absent += 1;
            }
        }
    }

    // Merge from the back, so that no entry moves twice.
    let mut old = page.len();
    if old + absent > page.capacity() {
        // Not `reserve`: glibc's `realloc` locks the heap of the thread that allocated the page,
        // where allocating and freeing mostly stay within this thread's cache of blocks.
        let mut larger = Page::with_capacity(old + absent.max(old / 8));
        larger.extend_from_slice(page);
        *page = larger;
    }
    page.extend_from_slice(&batch[..absent]);
    while absent > 0 && old > 0 {
        let entry = batch[absent - 1];
        if dense {
            let keep = page[old - 1] > entry;
            page[old + absent - 1] = if keep { page[old - 1] } else { entry };
            old -= usize::from(keep);
            absent -= usize::from(!keep);
        } else {
            let place = count_below(&page[..old], entry);
            page.copy_within(place..old, place + absent);
            page[place + absent - 1] = entry;
            old = place;
            absent -= 1;
        }
    }
    page[..absent].copy_from_slice(&batch[..absent]);
}

fn clear(page: &mut Page, batch: &[Entry], changed: &mut impl FnMut(Entry)) {
    let dense = page.len() < batch.len() * 8;
    // The entries before `kept` are final, and those from `read` on have yet to move there.
    let (mut at, mut kept, mut read) = (0, 0, 0);
    for entry in batch {
        at = seek(page, at, entry.floor(), dense);
        let Some(old) = page.get_mut(at).filter(|old| **old <= entry.ceiling()) else {
            continue;
        };
        let lost = old.flags() & entry.flags();
        if lost == 0 {
            continue;
        }
        changed(entry.with_flags(lost));
        *old = old.with_flags(old.flags() & !lost);
        if old.flags() == 0 {
            if kept != read {
                page.copy_within(read..at, kept);
            }
            kept += at - read;
            at += 1;
            read = at;
        }
    }
    page.drain(kept..read);
    if page.capacity() > page.len() + page.len() / 2 {
        page.shrink_to_fit();
    }
}

pub(super) fn age(page: &mut Page) {
    for entry in page {
        *entry = entry.with_flags(entry.flags() & !FRESH);
    }
}
