// Command generate writes the bindings of Go's library. It runs in the folder that holds them.
package main

import (
	"context"
	"fmt"
	"go/format"
	"go/types"
	"log"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arborjit/arbor/internal/bindgen"
)

var (
	everything = []string{"*"}
	images     = strings.Fields("Alpha Alpha16 CMYK Gray Gray16 NRGBA NRGBA64 NYCbCrA Paletted RGBA RGBA64 Uniform YCbCr")
	// A hash keeps none of what it is given, and NewHash takes nothing.
	hashes = bindgen.Options{Borrows: everything}
)

// library has what cannot be read from each package's declarations.
var library = map[string]bindgen.Options{
	"crypto/md5": hashes, "crypto/sha1": hashes, "crypto/sha256": hashes, "crypto/sha512": hashes, "hash/fnv": hashes,
	"hash/adler32": hashes,
	"hash":         {},
	"hash/crc32":   {Borrows: []string{"Checksum*", "Update", "digest.*"}},
	"hash/crc64":   {Borrows: []string{"Checksum", "Update", "digest.*"}},
	"crypto/rand":  {Borrows: []string{"Read"}},

	"encoding/base32": {Values: []string{"Encoding"}, Borrows: []string{"Encoding.*"}},
	"encoding/base64": {Values: []string{"Encoding"}, Borrows: []string{"Encoding.*"}},
	"encoding/binary": {Borrows: []string{"*Endian.*", "*arint"}},
	"encoding/csv":    {},
	"encoding/hex":    {Borrows: []string{"Append*", "Decode*", "Encode*", "Dump"}},
	"encoding/json": {
		Amend: "amend", Encodes: []string{"Marshal*", "Encoder.Encode"}, Decodes: []string{"Unmarshal", "Decoder.Decode"},
		Borrows:  []string{"Marshal", "MarshalIndent", "Encoder.Encode", "Unmarshal", "Valid"},
		Imports:  []string{"bytes"},
		Withhold: []string{"Compact", "HTMLEscape", "Indent"},
	},

	// Formats are registered for the whole process.
	"image":               {Amend: "amend", Imports: []string{"image/color"}, Values: images, Borrows: []string{"*.*", "New[^U]*"}, Withhold: []string{"RegisterFormat"}},
	"image/color":         {Amend: "amend", Borrows: []string{"*.*"}},
	"image/color/palette": {},
	"image/draw":          {Borrows: everything},
	"image/gif":           {Borrows: []string{"Encode*"}},
	"image/jpeg":          {Borrows: []string{"Encode"}},
	"image/png":           {Borrows: []string{"Encode"}},

	"math/big": {Amend: "amend", Values: []string{"Float", "Int", "Rat"}, Borrows: everything},
	"regexp":   {Borrows: []string{"Regexp.Find*", "Regexp.Match*", "Regexp.Replace*", "Regexp.Expand*", "Regexp.Split", "QuoteMeta"}},

	"text/tabwriter": {Borrows: []string{"Writer.Write"}},
	"text/template": {
		Amend: "amend", Prints: []string{"Template.Execute*", "Template.Funcs", "*Escaper", "IsTrue"},
		Imports:  []string{"fmt", "io/fs", "os", "path/filepath"},
		Withhold: []string{"ParseFS", "ParseFiles", "ParseGlob", "Template.ParseFS", "Template.ParseFiles", "Template.ParseGlob"},
	},
	"unicode/utf16": {Borrows: everything},
}

// implemented are the interfaces that have a proxy in every program, and extra those that one binding adds.
var (
	implemented = strings.Fields(`io.Reader io.Writer io.Closer io.ReadCloser io.WriteCloser io.ReadWriter io.ReadWriteCloser
		io.Seeker io.ReadSeeker io.ReadSeekCloser io.WriteSeeker io.ReadWriteSeeker io.ReaderAt io.WriterAt io.ReaderFrom io.WriterTo
		io.ByteScanner io.ByteReader io.ByteWriter io.RuneReader io.RuneScanner io.StringWriter fmt.Stringer fmt.GoStringer sort.Interface
		encoding.TextMarshaler encoding.TextUnmarshaler encoding.BinaryMarshaler encoding.BinaryUnmarshaler encoding/json.Marshaler`)
	extra = map[string][]string{"math/big": {"math/rand.Source"}}
)

const commonProxies = "../vm/script/internal/marshal/proxies.go"

func main() {
	files, err := generate(".")
	if err != nil {
		log.Fatal(err)
	}
	for name, source := range files {
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			log.Fatal(err)
		}
		if err := os.WriteFile(name, source, 0o644); err != nil {
			log.Fatal(err)
		}
	}
}

// generate returns the files by their path from the folder of the bindings.
func generate(folder string) (files map[string][]byte, err error) {
	paths := slices.Sorted(maps.Keys(library))
	loaded, err := bindgen.Load(context.Background(), folder, append(paths, "io", "fmt", "sort", "encoding", "math/rand")...)
	if err != nil {
		return nil, err
	}
	packages := map[string]*types.Package{}
	for _, pkg := range loaded {
		packages[pkg.Path()] = pkg
	}
	named := func(names []string) (list []*types.Named) {
		for _, name := range names {
			importPath, member, _ := strings.Cut(name, ".")
			list = append(list, packages[importPath].Scope().Lookup(member).Type().(*types.Named))
		}
		return list
	}
	files = map[string][]byte{}
	var imports, list string
	for _, importPath := range paths {
		options := library[importPath]
		options.Name, options.Variable, options.Implement = path.Base(importPath), "Package", named(extra[importPath])
		options.NeverBlocks = true
		source, _, err := bindgen.Generate(packages[importPath], options)
		if err != nil {
			return nil, err
		}
		doc := fmt.Sprintf("// Package %s is the binding of %s.\npackage %[1]s\n", options.Name, importPath)
		files[importPath+"/binding.go"] = []byte(strings.Replace(string(source), "package "+options.Name+"\n", doc, 1))
		imports += fmt.Sprintf("%q\n", "github.com/arborjit/arbor/bindings/"+importPath)
		list += options.Name + ".Package,\n"
	}
	files["all.go"], err = format.Source(fmt.Appendf(nil, all, imports, list))
	if err != nil {
		return nil, err
	}
	files[commonProxies], err = bindgen.GenerateProxies(bindgen.Options{Name: "marshal", Variable: "Common", Implement: named(implemented)})
	return files, err
}

const all = `// Code generated by arbor bind. DO NOT EDIT.

package bindings

import (
"github.com/arborjit/arbor/bind"
%s)

// All returns every binding in the folders below.
func All() []*bind.Package {
return []*bind.Package{
%s}
}
`
