package arbor_test

// These tests are about living in someone else's process.

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor"
	"github.com/arborjit/arbor/runtime/trap"
)

// inOwnProcess runs the test again, alone, after the words of prefix. It reports whether this is that run.
func inOwnProcess(t *testing.T, prefix ...string) bool {
	const mark = "ARBOR_OWN_PROCESS"
	if os.Getenv(mark) != "" {
		return true
	}
	self, err := os.Executable()
	require.NoError(t, err)
	if err := exec.CommandContext(t.Context(), self, "-test.list=^$").Run(); errors.Is(err, syscall.ENOEXEC) {
		t.Skip("an emulator runs this test, and cannot start another")
	}
	words := append(prefix, self, "-test.v", "-test.timeout=2m", "-test.run=^"+strings.ReplaceAll(t.Name(), "/", "$/^")+"$")
	command := exec.CommandContext(t.Context(), words[0], words[1:]...)
	command.Env = append(os.Environ(), mark+"=1")
	output, err := command.CombinedOutput()
	require.NoError(t, err, "%s", output)
	if strings.Contains(string(output), "--- SKIP") {
		t.Skipf("%s", output)
	}
	require.Contains(t, string(output), "--- PASS: "+t.Name())
	return false
}

const summer = `package p
func Sum(n int64) (sum int64) { for i := range n { sum += i }; return sum }`

func TestTheFirstNativeCodeMayRunInASynctestBubble(t *testing.T) {
	if !inOwnProcess(t) {
		return
	}
	outside := compile(t, summer, arbor.Config{})
	for range 2 {
		synctest.Test(t, func(t *testing.T) {
			for _, program := range []*arbor.Program{compile(t, summer, arbor.Config{}), outside} {
				requireResult(t, bind[int64, int64](t, start(t, program, arbor.Env{}), "Sum"), 3_000_000, 4_499_998_500_000)
			}
		})
	}
}

func TestAProgramMayLeaveItsBubble(t *testing.T) {
	var program *arbor.Program
	synctest.Test(t, func(t *testing.T) {
		var err error
		program, err = arbor.Compile("p.go", []byte(summer), arbor.Config{})
		require.NoError(t, err)
	})
	t.Cleanup(func() { require.NoError(t, program.Close()) })
	requireResult(t, bind[int64, int64](t, start(t, program, arbor.Env{}), "Sum"), 10_000, 49_995_000)
}

func TestReturningFromRecursionPolls(t *testing.T) {
	// Without polls on the way back, this would return a result after minutes.
	source := "package p\nimport \"host\"\nfunc mix(x, n int) int {\n" + strings.Repeat("x = x*63641 + x%(n|1)\n", 100) + "return x }\n" +
		"func Fold(n int) int { if n == 0 { return host.Call(0) }\nx := Fold(n-1)\n" + strings.Repeat("x = mix(x, n)\n", 100) + "return x }"
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		config.Hosts = hostCall(func(context.Context, *arbor.Instance, int) (int, error) { cancel(); return 1, nil })
		_, err := bind[int, int](t, start(t, compile(t, source, config), arbor.Env{}), "Fold")(ctx, 20_000)
		require.ErrorIs(t, err, trap.Canceled)
	})
}

// watchingWriter tries a second call whenever the guest writes, which is outside any host function.
type watchingWriter struct {
	try  func() error
	seen []error
}

func (w *watchingWriter) Write(data []byte) (int, error) {
	w.seen = append(w.seen, w.try())
	return len(data), nil
}

func TestAHostPanicLetsNoOtherCallIn(t *testing.T) {
	const source = `package p
import "host"
func Fail() { defer func() { println("cleaning up") }(); host.Call(0) }
func Fine() {}`
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		config.Hosts = hostCall(func(context.Context, *arbor.Instance, int) (int, error) { panic("a bug") })
		var watcher watchingWriter
		instance := start(t, compile(t, source, config), arbor.Env{Stderr: &watcher})
		fine := bind[none, none](t, instance, "Fine")
		watcher.try = func() error { _, err := fine(t.Context(), none{}); return err }
		_, err := bind[none, none](t, instance, "Fail")(context.Background(), none{})
		require.ErrorIs(t, err, trap.HostFailure)
		require.NotEmpty(t, watcher.seen)
		for _, err := range watcher.seen {
			require.ErrorIs(t, err, arbor.ErrBusy)
		}
		require.NoError(t, watcher.try())
	})
}
