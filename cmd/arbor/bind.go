package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"go/token"
	"os"
	"path/filepath"
	"strings"

	"github.com/arborjit/arbor/cmd/arbor/internal/cli"
	"github.com/arborjit/arbor/internal/bindgen"
)

func newBindCommand() *cli.Command {
	command := &cli.Command{
		Use:   "bind [flags] PACKAGE",
		Short: "Write the binding that lets scripts import a Go package",
		Long: `Write a Go file with a variable for arbor.Config.Packages.

PACKAGE is an import path or a folder, as the go command finds it from here. What
cannot be bound, such as a generic function, is named on standard error. A list
has commas between its items. A pattern matches Func or Type.Method, with * for
any text.`,
		Example: `  //go:generate arbor bind example.com/shop/pricing
  arbor bind --package=rules --withhold=Open,DB.Close --output=- ./store`,
		Args: func(_ *cli.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("bind takes one package")
			}
			return nil
		},
	}
	var options bindgen.Options
	flags := command.Flags()
	output := flags.String("output", "", "write this `file`, or - for standard output (default NAME_binding.go)")
	flags.StringVar(&options.Name, "package", "", "the `name` of the file's package (default that of its folder)")
	flags.StringVar(&options.Variable, "var", "", "the variable's `name` (default NameBinding)")
	list := func(to *[]string, name, usage string) {
		flags.Func(name, usage, func(items string) error {
			*to = append(*to, strings.Split(items, ",")...)
			return nil
		})
	}
	list(&options.Withhold, "withhold", "keep a `list` of functions, variables and methods from scripts")
	list(&options.Values, "values", "a `list` of struct types whose addresses do not matter: they live in the script")
	list(&options.Borrows, "borrows", "`patterns` for functions that keep no argument: they skip the copy")
	list(&options.Encodes, "encodes", "`patterns` for functions that look for MarshalJSON and MarshalText")
	list(&options.Decodes, "decodes", "`patterns` for functions that look for UnmarshalJSON and UnmarshalText")
	list(&options.Prints, "prints", "`patterns` for functions that look for Error and String")
	flags.BoolVar(&options.NeverBlocks, "never-blocks", false, "the functions only compute, so other goroutines need not run meanwhile")
	command.Run = func(command *cli.Command, args []string) error {
		return writeBinding(command, args[0], *output, options)
	}
	return command
}

func writeBinding(command *cli.Command, pattern, output string, options bindgen.Options) error {
	found, err := bindgen.Load(context.Background(), "", pattern)
	if err != nil {
		return err
	}
	if len(found) != 1 {
		return fmt.Errorf("%s stands for %d packages, and bind takes one", pattern, len(found))
	}
	pkg := found[0]
	output = cmp.Or(output, pkg.Name()+"_binding.go")
	name, path := bindgen.PackageIn(context.Background(), filepath.Dir(output))
	options.Name, options.Path = cmp.Or(options.Name, name, "main"), path
	options.Variable = cmp.Or(options.Variable, strings.ToUpper(pkg.Name()[:1])+pkg.Name()[1:]+"Binding")
	if !token.IsIdentifier(options.Name) || !token.IsIdentifier(options.Variable) {
		return fmt.Errorf("--package and --var take Go names, which %q or %q is not", options.Name, options.Variable)
	}
	source, skipped, err := bindgen.Generate(pkg, options)
	if err != nil {
		return err
	}
	for _, why := range skipped {
		fmt.Fprintf(command.Stderr, "arbor: left out: %s.%s\n", pkg.Name(), why)
	}
	if output == "-" {
		_, err = command.Stdout.Write(source)
		return err
	}
	if old, err := os.ReadFile(output); err == nil && !bindgen.IsGenerated(old) {
		return fmt.Errorf("%s exists and is no binding; name another file with --output", output)
	}
	return os.WriteFile(output, source, 0o644)
}
