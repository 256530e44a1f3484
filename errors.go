package arbor

import (
	"github.com/arborjit/arbor/internal/guard"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/runtime/trap"
)

// SourceError refuses a program. It has the fields File, Line, Column and Message; for a binary
// module Line is zero, and Offset gives the place. A script may have up to ten, linked by the field Next.
type SourceError = guest.SourceError

// Error is a guest's panic or trap, with its backtrace. [errors.Is] finds its [trap.Kind], such as
// [trap.StackOverflow], and its cause, such as [context.DeadlineExceeded] or a host function's error.
type Error = trap.Error

// ExitError is the error of a guest that called os.Exit or proc_exit.
type ExitError = trap.Exit

var (
	// ErrClosed refuses the use of a program or an instance after Close.
	ErrClosed = guest.ErrClosed
	// ErrBusy refuses a call to an instance that is running on another goroutine, or is linked to one
	// that is.
	ErrBusy = guard.ErrBusy
)
