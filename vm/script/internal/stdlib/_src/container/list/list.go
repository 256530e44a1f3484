// Package list keeps its elements in a circle with a root. Each change is made by stores with no call or
// branch between them, so a stop finds the list whole.
package list

type Element struct {
	next, prev *Element
	list       *List
	Value      any
}

type List struct {
	root Element
	len  int
}

func (e *Element) Next() *Element { return e.list.unlessRoot(e.next) }
func (e *Element) Prev() *Element { return e.list.unlessRoot(e.prev) }

func (l *List) unlessRoot(e *Element) *Element {
	if l == nil || e == &l.root {
		return nil
	}
	return e
}

func New() *List { return new(List).Init() }

func (l *List) Init() *List {
	l.root.next, l.root.prev, l.len = &l.root, &l.root, 0
	return l
}

func (l *List) Len() int        { return l.len }
func (l *List) Front() *Element { return l.unlessRoot(l.root.next) }
func (l *List) Back() *Element  { return l.unlessRoot(l.root.prev) }

// circle returns the root, and closes the circle of a zero List.
func (l *List) circle() *Element {
	if l.root.next == nil {
		l.Init()
	}
	return &l.root
}

func (l *List) add(v any, before *Element) *Element {
	e := &Element{before.next, before, l, v}
	e.next.prev, before.next = e, e
	l.len++
	return e
}

func (l *List) PushFront(v any) *Element { return l.add(v, l.circle()) }
func (l *List) PushBack(v any) *Element  { return l.add(v, l.circle().prev) }

func (l *List) InsertBefore(v any, mark *Element) *Element {
	if mark.list == l {
		return l.add(v, mark.prev)
	}
	return nil
}

func (l *List) InsertAfter(v any, mark *Element) *Element {
	if mark.list == l {
		return l.add(v, mark)
	}
	return nil
}

func (l *List) Remove(e *Element) any {
	if e.list == l {
		e.prev.next, e.next.prev = e.next, e.prev
		e.next, e.prev, e.list = nil, nil, nil
		l.len--
	}
	return e.Value
}

// move puts e after another element, if both it and the mark belong to the list.
func (l *List) move(e *Element, markList *List, before *Element) {
	if e.list != l || markList != l || e == before || e.prev == before {
		return
	}
	after := before.next
	e.prev.next, e.next.prev = e.next, e.prev
	before.next, e.prev, e.next, after.prev = e, before, after, e
}

func (l *List) MoveToFront(e *Element)      { l.move(e, l, &l.root) }
func (l *List) MoveToBack(e *Element)       { l.move(e, l, l.root.prev) }
func (l *List) MoveBefore(e, mark *Element) { l.move(e, mark.list, mark.prev) }
func (l *List) MoveAfter(e, mark *Element)  { l.move(e, mark.list, mark) }

// The other list may be l itself, so its length is taken first.
func (l *List) PushBackList(other *List) {
	e := other.Front()
	for range other.len {
		l.PushBack(e.Value)
		e = e.next
	}
}

func (l *List) PushFrontList(other *List) {
	e := other.Back()
	for range other.len {
		l.PushFront(e.Value)
		e = e.prev
	}
}
