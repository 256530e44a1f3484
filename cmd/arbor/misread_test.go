package main

import (
	"encoding/binary"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFlagsAfterTheFileAreWarnedOf(t *testing.T) {
	inFolder(t, map[string]string{"h.go": "package main\nimport (\"fmt\"; \"os\")\nfunc main() { fmt.Println(os.Args[1:]) }"})
	for command, warned := range map[string]string{
		"run h.go --regs=8": "--regs=8", "run h.go x --timeout 1s": "--timeout", "compare --alloc=irc --target=st200 h.go --json": "--json",
		"run -- h.go --regs=8": "", "run h.go -- --regs=8": "", "run h.go --json -v --help regs": "",
	} {
		stderr := succeed(t, strings.Fields(command)...).stderr
		if warned == "" {
			assert.Empty(t, stderr, command)
		} else {
			assert.Contains(t, stderr, "warning: "+warned+" follows h.go", command)
		}
	}
	assert.Equal(t, "[-- --regs=8]\n", succeed(t, "run", "h.go", "--", "--regs=8").stdout)
}

func TestGrantOptions(t *testing.T) {
	var grants grantList
	for _, text := range []string{".::/data:ro", ".:ro", ".:ro::/data", ".::/data:rw"} {
		require.NoError(t, grants.Set(text))
	}
	assert.Equal(t, grantList{
		{Host: ".", Guest: "/data", ReadOnly: true}, {Host: ".", ReadOnly: true}, {Host: ".", Guest: "/data", ReadOnly: true}, {Host: ".", Guest: "/data"},
	}, grants)
	assert.ErrorContains(t, grants.Set(".::/data:readonly"), "option")
	assert.ErrorContains(t, grants.Set("data:/data:ro"), "the form is HOST[::GUEST][:ro]")
}

func TestTextFilesAreDecodedAlike(t *testing.T) {
	const program, graph = "arbor ssa 1\n; one\nfunc main() -> (i32) {\nb0:\nreturn 1\n}\n", "% two nodes\n4 2\n% a move\n2 3 5\n"
	for name, save := range map[string]func(string) string{
		"cr": func(text string) string { return strings.ReplaceAll(text, "\n", "\r") },
		"utf16": func(text string) string {
			data, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+text)))
			return string(data)
		},
	} {
		inFolder(t, map[string]string{"one.ssa": save(program), "g": save(graph)})
		assert.Equal(t, "1\n", succeed(t, "run", "one.ssa").stdout, name)
		assert.Equal(t, 5.0, numbers(t, succeed(t, "coalesce", "--json", "g").stdout, "weight")["weight"], name)
	}
}
