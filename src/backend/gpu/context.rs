//! A device, with every way that it can fail turned into an [`Error`].

use std::sync::{Arc, Mutex, OnceLock, mpsc};
use std::time::{Duration, Instant};

use super::Shader;
use crate::base::pool::lock;
use crate::base::quiet::quietly;
use crate::{Adapter, Error, Result};

/// Submissions take well under a second on a GPU; this allows for a busy software device.
const PATIENCE: Duration = Duration::from_secs(300);
/// Invocations in a workgroup, unless a shader says otherwise.
pub const WORKGROUP: usize = 64;

/// An open device.
pub struct Context {
    pub device: wgpu::Device,
    queue: wgpu::Queue,
    pub adapter: Adapter,
    pub limits: wgpu::Limits,
    lost: Arc<OnceLock<String>>,
    /// While this is set, it is counted into, and each submission is awaited at once.
    pub traffic: Mutex<Option<Traffic>>,
}

/// What passed between the host and the device, for tests and benchmarks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    /// The bytes that were sent.
    pub sent: usize,
    /// The bytes that came back.
    pub fetched: usize,
    /// How often work was submitted.
    pub submissions: usize,
    /// How long the host waited for the device.
    pub waited: Duration,
}

impl Context {
    pub fn new(device: wgpu::Device, queue: wgpu::Queue) -> Self {
        Self {
            adapter: describe(&device.adapter_info()),
            limits: device.limits(),
            device,
            queue,
            lost: Arc::default(),
            traffic: Mutex::default(),
        }
    }

    /// Takes the device's one callback for its loss, which a caller's device must keep.
    #[must_use]
    pub fn watch(self) -> Self {
        let lost = Arc::clone(&self.lost);
        self.device.set_device_lost_callback(move |reason, message| {
            lost.get_or_init(|| format!("the device was lost ({reason:?}) {message}").trim().to_owned());
        });
        self
    }

    /// The most bytes that a shader can be given in one buffer.
    pub fn max_binding(&self) -> usize {
        let bytes = self.limits.max_storage_buffer_binding_size.min(self.limits.max_buffer_size);
        usize::try_from(bytes).unwrap_or(usize::MAX)
    }

    /// The most invocations in one dispatch.
    pub fn max_invocations(&self) -> usize {
        self.limits.max_compute_workgroups_per_dimension as usize * WORKGROUP
    }

    /// Runs calls to the device. Its errors come before any that they caused in `work`.
    pub fn guarded<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes = [Validation, Internal, OutOfMemory].map(|filter| self.device.push_error_scope(filter));
        let result = work();
        let errors: Vec<_> = scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        match (self.lost.get(), errors.first()) {
            (Some(cause), _) => Err(Error::Device(cause.clone())),
            (_, Some(wgpu::Error::OutOfMemory { .. })) => Err(Error::Device("it is out of memory".into())),
            (_, Some(error)) => Err(Error::Device(error.to_string().split_whitespace().collect::<Vec<_>>().join(" "))),
            _ => result,
        }
    }

    pub fn pipeline(&self, shader: Shader, source: String) -> wgpu::ComputePipeline {
        let (label, source) = (Some(shader.name), wgpu::ShaderSource::Wgsl(source.into()));
        let module = self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source });
        let compilation_options =
            wgpu::PipelineCompilationOptions { zero_initialize_workgroup_memory: false, constants: shader.constants };
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: None,
            module: &module,
            entry_point: Some("main"),
            compilation_options,
            cache: None,
        })
    }

    pub fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default())
    }

    /// Records one dispatch, with each resource at its binding.
    pub fn dispatch(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        pipeline: &wgpu::ComputePipeline,
        resources: &[(u32, wgpu::BindingResource<'_>)],
        [across, down]: [usize; 2],
    ) {
        let entries: Vec<_> =
            resources.iter().cloned().map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        let layout = pipeline.get_bind_group_layout(0);
        let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &layout,
            entries: &entries,
        });
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default());
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(across as u32, down as u32, 1);
    }

    pub fn submit(&self, encoder: wgpu::CommandEncoder) -> Result<wgpu::SubmissionIndex> {
        let (commands, started) = (encoder.finish(), Instant::now());
        let submission =
            self.queue.submit([commands]).ok_or_else(|| Error::Device("it refused a submission".into()))?;
        if let Some(traffic) = &mut *lock(&self.traffic) {
            self.wait(submission.clone())?;
            traffic.submissions += 1;
            traffic.waited += started.elapsed();
        }
        Ok(submission)
    }

    /// Writes to a buffer from a byte on, before the next submission.
    pub fn write<T: bytemuck::Pod>(&self, buffer: &wgpu::Buffer, offset: usize, values: &[T]) {
        lock(&self.traffic).iter_mut().for_each(|traffic| traffic.sent += size_of_val(values));
        self.queue.write_buffer(buffer, offset as u64, bytemuck::cast_slice(values));
    }

    pub fn wait(&self, submission: wgpu::SubmissionIndex) -> Result<()> {
        let wait = wgpu::PollType::Wait { submission_index: Some(submission), timeout: Some(PATIENCE) };
        // wgpu reports a device that dies during the wait by panicking.
        match quietly(|| self.device.poll(wait)) {
            Some(Ok(_)) => Ok(()),
            Some(Err(error)) => Err(Error::Device(error.to_string())),
            None => Err(Error::Device("the device was lost".into())),
        }
    }

    /// Lends `read` the first bytes of a buffer that a submission fills.
    pub fn read<T>(
        &self,
        submission: wgpu::SubmissionIndex,
        buffer: &wgpu::Buffer,
        bytes: usize,
        read: impl FnOnce(&[u8]) -> Result<T>,
    ) -> Result<T> {
        lock(&self.traffic).iter_mut().for_each(|traffic| traffic.fetched += bytes);
        let (sender, receiver) = mpsc::channel();
        buffer.map_async(wgpu::MapMode::Read, ..bytes as u64, move |result| drop(sender.send(result)));
        self.wait(submission)?;
        // Another thread's poll may be the one that runs the callback.
        let unreadable = || Error::Device("its result could not be read".into());
        receiver.recv_timeout(PATIENCE).map_err(|_| unreadable())?.map_err(|_| unreadable())?;
        let result = buffer.get_mapped_range(..bytes as u64).map_err(|_| unreadable()).and_then(|view| read(&view));
        buffer.unmap();
        result
    }
}

pub fn describe(info: &wgpu::AdapterInfo) -> Adapter {
    Adapter {
        name: info.name.clone(),
        api: info.backend.to_string(),
        is_software: info.device_type == wgpu::DeviceType::Cpu,
        driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
        is_discrete: info.device_type == wgpu::DeviceType::DiscreteGpu,
    }
}
