//! Catches a dependency's panic without its message.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local!(static IS_QUIET: Cell<bool> = const { Cell::new(false) });

/// `None` if the work panics. All other panics still reach the hook that was there before.
pub fn quietly<T>(work: impl FnOnce() -> T) -> Option<T> {
    static HOOKED: Once = Once::new();
    // No hook can be set during a panic.
    if !std::thread::panicking() {
        HOOKED.call_once(|| {
            let earlier = panic::take_hook();
            panic::set_hook(Box::new(move |panic| {
                if !IS_QUIET.get() {
                    earlier(panic);
                }
            }));
        });
    }
    let before = IS_QUIET.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    IS_QUIET.set(before);
    result.ok()
}

#[test]
fn only_its_own_panics_are_silent() {
    // A hook writes to standard error, so the test runs itself again to read that.
    if std::env::var_os("DISCGRID_PANICS").is_some() {
        assert!(quietly(|| panic!("hidden")).is_none());
        panic!("shown");
    }
    let mut again = std::process::Command::new(std::env::current_exe().unwrap());
    let output = again.args(["only_its_own_panics", "--nocapture"]).env("DISCGRID_PANICS", "1").output().unwrap();
    let text = String::from_utf8_lossy(&output.stderr);
    assert!(text.contains("shown") && !text.contains("hidden"), "{text}");
}
