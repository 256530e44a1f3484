package guest

// Concurrent is an Instance whose guest may have goroutines.
type Concurrent interface {
	// Lender returns nil if it has none.
	Lender() Lender
}

// Lender lets a guest's other goroutines run while one is in a host function.
type Lender interface {
	// Leave comes before a host function, which must not touch the instance until it has borrowed it.
	// Unless mayOverlap is set, it waits until no other such function is running.
	Leave(mayOverlap bool) (Outing, error)
	// Borrow starts a call back, from any Go goroutine. It reports false unless a host function that
	// may not overlap is running. Return must follow if there was no error.
	Borrow() (bool, error)
	Return()
	// IsCallingBack reports whether such a function is running on this Go goroutine. Between calls, its Borrow
	// waits for the next.
	IsCallingBack() bool
}

// Outing is one call of a host function.
type Outing interface {
	// Arrive waits for the instance. It must be deferred. An error ends the goroutine.
	Arrive() error
}
