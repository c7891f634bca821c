package report

import (
	"cmp"
	"fmt"
	"net/mail"
	"strings"
	"time"

	"github.com/trackwatch/trackwatch/internal/yamlfile"
)

// Schedule is one entry of the site file's reports: which report is mailed when, and to whom.
type Schedule struct {
	Place yamlfile.Place
	Every Cadence   `yaml:"every"`
	At    TimeOfDay `yaml:"at"`
	To    []string  `yaml:"to"`
	// Attach defaults to the PDF and the workbook.
	Attach []Format `yaml:"attach"`
	// Railroad says that these are the railroad's addresses, so that the mail counts as delivery of the data.
	Railroad bool `yaml:"railroad"`
}

// Cadence is how often a report goes: after each survey, each day, or on one day of the week.
type Cadence struct {
	kind    Kind
	weekday time.Weekday
}

// Set parses "survey", "day", "week" (which is Monday) or a weekday.
func (c *Cadence) Set(s string) error {
	name := strings.ToLower(strings.TrimSpace(s))
	if kind := Kind(name); kind == Day || kind == Week || kind == Survey {
		*c = Cadence{kind, time.Monday}
		return nil
	}
	for day := range time.Weekday(7) {
		if name == strings.ToLower(day.String()) {
			*c = Cadence{Week, day}
			return nil
		}
	}
	return fmt.Errorf("%q is not how often to send a report; write survey, day, or a weekday such as monday", s)
}

// String writes c as Set reads it.
func (c Cadence) String() string {
	if c.kind == Week {
		return c.weekday.String()
	}
	return string(c.kind)
}

// TimeOfDay is a time on the site's clock. The zero TimeOfDay is none.
type TimeOfDay struct{ clock time.Time }

// Set parses a time such as "17:00".
func (t *TimeOfDay) Set(s string) (err error) {
	if t.clock, err = time.Parse("15:04", strings.TrimSpace(s)); err != nil {
		return fmt.Errorf("%q is not a time of day; write it on the 24-hour clock, like 17:00", s)
	}
	return nil
}

// String writes t as Set reads it.
func (t TimeOfDay) String() string {
	hour, minute := t.hourMinute()
	return fmt.Sprintf("%02d:%02d", hour, minute)
}

// hourMinute defaults to 06:00, when the day before is complete and the office is not yet in.
func (t TimeOfDay) hourMinute() (hour, minute int) {
	if t.clock.IsZero() {
		return 6, 0
	}
	return t.clock.Hour(), t.clock.Minute()
}

// CheckSchedules notes what is wrong with the site file's reports.
func CheckSchedules(schedules []Schedule, haveServer bool, problems *yamlfile.Problems) {
	seen := map[string]bool{}
	for i, s := range schedules {
		problems.Require(s.Place, "a report", "every", "to")
		if !haveServer && i == 0 {
			problems.Addf(s.Place, "reports go by email, and there is no mail server; add smtp under alerts")
		}
		if s.Every.kind == Survey && s.Place.Has("at") {
			problems.Addf(s.Place.Key("at"), "a survey's report goes as soon as the survey is in; leave at out")
		}
		if s.Place.Has("to") && len(s.To) == 0 {
			problems.Addf(s.Place.Key("to"), "the report goes to nobody; give an email address")
		}
		for _, to := range s.To {
			if _, err := mail.ParseAddress(to); err != nil {
				problems.Addf(s.Place.Key("to"), "%q is not an email address; write several as a list, like [a@example.com, b@example.com]", to)
			} else if seen[s.key(to)] {
				problems.Addf(s.Place.Key("to"), "%s gets this report already; name the address once", to)
			}
			seen[s.key(to)] = true
		}
	}
}

func (s Schedule) formats() []Format {
	if len(s.Attach) == 0 {
		return []Format{PDF, XLSX}
	}
	return s.Attach
}

func (s Schedule) when() string {
	if s.Every.kind == Survey {
		return "after each survey"
	}
	return fmt.Sprintf("every %s at %s", s.Every, s.At)
}

// String says what the schedule does.
func (s Schedule) String() string {
	words := fmt.Sprintf("%s to %s", s.when(), strings.Join(s.To, ", "))
	if s.Railroad {
		words += ", as delivery to the railroad"
	}
	return words
}

// key names, in the record, how far one address has been served.
func (s Schedule) key(to string) string {
	return "report/" + s.when() + "/" + strings.ToLower(to)
}

// lastDue returns the latest time up to now at which the report fell due, by now's zone.
func (s Schedule) lastDue(now time.Time) time.Time {
	hour, minute := s.At.hourMinute()
	for back := 0; ; back++ {
		due := time.Date(now.Year(), now.Month(), now.Day()-back, hour, minute, 0, 0, now.Location())
		if !due.After(now) && (cmp.Or(s.Every.kind, Day) != Week || due.Weekday() == s.Every.weekday) {
			return due
		}
	}
}
