package space

// The routines that copy and fill guest memory, 16 bytes at a time. A size from n to 2n is moved as
// its first n bytes and its last n, all read before any is written, so the ranges may overlap. A
// longer one is a loop over aligned blocks of the destination, between two ends that are read first.

import (
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/native"
	"github.com/arborjit/arbor/x86/internal/abi"
	"github.com/arborjit/arbor/x86/internal/asm"
)

const (
	vectorBytes = 16
	blockBytes  = 4 * vectorBytes
	// maxBulkBytes is where Go's wider instructions make up for the call to it.
	maxBulkBytes = 8 << 10
)

// The routines' registers. Under every convention they are caller-saved or not in use.
const (
	bulkTo, bulkFrom, bulkSize = asm.RAX, asm.RDX, asm.RCX // the arguments; a fill's source is its byte
	bulkAt, bulkEnd            = asm.RSI, asm.RDI
)

// mover writes one of the two routines.
type mover struct {
	asm.Assembler
	fills bool // bulkFrom and XMM0 hold the pattern
}

// piece is some bytes at base+index+offset of both ranges, and the register that they pass through.
type piece struct {
	bytes  int32
	index  asm.Reg
	offset int32
	via    asm.Reg
}

// InstallBulk implements backend.Routines.
func (s *Space) InstallBulk(fn, long ssa.FuncID, fills bool) (backend.Entry, int, error) {
	m := mover{fills: fills}
	if s.convention.IntArgs < 3 {
		m.Op(asm.Mov, asm.Long, bulkSize, asm.At(abi.StateBase, native.ExtraOffset))
	}
	inGo := m.NewLabel()
	m.jumpIf(asm.Above, maxBulkBytes, inGo)
	m.Op(asm.Add, asm.Quad, bulkTo, asm.R(abi.MemoryBase))
	if fills {
		m.spreadByte()
	} else {
		m.Op(asm.Add, asm.Quad, bulkFrom, asm.R(abi.MemoryBase))
	}
	m.bySize()
	m.Bind(inGo)
	m.Call()
	after := m.Here()
	m.Ret()

	code := backend.Code{Func: fn, Bytes: m.Finish(nil)}
	code.Links = []backend.Link{{Offset: m.Offset(after) - 4, Callee: long}}
	code.Stops = []backend.Stop{{Offset: m.Offset(after), Site: ssa.NoSite}}
	entry, err := s.Install(&code)
	return entry, len(code.Bytes), err
}

func (m *mover) jumpIf(cond asm.Cond, size int32, to asm.Label) {
	m.OpImm(asm.Cmp, asm.Long, asm.R(bulkSize), size)
	m.Jump(cond, to)
}

func (m *mover) spreadByte() {
	m.Op(asm.Movzx8, asm.Long, bulkFrom, asm.R(bulkFrom))
	m.MovImm(bulkAt, 0x0101010101010101)
	m.Op(asm.Imul, asm.Quad, bulkFrom, asm.R(bulkAt))
	m.Op(asm.MovToXmm, asm.Quad, 0, asm.R(bulkFrom))
	m.Op(asm.Unpcklpd, asm.Long, 0, asm.R(0))
}

func (m *mover) bySize() {
	wide := m.NewLabel()
	m.jumpIf(asm.Above, vectorBytes, wide)
	for n := int32(8); n > 0; n /= 2 {
		shorter := m.NewLabel()
		m.jumpIf(asm.Below, n, shorter)
		m.move(piece{n, asm.NoReg, 0, bulkAt}, piece{n, bulkSize, -n, bulkEnd})
		m.Ret()
		m.Bind(shorter)
	}
	m.Ret()

	m.Bind(wide)
	for n := int32(vectorBytes); n <= blockBytes; n *= 2 {
		longer := m.NewLabel()
		m.jumpIf(asm.Above, 2*n, longer)
		m.move(append(vectors(n, asm.NoReg, 0, 0), vectors(n, bulkSize, -n, 4)...)...)
		m.Ret()
		m.Bind(longer)
	}
	if m.fills {
		m.forward()
		return
	}
	overlaps := m.NewLabel()
	m.Op(asm.Mov, asm.Quad, bulkAt, asm.R(bulkTo))
	m.Op(asm.Sub, asm.Quad, bulkAt, asm.R(bulkFrom))
	m.Op(asm.Cmp, asm.Quad, bulkAt, asm.R(bulkSize))
	m.Jump(asm.Below, overlaps)
	m.forward()
	m.Bind(overlaps)
	m.backward()
}

