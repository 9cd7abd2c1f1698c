//! Times each dispatch with timestamp queries, for `dfhweno bench`.

use std::collections::BTreeMap;
use std::ops::Range;

/// The most dispatches in one submission.
pub(super) const TIMED_DISPATCHES: usize = 256;

pub(super) struct Timer {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    /// In seconds.
    tick: f64,
    seconds: BTreeMap<&'static str, f64>,
}

impl Timer {
    pub fn new(device: &wgpu::Device, tick: f64) -> Self {
        let count = 2 * TIMED_DISPATCHES as u32;
        let usage = wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC;
        Self {
            queries: device.create_query_set(&wgpu::QuerySetDescriptor {
                label: None,
                ty: wgpu::QueryType::Timestamp,
                count,
            }),
            resolved: device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size: 8 * u64::from(count),
                usage,
                mapped_at_creation: false,
            }),
            tick,
            seconds: BTreeMap::new(),
        }
    }

    /// Encodes `count` timed dispatches, each of which `record` fills.
    pub fn encode(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        count: usize,
        record: impl Fn(&mut wgpu::ComputePass, usize),
    ) {
        for index in 0..count as u32 {
            let timestamp_writes = Some(wgpu::ComputePassTimestampWrites {
                query_set: &self.queries,
                beginning_of_pass_write_index: Some(2 * index),
                end_of_pass_write_index: Some(2 * index + 1),
            });
            let descriptor = wgpu::ComputePassDescriptor {
                label: None,
                timestamp_writes,
            };
            record(&mut encoder.begin_compute_pass(&descriptor), index as usize);
        }
        encoder.resolve_query_set(&self.queries, 0..2 * count as u32, &self.resolved, 0);
    }

    /// Where the stamps of `count` dispatches will be.
    pub fn stamps(&self, count: usize) -> (wgpu::Buffer, Range<usize>) {
        (self.resolved.clone(), 0..16 * count)
    }

    pub fn add(&mut self, names: impl Iterator<Item = &'static str>, stamps: &[u8]) {
        for (name, [begin, end]) in names.zip(bytemuck::pod_collect_to_vec::<u8, [u64; 2]>(stamps))
        {
            *self.seconds.entry(name).or_default() += end.saturating_sub(begin) as f64 * self.tick;
        }
    }

    pub fn take(&mut self) -> Vec<(&'static str, f64)> {
        std::mem::take(&mut self.seconds).into_iter().collect()
    }
}
