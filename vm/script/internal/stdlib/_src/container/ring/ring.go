package ring

type Ring struct {
	next, prev *Ring
	Value      any
}

// closed makes a zero Ring a ring of one.
func (r *Ring) closed() *Ring {
	if r.next == nil {
		r.next, r.prev = r, r
	}
	return r
}

func (r *Ring) Next() *Ring { return r.closed().next }
func (r *Ring) Prev() *Ring { return r.closed().prev }

func New(n int) *Ring {
	if n <= 0 {
		return nil
	}
	r := new(Ring).closed()
	for range n - 1 {
		r.prev.Link(new(Ring))
	}
	return r
}

func (r *Ring) Move(n int) *Ring {
	for r.closed(); n > 0; n-- {
		r = r.next
	}
	for ; n < 0; n++ {
		r = r.prev
	}
	return r
}

func (r *Ring) Link(s *Ring) *Ring {
	after := r.Next()
	if s != nil {
		last := s.Prev()
		r.next, s.prev, after.prev, last.next = s, r, last, after
	}
	return after
}

func (r *Ring) Unlink(n int) *Ring {
	if n > 0 {
		return r.Link(r.Move(n + 1))
	}
	return nil
}

func (r *Ring) Len() (n int) {
	r.Do(func(any) { n++ })
	return n
}

func (r *Ring) Do(f func(any)) {
	for at := r; at != nil; {
		f(at.Value)
		if at = at.Next(); at == r {
			return
		}
	}
}
