package stdlib_test

import (
	"context"
	"errors"
	"io"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/runtime/trap"
)

// recovering starts statements whose failure the script must not be able to hide.
const recovering = "defer func() { recover() }();"

func program(statements string) string {
	var imports string
	for _, name := range []string{"fmt", "os", "strconv", "strings", "time"} {
		if strings.Contains(statements, name+".") {
			imports += `import "` + name + `";`
		}
	}
	return "package main;" + imports + "func main() {" + statements + "}"
}

func runStatements(ctx context.Context, t *testing.T, statements string, env guest.Env) error {
	instance := engines()[0].start(t, program(statements), env)
	defer instance.Close()
	return instance.Main(ctx)
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return copy(p, strings.Repeat("x", len(p))), nil }

func TestTheMemoryLimitHoldsInTheLibrary(t *testing.T) {
	const text = `s := strings.Repeat("\x00", 90<<10);`
	for _, statements := range []string{
		`_ = strings.Repeat("ab", 1<<40)`,
		text + `_ = strings.ReplaceAll(s, "\x00", s)`,
		text + `_ = strings.Split(s, "")`,
		text + `_ = strconv.Quote(s)`,
		text + `_ = fmt.Sprint([]string{s, s, s, s})`,
		`_ = fmt.Sprintf("%999999d", make([]int, 10000))`,
		`_ = fmt.Sprint(make([]struct{}, 1<<30))`,
		`_ = strconv.FormatFloat(1, 'f', 1<<40, 64)`,
		`m := map[int]any{}; for i := range 1000 { m[i] = m }; fmt.Print(m)`,
		`var word string; fmt.Scan(&word)`,
		`m := map[int]int{}; for { m[len(m)] = 0 }`,
	} {
		err := runStatements(context.Background(), t, recovering+statements, guest.Env{MaxMemory: 256 << 10, Stdin: endless{}})
		require.ErrorIs(t, err, trap.OutOfMemory, statements)
	}
}

func TestMethodsThatPrintThemselves(t *testing.T) {
	for format, want := range map[string]trap.Kind{"%d%v": trap.StackOverflow, "%9999d%v": trap.OutOfMemory} {
		text := program(recovering+`fmt.Print(T(0))`) + `
			type T int
			func (t T) String() string { return fmt.Sprintf("` + format + `", 1, t) }`
		require.ErrorIs(t, engines()[0].start(t, text, guest.Env{MaxMemory: 8 << 20}).Main(t.Context()), want, format)
	}
}

func TestConversionsOfLongTexts(t *testing.T) {
	var out strings.Builder
	require.NoError(t, runStatements(t.Context(), t, `
		zeros := strings.Repeat("0", 1<<16)
		fmt.Println(strconv.ParseInt(zeros+"17", 8, 64))
		fmt.Println(strconv.ParseFloat(zeros+"1.5", 64))
		fmt.Println(time.ParseDuration(zeros + "90s"))
		long := strings.Repeat(zeros+"é", 100)
		fmt.Println(fmt.Sprintf(long+"%s%%"+long+"%v", long, 1) == long+long+"%"+long+"1")
		text, err := strconv.Unquote("\"" + zeros + "\"")
		fmt.Println(text == zeros, err, strconv.FormatFloat(1, 'f', 1<<16, 64) == "1."+zeros)`, guest.Env{Stdout: &out}))
	require.Equal(t, "15 <nil>\n1.5 <nil>\n1m30s <nil>\ntrue\ntrue <nil> true\n", out.String())
}

func TestFloatsWithMoreDigitsThanTheyHave(t *testing.T) {
	var got, want strings.Builder
	require.NoError(t, runStatements(t.Context(), t, `
		zero := 0.0
		for _, x := range []float64{0, -0.1, 5e-324, 1.7e308, 1 / zero} {
			for _, verb := range []byte("beEfgGxX?") {
				fmt.Println(strconv.FormatFloat(x, verb, 1203, 64))
			}
		}`, guest.Env{Stdout: &got}))
	for _, x := range []float64{0, -0.1, 5e-324, 1.7e308, math.Inf(1)} {
		for _, verb := range []byte("beEfgGxX?") {
			want.WriteString(strconv.FormatFloat(x, verb, 1203, 64) + "\n")
		}
	}
	require.Equal(t, want.String(), got.String())
}