func (m *mover) forward() {
	ends := append(vectors(blockBytes, bulkSize, -blockBytes, 4), vectors(vectorBytes, asm.NoReg, 0, 8)...)
	m.read(ends)
	m.Op(asm.Mov, asm.Long, bulkAt, asm.R(bulkTo))
	m.Unary(asm.Neg, asm.Long, asm.R(bulkAt))
	m.OpImm(asm.And, asm.Long, asm.R(bulkAt), vectorBytes-1)
	m.Op(asm.Lea, asm.Long, bulkEnd, asm.At(bulkSize, -blockBytes))
	again := m.Here()
	m.move(vectors(blockBytes, bulkAt, 0, 0)...)
	m.OpImm(asm.Add, asm.Long, asm.R(bulkAt), blockBytes)
	m.Op(asm.Cmp, asm.Long, bulkAt, asm.R(bulkEnd))
	m.Jump(asm.Below, again)
	m.write(ends)
	m.Ret()
}

func (m *mover) backward() {
	ends := append(vectors(blockBytes, asm.NoReg, 0, 4), vectors(vectorBytes, bulkSize, -vectorBytes, 8)...)
	m.read(ends)
	m.Op(asm.Lea, asm.Long, bulkAt, asm.Indexed(bulkTo, bulkSize, 0, 0))
	m.OpImm(asm.And, asm.Long, asm.R(bulkAt), -vectorBytes)
	m.Op(asm.Sub, asm.Long, bulkAt, asm.R(bulkTo))
	again := m.Here()
	m.OpImm(asm.Sub, asm.Long, asm.R(bulkAt), blockBytes)
	m.move(vectors(blockBytes, bulkAt, 0, 0)...)
	m.OpImm(asm.Cmp, asm.Long, asm.R(bulkAt), blockBytes)
	m.Jump(asm.Above, again)
	m.write(ends)
	m.Ret()
}

// vectors cuts bytes into pieces that pass through the XMM registers from first on.
func vectors(bytes int32, index asm.Reg, offset int32, first asm.Reg) (pieces []piece) {
	for i := range bytes / vectorBytes {
		pieces = append(pieces, piece{vectorBytes, index, offset + i*vectorBytes, first + asm.Reg(i)})
	}
	return pieces
}

func (m *mover) move(pieces ...piece) {
	m.read(pieces)
	m.write(pieces)
}

var sizeOfBytes = [...]asm.Size{1: asm.Byte, 2: asm.Word, 4: asm.Long, 8: asm.Quad}

func (m *mover) read(pieces []piece) {
	for _, p := range pieces {
		switch from := asm.Indexed(bulkFrom, p.index, 0, p.offset); {
		case m.fills:
		case p.bytes == vectorBytes:
			m.Op(asm.Movups, asm.Long, p.via, from)
		case p.bytes == 1:
			m.Op(asm.Movzx8, asm.Long, p.via, from)
		case p.bytes == 2:
			m.Op(asm.Movzx16, asm.Long, p.via, from)
		default:
			m.Op(asm.Mov, sizeOfBytes[p.bytes], p.via, from)
		}
	}
}

func (m *mover) write(pieces []piece) {
	for _, p := range pieces {
		switch to := asm.Indexed(bulkTo, p.index, 0, p.offset); {
		case p.bytes == vectorBytes && m.fills:
			m.Op(asm.StoreUps, asm.Long, 0, to)
		case p.bytes == vectorBytes:
			m.Op(asm.StoreUps, asm.Long, p.via, to)
		case m.fills:
			m.Update(asm.Mov, sizeOfBytes[p.bytes], to, bulkFrom)
		default:
			m.Update(asm.Mov, sizeOfBytes[p.bytes], to, p.via)
		}
	}
}
