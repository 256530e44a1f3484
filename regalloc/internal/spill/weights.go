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

	// loopsExamined bounds the enclosing loops that are searched for a next use.
	loopsExamined = 4
	// callsExamined bounds the search for a call that is hot enough to matter.
	callsExamined = 4
	// headerCandidates bounds the spilled values that are considered for reloading before a loop.
	headerCandidates = 128

	// A join keeps the values that are resident on every edge with at least majorShare of the weight
	// of the heaviest.
	majorShare = 0.75
	// Nor does it keep a value that missedShare of its runs would reload. Each edge counts for codeShare
	// of them more than it runs, since a reload also takes room.
	missedShare, codeShare = 0.4, 0.02

	// callsToSave is how many calls a function must make for a callee-saved register, which costs a
	// store and a load on every path, to beat a spill around the call.
	callsToSave = 1.75
	// rareCall is the frequency, relative to its loop's header, under which a call evicts first what
	// has not outlasted another. At other calls, the next use of such a value counts as further.
	rareCall     = 1.0 / 8
	exposedShift = 5
	// secondChance is by how much a call must be hotter than one that evicted a value, to consider keeping it.
	secondChance = 3
	// A value that leaves less than one in crowdedPart registers free is unlikely to get a callee-saved one.
	crowdedPart = 8
	// advanceWindow is how many instructions an eviction may move up from its call.
	advanceWindow = 16

	// lateStoreGain is the most that stores at a value's evictions may cost, relative to one store
	// at its definition, to be chosen.
	lateStoreGain = 0.9

	// retractBudget bounds, in blocks visited per instruction, the work of taking back decisions.
	retractBudget = 8
	// maxOverlap bounds the members of a web that are tested for interference with a new one.
	maxOverlap = 32
)
