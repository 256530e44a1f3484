package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"strings"
	"time"
)

type words []string

func (w *words) String() string { return strings.Join(*w, ",") }

func (w *words) Set(s string) error {
	*w = append(*w, s)
	return nil
}

type fragile struct{ p *int }

func (f fragile) String() string   { return fmt.Sprint(*f.p) }
func (f fragile) Set(string) error { return errors.New("refused") }
func (f fragile) IsBoolFlag() bool { return true }

func define(handling flag.ErrorHandling) *flag.FlagSet {
	f := flag.NewFlagSet("tool", handling)
	f.SetOutput(os.Stdout)
	f.Bool("v", false, "say more")
	f.Int("n", 3, "how many `times`\nto go")
	f.Int64("big", 0, "a long one")
	f.Uint("u", 1, "unsigned")
	f.Uint64("u64", 0, "a lone ` quote")
	f.Float64("ratio", 0.5, "a share")
	f.StringVar(new(string), "name", "a b", "whom")
	f.Duration("wait", time.Second, "how long")
	f.Var(&words{"x"}, "word", "one more")
	f.Var(fragile{new(int)}, "fragile", "has no zero")
	f.Func("func", "calls", func(s string) error { return errors.New("no " + s) })
	f.BoolFunc("b", "calls too", func(string) error { return nil })
	f.TextVar(new(time.Time), "at", time.Unix(1e9, 0).UTC(), "when")
	return f
}

func try(action func()) {
	defer func() { fmt.Println("recovered:", recover()) }()
	action()
}

func flags() {
	fmt.Println(define(flag.ContinueOnError).Parse([]string{"-help"}))
	for _, line := range []string{
		"-v -n 0x10 --name=a=b -word y -word=z -wait 1m30s -b rest -v", "-ratio=1e3 -u64 7 -big -1 -- -n", "- x", "-at 2020-01-02T03:04:05Z",
		"-n", "-n x", "-u -1", "-big 99999999999999999999", "-v=maybe", "-fragile", "-func 1", "-wait 1", "-other", "---n", "-=1", "--=",
	} {
		f := define(flag.ContinueOnError)
		f.Usage = func() { fmt.Println("usage") }
		fmt.Println(f.Parse(strings.Fields(line)), f.Args(), f.NArg(), f.NFlag(), f.Arg(1), f.Parsed())
		f.Visit(func(set *flag.Flag) {
			if getter, ok := set.Value.(flag.Getter); ok {
				fmt.Printf("  %s=%v, a %T in a %T, was %s\n", set.Name, set.Value, getter.Get(), getter, set.DefValue)
			}
		})
	}
	f := define(flag.PanicOnError)
	f.Usage = func() {}
	try(func() { f.Parse([]string{"-x"}) })
	try(func() { f.Int("n", 0, "") })
	try(func() { f.Int("-n", 0, "") })
	fmt.Println(f.Set("none", ""), f.Lookup("none"))

	level := flag.Int("level", 2, "how high")
	flag.Parse()
	flag.CommandLine.SetOutput(os.Stdout)
	flag.Usage = flag.PrintDefaults
	flag.CommandLine.Usage()
	fmt.Println(flag.Set("level", "5"), *level, flag.NFlag(), flag.Args())
}

func logs() {
	log.SetOutput(os.Stdout)
	fmt.Println(log.Flags(), log.Default().Writer() == os.Stdout)
	log.SetFlags(0)
	log.SetPrefix("> ")
	log.Print("a", 1, 2)
	log.Println("b", 1)
	log.Printf("%d\n", 3)
	log.Print()
	try(func() { log.Panicf("%s!", "stop") })
	for _, flags := range []int{log.LstdFlags, log.Lmicroseconds | log.LUTC | log.Lmsgprefix, log.Ldate} {
		var text strings.Builder
		log.New(&text, "p: ", flags).Print("message")
		fmt.Print(strings.Map(func(r rune) rune {
			if r >= '0' && r <= '9' {
				return '#'
			}
			return r
		}, text.String()))
	}
}

// withoutName drops the name of the file, which differs between the ways to run this one.
type withoutName struct{}

func (withoutName) Write(line []byte) (int, error) {
	_, rest, _ := strings.Cut(string(line), ":")
	return fmt.Print(strings.Contains(string(line), "/"), " ", rest)
}

func whoCalls() {
	pc, _, line, ok := runtime.Caller(1)
	fmt.Println(runtime.FuncForPC(pc).Name(), line, ok, runtime.Callers(0, make([]uintptr, 9)))
	counters := make([]uintptr, 3)
	for frames, more := runtime.CallersFrames(counters[:runtime.Callers(1, counters)]), true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		fmt.Println(frame.Function, frame.Line)
	}
	log.Output(2, "from the caller")
}

func places() {
	log.SetFlags(log.Lshortfile)
	log.SetOutput(withoutName{})
	log.Println("here")
	log.Default().Output(50, "nowhere")
	whoCalls()
}

func main() {
	defer func() { _, _, _, ok := runtime.Caller(99); fmt.Println(ok) }()
	flags()
	logs()
	places()
}
