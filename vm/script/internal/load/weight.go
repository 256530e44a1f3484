package load

import "go/ast"

func (f *faults) checkWeights([]*ast.File) {}
