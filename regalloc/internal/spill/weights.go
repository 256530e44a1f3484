package spill

// The weights of the heuristics. A heat is the binary logarithm of a block's frequency.
const (
	// loopExit is the distance that leaving a loop adds, so that any use inside it is nearer.
	loopExit distance = 1 << 24
	// argumentDelay is added for a use as an edge argument, which may well need no register.
	argumentDelay = 16
	// maxColdShift bounds the doublings of the distance to a use in a colder block.
	maxColdShift = 8
	// Evicting a constant or a value that is already stored saves a store, so it counts as further.
	constantShift = 2
	cleanShift    = 1

	// usesExamined and loopsExamined bound one search for a next use.
	usesExamined  = 3
	loopsExamined = 4
	// headerCandidates bounds the values that compete for registers at a loop's header.
	headerCandidates = 128

	// A join keeps a value that is resident on this share of its incoming weight: usualShare if it is
	// used again in the same loop, evenShare if it is used before the next call.
	usualShare = 0.75
	evenShare  = 0.45
	// rareShare is the share of a join's frequency under which an edge may be given a jump.
	rareShare = 1.0 / 32

	// callsToSave is how many calls a function must make for a callee-saved register, which costs a
	// store and a load on every path, to beat a spill around the call.
	callsToSave = 1.25
	// rareCrossing is the frequency, relative to its loop's header, under which a call does not
	// make the values around it ask for callee-saved registers.
	rareCrossing = 1.0 / 16

	// lateStoreGain is the most that stores at a value's evictions may cost, relative to one store
	// at its definition, to be chosen.
	lateStoreGain = 0.9

	// retractBudget bounds, in blocks visited per instruction, the work of taking back decisions.
	retractBudget = 8
	// maxOverlap bounds the members of a web that are tested for interference with a new one.
	maxOverlap = 32
)
