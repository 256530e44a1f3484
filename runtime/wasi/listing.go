package wasi

import (
	"io/fs"

	"github.com/arborjit/arbor/runtime/files"
)

// listing is a folder's entries in the form of fd_readdir, as they were when reading began.
// A cookie is an offset into it.
type listing []byte

func (s *System) readDir(d *descriptor, a args) error {
	cookie := a[3]
	if cookie == 0 || d.listing == nil {
		var err error
		if d.listing, err = s.list(d.File); err != nil {
			return err
		}
	}
	return s.putPrefix(a.u32(1), a.u32(2), a.u32(4), d.listing[min(cookie, uint64(len(d.listing))):])
}

func (s *System) list(dir *files.File) (listing, error) {
	entries, err := dir.List(s.ctx)
	if err != nil {
		return nil, err
	}
	self, err := dir.Stat()
	if err != nil {
		return nil, err
	}
	parent, err := files.Path{Dir: dir, Name: ".."}.Stat(s.ctx, false)
	if err != nil {
		parent = self // at the top of a granted folder
	}
	l := listing{}.add(".", fs.ModeDir, self.Inode).add("..", fs.ModeDir, parent.Inode)
	for _, entry := range entries {
		l = l.add(entry.Name, entry.Type, entry.Inode)
	}
	return l, nil
}

func (l listing) add(name string, mode fs.FileMode, inode uint64) listing {
	const headerSize = 24
	l = le.AppendUint64(l, uint64(len(l)+headerSize+len(name)))
	l = le.AppendUint64(l, inode)
	l = le.AppendUint32(l, uint32(len(name)))
	l = le.AppendUint32(l, uint32(typeOf(mode)))
	return append(l, name...)
}
