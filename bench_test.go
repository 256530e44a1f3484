package arbor_test

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor"
)

// BenchmarkCall is for profiling. The calls suite of tests/bench puts the same beside wazero.
func BenchmarkCall(b *testing.B) {
	hosts := hostCall(func(_ context.Context, _ *arbor.Instance, n int) (int, error) { return n - 1, nil })
	instance := start(b, compile(b, `package p
import "host"
func Next(n int) int { return n + 1 }
func Repeat(n int) { for n > 0 { n = host.Call(n) } }`, arbor.Config{Hosts: hosts}), arbor.Env{})
	ctx := context.Background()
	b.Run("in", func(b *testing.B) {
		next := bind[int, int](b, instance, "Next")
		for b.Loop() {
			if _, err := next(ctx, 1); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("out", func(b *testing.B) {
		_, err := bind[int, none](b, instance, "Repeat")(ctx, b.N)
		require.NoError(b, err)
	})
}

// BenchmarkInstance makes an instance, calls it and closes it.
func BenchmarkInstance(b *testing.B) {
	for name, source := range map[string]string{
		"plain": "package p\nfunc Next(n int) int { return n + 1 }",
		"library": `package p
import ("bufio"; "fmt"; "math/rand"; "os"; "sort"; "strings")
var out = bufio.NewWriter(os.Stdout)
func Next(n int) int {
	words := strings.Fields(fmt.Sprint("b a ", rand.Intn(n)))
	sort.Strings(words)
	return len(words)
}`,
		"tables": `package p
import ("fmt"; "unicode")
var names, squares = map[string]int{}, make([]int, 10_000)
func init() {
	for i := range 500 { names[fmt.Sprint("name", i)] = i }
	for i := range squares { squares[i] = i * i }
}
func Next(n int) int {
	if unicode.Is(unicode.Han, rune(n)) { return 0 }
	return names["name7"] + squares[n]
}`,
	} {
		b.Run(name, func(b *testing.B) {
			program, ctx := compile(b, source, arbor.Config{}), context.Background()
			for b.Loop() {
				instance, err := program.NewInstance(ctx, arbor.Env{})
				require.NoError(b, err)
				_, err = bind[int, int](b, instance, "Next")(ctx, 1)
				require.NoError(b, errors.Join(err, instance.Close()))
			}
		})
	}
}
