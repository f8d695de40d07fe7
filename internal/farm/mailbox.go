package farm

import "sync"

// A mailbox is a queue with one reader, who takes all that has piled up. Unlike
// a channel it never makes a sender wait.
type mailbox[T any] struct {
	// ready holds a token when there may be something to take.
	ready chan struct{}
	// wake, if set, rouses a reader that does not wait on ready.
	wake func()

	lock         sync.Mutex
	items, spare []T
}

func newMailbox[T any](wake func()) *mailbox[T] {
	return &mailbox[T]{ready: make(chan struct{}, 1), wake: wake}
}

func (m *mailbox[T]) put(item T) {
	m.lock.Lock()
	m.items = append(m.items, item)
	first := len(m.items) == 1
	m.lock.Unlock()
	if first {
		m.signal()
	}
}

func (m *mailbox[T]) signal() {
	select {
	case m.ready <- struct{}{}:
	default:
	}
	if m.wake != nil {
		m.wake()
	}
}

// putBack returns items that the reader took too soon, ahead of any newer ones.
func (m *mailbox[T]) putBack(items []T) {
	if len(items) == 0 {
		return
	}
	m.lock.Lock()
	m.items = append(items, m.items...)
	m.lock.Unlock()
	m.signal()
}

// take empties the mailbox. The slice is good until the next take.
func (m *mailbox[T]) take() []T {
	clear(m.spare)
	m.lock.Lock()
	defer m.lock.Unlock()
	m.items, m.spare = m.spare[:0], m.items
	return m.spare
}
