package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"io/ioutil"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"
)

func show(values ...any) { fmt.Println(values...) }

func main() {
	top, err := os.MkdirTemp("", "files-*-test")
	show(err, strings.HasSuffix(top, "-test"), os.Chdir(top))
	defer os.RemoveAll(top)
	contents()
	failures()
	folders()
	systems()
	roots()
	names()
	show(os.Chdir(".."), os.RemoveAll(top), os.RemoveAll(top), os.RemoveAll(""), os.RemoveAll("."))
}

func contents() {
	show(os.WriteFile("a.txt", []byte("one\ntwo\n"), 0o644))
	f, err := os.OpenFile("a.txt", os.O_RDWR|os.O_APPEND, 0)
	fmt.Fprintln(f, "three")
	show(err, f.Name())
	show(f.WriteAt(nil, 0))
	show(f.Seek(4, io.SeekStart))
	for lines := bufio.NewScanner(f); lines.Scan(); {
		show(lines.Text())
	}
	buffer := make([]byte, 8)
	show(f.ReadAt(buffer, 10))
	show(f.ReadAt(buffer, -1))
	show(f.Truncate(6), f.Sync(), f.Close(), f.Close())
	show(f.Read(buffer))
	data, err := ioutil.ReadFile("a.txt")
	fmt.Printf("%q %v\n", data, err)

	show(os.Truncate("a.txt", 3), os.Chtimes("a.txt", time.Time{}, time.Unix(1e9, 0)))
	info, _ := os.Stat("./a.txt")
	show(info.Name(), info.Size(), info.Mode().IsRegular(), info.ModTime().UTC(), info.IsDir(), os.SameFile(info, info))

	f, _ = os.Create("b.txt")
	saved := os.Stdout
	os.Stdout = f
	fmt.Print(strings.Repeat("redirected", 100))
	os.Stdout = saved
	show(f.WriteAt([]byte("R"), 0))
	f.Close()
	data, _ = os.ReadFile("b.txt")
	show(len(data), string(data[:12]))
	temp, err := os.CreateTemp(".", "t*.x")
	show(err, path.Ext(temp.Name()), temp.Close(), os.Remove(temp.Name()))
	show(os.CreateTemp("", "a/b"))
}

func failures() {
	_, err := os.Open("missing")
	var failure *fs.PathError
	fmt.Printf("%T %v %v %v %v\n", err, err, os.IsNotExist(err), errors.Is(err, fs.ErrNotExist), errors.As(err, &failure))
	_, err = os.OpenFile("a.txt", os.O_CREATE|os.O_EXCL, 0o644)
	show(err, os.IsExist(err), os.IsPermission(err), os.IsTimeout(err))
	show(os.Mkdir("a.txt", 0o755), os.MkdirAll("a.txt/x", 0o755), os.Remove("missing"), os.Rename("missing", "x"), os.Chdir("a.txt"))
	_, err = os.ReadFile(".")
	show(err)
	show(os.ReadDir("a.txt"))
	show(os.Open(""))
	f, _ := os.Open("a.txt")
	show(f.WriteString("x"))
	f.Close()
	f = nil
	show(f.Close())
}

func folders() {
	show(os.MkdirAll("d/e/f/", 0o755), os.MkdirAll("d/e", 0o755), os.WriteFile("d/e/c.go", nil, 0o600), os.Rename("b.txt", "d/b.txt"))
	show(os.Remove("d"), os.Rename("a.txt", "d"))
	show(os.ReadDir("d"))
	infos, _ := ioutil.ReadDir("d")
	show(infos[0].Name(), infos[0].Size(), infos[1].IsDir())
	dir, _ := os.Open("d")
	for range 3 {
		some, err := dir.Readdirnames(1)
		show(len(some), err)
	}
	dir.Seek(0, 0)
	all, _ := dir.ReadDir(0)
	show(len(all), dir.Chdir(), dir.Close())
	show(filepath.Glob("../*/[a-e]*"))
	os.Chdir("..")
	show(filepath.Glob("["))
	show(filepath.EvalSymlinks("d/./e/../b.txt"))
	filepath.Walk(".", func(name string, info os.FileInfo, err error) error {
		if show(name, info.IsDir(), err); name == "d/e/c.go" {
			return filepath.SkipDir
		}
		return nil
	})
	show(filepath.WalkDir("d", func(name string, entry fs.DirEntry, err error) error {
		info, _ := entry.Info()
		if show(name, entry.Type(), info.Name()); name == "d/e" {
			return fs.SkipDir
		}
		return nil
	}))
	show(filepath.Walk("nothing", func(_ string, _ os.FileInfo, err error) error { return err }))
}

func systems() {
	sub, _ := fs.Sub(os.DirFS("."), "d")
	show(fs.Glob(sub, "e/*"))
	show(fs.ReadFile(sub, "e/none"))
	show(sub.Open("../a.txt"))
	show(fs.ReadDir(struct{ fs.FS }{sub}, "e"))
	show(os.CopyFS("copy", sub))
	fs.WalkDir(os.DirFS("copy"), ".", func(name string, entry fs.DirEntry, err error) error {
		show(name, entry.IsDir(), err)
		return nil
	})
	show(fs.ValidPath("a/../b"), fs.ModeDir|0o750, os.ModeSymlink.Type())
}

func roots() {
	root, err := os.OpenRoot("d")
	show(root.Name(), err, root.MkdirAll("x/y", 0o755), root.WriteFile("x/../z", []byte("z"), 0o644), root.Rename("z", "x/z"))
	show(root.ReadFile("x/z"))
	show(root.Open("../a.txt"))
	show(root.Stat("/"))
	show(fs.Glob(root.FS(), "x/*"))
	show(root.RemoveAll("x"), root.Close())
	_, err = root.Open("b.txt")
	show(err, errors.Is(err, os.ErrClosed))
}

func names() {
	for _, pair := range [][2]string{{"a/b", "a/c/d"}, {"/a", "b"}, {"..", "a"}, {"", ".."}, {"/", "/x"}, {"a/b", "a"}, {"../a", "../a/"}} {
		show(filepath.Rel(pair[0], pair[1]))
	}
	for _, name := range []string{"", "/", "a//b/../c.tar.gz", "../x/", ".."} {
		dir, file := path.Split(name)
		fmt.Printf("%q %v\n", []string{path.Clean(name), path.Base(name), filepath.Dir(name), filepath.Ext(name), dir, file, path.Join("", name, "")}, filepath.IsLocal(name))
	}
	show(path.Match("*[0-9]", strings.Repeat("a", 1000)+"1"))
	show(filepath.SplitList("a:b"), os.Setenv("X", "1"), os.ExpandEnv("$X ${X}y $Y_ ${} $ $-x ${X $"))
}
