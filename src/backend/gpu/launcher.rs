//! Queues kernels. Each distinct dispatch is built once, so the steady loop allocates nothing.

use std::collections::HashMap;
use std::marker::PhantomData;

use super::context::{BufferId, Context, Dispatch};
use super::source::Kernel;
use crate::kernels::lanes::Real;

/// The whole numbers of the shaders' `Job`, which follow its stage weights.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, bytemuck::Pod, bytemuck::Zeroable)]
pub(super) struct Job {
    pub size: [u32; 2],
    pub origin: [u32; 2],
    pub stage: u32,
    pub repair_pass: u32,
    pub first: u32,
    pub count: u32,
}

impl Job {
    pub fn on(size: [usize; 2]) -> Self {
        Self {
            size: size.map(|side| side as u32),
            ..Self::default()
        }
    }
}

type Key = (Kernel, Job, [BufferId; 7], [usize; 2]);

pub(super) struct Launcher<R> {
    pub context: Context,
    pipelines: HashMap<Kernel, wgpu::ComputePipeline>,
    dispatches: HashMap<Key, Dispatch>,
    precision: PhantomData<R>,
}

/// The bytes of `values` in the precision `R`.
pub(super) fn to_reals<R: Real>(values: &[f64]) -> Vec<u8> {
    bytemuck::pod_collect_to_vec(
        &values
            .iter()
            .map(|&value| R::round_from(value))
            .collect::<Vec<R>>(),
    )
}

pub(super) fn from_reals<R: Real>(bytes: &[u8]) -> Vec<f64> {
    bytes
        .chunks_exact(size_of::<R>())
        .map(|bytes| bytemuck::pod_read_unaligned::<R>(bytes).into())
        .collect()
}

impl<R: Real> Launcher<R> {
    pub fn new(
        context: Context,
        kernels: impl Iterator<Item = Kernel>,
        prelude: &str,
        checked: bool,
    ) -> Self {
        let pipelines = kernels
            .map(|kernel| {
                (
                    kernel,
                    context.compile(kernel.source(prelude), kernel.entry_point(), checked),
                )
            })
            .collect();
        Self {
            context,
            pipelines,
            dispatches: HashMap::new(),
            precision: PhantomData,
        }
    }

    /// `buffers` are in the order of [`Kernel::bindings`]. `weights` must follow from `job.stage`.
    pub fn launch(
        &mut self,
        kernel: Kernel,
        job: Job,
        weights: [f64; 4],
        buffers: &[BufferId],
        groups: [usize; 2],
    ) {
        let mut key = (kernel, job, [BufferId::default(); 7], groups);
        key.2[..buffers.len()].copy_from_slice(buffers);
        let dispatch = self.dispatches.entry(key).or_insert_with(|| {
            let uniform = [&to_reals::<R>(&weights), bytemuck::bytes_of(&job)].concat();
            let uniform =
                (kernel != Kernel::BeginStep).then(|| (0, self.context.buffer_with(&uniform)));
            let pipeline = self.pipelines[&kernel].clone();
            let bindings = self.context.bind(
                &pipeline,
                kernel
                    .bindings()
                    .iter()
                    .copied()
                    .zip(buffers.iter().copied())
                    .chain(uniform),
            );
            Dispatch {
                name: kernel.entry_point(),
                pipeline,
                bindings,
                groups,
            }
        });
        self.context.enqueue(dispatch.clone());
    }
}
