package ssa

// maxUnrolledClear is the most bytes that NewSlot zeroes without a loop.
const maxUnrolledClear = 128

// NewSlot adds bytes to the space Frame, rounded up to a multiple of 8, and returns where they start.
// They are zeroed each time control passes here. For more than 128 that takes a loop: it adds a
// variable and two blocks, and the second of them becomes current.
func (b *Builder) NewSlot(bytes uint32) (offset uint32) {
	if bytes == 0 {
		return b.f.FrameBytes
	}
	offset, bytes = b.f.FrameBytes, (bytes+7)&^7
	b.f.FrameBytes += bytes
	zero, start := b.Const(I64, 0), b.Const(I32, 0)
	if bytes <= maxUnrolledClear {
		for at := offset; at < offset+bytes; at += 8 {
			b.Store(Frame, AnyAlias, start, at, zero)
		}
		return offset
	}
	at, loop, done := b.NewVar(I32), b.NewBlock(), b.NewBlock()
	b.Set(at, start)
	b.Jump(loop)
	b.StartBlock(loop)
	b.Store(Frame, AnyAlias, b.Get(at), offset, zero)
	b.Set(at, b.Binary(Add, b.Get(at), b.Const(I32, 8)))
	b.Branch(Lt, b.Get(at), b.Const(I32, uint64(bytes)), loop, done, UnknownOdds)
	b.Seal(loop)
	b.Seal(done)
	b.StartBlock(done)
	return offset
}
