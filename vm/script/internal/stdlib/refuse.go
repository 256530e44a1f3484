package stdlib

import (
	_ "embed"
	"go/types"
	"slices"
	"strings"
)

// omitted has a line for each package that lacks members of Go's: its path, then their names. A
// method is Type.Name.
//
//go:embed omitted.txt
var omitted string

func (l *Library) isOmitted(importPath, member string) bool {
	if pkg := l.Host.Package(importPath); pkg != nil {
		return pkg.Lacks(member)
	}
	for line := range strings.Lines(omitted) {
		if names := strings.Fields(line); names[0] == importPath {
			return slices.Contains(names[1:], member)
		}
	}
	return false
}

// Offered lists the packages that a script can import.
func (l *Library) Offered() string {
	var offered []string
	for _, pkg := range l.Host.Offered() {
		offered = append(offered, pkg.Path)
	}
	for _, b := range builtins {
		if !isInternal(b.path) {
			offered = append(offered, b.path)
		}
	}
	slices.Sort(offered)
	return strings.Join(offered, ", ")
}

// Explain returns the message for an error of the type checker. Where that says that something is
// undefined which Go does define, Explain says that it is unsupported.
func (l *Library) Explain(err types.Error) string {
	if member := l.missingMember(err.Msg); member != "" {
		return "unsupported: " + member + " is not available to scripts"
	}
	return err.Msg
}

func (l *Library) missingMember(message string) string {
	if name, found := strings.CutPrefix(message, "undefined: "); found {
		name, _, _ = strings.Cut(name, " ")
		qualifier, member, qualified := strings.Cut(name, ".")
		if !qualified {
			qualifier, member = ".", name
		}
		for _, imported := range l.imported {
			if imported.as == qualifier && l.isOmitted(imported.path, member) {
				return imported.path + "." + member
			}
		}
		return ""
	}
	subject, method, found := strings.Cut(message, " has no field or method ")
	if !found {
		if subject, method, found = strings.Cut(message, " (missing method "); !found {
			return ""
		}
		subject, _, _ = strings.Cut(subject, " does not implement ")
	}
	typeName := strings.ReplaceAll(subject[strings.LastIndexAny(subject, " *")+1:], `"`, "")
	importPath, typeName, _ := strings.Cut(typeName, ".")
	if member := typeName + "." + firstWord(method); l.isOmitted(importPath, member) {
		return importPath + "." + member
	}
	return ""
}
