//! Working memory that is lent to one call at a time and kept for the next.

use std::any::Any;
use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks a mutex whose content stays sound even if a holder panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Idle values of any types. It grows to the most that were ever in use at once.
#[derive(Default)]
pub struct Pool(Mutex<Vec<Box<dyn Any + Send>>>);

impl Pool {
    /// An idle value of this type as its last user left it, or a new one.
    pub fn take<T: Any + Send + Default>(&self) -> Lease<'_, T> {
        let found = {
            let mut idle = lock(&self.0);
            idle.iter().rposition(|value| value.is::<T>()).map(|index| idle.remove(index))
        };
        Lease { pool: self, value: Some(found.and_then(|value| value.downcast().ok()).unwrap_or_default()) }
    }
}

/// A value that goes back to its [`Pool`] when dropped.
pub struct Lease<'a, T: Any + Send> {
    pool: &'a Pool,
    value: Option<Box<T>>,
}

impl<T: Any + Send> Lease<'_, T> {
    /// Drops the value for good.
    #[cfg(feature = "gpu")]
    pub fn discard(mut self) {
        self.value = None;
    }
}

impl<T: Any + Send> Deref for Lease<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().expect("the value is taken only on drop")
    }
}

impl<T: Any + Send> DerefMut for Lease<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value.as_mut().expect("the value is taken only on drop")
    }
}

impl<T: Any + Send> Drop for Lease<'_, T> {
    fn drop(&mut self) {
        lock(&self.pool.0).extend(self.value.take().map(|value| value as Box<dyn Any + Send>));
    }
}
