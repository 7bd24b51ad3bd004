//! The account of work sent to the device and work finished there.

use std::time::Duration;

use super::Context;
use super::slot::Slot;
use crate::{Error, Result};

/// The size of `finished` in `shaders/kernel/finished.wgsl`.
const COUNTER_BYTES: u64 = 4096;

/// Sends work in bounded submissions, and checks that the device finished all of it.
pub struct Ledger {
    settings: Slot,
    counters: Slot,
    read_back: Slot,
    sent: u32,
    running: std::collections::VecDeque<wgpu::SubmissionIndex>,
    /// Set by benchmarks, to take the host's time with the device idle.
    pub waited: Option<Duration>,
}

impl Default for Ledger {
    fn default() -> Self {
        let (settings, counters, read_back) = (Slot::UNIFORM, Slot::default(), Slot::READ_BACK);
        Self { settings, counters, read_back, sent: 0, running: Default::default(), waited: None }
    }
}

impl Ledger {
    /// The host runs this many submissions ahead: enough to overlap, and a bound on the memory.
    const AHEAD: usize = 3;

    /// Submits one dispatch, with its settings at binding 0 and the counters at binding 1.
    /// `units` is how often it must count itself finished.
    pub fn run(
        &mut self,
        context: &Context,
        pipeline: &wgpu::ComputePipeline,
        settings: &impl bytemuck::Pod,
        resources: &[(u32, wgpu::BindingResource<'_>)],
        (workgroups, units): (usize, usize),
    ) -> Result<()> {
        let settings = self.settings.upload(context, &[bytemuck::bytes_of(settings)]);
        let counters = self.counters.fit(context, COUNTER_BYTES as usize);
        let mut all = vec![(0, settings.as_entire_binding()), (1, counters.as_entire_binding())];
        all.extend_from_slice(resources);
        let mut encoder = context.encoder();
        context.dispatch(&mut encoder, pipeline, &all, workgroups);
        self.sent = self.sent.wrapping_add(units as u32);
        self.submit(context, encoder)
    }

    /// Submits commands, then waits until the device is not far behind.
    pub fn submit(&mut self, context: &Context, encoder: wgpu::CommandEncoder) -> Result<()> {
        let started = std::time::Instant::now();
        self.running.push_back(context.submit(encoder)?);
        let ahead = if self.waited.is_some() { 0 } else { Self::AHEAD };
        while self.running.len() > ahead {
            self.running.pop_front().map_or(Ok(()), |oldest| context.wait(oldest))?;
        }
        self.waited = self.waited.map(|waited| waited + started.elapsed());
        Ok(())
    }

    /// Waits for all work, and fails unless the device counted all of it.
    pub fn settle(&mut self, context: &Context) -> Result<()> {
        let counters = self.counters.fit(context, COUNTER_BYTES as usize);
        let read_back = self.read_back.fit(context, COUNTER_BYTES as usize);
        let mut encoder = context.encoder();
        encoder.copy_buffer_to_buffer(&counters, 0, &read_back, 0, COUNTER_BYTES);
        encoder.clear_buffer(&counters, 0, None);
        self.running.clear();
        let sent = std::mem::take(&mut self.sent);
        let started = std::time::Instant::now();
        let counted = context.read(encoder, &read_back, COUNTER_BYTES as usize, |bytes| {
            Ok(bytemuck::cast_slice::<u8, u32>(bytes).iter().fold(0, |sum: u32, count| sum.wrapping_add(*count)))
        })?;
        self.waited = self.waited.map(|waited| waited + started.elapsed());
        if counted != sent {
            return Err(Error::Device(format!(
                "it finished {counted} of {sent} units of work; a watchdog may have stopped it"
            )));
        }
        Ok(())
    }

    /// Lends `read` the first bytes of a storage buffer.
    pub fn fetch<P: bytemuck::Pod, T>(
        &mut self,
        context: &Context,
        from: &wgpu::Buffer,
        bytes: usize,
        read: impl FnOnce(&[P]) -> T,
    ) -> Result<T> {
        let (mut encoder, to) = (context.encoder(), self.read_back.fit(context, bytes));
        encoder.copy_buffer_to_buffer(from, 0, &to, 0, bytes as u64);
        context.read(encoder, &to, bytes, |bytes| Ok(read(bytemuck::cast_slice(bytes))))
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
        let mut ledger = Ledger::default();
        ledger.run(&context, &pipeline, &[100u32; 4], &[], (workgroups, 100))?;
        ledger.settle(&context)
    };
    settle(2).unwrap();
    assert!(settle(1).unwrap_err().to_string().contains("it finished 64 of 100 units"));
}
