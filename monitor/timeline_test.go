package monitor_test

import (
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/trackwatch/trackwatch/internal/site"
	"github.com/trackwatch/trackwatch/monitor"
	"github.com/trackwatch/trackwatch/monitor/measure"
)

const day = 24 * time.Hour

var (
	dayOne     = time.Date(2026, 3, 2, 8, 0, 0, 0, time.UTC)
	roadmaster = monitor.User{Name: "roadmaster", Role: monitor.Railroad}
	foreman    = monitor.User{Name: "foreman", Role: monitor.Contractor}
	crew       = monitor.User{Name: "crew-1", Role: monitor.Surveyor}
)

// books holds the rule books that ship in the binary: the timelines run on the real figures.
var books = sync.OnceValue(func() map[string]monitor.Book {
	all := map[string]monitor.Book{}
	for _, name := range site.BookNames() {
		book, err := site.LoadBook(name, "")
		if err != nil {
			panic(err)
		}
		all[name] = book
	}
	return all
})

// railPlan is a site of rail points under one book.
func railPlan(book string, ids ...string) monitor.Plan {
	b := books()[book]
	plan := monitor.Plan{Site: "test", Schedule: b.Schedule}
	for _, id := range ids {
		plan.Points = append(plan.Points, monitor.Point{ID: id, Kind: monitor.PointRail, Vertical: b.Rail, Horizontal: b.Rail})
	}
	return plan
}

type tester interface {
	Helper()
	Fatalf(format string, args ...any)
}

// timeline is a monitor on a fake clock, with a record in memory.
type timeline struct {
	t       tester
	plan    monitor.Plan
	m       *monitor.Monitor
	now     time.Time
	saved   monitor.Snapshot
	history map[string][]monitor.Reading
	// fresh holds the events since the last expect.
	fresh []monitor.Event
}

func newTimeline(t tester, plan monitor.Plan) *timeline {
	l := &timeline{t: t, plan: plan, now: dayOne, saved: monitor.Snapshot{}, history: map[string][]monitor.Reading{}}
	l.restart()
	return l
}

// baselined returns a timeline whose points have a baseline at zero.
func baselined(t tester, plan monitor.Plan) *timeline {
	l := newTimeline(t, plan)
	for range 2 {
		l.now = l.now.Add(time.Minute)
		var readings []monitor.Reading
		for _, p := range plan.Points {
			r := at(p.ID, l.now, 0)
			r.Northing, r.Easting = measure.Some[measure.Length](0), measure.Some[measure.Length](0)
			readings = append(readings, r)
		}
		l.observe(readings...)
	}
	l.expect(monitor.StateNormal, monitor.KindBaseline)
	return l
}

// at is a crew's reading of a point so many inches above 100 m.
func at(point string, when time.Time, inches measure.Inches) monitor.Reading {
	return monitor.Reading{Point: point, Source: "crew", Time: when, Position: measure.Position{Elevation: measure.Some(100 + inches.Length())}}
}

// sideways is a crew's reading of a point's place in plan alone.
func sideways(point string, when time.Time, north, east measure.Inches) monitor.Reading {
	return monitor.Reading{Point: point, Source: "crew", Time: when, Position: measure.Position{Northing: measure.Some(north.Length()), Easting: measure.Some(east.Length())}}
}

func automatic(r monitor.Reading) monitor.Reading {
	r.Source, r.Automatic = "robot", true
	return r
}

func (l *timeline) Around(point string, from, to time.Time, margin int) ([]monitor.Reading, error) {
	all := l.history[point]
	first, end := 0, len(all)
	for first < end && all[first].Time.Before(from) {
		first++
	}
	for end > first && all[end-1].Time.After(to) {
		end--
	}
	return slices.Clone(all[max(0, first-margin):min(len(all), end+margin)]), nil
}

