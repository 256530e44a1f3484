package sync

// Pool keeps a few values, and leaves any more to the collector.
type Pool struct {
	New  func() any
	kept []any
}

func (p *Pool) Put(x any) {
	const most = 256
	if x != nil && len(p.kept) < most {
		p.kept = append(p.kept, x)
	}
}

func (p *Pool) Get() (x any) {
	if last := len(p.kept) - 1; last >= 0 {
		x, p.kept[last], p.kept = p.kept[last], nil, p.kept[:last]
	} else if p.New != nil {
		x = p.New()
	}
	return x
}

// Map needs no lock, since library code is not preempted.
type Map struct{ entries map[any]any }

func (m *Map) Delete(key any) { delete(m.entries, key) }
func (m *Map) Clear()         { clear(m.entries) }

func (m *Map) Load(key any) (value any, ok bool) {
	value, ok = m.entries[key]
	return value, ok
}

func (m *Map) Store(key, value any) {
	if m.entries == nil {
		m.entries = map[any]any{}
	}
	m.entries[key] = value
}

func (m *Map) Swap(key, value any) (previous any, loaded bool) {
	previous, loaded = m.Load(key)
	m.Store(key, value)
	return previous, loaded
}

func (m *Map) LoadOrStore(key, value any) (actual any, loaded bool) {
	if actual, loaded = m.Load(key); loaded {
		return actual, true
	}
	m.Store(key, value)
	return value, false
}

func (m *Map) LoadAndDelete(key any) (value any, loaded bool) {
	value, loaded = m.Load(key)
	m.Delete(key)
	return value, loaded
}

func (m *Map) holds(key, value any) bool {
	present, ok := m.Load(key)
	return ok && present == value
}

func (m *Map) CompareAndSwap(key, old, new any) (swapped bool) {
	if swapped = m.holds(key, old); swapped {
		m.Store(key, new)
	}
	return swapped
}

func (m *Map) CompareAndDelete(key, old any) (deleted bool) {
	if deleted = m.holds(key, old); deleted {
		m.Delete(key)
	}
	return deleted
}

// Range takes the keys first, so that it meets none twice whatever happens to the map.
func (m *Map) Range(f func(key, value any) bool) {
	keys := make([]any, 0, len(m.entries))
	for key := range m.entries {
		keys = append(keys, key)
	}
	for _, key := range keys {
		if value, ok := m.Load(key); ok && !f(key, value) {
			return
		}
	}
}
