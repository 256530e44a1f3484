package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/arborjit/arbor"
)

// spinners are the ways in which a guest can hold on.
const spinners = `package p
func Loop() { for {} }
func fork(n int) int { if n == 0 { return 1 }; return fork(n-1) + fork(n-1) }
func Recursion() { fork(100) }
func Copying() { a := make([]byte, 64<<20); for { copy(a[1:], a) } }
type node struct{ next *node }
func Allocating() { var head *node; for i := 0; ; i++ { if head = (&node{head}); i&(1<<20-1) == 0 { head = nil } } }
`

// largeSpinner takes longer to compile than it is given.
var largeSpinner = `package p
var x = 1
func Compiling() { for {` + strings.Repeat("if x = x*3 ^ x>>5; x < 0 { x = -x }\n", 8000) + `} }`

// lateness returns how long after its deadline a call of a fresh program returns.
func lateness(name string, engine arbor.Engine) (time.Duration, error) {
	source := spinners
	if name == "Compiling" {
		source = largeSpinner
	}
	program, err := arbor.Compile("spin.go", []byte(source), arbor.Config{Engine: engine, Hot: 10})
	if err != nil {
		return 0, err
	}
	defer program.Close()
	defer program.Stats() // waits for the compiler, which would disturb the next round
	instance, err := program.NewInstance(context.Background(), arbor.Env{})
	if err != nil {
		return 0, err
	}
	defer instance.Close()
	spin, err := arbor.Func[struct{}, struct{}](instance, name)
	if err != nil {
		return 0, err
	}
	runtime.GC()
	deadline := time.Now().Add(50 * time.Millisecond)
	ctx, cancel := context.WithDeadline(context.Background(), deadline)
	defer cancel()
	if _, err := spin(ctx, struct{}{}); !errors.Is(err, context.DeadlineExceeded) {
		return 0, fmt.Errorf("%s ended with: %w", name, err)
	}
	return time.Since(deadline), nil
}

func (s *session) cancellation() (*report, error) {
	r := newReport("Guest", "Interpreted", "Tiering up", "The same with `GOMAXPROCS=1`")
	processors := runtime.GOMAXPROCS(0)
	defer runtime.GOMAXPROCS(processors)
	for _, name := range []string{"Loop", "Recursion", "Copying", "Allocating", "Compiling"} {
		row := []string{strings.ToLower(name)}
		for _, setting := range []struct {
			engine     arbor.Engine
			processors int
		}{{arbor.Interpreter, processors}, {arbor.Auto, processors}, {arbor.Auto, 1}} {
			runtime.GOMAXPROCS(setting.processors)
			samples := make([]time.Duration, s.rounds)
			for i := range samples {
				var err error
				if samples[i], err = lateness(name, setting.engine); err != nil {
					return nil, err
				}
			}
			slices.Sort(samples)
			row = append(row, fmt.Sprintf("%.1f (%.1f)", samples[s.rounds/2].Seconds()*1e3, slices.Max(samples).Seconds()*1e3))
		}
		r.add(row...)
	}
	return r, nil
}
