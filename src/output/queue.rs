//! A queue between two threads that is bounded in bytes rather than in items.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

pub(super) struct Queue<T> {
    capacity: usize,
    state: Mutex<State<T>>,
    changed: Condvar,
}

struct State<T> {
    items: VecDeque<(T, usize)>,
    bytes: usize,
    closed: bool,
}

impl<T> Queue<T> {
    pub fn new(capacity: usize) -> Self {
        let state = State {
            items: VecDeque::new(),
            bytes: 0,
            closed: false,
        };
        Self {
            capacity,
            state: Mutex::new(state),
            changed: Condvar::new(),
        }
    }

    /// Waits for room; an empty queue has room for anything. A closed queue drops the item.
    pub fn push(&self, item: T, bytes: usize) {
        let mut state = self.wait_until(|state| {
            state.closed || state.items.is_empty() || state.bytes + bytes <= self.capacity
        });
        if !state.closed {
            state.items.push_back((item, bytes));
            state.bytes += bytes;
            self.changed.notify_all();
        }
    }

    /// Waits for an item. There are no more once the queue is closed and empty.
    pub fn pop(&self) -> Option<T> {
        let mut state = self.wait_until(|state| state.closed || !state.items.is_empty());
        let (item, bytes) = state.items.pop_front()?;
        state.bytes -= bytes;
        self.changed.notify_all();
        Some(item)
    }

    pub fn close(&self) {
        self.wait_until(|_| true).closed = true;
        self.changed.notify_all();
    }

    pub fn is_closed(&self) -> bool {
        self.wait_until(|_| true).closed
    }

    fn wait_until(&self, ready: impl Fn(&State<T>) -> bool) -> MutexGuard<'_, State<T>> {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let state = self.changed.wait_while(state, |state| !ready(state));
        state.unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_arrive_in_order_and_never_exceed_the_capacity() {
        let queue = Queue::new(100);
        std::thread::scope(|scope| {
            scope.spawn(|| {
                (0..2000).for_each(|item| queue.push(item, item % 60));
                queue.close();
            });
            let mut fullest = 0;
            let arrived: Vec<_> = std::iter::from_fn(|| {
                std::thread::yield_now();
                fullest = fullest.max(queue.wait_until(|_| true).bytes);
                queue.pop()
            })
            .collect();
            assert_eq!(arrived, Vec::from_iter(0..2000));
            assert!(fullest <= 100, "{fullest}");
        });
    }

    #[test]
    fn an_oversized_item_passes_and_a_closed_queue_blocks_nobody() {
        let queue = Queue::new(10);
        queue.push('a', 1000);
        queue.close();
        queue.push('b', 1000);
        assert_eq!([queue.pop(), queue.pop()], [Some('a'), None]);
    }
}
