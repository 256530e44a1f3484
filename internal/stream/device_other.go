//go:build !linux

package stream

import (
	"errors"
	"io/fs"
	"os"
	"time"
)

// device has no values on this system: its pipes and terminals are treated as any other stream.
type device struct{}

func newDevice(*os.File, fs.FileMode, bool) *device { return nil }

func (*device) takesWrites() bool        { return false }
func (*device) try([]byte) (int, error)  { return 0, errors.ErrUnsupported }
func (*device) read([]byte) (int, error) { return 0, errors.ErrUnsupported }
func (*device) poll() Readiness          { return Readiness{Ready: true} }

func awaitDevices([]*device, time.Duration) time.Duration { return 0 }
