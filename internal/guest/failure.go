package guest

import (
	"context"
	"fmt"

	"github.com/arborjit/arbor/runtime/trap"
)

// Canceled returns the error of a call whose context has ended.
func Canceled(ctx context.Context) error {
	return &trap.Error{Kind: trap.Canceled, Message: ctx.Err().Error(), Cause: ctx.Err()}
}

// HostError lets the failure of a call back into the guest go on, and wraps any other error of the
// named host function.
func HostError(name string, err error) error {
	switch err.(type) { //nolint:errorlint // An error that the host has wrapped is the host's.
	case *trap.Error, *trap.Exit:
		return err
	}
	return &trap.Error{Kind: trap.HostFailure, Message: name + ": " + err.Error(), Cause: err}
}

// HostPanicked returns the error of a host function that has panicked with a value.
func HostPanicked(name string, value any) error {
	cause, _ := value.(error)
	return &trap.Error{Kind: trap.HostFailure, Message: fmt.Sprintf("host function %s panicked: %v", name, value), Cause: cause, Recovered: value}
}

// Returned carries an error that a script's function has returned, which is no failure of the call.
type Returned struct{ Err error }

func (r Returned) Error() string { return r.Err.Error() }
