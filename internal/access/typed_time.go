package access

import (
	"regexp"
	"strings"
	"time"
)

var (
	typedDates = []string{"2006-1-2", "2006/1/2", "2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006"}
	typedTimes = []string{"", " 15:04", " 15:04:05", " 3:04PM", " 3:04 PM", " 3PM"}
	typedZones = []string{"Z07:00", " Z07:00", "Z0700", " Z0700", " UTC", " GMT", ""}

	dayFirstOrLast = regexp.MustCompile(`^\d\d?[./-]\d\d?[./-]\d+`)
	zoneByName     = regexp.MustCompile(`\d [A-Z]{2,4}T$`)
	timeAfterT     = regexp.MustCompile(`(\d)T(\d)`)
)

// ParseTyped reads a moment as a person types it. A date alone is its start. With no zone it is in UTC,
// unless the person's own zone differs from that.
func ParseTyped(text string, own *time.Location) (Instant, error) {
	const example = `Write it like "2026-03-31 18:00 UTC", or with an offset such as +01:00.`
	plain := timeAfterT.ReplaceAllString(strings.ToUpper(strings.Join(strings.Fields(strings.ReplaceAll(text, ",", " ")), " ")), "$1 $2")
	for _, date := range typedDates {
		for _, clock := range typedTimes {
			for _, zone := range typedZones {
				t, err := time.Parse(date+clock+zone, plain)
				if err != nil {
					continue
				}
				if _, offset := t.In(own).Zone(); zone == "" && offset != 0 {
					return 0, Errorf(ErrInvalid, "%.64q is ambiguous: it could be in UTC, or in this machine's zone. %s", text, example)
				}
				return InstantOf(t), nil
			}
		}
	}
	switch {
	case dayFirstOrLast.MatchString(plain):
		return 0, Errorf(ErrInvalid, "%.64q is ambiguous: some put the day first, and some the month. %s", text, example)
	case zoneByName.MatchString(plain):
		return 0, Errorf(ErrInvalid, "%.64q is ambiguous: several zones share an abbreviation. %s", text, example)
	}
	return 0, Errorf(ErrInvalid, "%.64q is not a date. %s", text, example)
}
