//! An open wgpu device: its buffers, its queue of dispatches, and the first error that it met.

use std::ops::Range;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::adapter::Adapter;
use super::timer::Timer;
use crate::error::{Error, Result};

/// A buffer of a [`Context`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct BufferId(usize);

/// A dispatch that is ready to be queued, any number of times.
#[derive(Clone)]
pub(super) struct Dispatch {
    pub name: &'static str,
    pub pipeline: wgpu::ComputePipeline,
    pub bindings: wgpu::BindGroup,
    pub groups: [usize; 2],
}

pub(super) struct Context {
    pub device: wgpu::Device,
    /// The time spent submitting and waiting.
    pub waited: Duration,
    queue: wgpu::Queue,
    buffers: Vec<wgpu::Buffer>,
    queued: Vec<Dispatch>,
    readback: Option<wgpu::Buffer>,
    failure: Arc<OnceLock<Error>>,
    timer: Option<Timer>,
}

impl Context {
    pub fn open(adapter: &Adapter) -> Result<Self> {
        let wanted = wgpu::Features::SHADER_F64 | wgpu::Features::TIMESTAMP_QUERY;
        let descriptor = wgpu::DeviceDescriptor {
            required_features: adapter.handle.features() & wanted,
            required_limits: adapter.limits.clone(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let name = adapter.report.name.clone();
        let (device, queue) = pollster::block_on(adapter.handle.request_device(&descriptor))
            .map_err(|error| {
                Error::other(format!(
                    "cannot open {name}: {error}; try another --adapter, or --backend cpu"
                ))
            })?;
        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss, lost) = (failure.clone(), failure.clone(), name.clone());
        device.on_uncaptured_error(Arc::new(move |error| {
            on_error.get_or_init(|| match error {
                wgpu::Error::OutOfMemory { .. } => Error::input(format!(
                    "the grid does not fit in the memory of {name}; use fewer --cells, f32, more devices (--adapter A,B) or --backend cpu"
                )),
                error => Error::other(format!("{name} reported an error; try another --adapter, or --backend cpu\n{error}")),
            });
        }));
        device.set_device_lost_callback(move |_, message| {
            on_loss.get_or_init(|| Error::other(format!("the device {lost} was lost ({message}); `dfhweno resume` continues from the last checkpoint")));
        });
        Ok(Self {
            device,
            waited: Duration::ZERO,
            queue,
            buffers: Vec::new(),
            queued: Vec::new(),
            readback: None,
            failure,
            timer: None,
        })
    }

    pub fn check(&self) -> Result<()> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    fn failed(&self) -> bool {
        self.failure.get().is_some()
    }

    /// A zeroed buffer.
    pub fn buffer(&mut self, bytes: usize) -> BufferId {
        use wgpu::BufferUsages as Usage;
        let usage = Usage::STORAGE | Usage::UNIFORM | Usage::COPY_SRC | Usage::COPY_DST;
        self.buffers.push(self.allocate(bytes, usage));
        BufferId(self.buffers.len() - 1)
    }

    pub fn buffer_with(&mut self, contents: &[u8]) -> BufferId {
        let buffer = self.buffer(contents.len());
        // Nothing queued can use a new buffer, so there is no need to flush first.
        self.queue
            .write_buffer(&self.buffers[buffer.0], 0, contents);
        buffer
    }

    fn allocate(&self, bytes: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let size = bytes.max(64).next_multiple_of(32) as u64;
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    pub fn bytes(&self) -> u64 {
        self.buffers.iter().map(wgpu::Buffer::size).sum()
    }

    /// Unless `checked`, the shader runs without bounds checks and loop guards, which would stop
    /// compilers from unrolling its loops and cost it half of its speed or more.
    pub fn compile(
        &self,
        source: String,
        entry_point: &str,
        checked: bool,
    ) -> wgpu::ComputePipeline {
        let descriptor = wgpu::ShaderModuleDescriptor {
            label: Some(entry_point),
            source: wgpu::ShaderSource::Wgsl(source.into()),
        };
        let checks = if checked {
            wgpu::ShaderRuntimeChecks::checked()
        } else {
            wgpu::ShaderRuntimeChecks::unchecked()
        };
        // SAFETY: the shaders are our own, their loops end, and their indices depend on sizes that
        // the host sets, never on the solution. A test runs them with the checks on.
        let module = unsafe { self.device.create_shader_module_trusted(descriptor, checks) };
        self.device
            .create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(entry_point),
                layout: None,
                module: &module,
                entry_point: Some(entry_point),
                compilation_options: wgpu::PipelineCompilationOptions {
                    constants: &[],
                    zero_initialize_workgroup_memory: false,
                },
                cache: None,
            })
    }

