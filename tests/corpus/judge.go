package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

type verdict string

const (
	same      verdict = "same"
	different verdict = "different"
	crashed   verdict = "crashed the host"
	refused   verdict = "refused as unsupported"
	invalid   verdict = "refused by Go too"
	unsteady  verdict = "not deterministic under Go"
)

var verdicts = []verdict{same, different, crashed, refused, invalid, unsteady}

type engine struct {
	name  string
	flags []string
}

var allEngines = []engine{
	{"interp", []string{"--engine=interp"}},
	{"auto", []string{"--engine=auto", "--hot=2", "--check"}},
	{"x86", []string{"--engine=jit", "--check"}},
	{"stress", []string{"--engine=auto", "--hot=2", "--stress-gc"}},
	{"st200", []string{"--engine=jit", "--target=st200", "--check"}},
}

type judge struct {
	arbor, cache, scratch string
	timeout               time.Duration
	engines               []engine
}

func (j *judge) selectEngines(pattern string) error {
	wanted, err := regexp.Compile(pattern)
	if err != nil {
		return err
	}
	j.engines = slices.DeleteFunc(slices.Clone(allEngines), func(e engine) bool { return !wanted.MatchString(e.name) })
	if len(j.engines) == 0 {
		return errors.New("no engine matches")
	}
	return nil
}

// programName is what each program is called in the scratch folder, since Go reads meaning into some names.
const programName = "main.go"

var (
	refusal     = regexp.MustCompile(`^(?:arbor: )?main\.go:\d+:\d+: (.*)`)
	unsupported = regexp.MustCompile(`^unsupported: (package|[^:]*?)(?:[:;]| "| is not available|$)`)
	// hostCrash matches the end of a frame in the backtrace of Go's runtime, which a script's lacks.
	hostCrash = regexp.MustCompile(`\.(?:go|s):\d+ \+0x[0-9a-f]+`)
)

// judge sorts one program, and says why unless it is the same.
func (j *judge) judge(file string) (verdict, string, error) {
	text, err := os.ReadFile(file)
	if err == nil {
		err = os.WriteFile(filepath.Join(j.scratch, programName), text, 0o644)
	}
	if err != nil {
		return "", "", err
	}
	var want *reference
	for _, e := range j.engines {
		got, err := j.execute(j.arbor, slices.Concat([]string{"run"}, e.flags, []string{programName})...)
		if err != nil {
			return "", "", err
		}
		if hostCrash.Match(got.Stderr) || got.Status < 0 && !got.TimedOut {
			return crashed, fmt.Sprintf("%s: %.200q", e.name, got.Stderr), nil
		}
		if message := refusal.FindSubmatch(got.Stderr); message != nil && got.Status == 1 {
			if reason := unsupported.FindSubmatch(message[1]); reason != nil {
				return refused, string(reason[1]), nil
			}
		}
		if want == nil {
			if want, err = j.reference(text); err != nil {
				return "", "", err
			}
		}
		switch {
		case want.Rejection != "" && got.Status == 1:
			return invalid, want.Rejection, nil
		case want.Rejection != "":
			return different, "accepted, though Go says " + want.Rejection, nil
		case !want.Unsteady && difference(got, want.outcome) != "":
			return different, e.name + ": " + difference(got, want.outcome), nil
		}
	}
	if want.Unsteady {
		return unsteady, "its runs differ or do not end", nil
	}
	return same, "", nil
}

// outcome is what one run did.
type outcome struct {
	Stdout, Stderr []byte
	Status         int
	TimedOut       bool
}

func (j *judge) execute(command string, args ...string) (outcome, error) {
	ctx, cancel := context.WithTimeout(context.Background(), j.timeout)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, command, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = j.scratch, &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		return outcome{}, err
	}
	return outcome{stdout.Bytes(), stderr.Bytes(), cmd.ProcessState.ExitCode(), ctx.Err() != nil}, nil
}

var backtrace = regexp.MustCompile(`(?s)\n(\[signal |\ngoroutine \d+ |\n[^\n]*\(\.\.\.\)\n\t).*`)

// errorOutput leaves out the backtrace of a panic, which names addresses and folders.
func (o outcome) errorOutput() string {
	if o.Status == 0 {
		return string(o.Stderr)
	}
	return strings.TrimRight(string(backtrace.ReplaceAll(o.Stderr, nil)), "\n")
}

func difference(got, want outcome) string {
	switch {
	case got.TimedOut:
		return "timed out"
	case got.errorOutput() != want.errorOutput():
		return "error output " + firstDifference(got.errorOutput(), want.errorOutput())
	case !bytes.Equal(got.Stdout, want.Stdout):
		return "output " + firstDifference(string(got.Stdout), string(want.Stdout))
	case got.Status != want.Status:
		return fmt.Sprintf("exit status %d, want %d", got.Status, want.Status)
	}
	return ""
}

func firstDifference(got, want string) string {
	for line := 1; ; line++ {
		gotLine, gotRest, gotMore := strings.Cut(got, "\n")
		wantLine, wantRest, wantMore := strings.Cut(want, "\n")
		if gotLine != wantLine || !gotMore || !wantMore {
			return fmt.Sprintf("line %d is %.160q, want %.160q", line, got[:len(got)-len(gotRest)], want[:len(want)-len(wantRest)])
		}
		got, want = gotRest, wantRest
	}
}
