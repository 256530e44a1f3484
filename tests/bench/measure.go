package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"time"
)

// contender does the work once, and returns how long the part that counts took and what it printed.
type contender func() (time.Duration, []byte, error)

// race lets the contenders take turns, and returns the best time of each: on a shared machine, a
// neighbour slows half the turns by half, which moves a median. All must print the same.
func race(rounds int, contenders ...contender) ([]time.Duration, error) {
	samples := make([][]time.Duration, len(contenders))
	var want []byte
	for round := range rounds {
		for i, run := range contenders {
			runtime.GC()
			took, got, err := run()
			if err != nil {
				return nil, err
			}
			if round == 0 && i == 0 {
				want = got
			} else if !bytes.Equal(got, want) {
				return nil, fmt.Errorf("contender %d printed %.80q, not %.80q", i+1, got, want)
			}
			samples[i] = append(samples[i], took)
		}
	}
	best := make([]time.Duration, len(contenders))
	for i := range best {
		best[i] = slices.Min(samples[i])
	}
	return best, nil
}

// timed makes a contender of work that counts in full.
func timed(work func() ([]byte, error)) contender {
	return func() (time.Duration, []byte, error) {
		start := time.Now()
		output, err := work()
		return time.Since(start), output, err
	}
}

func process(path string, args ...string) contender {
	return timed(func() ([]byte, error) {
		command := exec.Command(path, args...)
		command.Stderr = os.Stderr
		return command.Output()
	})
}

// allocated returns how many bytes work takes from Go's heap.
func allocated(work contender) (uint64, error) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, _, err := work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc, err
}

// build compiles a Go package or file, named from the repository's root, into the scratch folder.
func (s *session) build(name, source string, env ...string) (string, error) {
	out := filepath.Join(s.scratch, name)
	command := exec.Command("go", "build", "-o", out, source)
	command.Dir, command.Env = root, append(append(os.Environ(), "GOWORK=off"), env...)
	if message, err := command.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building %s: %w\n%s", source, err, message)
	}
	return out, nil
}

func ratio[T time.Duration | uint64 | int](a, b T) float64 { return float64(a) / float64(b) }

func geometricMean(values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += math.Log(v)
	}
	return math.Exp(sum / float64(len(values)))
}
