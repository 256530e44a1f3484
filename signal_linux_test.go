package arbor_test

import (
	"context"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/arborjit/arbor"
	"github.com/arborjit/arbor/internal/testenv"
)

func TestSIGQUITInNativeCodeListsTheGoroutines(t *testing.T) {
	testenv.NeedNative(t)
	const mark = "ARBOR_QUIT"
	if os.Getenv(mark) != "" {
		runtime.LockOSThread()
		thread := unix.Gettid()
		in := start(t, compile(t, unruly, arbor.Config{Engine: arbor.JIT, Hosts: hostCall(func(context.Context, *arbor.Instance, int) (int, error) {
			time.AfterFunc(20*time.Millisecond, func() { _ = unix.Tgkill(os.Getpid(), thread, syscall.SIGQUIT) })
			return 0, nil
		})}), arbor.Env{})
		_, err := bind[none, none](t, in, "EmptyLoop")(t.Context(), none{})
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	command.Env = append(os.Environ(), mark+"=1")
	output, err := command.CombinedOutput()
	if command.ProcessState == nil {
		t.Skip("an emulator runs this test, and cannot start another:", err)
	}
	require.Equal(t, 2, command.ProcessState.ExitCode(), "%s", output)
	require.Contains(t, string(output), "SIGQUIT: quit")
	require.Contains(t, string(output), "testing.(*M).Run", "the main goroutine is listed")
}
