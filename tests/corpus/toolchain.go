package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

// reference is what the toolchain makes of a program.
type reference struct {
	outcome
	Rejection string // the compiler's first complaint
	Unsteady  bool
}

// A small map is walked in its usual order about seven times in eight, so that takes many runs to show.
const (
	plainRuns = 3
	mapRuns   = 60
)

// reference builds and runs the program in the scratch folder, unless the cache knows its text.
func (j *judge) reference(text []byte) (*reference, error) {
	entry := filepath.Join(j.cache, runtime.Version(), fmt.Sprintf("%x.json", sha256.Sum256(text)))
	known := new(reference)
	if data, err := os.ReadFile(entry); err == nil && json.Unmarshal(data, known) == nil {
		return known, nil
	}
	runs := plainRuns
	if bytes.Contains(text, []byte("map[")) {
		runs = mapRuns
	}
	known, err := j.buildAndRun(runs)
	if err != nil || known.TimedOut {
		return known, err
	}
	data, err := json.Marshal(known)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Dir(entry), 0o755); err != nil {
		return nil, err
	}
	return known, os.WriteFile(entry, data, 0o644)
}

func (j *judge) buildAndRun(runs int) (*reference, error) {
	binary := filepath.Join(j.scratch, "program.exe")
	build := exec.Command("go", "build", "-buildmode=exe", "-ldflags=-s -w", "-o", binary, programName)
	build.Dir = j.scratch
	if log, err := build.CombinedOutput(); err != nil {
		if build.ProcessState == nil || build.ProcessState.ExitCode() != 1 {
			return nil, fmt.Errorf("go build: %w", err)
		}
		complaint, _, _ := strings.Cut(strings.TrimPrefix(string(log), "# command-line-arguments\n"), "\n")
		return &reference{Rejection: complaint}, nil
	}
	first, err := j.execute(binary)
	known := &reference{outcome: first, Unsteady: first.TimedOut}
	for i := 1; i < runs && err == nil && !known.Unsteady; i++ {
		var again outcome
		again, err = j.execute(binary)
		known.Unsteady = difference(again, first) != ""
	}
	return known, err
}
