package module_test

import (
	"bytes"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/vm/wasm/internal/asm"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

func TestValidationIsTheSameOnSeveralProcessors(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, faulty := range []bool{false, true} {
		var m asm.Module
		m.Table(1)
		m.Add(asm.Globals, asm.U(int(module.I32), 1), asm.I32(0), asm.End)
		for i := range 1000 {
			body := bytes.Repeat(asm.Op(module.OpNop), 1100)
			switch {
			case i == 300:
				body = asm.Join(asm.I32(1), asm.Op(module.OpGlobalSet, 0))
			case i == 900:
				body = asm.Join(asm.Op(module.OpRefNull, int(module.FuncRef)), asm.I32(1), asm.Prefixed(module.OpTableGrow, 0), asm.Drop)
			case faulty && i%100 == 77:
				body = asm.Drop
			}
			m.Func("", asm.Type("", ""), "", body)
		}
		runtime.GOMAXPROCS(1)
		alone, aloneErr := module.Decode(m.Bytes())
		runtime.GOMAXPROCS(4)
		together, togetherErr := module.Decode(m.Bytes())
		require.Equal(t, faulty, aloneErr != nil)
		require.Equal(t, aloneErr, togetherErr)
		require.Equal(t, alone, together)
	}
}
