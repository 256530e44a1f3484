package stdlib

import (
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/format"
)

func fmtNatives() natives {
	return natives{
		"hostSprint":   bridge.Print(format.Print),
		"hostSprintln": bridge.Print(format.Println),
		"hostSprintf":  bridge.Printf(format.Printf),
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
