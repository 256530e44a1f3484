//go:build !(linux && amd64)

package native

import "errors"

// CatchFaults says that there are no guard pages here.
func CatchFaults() error { return errors.New("guard pages need linux/amd64") }
