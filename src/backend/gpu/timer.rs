//! Times each dispatch with timestamp queries, for `dfhweno bench`.

use std::collections::BTreeMap;

use super::context::{Context, Dispatch, record};

/// The dispatches in one submission.
const DISPATCHES: usize = 256;

pub(super) struct Timer {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    /// In seconds.
    tick: f64,
    seconds: BTreeMap<&'static str, f64>,
}

impl Timer {
    pub fn new(device: &wgpu::Device, tick: f64) -> Self {
        let count = 2 * DISPATCHES as u32;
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

    /// Runs each dispatch in a pass of its own, and waits for the times.
    pub fn run(&mut self, context: &mut Context, dispatches: &[Dispatch]) {
        for dispatches in dispatches.chunks(DISPATCHES) {
            context.submit(|encoder| {
                for (dispatch, index) in dispatches.chunks(1).zip(0..) {
                    let timestamp_writes = Some(wgpu::ComputePassTimestampWrites {
                        query_set: &self.queries,
                        beginning_of_pass_write_index: Some(2 * index),
                        end_of_pass_write_index: Some(2 * index + 1),
                    });
                    record(
                        &mut encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
                            label: None,
                            timestamp_writes,
                        }),
                        dispatch,
                    );
                }
                encoder.resolve_query_set(
                    &self.queries,
                    0..2 * dispatches.len() as u32,
                    &self.resolved,
                    0,
                );
            });
            let bytes = 0..16 * dispatches.len();
            let stamps: Vec<[u64; 2]> =
                bytemuck::pod_collect_to_vec(&context.download(&self.resolved, &[bytes]));
            for (dispatch, [begin, end]) in dispatches.iter().zip(stamps) {
                *self.seconds.entry(dispatch.name).or_default() +=
                    end.saturating_sub(begin) as f64 * self.tick;
            }
        }
    }

    pub fn take(&mut self) -> Vec<(&'static str, f64)> {
        std::mem::take(&mut self.seconds).into_iter().collect()
    }
}
