module example.com/exprjit

go 1.26.0

require github.com/expr-lang/expr v1.18.2
