package stdlib

import (
	"slices"
	"strings"
)

// pure has, by package, the natives that only compute. Nil stands for all of a package's.
var pure = map[string][]string{
	"context": nil, "errors": nil, "io/fs": nil, "math": nil, "math/bits": nil, "math/cmplx": nil, "path": nil,
	"sort": nil, "strconv": nil, "strings": nil, "unicode": nil, "unicode/utf8": nil,

	"fmt": {
		"hostSprint", "hostSprintln", "hostSprintf", "errorf", "offerState", "stateWrite", "stateWidth", "statePrecision", "stateFlag",
		"scan", "scanReadRune", "scanUnreadRune", "scanSkipSpace", "scanToken", "scanWidth",
	},
	"math/rand":    {"firstTerms", "normal", "exponential", "zipf"},
	"math/rand/v2": {"normal", "exponential", "zipf"},
	"time": {
		"durationText", "roundDuration", "parseDuration", "pastMultiple", "dayStart", "civil", "isoWeek", "monthName", "weekdayName", "format",
	},
}

// IsPure reports whether a native, named as in a backtrace, reads and changes nothing but the script's
// own memory. It may call the script back.
func IsPure(native string) bool {
	dot := strings.LastIndexByte(native, '.')
	names, ok := pure[native[:max(dot, 0)]]
	return ok && (names == nil || slices.Contains(names, native[dot+1:]))
}
