// Command corpus compares Arbor with the Go toolchain on a folder of programs.
//
//	go run ./tests/corpus [flags] FOLDER
//
// Each .go file in the folder is one program. It is run on every engine, and sorted by whether its
// output, its error output and its exit status are those of the toolchain's build. The programs run
// with the user's rights, so use only a folder that you trust.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"time"
)

func main() {
	if err := run(os.Args[1:], os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "corpus:", err)
		os.Exit(1)
	}
}

func run(args []string, out io.Writer) error {
	userCache, _ := os.UserCacheDir()
	flags := flag.NewFlagSet("corpus", flag.ContinueOnError)
	j := judge{engines: allEngines}
	flags.StringVar(&j.arbor, "arbor", "", "the arbor command to test (default: build it)")
	flags.StringVar(&j.cache, "cache", filepath.Join(userCache, "arbor-corpus"), "folder that keeps the toolchain's results")
	flags.DurationVar(&j.timeout, "timeout", 20*time.Second, "limit for one run")
	flags.Func("engines", "only the engines that match this pattern: interp, auto, x86, stress, st200", j.selectEngines)
	pattern := flags.String("run", "", "only the files that match this pattern")
	verbose := flags.Bool("v", false, "list every program that is not the same, not only those that differ")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() != 1 {
		return errors.New("give one folder of Go programs")
	}
	files, err := programs(flags.Arg(0), *pattern)
	if err != nil {
		return err
	}
	if j.scratch, err = os.MkdirTemp("", "corpus"); err != nil {
		return err
	}
	defer os.RemoveAll(j.scratch)
	if j.arbor == "" {
		j.arbor = filepath.Join(j.scratch, "arbor.exe")
		if log, err := exec.Command("go", "build", "-o", j.arbor, "github.com/arborjit/arbor/cmd/arbor").CombinedOutput(); err != nil {
			return fmt.Errorf("building arbor: %w\n%s", err, log)
		}
	} else if j.arbor, err = filepath.Abs(j.arbor); err != nil {
		return err
	}
	return report(&j, files, *verbose, out)
}

func programs(folder, pattern string) (files []string, err error) {
	wanted, err := regexp.Compile(pattern)
	if err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		if name := entry.Name(); !entry.IsDir() && filepath.Ext(name) == ".go" && wanted.MatchString(name) {
			files = append(files, filepath.Join(folder, name))
		}
	}
	if files == nil {
		return nil, fmt.Errorf("no Go files to run in %s", folder)
	}
	return files, nil
}

func report(j *judge, files []string, verbose bool, out io.Writer) error {
	counts, reasons := map[verdict]int{}, map[string]int{}
	for _, file := range files {
		v, detail, err := j.judge(file)
		if err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
		if counts[v]++; v == refused {
			reasons[detail]++
		}
		if v == different || v == crashed || verbose && v != same {
			fmt.Fprintf(out, "%s: %s: %s\n", v, filepath.Base(file), detail)
		}
	}
	for _, v := range verdicts {
		fmt.Fprintf(out, "%5d %s\n", counts[v], v)
		if v != refused {
			continue
		}
		for _, reason := range slices.Sorted(maps.Keys(reasons)) {
			fmt.Fprintf(out, "      %5d %s\n", reasons[reason], reason)
		}
	}
	wrong := counts[different] + counts[crashed]
	if compared := counts[same] + wrong; compared > 0 {
		fmt.Fprintf(out, "%.1f%% of the %d programs compared are the same\n", 100*float64(counts[same])/float64(compared), compared)
	}
	if wrong > 0 {
		return fmt.Errorf("not the same: %d", wrong)
	}
	return nil
}
