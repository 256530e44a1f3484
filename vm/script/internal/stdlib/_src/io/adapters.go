package io

import "errors"

var Discard Writer = discard{}

type discard struct{}

func (discard) Write(p []byte) (int, error)       { return len(p), nil }
func (discard) WriteString(s string) (int, error) { return len(s), nil }

func (d discard) ReadFrom(r Reader) (int64, error) {
	return CopyBuffer(struct{ Writer }{d}, struct{ Reader }{r}, make([]byte, 8<<10))
}

type nopCloser struct{ Reader }

func (nopCloser) Close() error { return nil }

type nopCloserWriterTo struct{ Reader }

func (nopCloserWriterTo) Close() error                      { return nil }
func (c nopCloserWriterTo) WriteTo(w Writer) (int64, error) { return Copy(w, c.Reader) }

func NopCloser(r Reader) ReadCloser {
	if _, pushes := r.(WriterTo); !pushes {
		return nopCloser{r}
	}
	return nopCloserWriterTo{r}
}

type LimitedReader struct {
	R Reader
	N int64
}

func LimitReader(r Reader, n int64) Reader { return &LimitedReader{R: r, N: n} }

func (l *LimitedReader) Read(p []byte) (n int, err error) {
	if err = EOF; l.N > 0 {
		n, err = l.R.Read(p[:min(int64(len(p)), l.N)])
		l.N -= int64(n)
	}
	return n, err
}

type teeReader struct {
	from Reader
	to   Writer
}

func TeeReader(r Reader, w Writer) Reader { return &teeReader{r, w} }

func (t *teeReader) Read(p []byte) (int, error) {
	n, err := t.from.Read(p)
	if n <= 0 {
		return n, err
	}
	if written, writeErr := t.to.Write(p[:n]); writeErr != nil {
		return written, writeErr
	}
	return n, err
}

type multiReader struct{ left []Reader }

func MultiReader(readers ...Reader) Reader { return &multiReader{append([]Reader(nil), readers...)} }

func (m *multiReader) Read(p []byte) (n int, err error) {
	for n == 0 && len(m.left) > 0 {
		if n, err = m.left[0].Read(p); err != EOF {
			return n, err
		}
		m.left = m.left[1:]
	}
	if len(m.left) > 0 {
		return n, nil
	}
	return n, EOF
}

func (m *multiReader) WriteTo(w Writer) (total int64, err error) {
	for ; len(m.left) > 0; m.left = m.left[1:] {
		n, err := Copy(w, m.left[0])
		if total += n; err != nil {
			return total, err
		}
	}
	return total, nil
}

type multiWriter struct{ all []Writer }

func MultiWriter(writers ...Writer) Writer { return &multiWriter{append([]Writer(nil), writers...)} }

func (m *multiWriter) Write(p []byte) (int, error) {
	for _, w := range m.all {
		if n, err := writeAll(w, p); err != nil {
			return n, err
		}
	}
	return len(p), nil
}

func (m *multiWriter) WriteString(s string) (int, error) {
	for _, w := range m.all {
		n, err := WriteString(w, s)
		if err == nil && n != len(s) {
			err = ErrShortWrite
		}
		if err != nil {
			return n, err
		}
	}
	return len(s), nil
}

// position is a place relative to the start of a part of something larger.
type position struct{ start, at int64 }

// seek takes the end only if there is one.
func (p *position) seek(offset int64, whence int, size ...int64) (int64, error) {
	origins := append([]int64{0, p.at}, size...)
	if whence < 0 || whence >= len(origins) {
		return 0, errors.New("Seek: invalid whence")
	}
	if offset += origins[whence]; offset < 0 {
		return 0, errors.New("Seek: invalid offset")
	}
	p.at = offset
	return offset, nil
}

type SectionReader struct {
	whole       ReaderAt
	place       position
	size, asked int64
}

func NewSectionReader(r ReaderAt, off int64, n int64) *SectionReader {
	size := n
	if n < 0 || off > 1<<63-1-n {
		size = 1<<63 - 1 - off
	}
	return &SectionReader{r, position{start: off}, size, n}
}

func (s *SectionReader) Size() int64 { return s.size }
func (s *SectionReader) Outer() (r ReaderAt, off int64, n int64) {
	return s.whole, s.place.start, s.asked
}

func (s *SectionReader) Seek(offset int64, whence int) (int64, error) {
	return s.place.seek(offset, whence, s.size)
}

func (s *SectionReader) Read(p []byte) (n int, err error) {
	n, err = s.ReadAt(p[:max(min(int64(len(p)), s.size-s.place.at), 0)], s.place.at)
	s.place.at += int64(n)
	return n, err
}

func (s *SectionReader) ReadAt(p []byte, off int64) (n int, err error) {
	if off < 0 || off >= s.size {
		return 0, EOF
	}
	inside := p[:min(int64(len(p)), s.size-off)]
	if n, err = s.whole.ReadAt(inside, s.place.start+off); err == nil && len(inside) < len(p) {
		err = EOF
	}
	return n, err
}

type OffsetWriter struct {
	whole WriterAt
	place position
}

func NewOffsetWriter(w WriterAt, off int64) *OffsetWriter {
	return &OffsetWriter{w, position{start: off}}
}

func (o *OffsetWriter) Seek(offset int64, whence int) (int64, error) {
	return o.place.seek(offset, whence)
}

func (o *OffsetWriter) Write(p []byte) (n int, err error) {
	n, err = o.WriteAt(p, o.place.at)
	o.place.at += int64(n)
	return n, err
}

func (o *OffsetWriter) WriteAt(p []byte, off int64) (n int, err error) {
	if off < 0 {
		return 0, errors.New("Seek: invalid offset")
	}
	return o.whole.WriteAt(p, o.place.start+off)
}
