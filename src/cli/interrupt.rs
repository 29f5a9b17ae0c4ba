//! Stopping when the user or the operating system asks for it.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

/// Set by Ctrl-C or a request to terminate. A second one ends the process at once.
pub(super) struct Interrupt {
    pub is_requested: Arc<AtomicBool>,
    signal: Arc<AtomicUsize>,
}

impl Interrupt {
    pub fn catch() -> io::Result<Self> {
        let interrupt = Interrupt { is_requested: Arc::default(), signal: Arc::default() };
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_default(signal, Arc::clone(&interrupt.is_requested))?;
            flag::register_usize(signal, Arc::clone(&interrupt.signal), signal as usize)?;
            flag::register(signal, Arc::clone(&interrupt.is_requested))?;
        }
        Ok(interrupt)
    }

    /// Ends the process by the signal, if one came, so that a shell's loop around it stops too.
    pub fn pass_on(&self) -> io::Result<()> {
        match self.signal.load(Ordering::SeqCst) {
            0 => Ok(()),
            signal => low_level::emulate_default_handler(signal as i32),
        }
    }
}
