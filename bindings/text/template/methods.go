package template

// The type that is invented for a script's value cannot have its methods. So a template that may name
// one runs as a copy, in which a function does the selecting: .A.M 1 becomes (selectFunc .A "M" 1).

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"text/template"
	"text/template/parse"
)

// self is a script's value, or the first field of one that is a struct.
type self interface {
	ScriptHasMethod(name string) bool
	ScriptMethod(name string) any
	ScriptScalar() any
}

const selectFunc, scalarFunc = "method_", "scalar_"

func selfOf(v reflect.Value) self {
	if v.Kind() != reflect.Struct || !v.CanInterface() {
		return nil
	}
	found, _ := reflect.TypeAssert[self](v)
	return found
}

// findSelf returns any self in a value, or nil.
func findSelf(v reflect.Value, seen map[uintptr]bool) (found self) {
	switch v.Kind() {
	case reflect.Interface:
		return findSelf(v.Elem(), seen)
	case reflect.Struct:
		found = selfOf(v)
		for i := 0; found == nil && v.Type().Name() == "" && i < v.NumField(); i++ {
			found = findSelf(v.Field(i), seen)
		}
	case reflect.Pointer, reflect.Map:
		if seen[v.Pointer()] {
			return nil
		}
		if seen[v.Pointer()] = true; v.Kind() == reflect.Pointer {
			return findSelf(v.Elem(), seen)
		}
		fallthrough
	case reflect.Slice, reflect.Array:
		for _, elem := range v.Seq2() {
			if found = findSelf(elem, seen); found != nil {
				break
			}
		}
	}
	return found
}

func withMethods(t *template.Template, data any) *template.Template {
	script := findSelf(reflect.ValueOf(data), map[uintptr]bool{})
	if script == nil {
		return t
	}
	copied, _ := t.Clone() // which cannot fail
	for _, each := range copied.Templates() {
		if each.Tree != nil {
			each.Tree = each.Copy()
			rewriter{script}.node(each.Root)
		}
	}
	return copied.Funcs(template.FuncMap{selectFunc: selectIn, scalarFunc: scalarOf})
}

type rewriter struct{ script self }

func (r rewriter) node(node parse.Node) {
	switch n := node.(type) {
	case *parse.ListNode:
		for i := 0; n != nil && i < len(n.Nodes); i++ {
			r.node(n.Nodes[i])
		}
	case *parse.ActionNode:
		r.node(n.Pipe)
	case *parse.TemplateNode:
		r.node(n.Pipe)
	case *parse.IfNode:
		r.branch(&n.BranchNode)
		n.Pipe.Cmds = append(n.Pipe.Cmds, call(n.Pos, scalarFunc))
	case *parse.RangeNode:
		r.branch(&n.BranchNode)
	case *parse.WithNode:
		r.branch(&n.BranchNode)
	case *parse.PipeNode:
		for i := 0; n != nil && i < len(n.Cmds); i++ {
			r.command(n.Cmds[i])
		}
	}
}

func (r rewriter) branch(n *parse.BranchNode) {
	r.node(n.Pipe)
	r.node(n.List)
	r.node(n.ElseList)
}

func call(at parse.Pos, name string, args ...parse.Node) *parse.CommandNode {
	return &parse.CommandNode{NodeType: parse.NodeCommand, Pos: at, Args: append([]parse.Node{parse.NewIdentifier(name).SetPos(at)}, args...)}
}

func parenthesised(c *parse.CommandNode) *parse.PipeNode {
	return &parse.PipeNode{NodeType: parse.NodePipe, Pos: c.Pos, Cmds: []*parse.CommandNode{c}}
}

func (r rewriter) command(c *parse.CommandNode) {
	name, _ := c.Args[0].(*parse.IdentifierNode)
	compares := name != nil && slices.Contains([]string{"eq", "ne", "lt", "le", "gt", "ge", "not", "index"}, name.Ident)
	for i := len(c.Args) - 1; i >= 0; i-- {
		operand, last := r.operand(c.Args[i])
		if _, isNil := operand.(*parse.NilNode); i > 0 && compares && !isNil {
			operand = parenthesised(call(c.Pos, scalarFunc, operand))
		}
		if c.Args[i] = operand; i == 0 && last != nil { // the method takes the other operands
			c.Args = append(last.Args, c.Args[1:]...)
		}
	}
}

