package stream

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// device is a pipe, socket or terminal, to be read or else to be written. Other processes share its
// mode, so that is left as it is.
type device struct {
	file    *os.File
	conn    syscall.RawConn
	writing bool
	isPipe  bool
	// mustAsk is set once the system has refused a transfer that never waits. Each transfer then
	// follows a poll.
	mustAsk bool

	// attempt is a transfer that never waits. It is kept here so that it takes no allocation.
	attempt struct {
		run     func(fd uintptr)
		buffers [1][]byte
		n       int
		err     error
	}
}

func (d *device) runAttempt(fd uintptr) {
	const atPosition = -1
	if a := &d.attempt; d.writing {
		a.n, a.err = unix.Pwritev2(int(fd), a.buffers[:], atPosition, unix.RWF_NOWAIT)
	} else {
		a.n, a.err = unix.Preadv2(int(fd), a.buffers[:], atPosition, unix.RWF_NOWAIT)
	}
}

func newDevice(f *os.File, mode fs.FileMode, writing bool) *device {
	conn, err := f.SyscallConn()
	if err != nil {
		return nil
	}
	d := &device{file: f, conn: conn, writing: writing, isPipe: mode&fs.ModeNamedPipe != 0}
	d.attempt.run = d.runAttempt
	if mode&fs.ModeCharDevice != 0 {
		d.control(func(fd int) {
			_, err := unix.IoctlGetTermios(fd, unix.TCGETS)
			d.mustAsk = err == nil
		})
	}
	return d
}

// control reports whether the file was still open.
func (d *device) control(do func(fd int)) bool {
	return d.conn.Control(func(fd uintptr) { do(int(fd)) }) == nil
}

// takesWrites is false for a terminal, which may be ready and yet have room for less than is written.
func (d *device) takesWrites() bool { return !d.mustAsk || d.isPipe }

// try makes one transfer, or fails with ErrWouldBlock.
func (d *device) try(p []byte) (n int, err error) {
	if !d.mustAsk {
		d.attempt.buffers[0] = p
		open := d.conn.Control(d.attempt.run) == nil
		n, err, d.attempt.buffers[0] = d.attempt.n, d.attempt.err, nil
		switch {
		case open && err == nil:
			return d.outcome(n, nil)
		case errors.Is(err, unix.EAGAIN):
			return 0, ErrWouldBlock
		}
		d.mustAsk = true // after a real failure too, which the file then reports in its own way
	}
	if !d.poll().Ready {
		return 0, ErrWouldBlock
	}
	if d.writing {
		const roomOfAReadyPipe = 4096
		return d.file.Write(p[:min(len(p), roomOfAReadyPipe)])
	}
	return d.read(p)
}

// read goes around Go's poller, which would wait.
func (d *device) read(p []byte) (n int, err error) {
	if !d.control(func(fd int) { n, err = unix.Read(fd, p) }) {
		return 0, fs.ErrClosed
	}
	return d.outcome(n, err)
}

func (d *device) outcome(n int, err error) (int, error) {
	switch {
	case err == nil && n > 0:
	case errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EINTR):
		return 0, ErrWouldBlock
	case err == nil && n == 0 && !d.writing:
		return 0, io.EOF
	}
	return max(n, 0), err
}

func (d *device) request(fd int) unix.PollFd {
	if d.writing {
		return unix.PollFd{Fd: int32(fd), Events: unix.POLLOUT}
	}
	return unix.PollFd{Fd: int32(fd), Events: unix.POLLIN}
}

func (d *device) poll() Readiness {
	state := Readiness{Ready: true} // a closed file fails at once
	d.control(func(fd int) {
		requests := []unix.PollFd{d.request(fd)}
		_, _ = unix.Poll(requests, 0) // after a failure there are no events
		events := requests[0].Revents
		state = Readiness{Ready: events != 0, HungUp: events&(unix.POLLHUP|unix.POLLERR) != 0}
		if events&unix.POLLIN != 0 {
			waiting, _ := unix.IoctlGetUint32(fd, unix.TIOCINQ)
			state.Bytes = int64(waiting)
		}
	})
	return state
}

// awaitDevices returns how long it waited for one of them to be ready.
func awaitDevices(devices []*device, limit time.Duration) time.Duration {
	// A file that the host closes meanwhile sends no event.
	limit = min(limit, time.Second)
	requests := make([]unix.PollFd, len(devices))
	for i, d := range devices {
		if !d.control(func(fd int) { requests[i] = d.request(fd) }) {
			return 0
		}
	}
	start, timeout := time.Now(), unix.NsecToTimespec(int64(limit))
	if n, err := unix.Ppoll(requests, &timeout, nil); n == 0 && err == nil {
		return max(limit, time.Since(start)) // the clock of a testing/synctest bubble has stood still
	}
	return time.Since(start)
}