    pub fn bind(
        &self,
        pipeline: &wgpu::ComputePipeline,
        buffers: impl IntoIterator<Item = (u32, BufferId)>,
    ) -> wgpu::BindGroup {
        let entry = |(binding, buffer): (u32, BufferId)| wgpu::BindGroupEntry {
            binding,
            resource: self.buffers[buffer.0].as_entire_binding(),
        };
        let entries: Vec<_> = buffers.into_iter().map(entry).collect();
        let layout = pipeline.get_bind_group_layout(0);
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &layout,
            entries: &entries,
        })
    }

    pub fn enqueue(&mut self, dispatch: Dispatch) {
        self.queued.push(dispatch);
    }

    pub fn flush(&mut self) {
        let mut queued = std::mem::take(&mut self.queued);
        if queued.is_empty() || self.failed() {
            // Nothing to do, or nothing that could be trusted.
        } else if let Some(mut timer) = self.timer.take() {
            timer.run(self, &queued);
            self.timer = Some(timer);
        } else {
            self.submit(|encoder| {
                record(
                    &mut encoder.begin_compute_pass(&Default::default()),
                    &queued,
                )
            });
        }
        queued.clear();
        self.queued = queued;
    }

    pub fn submit(&mut self, encode: impl FnOnce(&mut wgpu::CommandEncoder)) {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        encode(&mut encoder);
        let commands = encoder.finish();
        // Some drivers wait here for the submission before.
        let started = Instant::now();
        self.queue.submit([commands]);
        self.waited += started.elapsed();
    }

    /// Waits for everything queued, which also frees the copies made for writes.
    pub fn wait(&mut self) {
        self.flush();
        if self.failed() {
            return;
        }
        let started = Instant::now();
        self.queue.submit([]);
        if let Err(error) = self.device.poll(wgpu::PollType::wait_indefinitely()) {
            self.fail(error);
        }
        self.waited += started.elapsed();
    }

    fn fail(&self, error: impl std::fmt::Display) {
        self.failure.get_or_init(|| Error::other(format!("the GPU stopped answering ({error}); `dfhweno resume` continues from the last checkpoint")));
    }

    pub fn write(&mut self, buffer: BufferId, offset: usize, contents: &[u8]) {
        self.flush();
        if !self.failed() {
            self.queue
                .write_buffer(&self.buffers[buffer.0], offset as u64, contents);
        }
    }

    pub fn read(&mut self, buffer: BufferId, ranges: &[Range<usize>]) -> Vec<u8> {
        self.flush();
        self.download(&self.buffers[buffer.0].clone(), ranges)
    }

    /// The `ranges` of `source`, joined. After a failure they are zeros, and `check` says so.
    pub fn download(&mut self, source: &wgpu::Buffer, ranges: &[Range<usize>]) -> Vec<u8> {
        let bytes: usize = ranges.iter().map(Range::len).sum();
        if self.failed() {
            return vec![0; bytes];
        }
        let roomy = self
            .readback
            .take()
            .filter(|readback| readback.size() >= bytes as u64);
        let readback = roomy.unwrap_or_else(|| {
            self.allocate(
                bytes,
                wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
            )
        });
        self.submit(|encoder| {
            let mut offset = 0;
            for range in ranges {
                encoder.copy_buffer_to_buffer(
                    source,
                    range.start as u64,
                    &readback,
                    offset,
                    range.len() as u64,
                );
                offset += range.len() as u64;
            }
        });
        readback.map_async(wgpu::MapMode::Read, ..bytes as u64, |_| ());
        self.wait();
        match readback
            .get_mapped_range(..bytes as u64)
            .map(|view| view.to_vec())
        {
            Ok(contents) => {
                readback.unmap();
                self.readback = Some(readback);
                contents
            }
            Err(error) => {
                self.fail(error);
                vec![0; bytes]
            }
        }
    }

    /// The seconds that each kernel took since the last call; the first call starts the timing.
    pub fn kernel_seconds(&mut self) -> Vec<(&'static str, f64)> {
        self.flush();
        if !self
            .device
            .features()
            .contains(wgpu::Features::TIMESTAMP_QUERY)
        {
            return Vec::new();
        }
        let tick = f64::from(self.queue.get_timestamp_period()) * 1e-9;
        self.timer
            .get_or_insert_with(|| Timer::new(&self.device, tick))
            .take()
    }
}

pub(super) fn record(pass: &mut wgpu::ComputePass, dispatches: &[Dispatch]) {
    for dispatch in dispatches {
        pass.set_pipeline(&dispatch.pipeline);
        pass.set_bind_group(0, &dispatch.bindings, &[]);
        pass.dispatch_workgroups(dispatch.groups[0] as u32, dispatch.groups[1] as u32, 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::gpu::find_adapter;

    fn open() -> Context {
        Context::open(find_adapter("0").unwrap_or_else(|error| panic!("{error}"))).unwrap()
    }

    #[test]
    fn a_lost_device_is_an_error_and_not_a_buffer_of_zeros() {
        let mut context = open();
        let (buffer, bytes) = (context.buffer_with(&[7; 64]), [0..4, 60..64]);
        assert_eq!(context.read(buffer, &bytes), [7; 8]);
        context.check().unwrap();
        context.device.destroy();
        context.read(buffer, &bytes);
        context.write(buffer, 0, &[1; 4]);
        context.wait();
        let message = context.check().unwrap_err().to_string();
        assert!(message.contains("resume"), "{message}");
    }

    #[test]
    fn a_wgpu_error_is_reported_and_not_a_panic() {
        let context = open();
        context.compile("fn broken(".into(), "broken", true);
        assert!(
            context
                .check()
                .unwrap_err()
                .to_string()
                .contains("reported an error")
        );
    }
}
