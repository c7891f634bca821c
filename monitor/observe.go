package monitor

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

const (
	// FutureTolerance is how far ahead of the gateway's clock a sender's may run.
	FutureTolerance = 5 * time.Minute
	// earliestYear sets apart the dates that a logger gives after losing its clock.
	earliestYear = 2001
	// farthest is beyond any coordinate on Earth. It keeps the arithmetic finite.
	farthest = 1e12 * measure.Metre
	// setAsideQuiet is how long one source's unusable readings go without a second notice.
	setAsideQuiet = 24 * time.Hour
)

// History gives the stored readings of a point. It is consulted only for a
// reading that is no newer than the point's newest, for a backlog at points that
// bear limits on shape, and for voiding.
type History interface {
	// Around returns the readings measured from one time to another, both
	// included, and up to margin more on either side. They come oldest first,
	// those of one time in the order stored, and voided ones are among them.
	Around(point string, from, to time.Time, margin int) ([]Reading, error)
}

// Outcome is what a batch of readings came to.
type Outcome struct {
	// Accepted holds the readings to be stored.
	Accepted []Reading
	// Duplicates counts those that were stored already.
	Duplicates int
	Refused    []Refusal
	Events     []Event
	// Remeasure lists the points whose newest reading is past a limit and awaits another.
	Remeasure []string
}

// Refusal is a reading that cannot be used.
type Refusal struct {
	Point string    `json:"point"`
	Time  time.Time `json:"time,omitzero"`
	// Reason gives the cause and the cure.
	Reason string `json:"reason"`
}

// String names the reading and gives the reason.
func (r Refusal) String() string { return fmt.Sprintf("point %.64q: %s", r.Point, r.Reason) }

// Observe judges a batch of readings, in any order. If history cannot be read,
// the late ones are judged alone and not accepted, and the error comes with an
// outcome that is valid for the rest.
func (m *Monitor) Observe(now time.Time, readings []Reading, history History) (Outcome, error) {
	readings, refused := m.Usable(now, readings)
	out := Outcome{Accepted: make([]Reading, 0, len(readings)), Refused: refused}
	n := m.newNews(now)
	var failure error
	observeLate := func(late [][]Reading) {
		for _, ofOnePoint := range late {
			failure = cmp.Or(failure, m.observeLate(n, m.points[ofOnePoint[0].Point], ofOnePoint, withAccepted{history, out.Accepted}, &out))
		}
	}
	// The past comes first and apart, so that old rows in a file do not make its new ones late.
	late, readings := m.splitLate(readings)
	observeLate(late)
	observeLate(m.observeNewest(n, readings, &out))
	for _, p := range n.read {
		if p.point.Kind == PointControl {
			continue
		}
		m.checkResumed(n, p)
		if m.doubt(n, p) {
			out.Remeasure = append(out.Remeasure, p.point.ID)
		}
	}
	m.followTrends(n, out.Accepted)
	m.judgeShapes(n, n.read)
	failure = cmp.Or(failure, m.judgePastShapes(n, withAccepted{history, out.Accepted}))
	for _, id := range m.doubtFigures(n) {
		if !slices.Contains(out.Remeasure, id) {
			out.Remeasure = append(out.Remeasure, id)
		}
	}
	m.noteSurvey(out.Accepted)
	out.Events = n.events()
	return out, failure
}

// splitLate takes out, point by point, the readings that are no newer than one already stored.
func (m *Monitor) splitLate(readings []Reading) (late [][]Reading, rest []Reading) {
	lateAt := map[*watched]int{}
	rest = slices.DeleteFunc(readings, func(r Reading) bool {
		p := m.points[r.Point]
		if r.Time.After(p.Newest) {
			return false
		}
		if _, ok := lateAt[p]; !ok {
			lateAt[p], late = len(late), append(late, nil)
		}
		late[lateAt[p]] = append(late[lateAt[p]], r)
		return true
	})
	return late, rest
}

