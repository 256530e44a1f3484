package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const scriptDir = root + "/tests/testdata/bench"

func scriptsIn(dir string) []string {
	// Glob fails only on a malformed pattern.
	paths, _ := filepath.Glob(filepath.Join(dir, "*.go"))
	return paths
}

func nameOf(path string) string { return strings.TrimSuffix(filepath.Base(path), ".go") }

func (s *session) scripts() (*report, error) { return s.besideGo(scriptDir, "compute") }
func (s *session) heap() (*report, error)    { return s.besideGo(scriptDir+"/heap", "heap") }

// goroutines gives Go one processor, which is all that a script has.
func (s *session) goroutines() (*report, error) {
	const variable = "GOMAXPROCS"
	defer os.Setenv(variable, os.Getenv(variable))
	if err := os.Setenv(variable, "1"); err != nil {
		return nil, err
	}
	r, err := s.besideGo("testdata/concurrent", "goroutines")
	if err == nil {
		r.bars = nil
	}
	return r, err
}
func (s *session) bound() (*report, error) { return s.besideGo(scriptDir+"/bound", "bound") }

func (s *session) untuned() (*report, error) { return s.besideGo("testdata/untuned", "untuned") }

// wholeProcess times the binary that Go builds from a script, and the command on the script.
func (s *session) wholeProcess(rounds int, script string) ([]time.Duration, error) {
	source, err := filepath.Abs(script)
	if err != nil {
		return nil, err
	}
	native, err := s.build(nameOf(script), source)
	if err != nil {
		return nil, err
	}
	return race(rounds, process(native), process(s.arbor, "run", script))
}

func (s *session) besideGo(dir, label string) (*report, error) {
	r := newReport("Script", "`go build`", "Arbor", "Ratio")
	var ratios []float64
	for _, script := range scriptsIn(dir) {
		took, err := s.wholeProcess(s.rounds, script)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", script, err)
		}
		ratios = append(ratios, ratio(took[1], took[0]))
		r.add(nameOf(script), duration(took[0]), duration(took[1]), times(ratio(took[1], took[0])))
	}
	r.add("**geometric mean**", "", "", "**"+times(geometricMean(ratios))+"**")
	r.bars = []bar{{label + ", geometric mean", geometricMean(ratios)}, {label + ", worst", slices.Max(ratios)}}
	return r, nil
}

// compileReport is what `arbor compile --json` prints.
type compileReport struct {
	Functions    int                      `json:"functions"`
	Instructions int                      `json:"instructions"`
	Time         time.Duration            `json:"compile_ns"`
	AllocBytes   uint64                   `json:"alloc_bytes"`
	SplitEdges   int                      `json:"split_edges"`
	Phases       map[string]time.Duration `json:"phase_ns"`
	P50          time.Duration            `json:"p50_ns"`
	P99          time.Duration            `json:"p99_ns"`
	Max          time.Duration            `json:"max_ns"`
}

// compileCommand returns the report with the best time, on one thread.
func (s *session) compileCommand(rounds int, args ...string) (compileReport, error) {
	reports := make([]compileReport, rounds)
	for i := range reports {
		_, output, err := process(s.arbor, append([]string{"compile", "--json", "--threads=1"}, args...)...)()
		if err == nil {
			err = json.Unmarshal(output, &reports[i])
		}
		if err != nil {
			return compileReport{}, err
		}
	}
	return slices.MinFunc(reports, func(a, b compileReport) int { return int(a.Time - b.Time) }), nil
}

func (s *session) edges() (*report, error) {
	policies := []string{"--edges=split", "--edges=motion", "--edges=never"}
	r := newReport("Script", "Split edges: `split`", "`motion`", "`never`", "Time beside `split`: `motion`", "`never`")
	var totals [3]int
	var motion, never []float64
	for _, script := range scriptsIn(scriptDir) {
		row := []string{nameOf(script)}
		var contenders []contender
		for i, policy := range policies {
			compiled, err := s.compileCommand(1, policy, script)
			if err != nil {
				return nil, err
			}
			totals[i] += compiled.SplitEdges
			row = append(row, fmt.Sprint(compiled.SplitEdges))
			contenders = append(contenders, process(s.arbor, "run", policy, script))
		}
		took, err := race(s.rounds, contenders...)
		if err != nil {
			return nil, err
		}
		motion, never = append(motion, ratio(took[1], took[0])), append(never, ratio(took[2], took[0]))
		r.add(append(row, times(ratio(took[1], took[0])), times(ratio(took[2], took[0])))...)
	}
	r.add("**all**", fmt.Sprint(totals[0]), fmt.Sprint(totals[1]), fmt.Sprint(totals[2]), times(geometricMean(motion)), times(geometricMean(never)))
	return r, nil
}
