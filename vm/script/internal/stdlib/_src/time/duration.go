package time

type Duration int64

const (
	Nanosecond  Duration = 1
	Microsecond Duration = 1e3
	Millisecond Duration = 1e6
	Second      Duration = 1e9
	Minute      Duration = 60e9
	Hour        Duration = 3600e9
)

const shortest, longest Duration = -1 << 63, 1<<63 - 1

func Sleep(d Duration) { sleep(int64(d)) }

type parseDurationError struct{ text string }

func (e *parseDurationError) Error() string { return e.text }

func ParseDuration(s string) (Duration, error) {
	d, problem := parseDuration(s)
	if problem != "" {
		return 0, &parseDurationError{problem}
	}
	return Duration(d), nil
}

func (d Duration) String() string      { return durationText(int64(d)) }
func (d Duration) Nanoseconds() int64  { return int64(d) }
func (d Duration) Microseconds() int64 { return int64(d / Microsecond) }
func (d Duration) Milliseconds() int64 { return int64(d / Millisecond) }
func (d Duration) Seconds() float64    { return d.in(Second) }
func (d Duration) Minutes() float64    { return d.in(Minute) }
func (d Duration) Hours() float64      { return d.in(Hour) }

// in converts the whole units apart, so that they stay exact.
func (d Duration) in(unit Duration) float64 { return float64(d/unit) + float64(d%unit)/float64(unit) }

func (d Duration) Abs() Duration             { return max(d, -max(d, shortest+1)) }
func (d Duration) Round(m Duration) Duration { return Duration(roundDuration(int64(d), int64(m))) }

func (d Duration) Truncate(m Duration) Duration {
	if m > 0 {
		d -= d % m
	}
	return d
}
