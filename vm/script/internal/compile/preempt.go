package compile

import (
	"go/ast"
	"go/constant"
	"go/types"
	"slices"
	"strings"

	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/ir"
)

// preemptiblePackages are those of the library that can run for long, and keep no state of their own.
var preemptiblePackages = []string{"internal/order/"}

func (b *builder) isPreemptible() bool {
	return b.isInScript || slices.ContainsFunc(preemptiblePackages, func(folder string) bool {
		return strings.HasPrefix(b.fn.file.Name, folder)
	})
}

func (b *builder) yieldPoint(kind ir.YieldPoint) {
	if b.isPreemptible() {
		b.Yield(kind)
	}
}

// loopStatements emits the body of a loop. An innermost loop that only walks over memory ends soon by
// itself, and is much faster without a yield.
func (b *builder) loopStatements(body *ast.BlockStmt, walksMemory bool) {
	if b.isPreemptible() && (!walksMemory || b.hasLoopOrCall(body)) {
		b.Yield(ir.InLoop)
	}
	b.statements(body.List)
}

func (b *builder) hasLoopOrCall(body *ast.BlockStmt) bool {
	for n := range ast.Preorder(body) {
		switch n := n.(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			return true
		case *ast.CallExpr:
			if !b.info.IsType(n.Fun) && !slices.Contains([]string{"len", "cap", "min", "max"}, b.builtinName(n.Fun)) {
				return true
			}
		}
	}
	return false
}

// rangesOverMemory reports whether a range statement has one iteration for each element of a sequence.
func (b *builder) rangesOverMemory(s *ast.RangeStmt) bool {
	switch t := b.info.TypeOf(s.X).Underlying().(type) {
	case *types.Slice, *types.Array, *types.Pointer:
		return true
	case *types.Basic:
		return t.Info()&types.IsString != 0
	}
	return false
}

// countsToLength reports whether a counted loop ends at a length, or at a small constant.
func (b *builder) countsToLength(s *ast.ForStmt) bool {
	const small = 1 << 16
	limit := s.Cond.(*ast.BinaryExpr).Y
	if value := b.info.Value(limit); value != nil {
		n, _ := constant.Int64Val(constant.ToInt(value))
		return n <= small
	}
	_, isLength := limit.(*ast.CallExpr)
	return isLength
}

// linkGoroutines finds out whether the program has any, and returns what its code then needs.
func (c *compiler) linkGoroutines() *ir.Goroutines {
	im := c.image
	for _, v := range im.Variables {
		if v.Name == image.SchedulerPackage+".run" {
			im.Scheduler = v.Address
		}
	}
	im.Concurrent = slices.ContainsFunc(c.funcs, func(fn *function) bool { return fn.name == image.SchedulerPackage+".start" })
	if !im.Concurrent {
		return nil
	}
	return &ir.Goroutines{Yield: c.runtimeFunc("yield").id, Grow: c.runtimeFunc("growShadowStack").id}
}
