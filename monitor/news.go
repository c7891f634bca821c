package monitor

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

// topic is something that several points can have in common, and that makes one event for them all.
type topic int

// The topics, in the order in which their events go out.
const (
	topicShutdown topic = iota
	topicThreshold
	topicAdvisory
	topicDesign
	topicUnconfirmed
	topicOverdue
	topicEscaped
	topicDisagreed
	topicBaseline
	topicFurtherAxis
	topicRefound
	topicDrifted
	topicResumed
	topicRecovered
	topics
)

// news gathers what one call on the monitor has to tell.
type news struct {
	m   *Monitor
	now time.Time
	// read lists the points that got a new reading, and touched is the same as a set.
	read    []*watched
	touched map[*watched]bool
	// past holds, for some of those, the times at which the figures that rest on them are to be judged again.
	past map[*watched]stretch
	// stopped is set if this call stopped work.
	stopped bool
	said    []Event
	stories [topics]*story
}

type story struct {
	points    []string
	seen      map[string]bool
	movements []Exceedance
	limits    map[subject]Limit
	details   []string
}

type subject struct {
	point string
	axis  Axis
}

func (m *Monitor) newNews(now time.Time) *news {
	return &news{m: m, now: now.UTC(), touched: map[*watched]bool{}}
}

func (n *news) markRead(p *watched) {
	if !n.touched[p] {
		n.touched[p], n.read = true, append(n.read, p)
		n.m.touch(p)
	}
}

// say adds an event that is complete but for its id, site, time and state.
func (n *news) say(e Event) { n.said = append(n.said, e) }

func (n *news) story(t topic, point string) *story {
	if n.stories[t] == nil {
		n.stories[t] = &story{seen: map[string]bool{}, limits: map[subject]Limit{}}
	}
	s := n.stories[t]
	if !s.seen[point] {
		s.seen[point], s.points = true, append(s.points, point)
	}
	return s
}

func (n *news) add(t topic, p *watched) { n.story(t, p.point.ID) }

// exceed adds a movement to a topic. Of several on one axis of one point, the first stands.
func (n *news) exceed(t topic, e Exceedance, limit Limit) {
	s, about := n.story(t, e.Point), subject{e.Point, e.Axis}
	if _, told := s.limits[about]; !told {
		s.limits[about], s.movements = limit, append(s.movements, e)
	}
}

// events turns the news into events, and opens and closes notices to match.
func (n *news) events() []Event {
	m, events := n.m, n.said
	for t, s := range n.stories {
		if s != nil {
			events = append(events, n.tell(topic(t), s))
		}
	}
	if len(events) == 0 {
		return nil
	}
	state := m.state(n.now)
	for i := range events {
		e := &events[i]
		m.site.Events++
		id := sha256.Sum256(fmt.Appendf(nil, "%s %d %d %s", m.plan.Site, m.site.Events, n.now.UnixNano(), e.Summary))
		e.ID, e.Site, e.Time, e.State = hex.EncodeToString(id[:8]), m.plan.Site, n.now, state
		if e.Summary = oneLine(e.Summary); e.Points == nil {
			e.Points = []string{}
		}
		e.Points = m.realPoints(e.Points)
		m.keepNotices(e)
	}
	m.touchSite()
	return events
}

func (n *news) tell(t topic, s *story) Event {
	e := Event{Points: s.points, Movements: s.movements, Details: s.details}
	who := listPoints(s.points)
	var worst Exceedance
	var limit Limit
	if len(e.Movements) > 0 {
		share := func(x Exceedance) float64 {
			return math.Abs(float64(x.Movement / cmp.Or(x.Limit, x.Design.Value, measure.Inches(1))))
		}
		slices.SortStableFunc(e.Movements, func(a, b Exceedance) int { return cmp.Compare(share(b), share(a)) })
		worst = e.Movements[0]
		limit = s.limits[subject{worst.Point, worst.Axis}]
	}
	passed := func() string { return n.m.passed(worst, limit, s.alike(worst)) }
	switch t {
	case topicShutdown:
		e.Kind, e.Summary = KindShutdown, "Work is still stopped, and "+passed()
		if n.stopped {
			e.Kind, e.Summary = KindStopWork, "Stop work: "+passed()
		}
		e.Action = cmp.Or(limit.Action, defaultShutdownAction)
	case topicThreshold:
		e.Kind, e.Summary, e.Action = KindThreshold, "Threshold: "+passed(), cmp.Or(limit.Action, defaultThresholdAction)
	case topicAdvisory:
		e.Kind, e.Summary = KindAdvisory, "Advisory: "+passed()
	case topicUnconfirmed:
		e.Kind, e.Summary = KindUnconfirmed, "Not yet confirmed: one reading shows that "+passed()
	case topicDesign:
		e.Kind = KindDesignExceeded
		e.Summary = fmt.Sprintf("%s has moved %s, more than its design value of %s%s.",
			asOpening(worst.Point), worst.Describe(), worst.Design.Value.Length().Abs(), others(len(s.points)-1))
		e.Action = "Have the engineer of record review the shoring before digging deeper."
	case topicOverdue:
		e.Kind, e.Summary = KindOverdue, fmt.Sprintf("The track is not being watched at %s: %s.", who, n.m.silence(n.now, s.points[0]))
		e.Action = overdueAction
	case topicEscaped:
		e.Kind, e.Summary = KindBaselineProblem, who+" passed a limit before a baseline was set, so movement is measured from the first reading."
		e.Action = escapedAction
	case topicDisagreed:
		e.Kind, e.Summary = KindBaselineProblem, "Baseline readings of "+who+" do not agree."
		e.Action = "Survey again before work starts."
	case topicBaseline:
		e.Kind, e.Summary = KindBaseline, "Baseline set for "+who+"."
	case topicFurtherAxis:
		e.Kind, e.Summary = KindBaseline, "Baseline set for a further axis of "+who+", which changes no other."
	case topicRefound:
		e.Kind, e.Summary = KindRebaselined, "Late or voided readings have moved the first baseline of "+who+"."
	case topicDrifted:
		e.Kind, e.Summary = KindRebaselined, "The baseline of "+who+" lies at least half way to shutdown from the first reading, and that movement is not counted."
	case topicResumed:
		e.Kind, e.Summary = KindResumed, "Readings have resumed at "+who+"."
	default:
		e.Kind, e.Summary = KindRecovered, "Movement at "+who+" is back under the threshold."
	}
	return e
}

// Announce records something that the rules did not decide, such as a drill or time spent down.
func (m *Monitor) Announce(now time.Time, e Event) []Event {
	n := m.newNews(now)
	n.say(e)
	return n.events()
}
