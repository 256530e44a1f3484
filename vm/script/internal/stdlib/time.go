package stdlib

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
)

// An instant crosses as its Unix seconds and nanoseconds.
func timeNatives() natives {
	return natives{
		"now":           bridge.F1R3(now),
		"sleep":         {Native: sleep, Type: reflect.TypeFor[func(int64)]()},
		"durationText":  bridge.F1(func(d int64) string { return time.Duration(d).String() }),
		"roundDuration": bridge.F2(func(d, unit int64) int64 { return int64(time.Duration(d).Round(time.Duration(unit))) }),
		"parseDuration": bridge.F1R2(func(text string) (int64, string) {
			d, err := time.ParseDuration(text)
			return int64(d), problem(err)
		}).Apart(),
		"pastMultiple": bridge.F3(func(seconds int64, nanos int, unit int64) int64 {
			t := time.Unix(seconds, int64(nanos))
			return int64(t.Sub(t.Truncate(time.Duration(unit))))
		}),
		"localZone": bridge.F1R3(func(seconds int64) (string, int, bool) {
			t := time.Unix(seconds, 0)
			name, offset := t.Zone()
			return name, offset, t.IsDST()
		}),
		"fromLocal": bridge.F1(func(wall int64) int64 {
			return time.Date(1970, 1, 1+int(wall/secondsPerDay), 0, 0, int(wall%secondsPerDay), 0, time.Local).Unix()
		}),
		"dayStart": bridge.F3(func(year, month, day int) int64 {
			return time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Unix()
		}),
		"civil": bridge.F1R3(func(wall int64) (int, int, int) {
			year, month, day := time.Unix(wall, 0).UTC().Date()
			return year, int(month), day
		}),
		"isoWeek":     bridge.F1R2(func(wall int64) (int, int) { return time.Unix(wall, 0).UTC().ISOWeek() }),
		"monthName":   bridge.F1(func(month int) string { return time.Month(month).String() }),
		"weekdayName": bridge.F1(func(day int) string { return time.Weekday(day).String() }),
		"readingText": bridge.F1(readingText),
		"format": bridge.F5(func(seconds int64, nanos int, zone string, offset int, layout string) string {
			return time.Unix(seconds, int64(nanos)).In(fixedZone(zone, offset)).Format(layout)
		}).Apart(),
		"encode": bridge.Any(encodeTime),
		"decode": bridge.Any(decodeTime),
		"parse":  bridge.Any(parseTime).Apart(),
		"parseErrorText": bridge.F5(func(layout, value, layoutElem, valueElem, message string) string {
			return (&time.ParseError{Layout: layout, Value: value, LayoutElem: layoutElem, ValueElem: valueElem, Message: message}).Error()
		}).Apart(),
	}
}

func fixedZone(name string, offset int) *time.Location {
	return time.FixedZone(strings.Clone(name), offset)
}

// now returns the time and a reading of the monotonic clock.
func now(s *bridge.Session) (seconds int64, nanos int, reading int64) {
	t := time.Now()
	return t.Unix(), t.Nanosecond(), s.Reading(t)
}

func sleep(s *bridge.Session, slots []uint64) error { return s.Runtime.Sleep(time.Duration(slots[0])) }

func readingText(reading int64) string {
	if reading == 0 {
		return ""
	}
	sign, size := '+', uint64(reading)
	if reading < 0 {
		sign, size = '-', -size
	}
	return fmt.Sprintf(" m=%c%d.%09d", sign, size/1e9, size%1e9)
}

// The kinds of zone, as the script's package numbers them.
const (
	inUTC = iota
	inLocal
	inFixed
)

// parseTime returns the instant, the kind of its zone and the offset, with the zone's name. On
// failure it returns no numbers, and the last three fields of the time.ParseError.
func parseTime(layout, value string, kind int, zone string, offset int) (numbers []int, texts []string) {
	var t time.Time
	var err error
	switch kind {
	case inUTC:
		t, err = time.Parse(layout, value)
	case inLocal:
		t, err = time.ParseInLocation(layout, value, time.Local)
	default:
		t, err = time.ParseInLocation(layout, value, fixedZone(zone, offset))
	}
	if failure, ok := errors.AsType[*time.ParseError](err); ok {
		return nil, []string{failure.LayoutElem, failure.ValueElem, failure.Message}
	}
	zone, _ = t.Zone()
	return partsOf(t), []string{zone}
}

// Seconds go as days and the rest, which both fit the int of a 32-bit host.
const secondsPerDay = 24 * 60 * 60

// partsOf returns the days and nanoseconds of an instant, the kind of its zone, the offset, and its seconds.
func partsOf(t time.Time) []int {
	kind := inFixed
	switch t.Location() {
	case time.UTC:
		kind = inUTC
	case time.Local:
		kind = inLocal
	}
	_, offset := t.Zone()
	return []int{int(t.Unix() / secondsPerDay), t.Nanosecond(), kind, offset, int(t.Unix() % secondsPerDay)}
}

// encodeTime returns what the method of that name does, with the text of its error.
func encodeTime(method string, seconds int64, nanos, offset int, isUTC bool) (data, failure string) {
	t := time.Unix(seconds, int64(nanos)).UTC()
	if !isUTC {
		t = t.In(time.FixedZone("", offset))
	}
	encoded, err := map[string]func() ([]byte, error){
		"MarshalBinary": t.MarshalBinary, "MarshalJSON": t.MarshalJSON, "MarshalText": t.MarshalText,
		"AppendText": func() ([]byte, error) { return t.AppendText(nil) },
	}[method]()
	return string(encoded), problem(err)
}

func decodeTime(data []byte) (numbers []int, failure string) {
	var t time.Time
	err := t.UnmarshalBinary(data)
	return partsOf(t), problem(err)
}

var layouts = [...]struct{ name, text string }{
	{"Layout", time.Layout}, {"ANSIC", time.ANSIC}, {"UnixDate", time.UnixDate}, {"RubyDate", time.RubyDate},
	{"RFC822", time.RFC822}, {"RFC822Z", time.RFC822Z}, {"RFC850", time.RFC850},
	{"RFC1123", time.RFC1123}, {"RFC1123Z", time.RFC1123Z}, {"RFC3339", time.RFC3339}, {"RFC3339Nano", time.RFC3339Nano},
	{"Kitchen", time.Kitchen}, {"Stamp", time.Stamp}, {"StampMilli", time.StampMilli},
	{"StampMicro", time.StampMicro}, {"StampNano", time.StampNano},
	{"DateTime", time.DateTime}, {"DateOnly", time.DateOnly}, {"TimeOnly", time.TimeOnly},
}

func timeLayout(name string) string {
	for _, layout := range layouts {
		if layout.name == name {
			return fmt.Sprintf("const %s = %q", name, layout.text)
		}
	}
	return ""
}
