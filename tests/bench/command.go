package main

import (
	"fmt"
	"os"
	"strings"
)

// besideC times whole processes: the native build of codecs.c, and the command on its module.
func (s *session) besideC() (*report, error) {
	r := newReport("Job", "`clang -O2`, no vectors", "Guard pages", "Explicit checks")
	modules, err := s.modules("codecs.wasm")
	if err != nil || len(modules) == 0 {
		return r, err
	}
	native := strings.TrimSuffix(modules[0].Name, ".wasm")
	if _, err := os.Stat(native); err != nil {
		fmt.Fprintln(os.Stderr, "skipping C:", err)
		return r, nil
	}
	jobs, err := jobsFor(modules[0])
	if err != nil {
		return nil, err
	}
	for _, j := range jobs {
		with := func(flag string) contender {
			return process(s.arbor, append([]string{"run", flag, modules[0].Name}, j.args...)...)
		}
		took, err := race(s.rounds, process(native, j.args...), with("--guard-pages=true"), with("--guard-pages=false"))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", j.name, err)
		}
		r.add(j.name, duration(took[0]), times(ratio(took[1], took[0])), times(ratio(took[2], took[0])))
	}
	return r, nil
}
