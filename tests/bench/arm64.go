package main

import (
	"bytes"
	"fmt"
	"os/exec"
	"path/filepath"
)

// unfused makes Go round a product before it adds, as a script does on every target.
const unfused = "GOFLAGS=-gcflags=-d=fmahash=qn"

// arm64 counts the instructions that whole processes execute under qemu-user, which can give no times.
func (s *session) arm64() (*report, error) {
	plugin := filepath.Join(s.scratch, "count.so")
	if message, err := exec.Command("gcc", "-O2", "-shared", "-fPIC", "-o", plugin, "testdata/count.c").CombinedOutput(); err != nil {
		return nil, fmt.Errorf("building the plugin for qemu: %w\n%s", err, message)
	}
	cross := []string{"CGO_ENABLED=0", "GOARCH=arm64"}
	arbor, err := s.build("arbor-arm64", "./cmd/arbor", cross...)
	if err != nil {
		return nil, err
	}
	r := newReport("Script", "`go build`, millions", "Arbor", "In generated code", "Ratio")
	var ratios []float64
	for _, script := range scriptsIn(scriptDir) {
		source, err := filepath.Abs(script)
		if err != nil {
			return nil, err
		}
		native, err := s.build(nameOf(script)+"-arm64", source, append(cross, unfused)...)
		if err != nil {
			return nil, err
		}
		var theirs, ours instructions
		if _, err := race(1, theirs.counter(plugin, native), ours.counter(plugin, arbor, "run", script)); err != nil {
			return nil, fmt.Errorf("%s: %w", script, err)
		}
		ratios = append(ratios, ratio(ours.total(), theirs.total()))
		r.add(nameOf(script), millions(theirs.total()), millions(ours.total()), millions(ours.generated), times(ratio(ours.total(), theirs.total())))
	}
	r.add("**geometric mean**", "", "", "", "**"+times(geometricMean(ratios))+"**")
	return r, nil
}

// instructions are those that a process executed, in its own executable and outside.
type instructions struct{ linked, generated uint64 }

func (i *instructions) total() uint64 { return i.linked + i.generated }

func (i *instructions) counter(plugin string, command ...string) contender {
	return timed(func() ([]byte, error) {
		var counts bytes.Buffer
		qemu := exec.Command("qemu-aarch64", append([]string{"-plugin", plugin}, command...)...)
		qemu.Stderr = &counts
		output, err := qemu.Output()
		if err == nil {
			_, err = fmt.Sscanf(counts.String(), "%d linked, %d generated", &i.linked, &i.generated)
		}
		if err != nil {
			return nil, fmt.Errorf("qemu-aarch64: %w\n%s", err, &counts)
		}
		return output, nil
	})
}

func millions(count uint64) string { return fmt.Sprintf("%.0f", float64(count)/1e6) }
