package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// report is a suite's table, and its part of the charts.
type report struct {
	rows [][]string // the first is the header
	bars []bar
}

// bar is Arbor's time as a fraction of a peer's.
type bar struct {
	label    string
	fraction float64
}

func newReport(header ...string) *report { return &report{rows: [][]string{header}} }

func (r *report) add(cells ...string) { r.rows = append(r.rows, cells) }

func (r *report) markdown() string {
	var text strings.Builder
	for i, row := range r.rows {
		fmt.Fprintf(&text, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			fmt.Fprintf(&text, "|---|%s\n", strings.Repeat("--:|", len(row)-1))
		}
	}
	return text.String()
}

func times(factor float64) string { return fmt.Sprintf("%.2fx", factor) }

func megabytes(size uint64) string { return fmt.Sprintf("%.1f MB", float64(size)/1e6) }

func duration(d time.Duration) string {
	switch {
	case d >= 100*time.Millisecond:
		return fmt.Sprintf("%.0f ms", d.Seconds()*1e3)
	case d >= time.Millisecond:
		return fmt.Sprintf("%.1f ms", d.Seconds()*1e3)
	}
	return fmt.Sprintf("%.0f µs", d.Seconds()*1e6)
}

// publish replaces the table after each suite's marker. It redraws the chart after a full run.
func publish(docs string, reports map[string]*report) error {
	path := filepath.Join(docs, "performance.md")
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	text := string(content)
	for name, r := range reports {
		start, end := "<!-- "+name+" -->\n", "<!-- end -->"
		before, rest, found := strings.Cut(text, start)
		_, after, closed := strings.Cut(rest, end)
		if !found || !closed {
			return fmt.Errorf("%s has no place for the table of %s", path, name)
		}
		text = before + start + r.markdown() + end + after
	}
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil || len(reports) < len(suites) {
		return err
	}
	return os.WriteFile(filepath.Join(docs, "performance.svg"), chart(
		panel{"Compile a module", "time beside wazero", reports["compile"].bars},
		panel{"Run a module", "time beside wazero", reports["wasm"].bars},
		panel{"Run scripts", "time beside go build", append(reports["scripts"].bars, reports["heap"].bars...)},
	), 0o644)
}
