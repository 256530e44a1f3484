package time

import "strconv"

type Month int

const January, February, March, April, May, June Month = 1, 2, 3, 4, 5, 6
const July, August, September, October, November, December Month = 7, 8, 9, 10, 11, 12

func (m Month) String() string { return monthName(int(m)) }

type Weekday int

const Sunday, Monday, Tuesday, Wednesday, Thursday, Friday, Saturday Weekday = 0, 1, 2, 3, 4, 5, 6

func (d Weekday) String() string { return weekdayName(int(d)) }

func Date(year int, month Month, day, hour, min, sec, nsec int, loc *Location) Time {
	if loc == nil {
		panic("time: missing Location in call to Date")
	}
	wall := Unix(dayStart(year, int(month), day)+int64(hour*3600+min*60+sec), int64(nsec))
	if wall.seconds -= int64(loc.offset); loc.local {
		wall.seconds = fromLocal(wall.Unix()) + unixEpoch
	}
	return wall.In(loc)
}

// wall returns the Unix time at which a clock in UTC shows what one in t's zone does.
func (t Time) wall() int64 {
	_, offset := t.Zone()
	return t.Unix() + int64(offset)
}

// digit returns how many units the wall clock is into a period. Both are in seconds.
func (t Time) digit(unit, period int64) int { return int((t.wall()%period + period) % period / unit) }

func (t Time) Hour() int                   { return t.digit(3600, 86400) }
func (t Time) Minute() int                 { return t.digit(60, 3600) }
func (t Time) Second() int                 { return t.digit(1, 60) }
func (t Time) Clock() (hour, min, sec int) { return t.Hour(), t.Minute(), t.Second() }
func (t Time) Weekday() Weekday            { return (Thursday + Weekday(t.digit(86400, 7*86400))) % 7 }
func (t Time) ISOWeek() (year, week int)   { return isoWeek(t.wall()) }

func (t Time) Date() (year int, month Month, day int) {
	year, number, day := civil(t.wall())
	return year, Month(number), day
}

func (t Time) Year() int {
	year, _, _ := t.Date()
	return year
}

func (t Time) Month() Month {
	_, month, _ := t.Date()
	return month
}

func (t Time) Day() int {
	_, _, day := t.Date()
	return day
}

func (t Time) YearDay() int { return int((t.wall()-dayStart(t.Year(), 1, 1))/86400) + 1 }

func (t Time) AddDate(years int, months int, days int) Time {
	year, month, day := t.Date()
	return Date(year+years, month+Month(months), day+days, 0, 0, t.digit(1, 86400), t.nanos, t.Location())
}

func (t Time) Format(layout string) string {
	zone, offset := t.Zone()
	return format(t.Unix(), t.nanos, zone, offset, layout)
}

func (t Time) AppendFormat(b []byte, layout string) []byte { return append(b, t.Format(layout)...) }

func (t Time) String() string {
	return t.Format("2006-01-02 15:04:05.999999999 -0700 MST") + readingText(int64(t.reading))
}

func (t Time) GoString() string {
	year, month, day := t.Date()
	text := "time.Date(" + strconv.Itoa(year) + ", time." + month.String()
	for _, n := range [...]int{day, t.Hour(), t.Minute(), t.Second(), t.nanos} {
		text += ", " + strconv.Itoa(n)
	}
	if t.loc == nil || t.loc.local {
		return text + ", time." + t.loc.String() + ")"
	}
	return text + ", time.Location(" + strconv.Quote(t.loc.name) + "))"
}

type ParseError struct {
	Layout, Value, LayoutElem, ValueElem, Message string
}

func (e *ParseError) Error() string {
	return parseErrorText(e.Layout, e.Value, e.LayoutElem, e.ValueElem, e.Message)
}

// The host's parser knows these kinds of zone by the same numbers.
const inUTC, inLocal, inFixed = 0, 1, 2

func Parse(layout, value string) (Time, error) { return parseIn(layout, value, nil) }

func ParseInLocation(layout, value string, loc *Location) (Time, error) {
	if loc == nil {
		panic("time: missing Location in call to Date")
	}
	return parseIn(layout, value, loc)
}

func parseIn(layout, value string, loc *Location) (Time, error) {
	kind, given := inUTC, UTC
	if loc != nil {
		if kind, given = inFixed, loc; loc.local {
			kind = inLocal
		}
	}
	numbers, texts := parse(layout, value, kind, given.name, given.offset)
	if numbers == nil {
		return Time{}, &ParseError{layout, value, texts[0], texts[1], texts[2]}
	}
	return fromParts(numbers, texts[0], given), nil
}

// fromParts builds a time from the host's numbers. It prefers a given zone to a new one like it.
func fromParts(numbers []int, name string, given *Location) Time {
	switch offset := numbers[3]; {
	case numbers[2] == inUTC:
		given = UTC
	case numbers[2] == inLocal:
		given = Local
	case name != given.name || offset != given.offset:
		given = FixedZone(name, offset)
	}
	return Unix(int64(numbers[0]*24*60*60+numbers[4]), int64(numbers[1])).In(given)
}
