//! Catching panics. Where they abort, the types say so, and the code that would report one is not linked.

#[cfg(panic = "unwind")]
pub type Panic = Box<dyn std::any::Any + Send>;

#[cfg(not(panic = "unwind"))]
pub enum Panic {}

#[cfg(not(panic = "unwind"))]
impl std::ops::Deref for Panic {
    type Target = dyn std::any::Any + Send;

    fn deref(&self) -> &Self::Target {
        match *self {}
    }
}

#[inline(always)]
pub fn catch_panic<T>(run: impl FnOnce() -> T) -> Result<T, Panic> {
    #[cfg(panic = "unwind")]
    return std::panic::catch_unwind(std::panic::AssertUnwindSafe(run));
    #[cfg(not(panic = "unwind"))]
    Ok(run())
}
