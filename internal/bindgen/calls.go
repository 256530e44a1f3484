package bindgen

import (
	"fmt"
	"go/types"
	"maps"
	"slices"
	"strings"
)

// noteMembers notes the fields and methods of a type.
func (w *writer) noteMembers(name *types.TypeName) {
	t := name.Type()
	w.noteType(t)
	if fields, ok := t.Underlying().(*types.Struct); ok {
		for f := range fields.Fields() {
			if f.Exported() {
				w.noteType(f.Type())
			}
		}
	}
	if iface, ok := t.Underlying().(*types.Interface); ok {
		for m := range iface.Methods() {
			w.noteType(m.Type())
		}
	}
	onValue := types.NewMethodSet(t)
	for m := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if f := m.Obj(); f.Exported() && !slices.Contains(w.Withhold, name.Name()+"."+f.Name()) {
			receiver := t
			if onValue.Lookup(f.Pkg(), f.Name()) == nil {
				receiver = m.Recv()
			}
			w.noteCall(m.Type().(*types.Signature), receiver)
		}
	}
}

// noteCall asks for an adapter, and for proxies for the interfaces that it takes.
func (w *writer) noteCall(sig *types.Signature, receiver types.Type) {
	for param := range sig.Params().Variables() {
		w.noteType(param.Type())
	}
	unnamed := func(list *types.Tuple, first ...types.Type) *types.Tuple {
		var vars []*types.Var
		for v := range list.Variables() {
			first = append(first, v.Type())
		}
		for _, t := range first {
			if t != nil {
				vars = append(vars, types.NewParam(0, nil, "", t))
			}
		}
		return types.NewTuple(vars...)
	}
	sig = types.NewSignatureType(nil, nil, nil, unnamed(sig.Params(), receiver), unnamed(sig.Results()), sig.Variadic())
	for _, known := range w.signatures {
		if types.Identical(known, sig) {
			return
		}
	}
	if w.canSpell(sig) {
		w.signatures[w.spell(sig)] = sig
	}
}

func (w *writer) noteType(t types.Type) {
	walk(t, func(t types.Type) bool {
		iface, ok := t.Underlying().(*types.Interface)
		isKnown := func(known *types.Interface) bool { return types.Identical(known, iface) }
		if ok && iface.NumMethods() > 0 && !needsNoProxy(t) && w.canSpell(iface) && !slices.ContainsFunc(w.interfaces, isKnown) {
			w.interfaces = append(w.interfaces, iface)
		}
		return true
	})
}

// needsNoProxy reports whether an interface crosses in another way, or has a proxy in every program.
func needsNoProxy(t types.Type) bool {
	return slices.Contains([]string{"error", "context.Context", "reflect.Type", "io.Reader", "io.Writer"}, t.String())
}

// adapters writes one call for each signature.
func (w *writer) adapters() {
	w.printf("func %sAdapt(function any) func([]any) {\n", w.prefix)
	if len(w.signatures) > 0 {
		w.printf("switch f := function.(type) {\n")
		for _, spelled := range slices.Sorted(maps.Keys(w.signatures)) {
			w.printf("case %s:\nreturn func(v []any) { %s }\n", spelled, w.adapted(w.signatures[spelled]))
		}
		w.printf("}\n")
	}
	w.printf("return nil\n}\n\n")
}

func (w *writer) adapted(sig *types.Signature) string {
	var values []string
	for i, v := range slices.AppendSeq(slices.Collect(sig.Params().Variables()), sig.Results().Variables()) {
		values = append(values, fmt.Sprintf("*v[%d].(*%s)", i, w.spell(v.Type())))
	}
	call := "f(" + strings.Join(values[:sig.Params().Len()], ", ")
	if sig.Variadic() {
		call += "..."
	}
	if sig.Results().Len() == 0 {
		return call + ")"
	}
	return strings.Join(values[sig.Params().Len():], ", ") + " = " + call + ")"
}

func (w *writer) proxies() {
	for _, named := range w.Implement {
		w.interfaces = append(w.interfaces, named.Underlying().(*types.Interface))
	}
	var list []string
	for i, iface := range w.interfaces {
		name := fmt.Sprintf("%sProxy%d", w.prefix, i)
		list = append(list, name+"{}")
		w.printf("type %s struct{ bind.Script }\n\n", name)
		for m := range iface.Methods() {
			w.proxyMethod(name, m)
		}
	}
	w.printf("func %sProxies() []any {\nreturn []any{%s}\n}\n", w.prefix, strings.Join(list, ", "))
}

func (w *writer) proxyMethod(receiver string, m *types.Func) {
	sig, pointers := m.Signature(), ""
	declare := func(letter string, list *types.Tuple, variadic bool) string {
		var parts []string
		for i := range list.Len() {
			spelled := w.spell(list.At(i).Type())
			if variadic && i == list.Len()-1 {
				spelled = "..." + strings.TrimPrefix(spelled, "[]")
			}
			parts, pointers = append(parts, fmt.Sprint(letter, i, " ", spelled)), fmt.Sprint(pointers, ", &", letter, i)
		}
		return strings.Join(parts, ", ")
	}
	params, results, end := declare("a", sig.Params(), sig.Variadic()), declare("r", sig.Results(), false), ""
	if results != "" {
		end = "; return"
	}
	w.printf("func (p %s) %s(%s) (%s) { p.CallScript(%[2]q%[5]s)%[6]s }\n\n", receiver, m.Name(), params, results, pointers, end)
}