func (l *timeline) keep(events []monitor.Event, err error) {
	l.t.Helper()
	changes, saveErr := l.m.Changes()
	if err := errors.Join(err, saveErr); err != nil {
		l.t.Fatalf("%v", err)
	}
	maps.Copy(l.saved, changes)
	l.fresh = append(l.fresh, events...)
}

func (l *timeline) restart() {
	l.t.Helper()
	m, events, err := monitor.Start(l.now, l.plan, l.saved)
	if err != nil {
		l.t.Fatalf("start: %v", err)
	}
	l.m = m
	l.keep(events, nil)
}

func (l *timeline) observe(readings ...monitor.Reading) monitor.Outcome {
	l.t.Helper()
	out, err := l.m.Observe(l.now, readings, l)
	for _, r := range out.Accepted {
		l.history[r.Point] = append(l.history[r.Point], r)
		slices.SortStableFunc(l.history[r.Point], func(a, b monitor.Reading) int { return a.Time.Compare(b.Time) })
	}
	l.keep(out.Events, err)
	return out
}

// survey has a crew read a point once a minute.
func (l *timeline) survey(point string, inches ...measure.Inches) {
	l.t.Helper()
	for _, v := range inches {
		l.wait(time.Minute)
		l.observe(at(point, l.now, v))
	}
}

// poll has an instrument read a point once a minute.
func (l *timeline) poll(point string, inches ...measure.Inches) (last monitor.Outcome) {
	l.t.Helper()
	for _, v := range inches {
		l.wait(time.Minute)
		last = l.observe(automatic(at(point, l.now, v)))
	}
	return last
}

func (l *timeline) wait(d time.Duration) {
	l.t.Helper()
	l.now = l.now.Add(d)
	l.keep(l.m.Tick(l.now), nil)
}

func (l *timeline) try(by monitor.User, a monitor.Action) error {
	l.t.Helper()
	events, err := l.m.Act(l.now, by, a, l)
	if err != nil {
		return err
	}
	for _, r := range a.Readings {
		stored := l.history[r.Point]
		stored[slices.Index(stored, r)].Voided = true
	}
	l.keep(events, nil)
	return nil
}

func (l *timeline) act(by monitor.User, a monitor.Action) {
	l.t.Helper()
	if a.Note == "" {
		a.Note = "as agreed"
	}
	if err := l.try(by, a); err != nil {
		l.t.Fatalf("%s: %v", a.Verb, err)
	}
}

func (l *timeline) refused(want error, by monitor.User, a monitor.Action) {
	l.t.Helper()
	a.Note = "as agreed"
	if err := l.try(by, a); !errors.Is(err, want) {
		l.t.Fatalf("%s by %s: got %v, want %v", a.Verb, by.Role, err, want)
	}
}

// voiding is the action that voids a point's nth stored reading.
func (l *timeline) voiding(point string, n int) monitor.Action {
	return monitor.Action{Verb: monitor.VerbVoid, Note: "a mistake", Readings: []monitor.Reading{l.history[point][n]}}
}

func (l *timeline) status() monitor.Status { return l.m.Status(l.now) }

func (l *timeline) point(id string) monitor.PointStatus {
	status := l.status()
	return *status.Point(id)
}

// expect checks the state, and the kinds of the events since the last call.
func (l *timeline) expect(state monitor.State, kinds ...monitor.Kind) []monitor.Event {
	l.t.Helper()
	events := l.fresh
	l.fresh = nil
	var got []monitor.Kind
	for _, e := range events {
		got = append(got, e.Kind)
	}
	if status := l.status(); status.State != state || !slices.Equal(got, kinds) {
		l.t.Fatalf("got %s (%s) after %v; want %s after %v", status.State, status.Summary, got, state, kinds)
	}
	return events
}

func (l *timeline) expectVertical(point string, want measure.Inches) {
	l.t.Helper()
	if got := l.point(point).VerticalIn; !got.Valid || (got.Value-want).Length().Abs() > 2*measure.Micrometre {
		l.t.Fatalf("%s has moved %v in, want %v", point, got, want)
	}
}