// observeNewest takes the readings that are newer than all that their point has.
// It returns, point by point, those from the first that shares its time with another.
func (m *Monitor) observeNewest(n *news, readings []Reading, out *Outcome) (late [][]Reading) {
	var abreast []*watched // the points just read at one time
	lateAt := map[*watched]int{}
	for _, r := range readings {
		p := m.points[r.Point]
		switch i, behind := lateAt[p]; {
		case behind:
			late[i] = append(late[i], r)
		case !r.Time.After(p.Newest):
			lateAt[p], late = len(late), append(late, []Reading{r})
		default:
			if len(abreast) > 0 && r.Time.After(abreast[0].Newest) {
				m.judgeShapes(n, abreast)
				abreast = abreast[:0]
			}
			abreast = append(abreast, p)
			m.advance(n, p, &r)
			out.Accepted = append(out.Accepted, r)
		}
	}
	return late
}

// Usable returns the readings that can be judged, oldest first, and why the others cannot.
func (m *Monitor) Usable(now time.Time, readings []Reading) (usable []Reading, refused []Refusal) {
	usable = make([]Reading, 0, len(readings))
	for _, r := range readings {
		r.Time, r.Voided = r.Time.UTC().Truncate(time.Microsecond), false
		if reason := m.flaw(now, &r); reason != "" {
			refused = append(refused, r.refusal(reason))
		} else {
			usable = append(usable, r)
		}
	}
	if byTime := func(a, b Reading) int { return a.Time.Compare(b.Time) }; !slices.IsSortedFunc(usable, byTime) {
		slices.SortStableFunc(usable, byTime)
	}
	return usable, refused
}

func (r *Reading) refusal(reason string) Refusal {
	refusal := Refusal{Point: r.Point, Reason: reason}
	if year := r.Time.Year(); year > 0 && year <= 9999 { // JSON holds no other
		refusal.Time = r.Time
	}
	return refusal
}

func (m *Monitor) flaw(now time.Time, r *Reading) string {
	switch p := m.points[r.Point]; {
	case p == nil || p.point == nil || p.figure != nil:
		return "the site has no such point; correct the name, or add the point or an alias to the site file"
	case r.Empty():
		return "it has no northing, easting or elevation; give at least one"
	case r.Time.IsZero():
		return "it has no time; give the time of measurement"
	case r.Time.After(now.Add(FutureTolerance)):
		return fmt.Sprintf("its time, %s, is in the future; check the date, the time zone and the sender's clock", m.measured(r.Time))
	case r.Time.Year() < earliestYear:
		return fmt.Sprintf("its time is in %d; set the sender's clock", r.Time.Year())
	}
	for _, v := range coordinatesOf(r.Position) {
		if v.Valid && (!v.Value.Finite() || v.Value.Abs() > farthest) {
			return "a coordinate is not a usable number; leave out an axis that was not measured"
		}
	}
	return ""
}

// advance takes a reading that is newer than all before it.
func (m *Monitor) advance(n *news, p *watched, r *Reading) {
	n.markRead(p)
	p.Newest, p.Arrived = r.Time, n.now
	if p.point.Kind == PointControl {
		return
	}
	m.noteBacklog(n, p, r.Time)
	first := p.Gauge.Origin.position()
	f := m.step(p, &p.Gauge, r)
	if f.drifted {
		m.noteDrift(n, p, first)
	}
	for i := range axisCount {
		if !f.expired[i].Time.IsZero() {
			m.raise(n, p, i, f.expired[i], false)
		}
		if f.judged[i] {
			m.review(n, p, i)
		}
	}
	m.tellBaseline(n, p, f)
}

func (m *Monitor) tellBaseline(n *news, p *watched, f finding) {
	switch {
	case f.escaped:
		n.add(topicEscaped, p)
	case f.baselined && f.further:
		n.add(topicFurtherAxis, p)
	case f.baselined:
		n.add(topicBaseline, p)
	case f.disagreed && !p.DisagreedTold:
		p.DisagreedTold = true
		n.add(topicDisagreed, p)
	}
}

// SetAside announces that a source sent something unusable, which it has no
// other way to learn. One source is announced once a day at most.
func (m *Monitor) SetAside(now time.Time, source string, reasons []string) []Event {
	if last, ok := m.site.SetAside[source]; len(reasons) == 0 || ok && now.Sub(last).Abs() < setAsideQuiet {
		return nil
	}
	if m.site.SetAside == nil {
		m.site.SetAside = map[string]time.Time{}
	}
	m.site.SetAside[source] = now
	const most = 20
	return m.Announce(now, Event{
		Kind:    KindSetAside,
		Summary: fmt.Sprintf("Data from %s was set aside: %s.", source, oneLine(reasons[0])),
		Details: reasons[1:min(len(reasons), most)],
	})
}
