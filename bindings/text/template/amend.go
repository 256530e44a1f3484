package template

import (
	"io"
	"text/template"

	"github.com/arborjit/arbor/bind"
)

func amend(members map[string]any) map[string]any {
	members["Template.Execute"] = func(t *template.Template, w io.Writer, data any) error {
		return renamed(withMethods(t, data).Execute(w, data))
	}
	members["Template.ExecuteTemplate"] = func(t *template.Template, w io.Writer, name string, data any) error {
		return renamed(withMethods(t, data).ExecuteTemplate(w, name, data))
	}
	// Files are read by the script's own package os, which knows the grants.
	for name, source := range map[string]bind.Source{
		"ParseFiles":          `func ParseFiles(names ...string) (*Template, error) { return parseAll(nil, os.ReadFile, names) }`,
		"Template.ParseFiles": `func (t *Template) ParseFiles(names ...string) (*Template, error) { return parseAll(t, os.ReadFile, names) }`,
		"ParseGlob":           `func ParseGlob(pattern string) (*Template, error) { return parseMatches(nil, filepath.Glob, os.ReadFile, pattern) }`,
		"Template.ParseGlob": `func (t *Template) ParseGlob(pattern string) (*Template, error) {
			return parseMatches(t, filepath.Glob, os.ReadFile, pattern) }`,
		"ParseFS":          `func ParseFS(files fs.FS, patterns ...string) (*Template, error) { return parseIn(nil, files, patterns) }`,
		"Template.ParseFS": `func (t *Template) ParseFS(files fs.FS, patterns ...string) (*Template, error) { return parseIn(t, files, patterns) }`,
		"parseIn": `func parseIn(t *Template, files fs.FS, patterns []string) (*Template, error) {
			glob := func(pattern string) ([]string, error) { return fs.Glob(files, pattern) }
			return parseMatches(t, glob, func(name string) ([]byte, error) { return fs.ReadFile(files, name) }, patterns...)
		}`,
		"parseMatches": `func parseMatches(t *Template, glob func(string) ([]string, error), read func(string) ([]byte, error), patterns ...string) (*Template, error) {
			var names []string
			for _, pattern := range patterns {
				matches, err := glob(pattern)
				if err == nil && matches == nil {
					err = fmt.Errorf("template: pattern matches no files: %#q", pattern)
				}
				if err != nil {
					return nil, err
				}
				names = append(names, matches...)
			}
			return parseAll(t, read, names)
		}`,
		"parseAll": `func parseAll(t *Template, read func(string) ([]byte, error), names []string) (*Template, error) {
			if len(names) == 0 {
				return nil, fmt.Errorf("template: no files named in call to ParseFiles")
			}
			if t == nil {
				t = New(filepath.Base(names[0]))
			}
			for _, name := range names {
				target := t
				text, err := read(name)
				if err == nil && filepath.Base(name) != t.Name() {
					target = t.New(filepath.Base(name))
				}
				if err == nil {
					_, err = target.Parse(string(text))
				}
				if err != nil {
					return nil, err
				}
			}
			return t, nil
		}`,
	} {
		members[name] = source
	}
	return members
}
