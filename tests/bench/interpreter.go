package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/d5/tengo/v2"
	lua "github.com/yuin/gopher-lua"

	"github.com/arborjit/arbor"
)

// Each algorithm is written three times in testdata/interpreter. The Go script prints its result,
// and the others leave it in the variable result.

func runLua(source []byte) ([]byte, error) {
	state := lua.NewState()
	defer state.Close()
	err := state.DoString(string(source))
	return fmt.Appendln(nil, state.GetGlobal("result")), err
}

func runTengo(source []byte) ([]byte, error) {
	compiled, err := tengo.NewScript(source).Run()
	if err != nil {
		return nil, err
	}
	return fmt.Appendln(nil, compiled.Get("result").Value()), nil
}

func runInterpreted(source []byte) ([]byte, error) {
	program, err := arbor.Compile("script.go", source, arbor.Config{Engine: arbor.Interpreter})
	if err != nil {
		return nil, err
	}
	defer program.Close()
	var stdout bytes.Buffer
	instance, err := program.NewInstance(context.Background(), arbor.Env{Stdout: &stdout})
	if err != nil {
		return nil, err
	}
	err = errors.Join(instance.Main(context.Background()), instance.Close())
	return stdout.Bytes(), err
}

func (s *session) interpreter() (*report, error) {
	r := newReport("Algorithm", "gopher-lua", "tengo", "Arbor's interpreter", "Faster than the better by")
	for _, script := range scriptsIn("testdata/interpreter") {
		var contenders []contender
		for _, language := range []struct {
			extension string
			run       func([]byte) ([]byte, error)
		}{{".lua", runLua}, {".tengo", runTengo}, {".go", runInterpreted}} {
			source, err := os.ReadFile(strings.TrimSuffix(script, ".go") + language.extension)
			if err != nil {
				return nil, err
			}
			contenders = append(contenders, timed(func() ([]byte, error) { return language.run(source) }))
		}
		took, err := race(s.rounds, contenders...)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", script, err)
		}
		r.add(nameOf(script), duration(took[0]), duration(took[1]), duration(took[2]), times(ratio(min(took[0], took[1]), took[2])))
	}
	return r, nil
}
