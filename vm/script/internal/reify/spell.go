package reify

import (
	"fmt"
	"go/types"
	"path"
	"strconv"
	"strings"

	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

func (ts *Types) checkName(size int) {
	if size > MaxNameSize {
		ts.fail(fmt.Sprintf("type is too complex: written out, it takes more than %d bytes", MaxNameSize))
	}
}

// spell writes a type literal as package reflect does, given how its parts are written.
func (ts *Types) spell(t *rtype.Type, fields *types.Struct, part func(*rtype.Type) string) string {
	switch t.Kind {
	case rtype.Pointer:
		return "*" + part(t.Elem)
	case rtype.Slice:
		return "[]" + part(t.Elem)
	case rtype.Array:
		return "[" + strconv.FormatInt(t.Len, 10) + "]" + part(t.Elem)
	case rtype.Map:
		return "map[" + part(t.Key) + "]" + part(t.Elem)
	case rtype.Chan:
		return spellChan(t.Dir, part(t.Elem))
	case rtype.Func:
		return ts.spellFunc(t, part)
	case rtype.Struct:
		return "struct " + braces(ts.join(len(t.Fields), "; ", func(i int) string {
			text := part(t.Fields[i].Type)
			if !t.Fields[i].Embedded {
				text = t.Fields[i].Name + " " + text
			}
			if tag := fields.Tag(i); tag != "" {
				text += " " + strconv.Quote(tag)
			}
			return text
		}))
	}
	return "interface " + braces(ts.join(len(t.Methods), "; ", func(i int) string {
		m := t.Methods[i]
		text := m.Name + strings.TrimPrefix(part(m.Type), "func")
		if m.PkgPath != "" {
			text = path.Base(m.PkgPath) + "." + text
		}
		return text
	}))
}

func spellChan(dir types.ChanDir, elem string) string {
	if dir == types.SendRecv && strings.HasPrefix(elem, "<-") {
		elem = "(" + elem + ")"
	}
	return [...]string{types.SendRecv: "chan ", types.SendOnly: "chan<- ", types.RecvOnly: "<-chan "}[dir] + elem
}

func (ts *Types) spellFunc(t *rtype.Type, part func(*rtype.Type) string) string {
	text := "func(" + ts.join(len(t.In), ", ", func(i int) string {
		if t.Variadic && i == len(t.In)-1 {
			return "..." + part(t.In[i].Elem)
		}
		return part(t.In[i])
	}) + ")"
	results := ts.join(len(t.Out), ", ", func(i int) string { return part(t.Out[i]) })
	switch len(t.Out) {
	case 0:
		return text
	case 1:
		return text + " " + results
	}
	return text + " (" + results + ")"
}

// spellArguments writes what tells the instances of a defined type apart.
func (ts *Types) spellArguments(env *Env) string {
	if len(env.args) == 0 {
		return ""
	}
	list := func(env *Env) string {
		return ts.join(len(env.args), ",", func(i int) string { return ts.factsOf(env.args[i]).path })
	}
	if env.outer != nil {
		return "[" + list(env.outer) + ";" + list(env) + "]"
	}
	return "[" + list(env) + "]"
}

// join stops listing at the limit on names. That is an error only where instantiation could make
// the list grow: a struct with thousands of fields is legitimate, and its name is cut short.
func (ts *Types) join(n int, separator string, item func(i int) string) string {
	var text strings.Builder
	for i := range n {
		if i > 0 {
			text.WriteString(separator)
		}
		if separator == "; " && text.Len() > MaxNameSize/4 {
			return text.String() + "..."
		}
		text.WriteString(item(i))
		ts.checkName(text.Len())
	}
	return text.String()
}

func braces(list string) string {
	if list == "" {
		return "{}"
	}
	return "{ " + list + " }"
}
