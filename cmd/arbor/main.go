// Command arbor runs, compiles and inspects Go scripts, WebAssembly modules and SSA text.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/runtime/trap"
)

// Exit statuses, besides the guest's own.
const (
	exitRefused = 1
	exitTrapped = 2
	exitTimeout = 124
)

func main() { os.Exit(execute(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }

func execute(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:   "arbor",
		Short: "Run Go scripts and WebAssembly modules on a JIT",
		Long: `Arbor runs programs in an interpreter and compiles what is hot.

FILE is a Go script (or a folder of them), a .wasm module or .ssa text.
Flags come before it.

Exit status: the guest's own; 2 for a panic or trap; 1 for anything refused;
124 for a timeout.`,
		Example:       "  arbor run examples/collatz.go\n  arbor dump --stage=asm --func=main.main examples/collatz.go",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(
		newRunCommand(), newCompileCommand(), newDumpCommand(), newCompareCommand(),
		newFuzzCommand(), newCoalesceCommand(), newVersionCommand(),
	)
	root.SetFlagErrorFunc(func(command *cobra.Command, err error) error {
		return fmt.Errorf("%w (see '%s --help')", explainNumber(err), command.CommandPath())
	})
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	status, message := outcome(root.ExecuteContext(context.Background()))
	fmt.Fprint(stderr, message)
	return status
}

// outcome returns the exit status for an error, and what to tell the user.
func outcome(err error) (status int, message string) {
	if exit, ok := errors.AsType[*trap.Exit](err); ok {
		return exit.Code, ""
	}
	failure, trapped := errors.AsType[*trap.Error](err)
	switch {
	case err == nil:
		return 0, ""
	case errors.Is(err, context.DeadlineExceeded):
		return exitTimeout, "arbor: timed out\n" + backtrace(failure)
	case trapped:
		return exitTrapped, "panic: " + failure.Message + "\n" + backtrace(failure)
	case errors.As(err, new(*guest.SourceError)):
		// It starts with the position, where editors look for it.
		return exitRefused, err.Error() + "\n"
	}
	return exitRefused, "arbor: " + strings.TrimSpace(err.Error()) + "\n"
}

func backtrace(failure *trap.Error) string {
	if failure == nil || len(failure.Frames) == 0 {
		return ""
	}
	return "\n" + failure.Backtrace()
}

func version() string {
	release := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		release = info.Main.Version
	}
	return fmt.Sprintf("%s %s %s/%s", release, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(command.OutOrStdout(), "arbor version", version())
			return err
		},
	}
}
