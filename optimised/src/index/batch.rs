//! Sorting a batch of edits and handing it to the buckets.
//!
//! A large batch is cut into shards, each a range of keys whose buckets fit the cache. Shards share
//! nothing, so threads take them without locks, and the result does not depend on the threads.

use super::bucket::Bucket;
use super::{Edit, Entry, GROUP, Index, Record};
use crate::bits::grow;
use crate::threads::Threads;

const SHARDS: usize = 128;

impl Index {
    /// Applies `records`, in any order and with repeats. Leaves in their place, sorted, the facts
    /// whose flags changed, with those flags. Keeping `scratch` for the next batch saves page faults.
    pub fn edit(
        &mut self,
        records: &mut Vec<Record>,
        edit: Edit,
        threads: &Threads,
        scratch: &mut Vec<Record>,
    ) {
        let Some(last) = records.iter().map(|record| record.bucket()).max() else {
            return;
        };
        grow(&mut self.buckets, last + 1);
        let (buckets, page) = (&mut self.buckets[..=last], self.thresholds.page);
        if records.len() < self.thresholds.shard {
            let mut shard = Shard {
                buckets,
                first: 0,
                records,
                changed: 0,
                edit,
                page,
            };
            shard.apply_by_comparing();
            let changed = shard.changed;
            records.truncate(changed);
            return;
        }

        let width = (last + 1).div_ceil(SHARDS).next_power_of_two();
        let size = records.len().div_ceil(threads.count());
        if scratch.len() < records.len() {
            scratch.resize(records.len(), Record::default());
        }
        let chunks = records.chunks(size).zip(scratch.chunks_mut(size));
        let mut parts: Vec<_> = chunks
            .map(|(input, records)| {
                (
                    input,
                    Part {
                        records,
                        ends: Vec::new(),
                    },
                )
            })
            .collect();
        threads.each(&mut parts, |(input, part)| part.fill(input, width));
        let parts: Vec<Part> = parts.into_iter().map(|(_, part)| part).collect();

        let mut room = &mut records[..];
        let mut shards = Vec::new();
        for (number, buckets) in buckets.chunks_mut(width).enumerate() {
            let len = parts.iter().map(|part| part.shard(number).len()).sum();
            let records;
            (records, room) = room.split_at_mut(len);
            shards.push(Shard {
                buckets,
                first: number * width,
                records,
                changed: 0,
                edit,
                page,
            });
        }
        threads.each(&mut shards, |shard| {
            let number = shard.first / width;
            shard.apply(parts.iter().map(|part| part.shard(number)));
        });

        let sizes: Vec<_> = shards
            .iter()
            .map(|shard| (shard.records.len(), shard.changed))
            .collect();
        let (mut read, mut kept) = (0, 0);
        for (len, changed) in sizes {
            if read != kept {
                records.copy_within(read..read + changed, kept);
            }
            read += len;
            kept += changed;
        }
        records.truncate(kept);
    }
}

/// Records grouped by shard.
struct Part<'a> {
    records: &'a mut [Record],
    ends: Vec<usize>,
}

impl Part<'_> {
    fn fill(&mut self, input: &[Record], width: usize) {
        let shift = width.trailing_zeros();
        let shard = |record: &Record| (record.bucket() >> shift) % SHARDS;
        let mut ends = [0; SHARDS];
        for record in input {
            ends[shard(record)] += 1;
        }
        counts_to_starts(&mut ends);
        for record in input {
            let place = &mut ends[shard(record)];
            self.records[*place] = *record;
            *place += 1;
        }
        self.ends = ends.to_vec();
    }

    fn shard(&self, number: usize) -> &[Record] {
        let start = number
            .checked_sub(1)
            .map_or(0, |previous| self.ends[previous]);
        &self.records[start..self.ends[number]]
    }
}

fn counts_to_starts(counts: &mut [usize]) {
    let mut total = 0;
    for count in counts {
        total += std::mem::replace(count, total);
    }
}

struct Shard<'a> {
    buckets: &'a mut [Bucket],
    /// The number of the first of `buckets`.
    first: usize,
    /// As long as the shard's input. The first `changed` are its output.
    records: &'a mut [Record],
    changed: usize,
    edit: Edit,
    page: usize,
}

impl Shard<'_> {
    fn apply<'r>(&mut self, input: impl Iterator<Item = &'r [Record]> + Clone) {
        if self.records.len() >= self.buckets.len() {
            return self.apply_by_counting(input);
        }
        for (place, record) in self.records.iter_mut().zip(input.flatten()) {
            *place = *record;
        }
        self.apply_by_comparing();
    }

    fn apply_by_comparing(&mut self) {
        self.records.sort_unstable();
        let mut entries = smallvec::SmallVec::<[Entry; 16]>::new();
        let mut at = 0;
        while let Some(bucket) = self.records.get(at).map(|record| record.bucket()) {
            let group = self.records[at..]
                .iter()
                .take_while(|record| record.bucket() == bucket);
            entries.clear();
            entries.extend(group.map(|record| record.entry()));
            at += entries.len();
            self.apply_to_bucket(bucket, &mut entries);
        }
    }

    fn apply_by_counting<'r>(&mut self, input: impl Iterator<Item = &'r [Record]> + Clone) {
        let group = GROUP as usize;
        let base = self.first * group;
        let mut ends = vec![0; self.buckets.len() * group];
        input
            .clone()
            .flatten()
            .for_each(|record| ends[record.key.index() - base] += 1);
        counts_to_starts(&mut ends);
        let mut entries = vec![Entry::default(); self.records.len()];
        input.flatten().for_each(|record| {
            let place = &mut ends[record.key.index() - base];
            entries[*place] = record.entry();
            *place += 1;
        });
        let mut start = 0;
        for (offset, ends) in ends.chunks(group).enumerate() {
            let from = start;
            for &end in ends {
                if end - start > 1 {
                    entries[start..end].sort_unstable();
                }
                start = end;
            }
            if start > from {
                self.apply_to_bucket(self.first + offset, &mut entries[from..start]);
            }
        }
    }

    /// `entries` are sorted, and there is at least one.
    fn apply_to_bucket(&mut self, bucket: usize, entries: &mut [Entry]) {
        let mut last = 0;
        for at in 1..entries.len() {
            let (kept, entry) = (entries[last], entries[at]);
            let same = entry <= kept.ceiling();
            last += usize::from(!same);
            entries[last] = entry.with_flags(entry.flags() | if same { kept.flags() } else { 0 });
        }
        let batch = &mut entries[..=last];
        self.buckets[bucket - self.first].edit(batch, self.edit, self.page, &mut |entry| {
            self.records[self.changed] = entry.record(bucket);
            self.changed += 1;
        });
    }
}