func TestPrintingAValueThatContainsItself(t *testing.T) {
	for _, statements := range []string{`s := []any{nil}; s[0] = s; fmt.Print(s)`, `m := map[int]any{}; m[0] = m; fmt.Print(m)`} {
		require.ErrorIs(t, runStatements(t.Context(), t, recovering+statements, guest.Env{}), trap.StackOverflow, statements)
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

// fuse is a context that ends once it has been asked a few times after it is lit. The engine asks
// about once for each call to the host, so it takes a native that keeps asking.
type fuse struct {
	context.Context
	lit   bool
	looks int
}

func (f *fuse) Write(p []byte) (int, error) {
	f.lit = true
	return len(p), nil
}

func (f *fuse) Err() error {
	if f.lit {
		f.looks++
	}
	if f.looks > 4 {
		return context.Canceled
	}
	return nil
}

func TestLongCallsToTheHostLookAtTheContext(t *testing.T) {
	const control = `strings.Index(s[:99], "needle")`
	for _, expression := range []string{
		control, `strings.Index(s, "needle")`, `strings.LastIndex(s, "needle")`, `strings.IndexByte(s, 'n')`, `strings.IndexAny(s, "no")`,
		`strings.LastIndexAny(s, "no")`, `strings.Count(s, "ab")`, `strings.Count(s, "")`, `strings.Fields(s)`, `strings.ToUpper(s)`,
		`strings.EqualFold(s, s)`, `strconv.Quote(s)`, `fmt.Sprint(s)`, `fmt.Sprintf(s)`, `fmt.Sprintf("%q", s)`, `fmt.Sprintf("% x", s)`, `fmt.Sprint(make([]int, 1<<13))`,
		`func() error { _, err := strconv.ParseFloat("+"+s, 64); return err }()`, `time.Now().Format(s)`,
	} {
		ctx := &fuse{Context: t.Context()}
		err := runStatements(ctx, t, `s := strings.Repeat("ab", 1<<17); os.Stdout.WriteString(s[:1]); _ = `+expression, guest.Env{Stdout: ctx})
		require.Equal(t, expression != control, errors.Is(err, trap.Canceled), expression)
	}
}

func TestWaitingEndsWithTheContext(t *testing.T) {
	for _, statement := range []string{`time.Sleep(time.Hour)`, `fmt.Scan(new(int))`} {
		ctx, cancel := context.WithCancel(t.Context())
		stdin, feed := io.Pipe()
		end := writerFunc(func(p []byte) (int, error) {
			go cancel()
			return len(p), nil
		})
		require.ErrorIs(t, runStatements(ctx, t, `fmt.Print(0);`+statement, guest.Env{Stdin: stdin, Stdout: end}), context.Canceled)
		require.NoError(t, feed.Close())
	}
}

func TestEnvironmentIsTheScriptsOwn(t *testing.T) {
	var out strings.Builder
	granted := []string{"A=1", "B=2"}
	require.NoError(t, runStatements(t.Context(), t, `
		fmt.Println(os.Setenv("A", "x=y"), os.Setenv("C", ""), os.Setenv("D=", ""), os.Unsetenv("B"))
		_, hasC := os.LookupEnv("C")
		fmt.Println(os.Environ(), os.Getenv("A"), hasC)
		os.Clearenv()
		fmt.Println(os.Environ())`, guest.Env{Stdout: &out, Environ: granted}))
	require.Equal(t, "<nil> <nil> setenv: invalid argument <nil>\n[A=x=y C=] x=y true\n[]\n", out.String())
	require.Equal(t, []string{"A=1", "B=2"}, granted)
}

func TestStreamsOfTheEmbedder(t *testing.T) {
	var stderr strings.Builder
	full := writerFunc(func([]byte) (int, error) { return 1, errors.New("disk full") })
	err := runStatements(t.Context(), t, `
		n, err := fmt.Print("abc")
		os.Stdout = os.Stderr
		fmt.Println(n, err, os.Args, os.Getenv("A"), len(os.Environ()))
		os.Exit(3)`, guest.Env{Stdout: full, Stderr: &stderr, Args: []string{"x", "y"}, Environ: []string{"A=1", "A=2=3"}})
	require.Equal(t, &trap.Exit{Code: 3}, err)
	require.Equal(t, "1 write /dev/stdout: disk full [x y] 2=3 2\n", stderr.String())

	broken := writerFunc(func([]byte) (int, error) { panic("broken") })
	require.ErrorIs(t, runStatements(t.Context(), t, recovering+`fmt.Print(1)`, guest.Env{Stdout: broken}), trap.HostFailure)
}
