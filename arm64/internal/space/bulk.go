package space

// The routines that copy and fill guest memory. A size from n to 2n is moved as its first n bytes and
// its last n, all read before any is written, so the ranges may overlap. A longer one is a loop over
// blocks, toward an end that is read first and written last.

import (
	"github.com/arborjit/arbor/arm64/internal/abi"
	"github.com/arborjit/arbor/arm64/internal/asm"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
)

const (
	vectorBytes = 16
	blockBytes  = 4 * vectorBytes
	// maxBulkBytes bounds the time between two polls. Go moves longer runs.
	maxBulkBytes = 8 << 10
)

// The routines' registers. Under every convention they are caller-saved or not in use.
const (
	bulkTo, bulkFrom, bulkSize asm.Reg = 0, 1, 2 // the arguments; a fill's source is its byte
	bulkToEnd, bulkFromEnd     asm.Reg = 3, 4
)

// mover writes one of the two routines.
type mover struct {
	asm.Assembler
	fills bool // v0 holds the pattern
}

// piece is some bytes at an offset from both pointers, or if that is negative from both ends. They
// pass through the vector registers from via on.
type piece struct {
	bytes, offset int64
	via           asm.Reg
}

// InstallBulk implements backend.Routines.
func (s *Space) InstallBulk(fn, long ssa.FuncID, fills bool) (backend.Entry, int, error) {
	m, add := mover{fills: fills}, asm.Add.Sized(asm.X)
	inGo := m.NewLabels(1)
	m.jumpIf(asm.HI, maxBulkBytes, inGo)
	m.Emit(add.Rd(bulkTo).Rn(bulkTo).Rm(abi.MemoryBase))
	m.Emit(add.Rd(bulkToEnd).Rn(bulkTo).Rm(bulkSize))
	if fills {
		m.Emit(asm.Dup.Element(asm.Lane8, 0).Rd(0).Rn(bulkFrom))
	} else {
		m.Emit(add.Rd(bulkFrom).Rn(bulkFrom).Rm(abi.MemoryBase))
		m.Emit(add.Rd(bulkFromEnd).Rn(bulkFrom).Rm(bulkSize))
	}
	m.bySize()
	m.Bind(inGo)
	abi.ReturnOnly.Open(&m.Assembler)
	m.Emit(asm.Bl)
	after := m.Here()
	abi.ReturnOnly.Close(&m.Assembler)
	m.Emit(asm.Return)

	code := backend.Code{Func: fn, Bytes: m.Finish(nil)}
	code.Links = []backend.Link{{Offset: m.Offset(after) - 4, Callee: long}}
	code.Stops = []backend.Stop{{Offset: m.Offset(after), Site: ssa.NoSite, FrameSize: abi.ReturnOnly.Size}}
	entry, err := s.Install(&code)
	return entry, len(code.Bytes), err
}

func (m *mover) jumpIf(cond asm.Cond, size int64, to asm.Label) {
	m.AddConst(asm.Subs, asm.ZR, bulkSize, uint64(size))
	m.Refer(asm.BranchIf(cond), to)
}

func (m *mover) bySize() {
	loop := m.NewLabels(1)
	m.jumpIf(asm.HI, 2*blockBytes, loop)
	for n := int64(blockBytes); n > 0; n /= 2 {
		shorter, first, last := m.NewLabels(1), piece{n, 0, 0}, piece{n, -n, 4}
		m.jumpIf(asm.LO, n, shorter)
		m.read(first)
		m.read(last)
		m.write(first)
		m.write(last)
		m.Emit(asm.Return)
		m.Bind(shorter)
	}
	m.Emit(asm.Return)

	m.Bind(loop)
	if !m.fills {
		forward := m.NewLabels(1)
		m.Emit(asm.Sub.Sized(asm.X).Rd(abi.Scratch).Rn(bulkTo).Rm(bulkFrom))
		m.Emit(asm.Subs.Sized(asm.X).Rd(asm.ZR).Rn(abi.Scratch).Rm(bulkSize))
		m.Refer(asm.BranchIf(asm.HS), forward)
		m.loop(asm.Sub, piece{blockBytes, -blockBytes, 0}, piece{blockBytes, 0, 4})
		m.Bind(forward)
	}
	m.loop(asm.Add, piece{blockBytes, 0, 0}, piece{blockBytes, -blockBytes, 4})
}

// loop moves the near block, and steps its pointers, until the far block is all that is left.
func (m *mover) loop(step asm.Instr, near, far piece) {
	m.read(far)
	again := m.Here()
	m.read(near)
	m.write(near)
	to, from := near.bases()
	m.AddConst(step.Sized(asm.X), to, to, blockBytes)
	if !m.fills {
		m.AddConst(step.Sized(asm.X), from, from, blockBytes)
	}
	m.AddConst(asm.Sub, bulkSize, bulkSize, blockBytes)
	m.jumpIf(asm.HI, blockBytes, again)
	m.write(far)
	m.Emit(asm.Return)
}

func (p piece) bases() (to, from asm.Reg) {
	if p.offset < 0 {
		return bulkToEnd, bulkFromEnd
	}
	return bulkTo, bulkFrom
}

var vectorStores = [...]asm.Access{1: asm.StrVB, 2: asm.StrVH, 4: asm.StrS, 8: asm.StrD, vectorBytes: asm.StrQ}

func (m *mover) read(p piece) {
	_, from := p.bases()
	for at := int64(0); at < p.bytes && !m.fills; at += vectorBytes {
		m.Access(vectorStores[min(p.bytes, vectorBytes)].Load(), p.via+asm.Reg(at/vectorBytes), from, p.offset+at)
	}
}

func (m *mover) write(p piece) {
	to, _ := p.bases()
	for at := int64(0); at < p.bytes; at += vectorBytes {
		via := p.via + asm.Reg(at/vectorBytes)
		if m.fills {
			via = 0
		}
		m.Access(vectorStores[min(p.bytes, vectorBytes)], via, to, p.offset+at)
	}
}
