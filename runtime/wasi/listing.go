package wasi

import (
	"errors"
	"io"
	"io/fs"
)

// listing is a folder's entries in the form of fd_readdir, as they were when reading began.
// A cookie is an offset into it.
type listing []byte

func (s *System) readDir(d *descriptor, a args) errno {
	if d.typ != typeDirectory {
		return errNotDir
	}
	cookie := a[3]
	if cookie == 0 || d.listing == nil {
		var err error
		if d.listing, err = s.list(d.place); err != nil {
			return toErrno(err)
		}
	}
	return s.putPrefix(a.u32(1), a.u32(2), a.u32(4), d.listing[min(cookie, uint64(len(d.listing))):])
}

func (s *System) list(p place) (listing, error) {
	dir, err := p.root.Open(p.name + "/.")
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	self, err := dir.Stat()
	if err != nil {
		return nil, err
	}
	parent, err := p.root.Stat(p.name + "/..")
	if err != nil {
		parent = self // at the top of a granted folder
	}
	entries := listing{}.add(".", self).add("..", parent)
	for s.ctx.Err() == nil {
		const entriesPerStep = 128
		batch, err := dir.Readdir(entriesPerStep)
		for _, info := range batch {
			entries = entries.add(info.Name(), info)
		}
		if errors.Is(err, io.EOF) {
			return entries, nil
		} else if err != nil {
			return nil, err
		}
	}
	return nil, s.ctx.Err()
}

func (l listing) add(name string, info fs.FileInfo) listing {
	const headerSize = 24
	l = le.AppendUint64(l, uint64(len(l)+headerSize+len(name)))
	l = le.AppendUint64(l, hostStatOf(info).inode)
	l = le.AppendUint32(l, uint32(len(name)))
	l = le.AppendUint32(l, uint32(typeOf(info.Mode())))
	return append(l, name...)
}
