//! Working memory that is lent to one call at a time and kept for the next.

use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks a mutex whose content stays sound even if a holder panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Idle values. It grows to the most that were ever in use at once.
#[derive(Default)]
pub struct Pool<T>(Mutex<Vec<Box<T>>>);

impl<T: Default> Pool<T> {
    /// An idle value as its last user left it, or a new one.
    pub fn take(&self) -> Lease<'_, T> {
        let idle = lock(&self.0).pop();
        Lease { pool: self, value: Some(idle.unwrap_or_default()) }
    }
}

/// A value that goes back to its [`Pool`] when dropped.
pub struct Lease<'a, T> {
    pool: &'a Pool<T>,
    value: Option<Box<T>>,
}

impl<T> Deref for Lease<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().expect("the value is taken only on drop")
    }
}

impl<T> DerefMut for Lease<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value.as_mut().expect("the value is taken only on drop")
    }
}

impl<T> Drop for Lease<'_, T> {
    fn drop(&mut self) {
        lock(&self.pool.0).extend(self.value.take());
    }
}
