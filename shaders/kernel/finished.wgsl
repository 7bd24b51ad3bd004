// Counts finished work. A watchdog can end a submission, and a driver a loop, with no error; the
// host compares this count with the work that it sent.

// Many counters, a cache line apart, so that workgroups seldom meet on one.
@group(0) @binding(1) var<storage, read_write> finished: array<atomic<u32>, 1024>;

fn count_finished(workgroup: u32) {
    atomicAdd(&finished[(workgroup % 64u) * 16u], 1u);
}
