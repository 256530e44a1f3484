package instance

import (
	"errors"
	"math"
	"slices"

	"github.com/arborjit/arbor/runtime/heap"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/image"
)

// runtimePrefix starts the full names of the run-time package's natives.
const runtimePrefix = "runtime."

// pureNatives are those that reach nothing but the script's own memory.
var pureNatives = []string{"allocateInHost", "growInHost", "copyInHost", "clearInHost", "swapInHost", "startPanic", "endPanic", "catch"}

// Natives returns the host's functions of the language's run-time package, by name.
func Natives() map[string]bridge.Native {
	adapt := func(native func(*Instance, []uint64) error) bridge.Native {
		return func(s *bridge.Session, slots []uint64) error { return native(s.Runtime.(*Instance), slots) }
	}
	natives := map[string]bridge.Native{
		"park":           park,
		"allocateInHost": allocate,
		"growInHost":     growSlice,
		"copyInHost":     adapt(copyValues),
		"clearInHost":    adapt(clearValues),
		"swapInHost":     adapt(swapValues),
		"startPanic":     adapt(startPanic),
		"endPanic":       adapt(endPanic),
		"catch":          adapt(catch),
		"printValues":    adapt(printValues),
	}
	for name, native := range schedulerNatives() {
		natives[name] = adapt(native)
	}
	return natives
}

func allocate(s *bridge.Session, slots []uint64) error {
	address, err := s.Heap.Alloc(slots[0], heap.Kind(slots[1]))
	slots[0] = uint64(address)
	return err
}

// growSlice copies a slice's elements to a larger array, and returns that and its capacity.
func growSlice(s *bridge.Session, slots []uint64) error {
	old, length, capacity, needed := uint32(slots[0]), slots[1], slots[2], slots[3]
	size, nativeSize, kind := slots[4], slots[5], heap.Kind(slots[6])
	if size == 0 {
		if needed > math.MaxUint32 {
			return &trap.Error{Kind: trap.BadArgument, Message: image.RuntimeError + "growslice: len out of range"}
		}
		slots[0], slots[1] = image.ZeroBase, needed
		return nil
	}
	capacity = roundAllocation(nextCapacity(capacity, needed)*nativeSize, kind) / nativeSize

	pins := s.Heap.Pins()
	s.Heap.Pin(old)
	address, err := s.Heap.Alloc(capacity*size, kind)
	if errors.Is(err, trap.OutOfMemory) && s.Heap.Available()/size > needed {
		// The language promises no capacity. Some memory is left for whatever else the script does.
		spare := min(s.Heap.Available()/size, capacity) - needed
		capacity = needed + spare - spare/8
		address, err = s.Heap.Alloc(capacity*size, kind)
	}
	s.Heap.Unpin(pins)
	if err != nil {
		return err
	}
	// Nothing can see the new array yet, so any place will do for a stop.
	if err := copyInPieces(s, address, old, uint32(length*size), anyBytes); err != nil {
		return err
	}
	slots[0], slots[1] = uint64(address), capacity
	return nil
}

// Programs print capacities, and alias slices by accident of them, so the rest of this file gives the
// numbers that Go does.

// nextCapacity doubles a small capacity, and grows a large one by a quarter and a bit.
func nextCapacity(capacity, needed uint64) uint64 {
	const small = 256
	switch {
	case needed > 2*capacity:
		return needed
	case capacity < small:
		return 2 * capacity
	}
	for capacity < needed {
		capacity += (capacity + 3*small) / 4
	}
	return capacity
}

var goSizeClasses = []uint64{
	8, 16, 24, 32, 48, 64, 80, 96, 112, 128, 144, 160, 176, 192, 208, 224, 240, 256, 288, 320, 352, 384,
	416, 448, 480, 512, 576, 640, 704, 768, 896, 1024, 1152, 1280, 1408, 1536, 1792, 2048, 2304, 2688,
	3072, 3200, 3456, 4096, 4864, 5376, 6144, 6528, 6784, 6912, 8192, 9472, 9728, 10240, 10880, 12288,
	13568, 14336, 16384, 18432, 19072, 20480, 21760, 24576, 27264, 28672, 32768,
}

// roundAllocation returns how many bytes Go's allocator gives to one who asks for size.
func roundAllocation(size uint64, kind heap.Kind) uint64 {
	const page, headerSize, maxWithoutHeader = 8192, 8, 512
	if size > goSizeClasses[len(goSizeClasses)-1]-headerSize {
		return (size + page - 1) &^ (page - 1)
	}
	header := uint64(0)
	if kind == heap.Scanned && size > maxWithoutHeader {
		header = headerSize
	}
	class, _ := slices.BinarySearch(goSizeClasses, size+header)
	return goSizeClasses[class] - header
}
