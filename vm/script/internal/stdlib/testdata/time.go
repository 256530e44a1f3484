package main

import (
	"fmt"
	"math"
	"time"
)

func main() {
	for _, d := range []time.Duration{0, 1500, -90 * time.Minute, 26*time.Hour + 1234*time.Millisecond, math.MinInt64} {
		fmt.Println(d, d.Abs(), d.Round(time.Hour), d.Truncate(time.Second), d.Hours(), d.Minutes(), d.Seconds(), d.Milliseconds(), d.Microseconds())
	}
	fmt.Println(time.ParseDuration("1h2.5s"))
	fmt.Println(time.ParseDuration("5 parsecs"))

	east := time.FixedZone("EAST", 5*3600+1800)
	moments := []time.Time{
		{}, time.Date(2009, time.November, 10, 23, 4, 5, 600, time.UTC), time.Date(2024, 14, 31, -1, 0, 0, -1, east),
		time.Unix(-1e9, 5e8).UTC(), time.UnixMilli(-1).In(east),
	}
	for _, t := range moments {
		fmt.Printf("%v|%#v|%s|%v\n", t, t, t.Format(time.RFC1123Z), t.IsZero())
		fmt.Println(t.Unix(), t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), t.Weekday(), t.YearDay(), t.Location())
		fmt.Println(t.AddDate(1, 1, 30), t.Add(-36*time.Hour), t.Truncate(time.Hour), t.Round(7*time.Minute), t.Round(time.Second))
		fmt.Println(t.Sub(moments[1]), moments[1].Sub(t), t.Before(moments[1]), t.Compare(moments[2]), t.Equal(t.In(east)), t == t.UTC())
		fmt.Println(t.ISOWeek())
	}
	fmt.Println(time.Parse(time.DateTime, "2020-02-29 12:00:01"))
	fmt.Println(time.Parse(time.RFC3339, "2020-02-29T12:00:01.5-03:17"))
	fmt.Println(time.Parse(time.DateOnly, "2021-02-29"))
	fmt.Println(time.Parse(time.Kitchen, "noon"))
	fmt.Println(time.ParseInLocation(time.DateOnly, "1999-12-31", east))
	fmt.Println(time.Month(13), time.Saturday, time.Date(2001, 2, 3, 4, 5, 6, 0, time.Local).Format(time.Stamp))

	start := time.Now()
	time.Sleep(time.Millisecond)
	fmt.Println(time.Since(start) >= time.Millisecond, time.Until(start) < 0, time.Now().After(start), start.Year() > 2000, start.Add(time.Hour).Sub(start))
}
