//! Tables that a worker keeps from one block to the next.

use std::any::Any;

/// Holds at most one value of each type, so a codec names its tables with a private struct.
///
/// What a codec writes must not depend on what earlier blocks left here.
#[derive(Default)]
pub struct Workspace {
    kept: Vec<Box<dyn Any + Send>>,
}

impl Workspace {
    /// Lends the kept `T`, or a default one, together with the rest of the workspace.
    pub fn with<T: Any + Send + Default, R>(
        &mut self,
        work: impl FnOnce(&mut T, &mut Self) -> R,
    ) -> R {
        let found = self.kept.iter().position(|value| value.is::<T>());
        let mut value: Box<T> =
            found.and_then(|at| self.kept.swap_remove(at).downcast().ok()).unwrap_or_default();
        let result = work(&mut value, self);
        self.kept.push(value);
        result
    }
}
