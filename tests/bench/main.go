// Command bench measures Arbor beside its peers, and can rewrite the figures in the docs.
//
// Every figure is a ratio of contenders that take turns in one run, because machines are noisy.
//
//	go run -C tests/bench . -wasm DIR -write
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
)

// root is the repository, seen from this module.
const root = "../.."

// session is what the suites share.
type session struct {
	rounds  int
	wasmDir string
	scratch string
	arbor   string // the command, freshly built
}

var suites = []struct {
	name string
	run  func(*session) (*report, error)
}{
	{"scripts", (*session).scripts},
	{"heap", (*session).heap},
	{"untuned", (*session).untuned},
	{"bound", (*session).bound},
	{"goroutines", (*session).goroutines},
	{"arm64", (*session).arm64},
	{"edges", (*session).edges},
	{"compile", (*session).compile},
	{"npm", (*session).npm},
	{"phases", (*session).phases},
	{"sizes", (*session).sizes},
	{"growth", (*session).growth},
	{"wasm", (*session).wasm},
	{"c", (*session).besideC},
	{"startup", (*session).startup},
	{"interpreter", (*session).interpreter},
	{"calls", (*session).calls},
	{"instances", (*session).instances},
	{"cancellation", (*session).cancellation},
	{"living", (*session).living},
	{"filters", (*session).filters},
	{"overflow", (*session).overflow},
	{"portable", (*session).portable},
	{"expr", (*session).expr},
}

func main() {
	var s session
	flag.IntVar(&s.rounds, "rounds", 11, "turns for each contender; the best counts")
	flag.StringVar(&s.wasmDir, "wasm", os.Getenv("ARBOR_WASM_DIR"), "folder that holds codecs.wasm, and what modules.sh fetches")
	only := flag.String("only", "", "run the suites that match this `regexp`")
	write := flag.Bool("write", false, "rewrite the tables in docs/performance.md, and the charts")
	flag.Parse()
	if err := s.run(*only, *write); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (s *session) run(only string, write bool) error {
	wanted, err := regexp.Compile(only)
	if err != nil {
		return err
	}
	if s.rounds < 1 {
		return errors.New("-rounds must be at least 1")
	}
	if s.scratch, err = os.MkdirTemp("", "arbor-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(s.scratch)
	if s.arbor, err = s.build("arbor", "./cmd/arbor"); err != nil {
		return err
	}
	reports := map[string]*report{}
	for _, suite := range suites {
		if !wanted.MatchString(suite.name) {
			continue
		}
		r, err := suite.run(s)
		if err != nil {
			return fmt.Errorf("%s: %w", suite.name, err)
		}
		fmt.Printf("## %s\n\n%s\n", suite.name, r.markdown())
		reports[suite.name] = r
	}
	if !write {
		return nil
	}
	return publish(filepath.Join(root, "docs"), reports)
}
