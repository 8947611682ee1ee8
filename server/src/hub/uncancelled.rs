//! Work that must end even if its sender hangs up, so that what was stored is also announced.

use super::Hub;
use std::pin::Pin;
use std::task::{Context, Poll};
use tokio::runtime::Handle;

/// Runs in its caller's task, and costs one of its own only if it is dropped early.
struct Uncancelled<F: Future<Output: Send> + Send + 'static>(Option<Pin<Box<F>>>);

impl<F: Future<Output: Send> + Send + 'static> Future for Uncancelled<F> {
    type Output = F::Output;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        // Taken out, so that work that panics is not resumed.
        let mut work = self.0.take().expect("it is not polled after its end");
        let outcome = work.as_mut().poll(context);
        self.0 = outcome.is_pending().then_some(work);
        outcome
    }
}

impl<F: Future<Output: Send> + Send + 'static> Drop for Uncancelled<F> {
    fn drop(&mut self) {
        if let Some(work) = self.0.take()
            && let Ok(runtime) = Handle::try_current()
        {
            runtime.spawn(work);
        }
    }
}

impl Hub {
    /// A server that drains waits for it.
    pub(super) fn to_the_end<F: Future<Output: Send> + Send + 'static>(
        &self,
        work: F,
    ) -> impl Future<Output = F::Output> + use<F> {
        Uncancelled(Some(Box::pin(self.tasks.track_future(work))))
    }
}

#[cfg(test)]
mod tests {
    use super::Uncancelled;
    use futures_util::FutureExt;
    use tokio::sync::oneshot;

    #[tokio::test]
    async fn work_that_is_dropped_half_way_still_ends() {
        let ((stored, store), (announce, announced)) = (oneshot::channel(), oneshot::channel());
        let work = Uncancelled(Some(Box::pin(async { announce.send(store.await.unwrap()) })));
        assert_eq!(work.now_or_never(), None);
        stored.send(7).unwrap();
        assert_eq!(announced.await, Ok(7));
    }
}
