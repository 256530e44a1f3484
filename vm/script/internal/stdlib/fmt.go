package stdlib

import (
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/format"
)

// chooseStdout declares how package fmt prints, once it is known what else a script uses.
func (l *Library) chooseStdout() {
	u := l.units["fmt"]
	if u == nil || !l.mentioned["writeStdout"] {
		return
	}
	way := "writeThroughOS"
	if l.units["os"] == nil && l.units["io/fs"] == nil {
		way = "writeWithoutOS"
	}
	u.derived = append(u.derived, "func writeStdout(text string) (int, error) { return "+way+"(text) }")
	l.keep(u, way)
	l.keepMethods()
}

func fmtNatives() natives {
	return natives{
		"hostSprint":   bridge.Print(format.Print),
		"hostSprintln": bridge.Print(format.Println),
		"hostSprintf":  bridge.Printf(format.Printf),
		"write":        {Native: write},
		"errorf":       bridge.F3R2(format.Errorf),

		"offerState":     bridge.F2(format.OfferState),
		"stateWrite":     bridge.F3R0(format.StateWrite),
		"stateWidth":     bridge.F2R2(format.StateWidth),
		"statePrecision": bridge.F2R2(format.StatePrecision),
		"stateFlag":      bridge.F3(format.StateFlag),

		"scan":           bridge.F5R3(format.Scan),
		"scanReadRune":   bridge.Any(format.ScanReadRune),
		"scanUnreadRune": bridge.Any(format.ScanUnreadRune),
		"scanSkipSpace":  bridge.Any(format.ScanSkipSpace),
		"scanToken":      bridge.Any(format.ScanToken),
		"scanWidth":      bridge.Any(format.ScanWidth),
	}
}