// operand also returns the call that it ends in, if it has made one.
func (r rewriter) operand(node parse.Node) (_ parse.Node, last *parse.CommandNode) {
	var base parse.Node
	var names []string
	at := node.Position()
	switch n := node.(type) {
	case *parse.FieldNode:
		base, names = &parse.DotNode{NodeType: parse.NodeDot, Pos: at}, n.Ident
	case *parse.VariableNode:
		base, names = &parse.VariableNode{NodeType: parse.NodeVariable, Pos: at, Ident: n.Ident[:1]}, n.Ident[1:]
	case *parse.ChainNode:
		r.node(n.Node)
		base, names = n.Node, n.Field
	default:
		r.node(node)
	}
	if !slices.ContainsFunc(names, r.script.ScriptHasMethod) {
		return node, nil
	}
	for _, name := range names {
		if last = nil; r.script.ScriptHasMethod(name) {
			last = call(at, selectFunc, base, &parse.StringNode{NodeType: parse.NodeString, Pos: at, Quoted: `"` + name + `"`, Text: name})
			base = parenthesised(last)
		} else {
			base = &parse.ChainNode{NodeType: parse.NodeChain, Pos: at, Node: base, Field: []string{name}}
		}
	}
	return base, last
}

func scalarOf(v reflect.Value) reflect.Value {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	if script := selfOf(v); script != nil && script.ScriptScalar() != nil {
		return reflect.ValueOf(script.ScriptScalar())
	}
	return v
}

func selectIn(v reflect.Value, name string, args ...reflect.Value) (reflect.Value, error) {
	for ; v.IsValid(); v = v.Elem() {
		if script := selfOf(v); script != nil && script.ScriptMethod(name) != nil {
			return invoke(reflect.ValueOf(script.ScriptMethod(name)), name, args)
		}
		if v.Kind() != reflect.Interface && v.MethodByName(name).IsValid() {
			return invoke(v.MethodByName(name), name, args)
		}
		if v.Kind() != reflect.Pointer && v.Kind() != reflect.Interface {
			break
		}
	}
	switch {
	case !v.IsValid():
		return v, fmt.Errorf("nil pointer evaluating %s", name)
	case len(args) > 0:
		return v, fmt.Errorf("%s is not a method but has arguments", name)
	case v.Kind() == reflect.Map && v.Type().Key() == reflect.TypeFor[string]():
		return v.MapIndex(reflect.ValueOf(name)), nil
	case v.Kind() == reflect.Struct && v.FieldByName(name).IsValid() && v.FieldByName(name).CanInterface():
		return v.FieldByName(name), nil
	}
	return v, fmt.Errorf("can't evaluate field %s in type %s", name, v.Type())
}

func invoke(method reflect.Value, name string, args []reflect.Value) (none reflect.Value, err error) {
	t := method.Type()
	if len(args) != t.NumIn() && (!t.IsVariadic() || len(args) < t.NumIn()-1) {
		return none, fmt.Errorf("wrong number of args for %s: want %d got %d", name, t.NumIn(), len(args))
	}
	if t.NumOut() != 1 && (t.NumOut() != 2 || t.Out(1) != reflect.TypeFor[error]()) {
		return none, fmt.Errorf("method %s must return one value, or one and an error", name)
	}
	for i, arg := range args {
		want := t.In(min(i, t.NumIn()-1))
		if t.IsVariadic() && i >= t.NumIn()-1 {
			want = want.Elem()
		}
		if arg.Kind() == reflect.Interface {
			arg = arg.Elem()
		}
		switch {
		case !arg.IsValid():
			arg = reflect.Zero(want)
		case arg.CanInt() && want.Kind() != reflect.String && arg.CanConvert(want), arg.CanFloat() && want.Kind() == reflect.Float32:
			arg = arg.Convert(want) // a constant
		case arg.Kind() == reflect.Pointer && arg.Type().Elem() == want:
			arg = arg.Elem()
		case arg.CanAddr() && want.Kind() == reflect.Pointer && want.Elem() == arg.Type():
			arg = arg.Addr()
		}
		args[i] = arg
	}
	results := method.Call(args)
	if len(results) == 2 {
		err, _ = reflect.TypeAssert[error](results[1])
	}
	return results[0], err
}

// renamed puts the script's name for a type in an error that ends in the one invented for it.
func renamed(err error) error {
	failure, ok := errors.AsType[template.ExecError](err)
	if !ok {
		return err
	}
	before, spelled, _ := strings.Cut(failure.Err.Error(), " in type ")
	stars, rest, isInvented := strings.Cut(spelled, "struct {")
	if _, name, found := strings.Cut(rest, `"script:\"`); isInvented && found {
		name, _, _ = strings.Cut(name, `\\n`)
		failure.Err = errors.New(before + " in type " + stars + name)
		return failure
	}
	return err
}
