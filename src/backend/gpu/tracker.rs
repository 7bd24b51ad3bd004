//! The account of work sent to the device and work finished there.

use std::time::{Duration, Instant};

use super::reused_buffer::ReusedBuffer;
use super::{Context, WORKGROUP};
use crate::{Error, Result};

/// The size of `finished` in `shaders/kernel/finished.wgsl`.
const COUNTER_BYTES: usize = 4096;

/// A shader's run.
pub struct Dispatch<'a> {
    pub pipeline: wgpu::ComputePipeline,
    /// Each with its binding.
    pub resources: &'a [(u32, wgpu::BindingResource<'a>)],
    pub workgroups: [usize; 2],
    /// How often it must count itself finished.
    pub units: usize,
}

impl<'a> Dispatch<'a> {
    /// So many invocations in a row, each of which counts itself.
    pub fn of(
        invocations: usize,
        pipeline: wgpu::ComputePipeline,
        resources: &'a [(u32, wgpu::BindingResource<'a>)],
    ) -> Self {
        Self { pipeline, resources, workgroups: [invocations.div_ceil(WORKGROUP), 1], units: invocations }
    }
}

/// Sends work in bounded submissions, and checks that the device finished all of it.
pub struct SubmissionTracker {
    settings: ReusedBuffer,
    counters: ReusedBuffer,
    /// The way back of the counters, and of what is fetched.
    counted: ReusedBuffer,
    read_back: ReusedBuffer,
    sent: u32,
    running: std::collections::VecDeque<wgpu::SubmissionIndex>,
    /// The longest that the host was held up at once. It waits for one submission at a time, so that is about the
    /// time of the longest.
    pub longest: Duration,
}

impl Default for SubmissionTracker {
    fn default() -> Self {
        let (settings, counters, read_back) = (ReusedBuffer::UNIFORM, ReusedBuffer::default(), ReusedBuffer::READ_BACK);
        Self {
            settings,
            counters,
            counted: ReusedBuffer::READ_BACK,
            read_back,
            sent: 0,
            running: Default::default(),
            longest: Duration::ZERO,
        }
    }
}

impl SubmissionTracker {
    /// The host runs this many submissions ahead: enough to overlap, and a bound on the memory.
    const AHEAD: usize = 3;

    /// Submits some dispatches, which share their settings at binding 0 and the counters at binding 1.
    pub fn run(&mut self, context: &Context, settings: &impl bytemuck::Pod, dispatches: &[Dispatch<'_>]) -> Result<()> {
        let settings = self.settings.upload(context, &[bytemuck::bytes_of(settings)]);
        let (counters, mut encoder) = (self.counters.fit(context, COUNTER_BYTES), context.encoder());
        for dispatch in dispatches {
            let all =
                [&[(0, settings.as_entire_binding()), (1, counters.as_entire_binding())], dispatch.resources].concat();
            context.dispatch(&mut encoder, &dispatch.pipeline, &all, dispatch.workgroups);
            self.sent = self.sent.wrapping_add(dispatch.units as u32);
        }
        self.submit(context, encoder)
    }

    /// Submits commands, then waits until the device is not far behind.
    pub fn submit(&mut self, context: &Context, encoder: wgpu::CommandEncoder) -> Result<()> {
        // Some drivers do the work within this call.
        let started = Instant::now();
        self.running.push_back(context.submit(encoder)?);
        self.catch_up(context, Self::AHEAD, started)
    }

    fn catch_up(&mut self, context: &Context, ahead: usize, mut started: Instant) -> Result<()> {
        loop {
            if self.running.len() > ahead {
                self.running.pop_front().map_or(Ok(()), |oldest| context.wait(oldest))?;
            }
            self.longest = self.longest.max(std::mem::replace(&mut started, Instant::now()).elapsed());
            if self.running.len() <= ahead {
                return Ok(());
            }
        }
    }

    /// Waits for all work, and fails unless the device counted all of it.
    pub fn settle(&mut self, context: &Context) -> Result<()> {
        let counters = self.counters.fit(context, COUNTER_BYTES);
        self.fetch(context, &counters, 0, |_: &[u32]| ())
    }

    /// Settles, and then lends `read` the first bytes of a storage buffer.
    pub fn fetch<P: bytemuck::Pod, T>(
        &mut self,
        context: &Context,
        from: &wgpu::Buffer,
        bytes: usize,
        read: impl FnOnce(&[P]) -> T,
    ) -> Result<T> {
        let (counters, counted) = (self.counters.fit(context, COUNTER_BYTES), self.counted.fit(context, COUNTER_BYTES));
        let (to, mut encoder) = (self.read_back.fit(context, bytes.max(4)), context.encoder());
        encoder.copy_buffer_to_buffer(from, 0, &to, 0, bytes as u64);
        encoder.copy_buffer_to_buffer(&counters, 0, &counted, 0, COUNTER_BYTES as u64);
        encoder.clear_buffer(&counters, 0, None);
        let (sent, submission) = (std::mem::take(&mut self.sent), context.submit(encoder)?);
        self.catch_up(context, 0, Instant::now())?;
        let counted = context.read(submission.clone(), &counted, COUNTER_BYTES, |bytes| {
            Ok(bytemuck::cast_slice::<u8, u32>(bytes).iter().fold(0, |sum: u32, count| sum.wrapping_add(*count)))
        })?;
        if counted != sent {
            return Err(Error::Device(format!(
                "it finished {counted} of {sent} units of work; a watchdog may have stopped it"
            )));
        }
        match bytes {
            0 => Ok(read(&[])),
            _ => context.read(submission, &to, bytes, |bytes| Ok(read(bytemuck::cast_slice(bytes)))),
        }
    }
}

#[test]
fn work_that_the_device_does_not_count_is_an_error() {
    const MAIN: &str = "@group(0) @binding(0) var<uniform> end: vec4<u32>;
        @compute @workgroup_size(64)
        fn main(@builtin(global_invocation_id) id: vec3<u32>) { if id.x < end.x { count_finished(id.x); } }";
    let (context, shader) = (super::open(None, true).unwrap(), super::shader!("count": "kernel/finished"));
    let pipeline = context.pipeline(shader, shader.source() + MAIN);
    // Two workgroups cover the hundred invocations; one stands for a dispatch that was cut short.
    let settle = |workgroups| {
        let mut tracker = SubmissionTracker::default();
        tracker.run(
            &context,
            &[100u32; 4],
            &[Dispatch { workgroups: [workgroups, 1], ..Dispatch::of(100, pipeline.clone(), &[]) }],
        )?;
        tracker.settle(&context)
    };
    settle(2).unwrap();
    assert!(settle(1).unwrap_err().to_string().contains("it finished 64 of 100 units"));
}
