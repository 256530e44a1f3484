package time

// Time is an instant. The zero value is at the start of the year 1, in UTC.
type Time struct {
	seconds int64
	nanos   int
	reading Duration // of the monotonic clock, or zero if there is none
	loc     *Location
}

// unixEpoch is the number of seconds from the year 1 to 1970.
const unixEpoch = 719162 * 24 * 60 * 60

func Now() Time {
	seconds, nanos, reading := now()
	return Time{seconds + unixEpoch, nanos, Duration(reading), Local}
}

func Since(t Time) Duration { return Now().Sub(t) }
func Until(t Time) Duration { return t.Sub(Now()) }

func Unix(sec int64, nsec int64) Time {
	return Time{seconds: sec + unixEpoch, loc: Local}.Add(Duration(nsec))
}
func UnixMilli(msec int64) Time { return Unix(msec/1e3, msec%1e3*1e6) }
func UnixMicro(usec int64) Time { return Unix(usec/1e6, usec%1e6*1e3) }

func (t Time) Unix() int64      { return t.seconds - unixEpoch }
func (t Time) UnixMilli() int64 { return t.Unix()*1e3 + int64(t.nanos/1e6) }
func (t Time) UnixMicro() int64 { return t.Unix()*1e6 + int64(t.nanos/1e3) }
func (t Time) UnixNano() int64  { return t.Unix()*1e9 + int64(t.nanos) }
func (t Time) Nanosecond() int  { return t.nanos }
func (t Time) IsZero() bool     { return t.seconds == 0 && t.nanos == 0 }

func (t Time) Add(d Duration) Time {
	nanos := t.nanos + int(d%Second) + 1e9
	t.seconds, t.nanos = t.seconds+int64(d/Second)+int64(nanos/1e9)-1, nanos%1e9
	if later := t.reading + d; t.reading != 0 && (later < t.reading) == (d < 0) {
		t.reading = later
	} else {
		t.reading = 0
	}
	return t
}

func (t Time) Sub(u Time) Duration {
	d := Duration(t.seconds-u.seconds)*Second + Duration(t.nanos-u.nanos)
	if t.reading != 0 && u.reading != 0 {
		d = t.reading - u.reading
	}
	switch order := t.Compare(u); {
	case u.Add(d).Equal(t) && (d < 0) == (order < 0):
		return d
	case order < 0:
		return shortest
	}
	return longest
}

func (t Time) Compare(u Time) int {
	a, b := t.seconds, u.seconds
	if t.reading != 0 && u.reading != 0 {
		a, b = int64(t.reading), int64(u.reading)
	} else if a == b {
		a, b = int64(t.nanos), int64(u.nanos)
	}
	if a < b {
		return -1
	}
	if a > b {
		return 1
	}
	return 0
}

func (t Time) Before(u Time) bool { return t.Compare(u) < 0 }
func (t Time) After(u Time) bool  { return t.Compare(u) > 0 }
func (t Time) Equal(u Time) bool  { return t.Compare(u) == 0 }

func (t Time) Truncate(d Duration) Time {
	t.reading = 0
	return t.Add(-Duration(pastMultiple(t.Unix(), t.nanos, int64(d))))
}

func (t Time) Round(d Duration) Time { return t.Add(max(d, 0) / 2).Truncate(d) }

// Location is UTC, the host's zone, or a fixed offset.
type Location struct {
	name   string
	offset int
	local  bool
}

var UTC = &Location{name: "UTC"}
var Local = &Location{name: "Local", local: true}

func FixedZone(name string, offset int) *Location { return &Location{name: name, offset: offset} }

func (l *Location) String() string {
	if l == nil {
		return "UTC"
	}
	return l.name
}

func (t Time) UTC() Time   { return t.In(UTC) }
func (t Time) Local() Time { return t.In(Local) }

func (t Time) In(loc *Location) Time {
	if loc == nil {
		panic("time: missing Location in call to Time.In")
	}
	if loc == UTC {
		loc = nil // so that == holds between a zero Time and one made in UTC
	}
	t.reading, t.loc = 0, loc
	return t
}

func (t Time) Location() *Location {
	if t.loc == nil {
		return UTC
	}
	return t.loc
}

func (t Time) Zone() (name string, offset int) {
	if t.loc == nil {
		return "UTC", 0
	}
	if t.loc.local {
		name, offset, _ = localZone(t.Unix())
		return name, offset
	}
	return t.loc.name, t.loc.offset
}

func (t Time) IsDST() bool {
	_, _, summer := localZone(t.Unix())
	return summer && t.Location().local
}
