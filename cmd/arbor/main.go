// Command arbor runs, compiles and inspects Go scripts, WebAssembly modules and SSA text.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/arborjit/arbor/cmd/arbor/internal/cli"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/runtime/trap"
)

// Exit statuses, besides the guest's own.
const (
	exitRefused = 1
	exitTrapped = 2
	exitTimeout = 124
)

// ownsProcess says that the process ends with the command, as it does not in a test.
var ownsProcess bool

func main() {
	ownsProcess = true
	tuneProcess()
	os.Exit(execute(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func execute(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	program := cli.Program{
		Name: "arbor",
		Long: `Arbor runs programs in an interpreter and compiles what is hot.

FILE is a Go script (or a folder of them), a .wasm module or .ssa text, or - for
standard input. Flags come before it.

Exit status: the guest's own; 2 for a panic or trap; 1 for anything refused;
124 for a timeout.`,
		Example: "  arbor examples/collatz.go\n  arbor dump --stage=asm --func=main.main examples/collatz.go",
		Commands: []*cli.Command{
			newRunCommand(), newCompileCommand(), newDumpCommand(), newCompareCommand(),
			newBindCommand(), newFuzzCommand(), newCoalesceCommand(), newVersionCommand(),
		},
		IsFile: func(arg string) bool {
			_, err := os.Stat(arg)
			return err == nil || arg == "-" || strings.ContainsAny(arg, `./\`)
		},
	}
	status, message := outcome(program.Execute(args, cli.Streams{Stdin: stdin, Stdout: stdout, Stderr: stderr}))
	fmt.Fprint(stderr, message)
	return status
}

// outcome returns the exit status for an error, and what to tell the user.
func outcome(err error) (status int, message string) {
	if exit, ok := errors.AsType[*trap.Exit](err); ok {
		return exit.Code, ""
	}
	failure, trapped := errors.AsType[*trap.Error](err)
	refusal, refused := errors.AsType[*guest.SourceError](err)
	switch {
	case err == nil:
		return 0, ""
	case errors.Is(err, context.DeadlineExceeded):
		return exitTimeout, "arbor: timed out\n" + backtrace(failure)
	case trapped && (failure.Kind == trap.Deadlock || failure.Kind == trap.Fatal):
		return exitTrapped, "fatal error: " + failure.Message + "\n" + backtrace(failure)
	case trapped:
		return exitTrapped, "panic: " + failure.Message + "\n" + backtrace(failure)
	case refused:
		// Each starts with the position, where editors look for it.
		for message = err.Error() + "\n"; refusal.Next != nil; refusal = refusal.Next {
			message += refusal.Next.Error() + "\n"
		}
		return exitRefused, message
	}
	return exitRefused, "arbor: " + strings.TrimSpace(err.Error()) + "\n"
}

func backtrace(failure *trap.Error) string {
	if failure == nil || len(failure.Frames)+len(failure.Goroutines) == 0 {
		return ""
	}
	return "\n" + failure.Backtrace()
}

// version describes a build. One from a checkout knows its commit, and so does one from a module
// version that has no tag, since that ends in it.
func version(info *debug.BuildInfo) string {
	release, commit := cmp.Or(info.Main.Version, "(devel)"), "unknown"
	if parts := strings.Split(release, "-"); len(parts) >= 3 {
		commit = parts[len(parts)-1]
	}
	for _, setting := range info.Settings {
		if setting.Key == "vcs.revision" {
			commit = setting.Value[:min(len(setting.Value), 12)]
		}
	}
	if slices.Contains(info.Settings, debug.BuildSetting{Key: "vcs.modified", Value: "true"}) {
		commit += ", modified"
	}
	return fmt.Sprintf("%s %s %s/%s (commit %s)", release, runtime.Version(), runtime.GOOS, runtime.GOARCH, commit)
}

func newVersionCommand() *cli.Command {
	return &cli.Command{
		Use:   "version",
		Short: "Print the version and the commit",
		Run: func(command *cli.Command, _ []string) error {
			info, _ := debug.ReadBuildInfo()
			_, err := fmt.Fprintln(command.Stdout, "arbor version", version(cmp.Or(info, new(debug.BuildInfo))))
			return err
		},
	}
}
