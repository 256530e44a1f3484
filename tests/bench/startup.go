package main

import (
	"errors"
	"time"

	"github.com/arborjit/arbor"
)

// firstWrite notes when output first arrives.
type firstWrite struct {
	at     time.Time
	output []byte
}

func (w *firstWrite) Write(p []byte) (int, error) {
	if w.at.IsZero() {
		w.at = time.Now()
	}
	w.output = append(w.output, p...)
	return len(p), nil
}

func untilFirstOutput(start func() (runner, error)) contender {
	return func() (time.Duration, []byte, error) {
		began := time.Now()
		r, err := start()
		if err != nil {
			return 0, nil, err
		}
		var stdout firstWrite
		err = r.run(job{stdin: []byte("package main\nfunc main( ) { println( 1+2 ) }\n")}, &stdout)
		return stdout.at.Sub(began), stdout.output, errors.Join(err, r.close())
	}
}

func (s *session) startup() (*report, error) {
	r := newReport("", "Peer", "Arbor", "")
	modules, err := s.modules("gofmt.wasm")
	if err != nil {
		return nil, err
	}
	took, err := race(s.rounds,
		untilFirstOutput(func() (runner, error) { return newWazero(modules[0]) }),
		untilFirstOutput(func() (runner, error) { return newArbor(modules[0], arbor.Auto) }))
	if err != nil {
		return nil, err
	}
	r.add("First output of gofmt.wasm, beside wazero", duration(took[0]), duration(took[1]), times(ratio(took[0], took[1]))+" sooner")
	return r, errors.Join(
		s.shortScript(r, "Hello world", "tests/bench/testdata/hello.go"),
		s.shortScript(r, "A script with `fmt`, `bufio`, `sort`, `strings` and `math/rand`", "vm/script/testdata/startup.go"))
}

func (s *session) shortScript(r *report, title, script string) error {
	took, err := s.wholeProcess(20*s.rounds, root+"/"+script)
	if err != nil {
		return err
	}
	r.add(title+", whole process, beside `go build`", duration(took[0]), duration(took[1]), times(ratio(took[1], took[0])))
	return nil
}
