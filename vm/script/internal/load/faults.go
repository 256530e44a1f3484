package load

import (
	"cmp"
	"fmt"
	"go/token"
	"slices"
	"strings"

	"github.com/arborjit/arbor/internal/guest"
)

const (
	// maxFaults is how many are looked at, since the checker does not find them in their order.
	maxFaults = 50
	maxShown  = 10
)

// fault is a reason to refuse a script.
type fault struct {
	pos     token.Pos
	message string
}

type faults []fault

func (f *faults) add(pos token.Pos, message string) { *f = append(*f, fault{pos, message}) }

func (f faults) sort() {
	slices.SortStableFunc(f, func(a, b fault) int { return cmp.Compare(a.pos, b.pos) })
}

// report returns every missing package and the first other faults, in the order of the source.
func (p *Program) report(found faults) *guest.SourceError {
	shown := p.missingPackages(found)
	found.sort()
	for _, f := range found {
		// The checker says in its own words that a package is missing, and a generic function may repeat a fault.
		if len(shown) < maxShown && !strings.HasPrefix(f.message, "could not import") &&
			!slices.ContainsFunc(shown, func(other fault) bool { return other.pos == f.pos }) {
			shown = append(shown, f)
		}
	}
	if len(shown) == 0 {
		shown = found[:min(len(found), 1)] // a package that is offered has failed
	}
	shown.sort()
	var first *guest.SourceError
	for _, f := range slices.Backward(shown) {
		err := p.ErrorAt(f.pos, f.message)
		first, err.Next = err, first
	}
	return first
}

// missingPackages has a fault for each, unless there are too many: then the last names the rest.
func (p *Program) missingPackages(found faults) (missing faults) {
	listed := false
	for _, spec := range p.library.Missing {
		switch own := slices.IndexFunc(found, func(f fault) bool { return f.pos == spec.Path.Pos() && strings.HasPrefix(f.message, "unsupported") }); {
		case len(missing) == maxShown:
			missing[maxShown-1].message += ", and " + spec.Path.Value
		case own >= 0:
			missing = append(missing, found[own])
		case !listed:
			missing.add(spec.Path.Pos(), fmt.Sprintf("unsupported: package %s; scripts can import %s", spec.Path.Value, p.library.Offered()))
			listed = true
		default:
			missing.add(spec.Path.Pos(), "unsupported: package "+spec.Path.Value)
		}
	}
	return missing
}
