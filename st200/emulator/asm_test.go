package emulator_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/st200/emulator"
)

// Flipped bits make odd bundles, misplaced extensions, stray targets and words that are only data.
func TestListingsAssembleToTheSameBytes(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	program, err := emulator.Assemble(strings.Replace(checksumSource, "4096", "3", 1) + "\n" + randomProgram(random))
	require.NoError(t, err)
	for range 40 {
		again, err := emulator.Assemble(emulator.Disassemble(program.Image))
		require.NoError(t, err)
		require.Equal(t, program.Image, again.Image)
		for range 20 {
			program.Image[random.IntN(len(program.Image))] ^= 1 << random.IntN(8)
		}
	}
}

// FuzzAssemble checks that any text gives a placed error or an image, which its listing assembles
// back to, and which runs without harming the host.
func FuzzAssemble(f *testing.F) {
	f.Add(checksumSource)
	f.Add("a: call $r63 = b ; mov $r1 = a+70000 ;;\nb:: slctf $r0.2 = $b1, $r3, -1 ; divs $r4, $b0 = $r1, $r2, $b7 ;;")
	f.Add(".data\n.byte 1, -2\n.align 8\n.string \"x\\n\"\n.comm c, 4, 4\n.word c\n.text\nimmr 5\nldh.d $r1 = 2[$r0] ;; syscall 3 ;;")
	f.Fuzz(func(t *testing.T, source string) {
		program, err := emulator.Assemble(source)
		if err != nil {
			var syntax *emulator.SyntaxError
			require.ErrorAs(t, err, &syntax)
			require.Positive(t, min(syntax.Line, syntax.Column))
			return
		}
		if len(program.Image) > 1<<12 {
			return
		}
		again, err := emulator.Assemble(emulator.Disassemble(program.Image))
		require.NoError(t, err)
		require.Equal(t, string(program.Image), string(again.Image))
		machine, err := emulator.New(program.Image, emulator.Config{MemorySize: 1 << 13})
		require.NoError(t, err)
		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		var fault *emulator.Fault
		if _, err := machine.Call(ctx, 0); err != nil && !errors.As(err, &fault) {
			require.ErrorIs(t, err, context.DeadlineExceeded)
		}
	})
}
