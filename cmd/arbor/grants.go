package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/arborjit/arbor/cmd/arbor/internal/cli"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/runtime/files"
)

// grantFlags say what a guest may reach.
type grantFlags struct {
	all     bool
	dirs    grantList
	environ []string
}

func addGrantFlags(command *cli.Command) *grantFlags {
	g, flags := new(grantFlags), command.Flags()
	flags.BoolVar(&g.all, "A", false, "grant all files and variables, as go run does")
	flags.Var(&g.dirs, "dir", "grant the folder `HOST[::GUEST][:ro]`; with :ro, only to read")
	flags.Func("env", "grant the variable `NAME[=VALUE]`", func(variable string) error {
		if strings.Contains(variable, "=") {
			g.environ = append(g.environ, variable)
		} else if value, ok := os.LookupEnv(variable); ok {
			g.environ = append(g.environ, variable+"="+value)
		}
		return nil
	})
	return g
}

// grantList is a flag that may be repeated, of the form HOST[::GUEST][:ro].
type grantList []files.Grant

func (l *grantList) String() string { return "" }

func (l *grantList) Set(text string) error {
	host, seenAs, _ := strings.Cut(text, "::")
	grant, err := files.ParseGrant(host, seenAs)
	if err != nil {
		return err
	}
	if _, err := os.Stat(grant.Host); err != nil && strings.Contains(grant.Host[len(filepath.VolumeName(grant.Host)):], ":") {
		return fmt.Errorf("there is no folder %q; the form is HOST[::GUEST][:ro]", grant.Host)
	}
	*l = append(*l, grant)
	return nil
}

func (g *grantFlags) apply(env *guest.Env, isScript bool) {
	env.Dirs, env.Environ = g.dirs, g.environ
	if len(g.dirs) == 0 && !g.all {
		return
	}
	here, _ := os.Getwd() // without one, the guest starts at its root
	// A script sees the host's own paths, unless some grant is renamed.
	if isScript && here != "" && !slices.ContainsFunc(g.dirs, func(d files.Grant) bool { return d.Guest != "" }) {
		env.WorkDir, env.Dirs = here, slices.Clone(g.dirs)
		for i, d := range env.Dirs {
			env.Dirs[i].Guest, _ = filepath.Abs(d.Host) // it fails only as Getwd would have
		}
	}
	if g.all {
		env.Dirs = append(everyFolder(), env.Dirs...)
		env.Environ = overridden(overridden(os.Environ(), []string{"PWD=" + files.GuestName(here)}), g.environ)
	}
}

func everyFolder() (grants []files.Grant) {
	if runtime.GOOS != "windows" {
		return []files.Grant{{Host: "/"}}
	}
	for letter := 'A'; letter <= 'Z'; letter++ {
		if drive, err := os.OpenRoot(string(letter) + `:\`); err == nil && drive.Close() == nil {
			grants = append(grants, files.Grant{Host: drive.Name()})
		}
	}
	return grants
}

// overridden returns an environment in which each name that by sets has only that value.
func overridden(environ, by []string) []string {
	for _, variable := range by {
		name, _, _ := strings.Cut(variable, "=")
		environ = slices.DeleteFunc(environ, func(old string) bool { return strings.HasPrefix(old, name+"=") })
	}
	return append(environ, by...)
}

// explainDenials tells the user which flag grants the first file and the first variable that are denied.
func (g *grantFlags) explainDenials(out io.Writer) func(guest.Denial) {
	if g.all && len(g.dirs) == 0 {
		return nil
	}
	told := map[guest.DenialKind]bool{}
	return func(d guest.Denial) {
		if told[d.Kind] {
			return
		}
		switch d.Kind {
		case guest.DeniedFile:
			fmt.Fprintf(out, "arbor: %q is not granted; use %s, or -A for everything\n", d.Name, shellWord("--dir="+folderFor(d.Name)))
		case guest.DeniedChange:
			fmt.Fprintf(out, "arbor: %q is granted only to read; leave :ro off its --dir to change it\n", d.Name)
		case guest.DeniedEnviron:
			if g.all || len(g.environ) > 0 {
				return
			}
			fmt.Fprintln(out, "arbor: no variables are granted; use --env=NAME, or -A for everything")
		case guest.DeniedVariable:
			granted := slices.ContainsFunc(g.environ, func(v string) bool { return strings.HasPrefix(v, d.Name+"=") })
			if _, exists := os.LookupEnv(d.Name); !exists || granted || g.all {
				return // no flag would help
			}
			fmt.Fprintf(out, "arbor: the variable %s is not granted; use %s, or -A for everything\n", shellWord(d.Name), shellWord("--env="+d.Name))
		}
		told[d.Kind] = true
	}
}

// folderFor returns the innermost folder on a path that exists.
func folderFor(name string) string {
	for name = filepath.Clean(name); name != filepath.Dir(name); name = filepath.Dir(name) {
		if info, err := os.Stat(name); err == nil && info.IsDir() {
			break
		}
	}
	return name
}

// shellWord quotes a guest's text so that it can be pasted into a shell, and cannot steer a terminal.
func shellWord(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) || strings.ContainsRune(" !\"#$&'()*;<>?[]^`{|}~", r) }) {
		return text
	}
	quoted := strconv.Quote(text)
	return "'" + strings.ReplaceAll(quoted[1:len(quoted)-1], "'", `'\''`) + "'"
}
