package stdlib_test

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
)

func TestScriptsReachOnlyTheirGrants(t *testing.T) {
	const text = `package main
import ("fmt"; "os"; "path/filepath")
func show(data []byte, err error) { fmt.Println(string(data), err, os.IsPermission(err)) }
func main() {
	show(os.ReadFile("in"))
	show(os.ReadFile("../../assets/a/b"))
	show(os.ReadFile("../secret"))
	show(os.ReadFile("/etc/passwd"))
	fmt.Println(os.WriteFile("/fixed/in", nil, 0o666), os.Rename("in", "/assets/in"))
	fmt.Println(os.MkdirAll("/home/work/x/y", 0o777), os.RemoveAll("/fixed/in"))
	fmt.Println(filepath.EvalSymlinks("/home/work/x"))
	fmt.Println(os.ReadDir("/home"))
	fmt.Println(os.Getenv("HOME"), os.Getenv("PWD"), os.TempDir())
	os.Open("in") // and Close closes it
}`
	dir := filepath.Join(t.TempDir(), "work")
	require.NoError(t, os.Mkdir(dir, 0o777))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "in"), []byte("inside"), 0o666))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "..", "secret"), []byte("outside"), 0o666))
	var out bytes.Buffer
	var denied []guest.Denial
	env := guest.Env{Stdout: &out, Environ: []string{"PWD=/home/work"}, Denied: func(d guest.Denial) { denied = append(denied, d) }, Dirs: []guest.Dir{
		{Host: dir, Guest: "/home/work"}, {Host: dir, Guest: "/fixed", ReadOnly: true}, {FS: fstest.MapFS{"a/b": {Data: []byte("mounted")}}, Guest: "/assets"},
	}}
	require.NoError(t, engines()[0].start(t, text, env).Main(t.Context()))
	assert.Equal(t, `inside <nil> false
mounted <nil> false
 open ../secret: operation not permitted true
 open /etc/passwd: operation not permitted true
open /fixed/in: read-only file system rename in /assets/in: invalid cross-device link
<nil> remove /fixed/in: read-only file system
/home/work/x <nil>
[] open /home: operation not permitted
 /home/work /tmp
`, out.String())
	assert.Equal(t, []guest.Denial{
		{Kind: guest.DeniedFile, Name: "../secret"}, {Kind: guest.DeniedFile, Name: "/etc/passwd"},
		{Kind: guest.DeniedChange, Name: "/fixed/in"}, {Kind: guest.DeniedChange, Name: "/fixed/in"},
		{Kind: guest.DeniedFile, Name: "/home"}, {Kind: guest.DeniedVariable, Name: "HOME"},
	}, denied)
}

func TestAFailedPrintReadsTheSameWithoutPackageOS(t *testing.T) {
	for _, also := range []string{"", `import _ "os"`} {
		closed, broken := io.Pipe()
		require.NoError(t, closed.CloseWithError(errors.New("no more")))
		var out bytes.Buffer
		text := "package main\nimport \"fmt\"\n" + also + "\nfunc main() { n, err := fmt.Println(1); println(n, err.Error()) }"
		require.NoError(t, engines()[0].start(t, text, guest.Env{Stdout: broken, Stderr: &out}).Main(t.Context()))
		assert.Equal(t, "0 write /dev/stdout: no more\n", out.String())
	}
}
