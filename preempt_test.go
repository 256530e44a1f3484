package arbor_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor"
	binding "github.com/arborjit/arbor/bind"
)

func TestTimeInTheLibraryCountsTowardASlice(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		in := start(t, compile(t, `package p
import ("runtime"; "strconv"; "strings")
func Turns() (turns int) {
	text := strings.Repeat("a", 256<<10)
	go func() { for ; turns < 200; turns++ { _ = strconv.Quote(text) } }()
	for turns == 0 { runtime.Gosched() }
	return turns
}`, config), arbor.Env{})
		require.Less(t, query(t, in, "Turns"), 100)
	})
}

func TestAGoroutineInALoopOfSlowCallsOutlivesACanceledCall(t *testing.T) {
	forEachEngine(t, func(t *testing.T, config arbor.Config) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		config.Packages = []*binding.Package{offer("slow", true, map[string]any{"Step": func() {
			cancel()
			time.Sleep(time.Millisecond)
		}})}
		in := start(t, compile(t, `package p
import ("runtime"; "slow"; "time")
func Start() { go func() { for { slow.Step() } }(); time.Sleep(time.Hour) }
func Count() int { return runtime.NumGoroutine() }`, config), arbor.Env{})
		_, err := bind[none, none](t, in, "Start")(ctx, none{})
		require.ErrorIs(t, err, context.Canceled)
		require.Equal(t, 2, query(t, in, "Count"))
	})
}
