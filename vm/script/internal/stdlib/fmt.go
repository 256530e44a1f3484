package stdlib

import (
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/format"
)

// chooseStdout settles how package fmt prints, once it is known what else a script uses.
func (l *Library) chooseStdout() {
	pkg, _ := l.archive.FindPackage("fmt")
	write, _ := l.archive.Find(pkg, "writeStdout")
	if !l.archive.IsKept(write) {
		return
	}
	way := "writeWithoutOS"
	for _, path := range []string{"os", "io/fs"} {
		if other, _ := l.archive.FindPackage(path); l.units[path] != nil || l.archive.IsUsed(other) {
			way = "writeThroughOS"
		}
	}
	chosen, _ := l.archive.Find(pkg, way)
	l.archive.Substitute(write, chosen)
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
