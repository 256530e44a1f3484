package load

import (
	"fmt"
	"go/ast"
	"go/token"
	"strconv"
)

// The limits on nesting. The checker's time for each name grows with the blocks around it.
const (
	MaxBlockDepth = 2_500
	MaxNesting    = 10_000 // of any syntax, such as the terms of a sum
)

// syntaxChecker finds what can be refused without types, whether or not it would ever run.
type syntaxChecker struct {
	found           *faults
	nesting, blocks int
}

func (f *faults) refuse(pos token.Pos, construct string) { f.add(pos, "unsupported: "+construct) }

func (f *faults) checkSyntax(file *ast.File) { ast.Walk(syntaxChecker{found: f}, file) }

func (c syntaxChecker) Visit(node ast.Node) ast.Visitor {
	if node == nil || len(*c.found) >= maxFaults {
		return nil
	}
	c.nesting++
	switch n := node.(type) {
	case *ast.BlockStmt:
		c.blocks++
	case *ast.IfStmt:
		if _, chained := n.Else.(*ast.IfStmt); chained {
			c.blocks++
		}
	}
	switch pos, message := unsupported(node); {
	case message != "":
		c.found.refuse(pos, message)
	case c.blocks > MaxBlockDepth:
		c.found.add(node.Pos(), fmt.Sprintf("blocks are nested more than %d deep", MaxBlockDepth))
	case c.nesting > MaxNesting:
		c.found.add(node.Pos(), fmt.Sprintf("syntax is nested more than %d deep", MaxNesting))
	default:
		return c
	}
	return nil
}

func unsupported(node ast.Node) (token.Pos, string) {
	switch n := node.(type) {
	case *ast.FuncDecl:
		if n.Body == nil {
			return n.Name.Pos(), "function without a body: scripts have no assembly"
		}
	case *ast.ImportSpec:
		switch path, _ := strconv.Unquote(n.Path.Value); path {
		case "C":
			return n.Path.Pos(), `import "C": scripts have no cgo`
		case "unsafe":
			return n.Path.Pos(), `package "unsafe": it would let a script break its own types`
		}
	}
	return token.NoPos, ""
}
