package heap

// Kind says whether the collector looks inside an object.
type Kind uint8

// The kinds.
const (
	Plain   Kind = iota // holds no pointers
	Scanned             // any aligned 32-bit word may be a pointer
)

const (
	// Align divides the address and the size of every object.
	Align = 8
	// MaxInline is the largest size that guest code allocates by itself.
	MaxInline = 256
	// StateSize is the length of the table of cursors.
	StateSize = 16 * (MaxInline/Align + 1)

	pageBits = 13
	pageSize = 1 << pageBits
	maxSmall = pageSize / 2
)

// CursorOffset returns where in the table of cursors the 32-bit cursor for objects of a size from 1
// to MaxInline is. The limit is in the next word. The offset is 2*Round(size) + 8*kind, which guest
// code may compute for a size that it learns at run time.
func CursorOffset(size uint32, kind Kind) uint32 { return 2*Round(size) + 8*uint32(kind) }

// Round returns how far the cursor moves for an object of a size from 1 to MaxInline.
func Round(size uint32) uint32 { return (size + Align - 1) &^ (Align - 1) }

// class numbers the pairs of a size and a kind. The inline classes are CursorOffset / 8.
type class uint8

// widerSizes are the sizes past MaxInline. Each nearly divides a page.
var widerSizes = [...]uint32{288, 320, 384, 448, 512, 584, 680, 816, 1024, 1168, 1360, 1632, 2048, 2728, maxSmall}

const (
	inlineClasses = StateSize / 8
	numClasses    = inlineClasses + 2*len(widerSizes)
)

// classOf returns the class for a size from 1 to maxSmall, and the size of its objects.
func classOf(size uint32, kind Kind) (class, uint32) {
	if size <= MaxInline {
		return class(CursorOffset(size, kind) / 8), Round(size)
	}
	i := 0
	for widerSizes[i] < size {
		i++
	}
	return class(inlineClasses + 2*i + int(kind)), widerSizes[i]
}
