package monitor

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/trackwatch/trackwatch/monitor/internal/trend"
	"github.com/trackwatch/trackwatch/monitor/measure"
)

const (
	// trendHorizon is how near a limit must be for a trend to be announced. A
	// point that is seldom read gets three of its intervals instead.
	trendHorizon = 3 * day
	// trendEnds is how long a trend must have been absent before it is news again.
	trendEnds = 3 * day
	// trendMemory is all of a point's past that its trend rests on, if it is read daily.
	trendMemory = 15 * day
	// farthestForecast is as far ahead as a straight line is worth drawing.
	farthestForecast = 60 * day
)

// Trend is how fast a point is moving.
type Trend struct {
	// The rates are given once there are four readings or so. Down is negative.
	VerticalPerDay   measure.Optional[measure.Inches] `json:"vertical_in_per_day,omitzero"`
	HorizontalPerDay measure.Optional[measure.Inches] `json:"horizontal_in_per_day,omitzero"`
	// Summary is present only while a rate stands clear of noise and the daily
	// swing. Threshold and Shutdown are then when it would reach those limits.
	Summary   string    `json:"summary,omitempty"`
	Threshold time.Time `json:"threshold_at,omitzero"`
	Shutdown  time.Time `json:"shutdown_at,omitzero"`
}

// course is what is remembered of where one point is heading.
type course struct {
	// Through is the time of the newest reading taken in.
	Through time.Time `json:"through"`
	// Automatic says whether that reading was an instrument's.
	Automatic bool `json:"automatic,omitempty"`
	// Histories and Rates are in the order of Axes.
	Histories [2]trend.History  `json:"histories"`
	Rates     [2]trend.Estimate `json:"rates"`
	// Rated is the time of the reading at which the rates were worked out.
	Rated time.Time   `json:"rated"`
	Told  forewarning `json:"told,omitzero"`
}

// IsZero reports whether the point has no reading.
func (c *course) IsZero() bool { return c.Through.IsZero() }

// forewarning is the last trend that people were told of.
type forewarning struct {
	Level Level     `json:"level"`
	At    time.Time `json:"at"`
	// Seen is when the trend last stood clear.
	Seen time.Time `json:"seen"`
}

// follow takes a reading into p's course, and reports whether the rates are due to be worked out again.
func (p *watched) follow(r *Reading) (due bool) {
	c := &p.Course
	if r.UnderTrain || r.Voided || r.Time.Before(c.Through) || p.point.Kind == PointControl {
		return false
	}
	if n := len(p.Later); n > 0 && r.Time.Before(p.Later[n-1].From) {
		return false // a late reading from under the old baseline
	}
	c.Through, c.Automatic = r.Time, r.Automatic
	moved := p.point.Between(reference(p.Gauge.Origin.position(), p.Later, r.Time), r.Position)
	for i, axis := range Axes() {
		if v, ok := moved.On(axis).Get(); ok && (c.Histories[i].Add(r.Time, v) || !r.Automatic) {
			due = true
		}
	}
	return due
}

func (c *course) rate() {
	for i := range c.Histories {
		c.Rates[i], _ = c.Histories[i].Estimate()
	}
	c.Rated = c.Through
}

// refollow builds p's course again without some readings. If history cannot be read, it starts afresh.
func (p *watched) refollow(history History, gone []Reading) {
	from := p.Course.Through.Add(-trendMemory)
	if n := len(p.Later); n > 0 {
		from = latest(from, p.Later[n-1].From)
	}
	p.Course = course{Told: p.Course.Told}
	stored, err := history.Around(p.point.ID, from, endOfTime(), 0)
	if err != nil {
		return
	}
	voided := map[readingKey]bool{}
	for i := range gone {
		voided[gone[i].key()] = true
	}
	for i := range stored {
		if !voided[stored[i].key()] {
			p.follow(&stored[i])
		}
	}
	p.Course.rate()
}

// forecast is a clear trend toward a point's limits.
type forecast struct {
	p    *watched
	axis Axis
	rate trend.Estimate
	// next is the first level still ahead, and at is when it will be reached.
	next Level
	at   time.Time
}

// forecast returns the axis of p that will reach a limit first.
func (p *watched) forecast() (soonest forecast, ok bool) {
	for i, axis := range Axes() {
		f := forecast{p: p, axis: axis, rate: p.Course.Rates[i]}
		// A point on its way back to its baseline is no cause for warning.
		outward := f.rate.PerDay*f.rate.Level > 0 && p.point.size(f.rate.PerDay.Micrometres()) > 0
		if !f.rate.Clear || !outward {
			continue
		}
		for _, level := range []Level{LevelShutdown, LevelThreshold} {
			if at := f.reaches(level); !at.IsZero() {
				f.next, f.at = level, at
			}
		}
		if f.next != "" && (!ok || f.at.Before(soonest.at)) {
			soonest, ok = f, true
		}
	}
	return soonest, ok
}

// reaches returns when the point will reach a level, or zero if that is behind it or too far ahead.
func (f forecast) reaches(level Level) time.Time {
	limit := f.p.point.limits(f.axis).At(level)
	left := f.rate.Until(limit.Value.Length())
	if limit.IsZero() || !level.Worse(f.p.counted()) || !level.Worse(f.p.told()) || left > farthestForecast {
		return time.Time{}
	}
	return f.p.Course.Rated.Add(left).Truncate(time.Second)
}

// words gives the forecast as seen from the point's newest reading.
func (f forecast) words() string {
	verb := "moving sideways"
	if f.axis == Vertical {
		if verb = "rising"; f.rate.PerDay < 0 {
			verb = "settling"
		}
	}
	pace := fmt.Sprintf("%.3f in per day", f.rate.PerDay.Abs().Inches())
	if f.rate.Over < day {
		pace = fmt.Sprintf("%.3f in per hour", (f.rate.PerDay.Abs() / 24).Inches())
	}
	var ahead []string
	for _, level := range []Level{LevelThreshold, LevelShutdown} {
		if at := f.reaches(level); !at.IsZero() {
			ahead = append(ahead, fmt.Sprintf("%s %s", level, roughly(at.Sub(f.p.Course.Through))))
		}
	}
	return fmt.Sprintf("%s is %s %s: at this rate, %s", asOpening(f.p.point.ID), verb, pace, strings.Join(ahead, " and "))
}

func roughly(left time.Duration) string {
	switch {
	case left < time.Hour:
		return "at any time"
	case left < 2*day:
		return "in about " + plural(int(math.Round(left.Hours())), "hour")
	}
	return "in about " + plural(int(math.Round(left.Hours()/24)), "day")
}

// followTrends takes in the readings just accepted, and announces the points that are heading for a limit.
func (m *Monitor) followTrends(n *news, accepted []Reading) {
	var due []*watched
	seen := map[*watched]bool{}
	for i := range accepted {
		if p := m.points[accepted[i].Point]; p.follow(&accepted[i]) && !seen[p] {
			seen[p], due = true, append(due, p)
		}
	}
	for _, p := range due {
		p.Course.rate()
	}
	var news []forecast
	for _, p := range due {
		if f, ok := m.trendNews(p); ok {
			news = append(news, f)
		}
	}
	if len(news) == 0 || m.site.Stop != nil { // a stop has said all that a forecast could
		return
	}
	slices.SortStableFunc(news, func(a, b forecast) int { return cmp.Or(b.next.rank()-a.next.rank(), a.at.Compare(b.at)) })
	e := Event{Kind: KindTrend, Summary: news[0].words() + ".", Action: "Find the cause and stop the movement before it reaches the limit."}
	for i, f := range news {
		f.p.Course.Told = forewarning{Level: f.next, At: f.at, Seen: f.p.Course.Rated}
		if e.Points = append(e.Points, f.p.point.ID); i > 0 {
			e.Details = append(e.Details, f.words()+".")
		}
	}
	n.say(e)
}

// trendNews returns p's forecast if people have yet to hear of it.
func (m *Monitor) trendNews(p *watched) (forecast, bool) {
	c := &p.Course
	if c.Rated.Sub(c.Told.Seen) > trendEnds+m.plan.Interval(p.point, m.phase().Phase) {
		c.Told = forewarning{}
	}
	f, ok := p.forecast()
	if !ok {
		return f, false
	}
	if c.Told.Level != "" {
		c.Told.Seen = c.Rated
	}
	left := f.at.Sub(c.Rated)
	// Having sped up is news once it has cut the time that was promised to a third.
	quickened := f.next == c.Told.Level && c.Told.At.Sub(c.Rated) > 3*left+6*time.Hour
	if left > max(trendHorizon, 3*m.plan.Interval(p.point, m.phase().Phase)) || !f.next.Worse(c.Told.Level) && !quickened {
		return f, false
	}
	// One settlement moves many points. Those behind the one that people know of would add nothing.
	return f, !slices.ContainsFunc(m.order, func(o *watched) bool {
		if o == p || o.Course.Told.Level == "" || o.point.Track != p.point.Track || o.point.Wall != p.point.Wall ||
			c.Rated.Sub(o.Course.Rated) > day || (o.point.Station.Along-p.point.Station.Along).Abs() > 62*measure.Foot {
			return false
		}
		ahead, ok := o.forecast()
		return ok && !f.next.Worse(o.Course.Told.Level) && ahead.rate.PerDay.Abs() > f.rate.PerDay.Abs()/2
	})
}

func (p *watched) trend() (t Trend) {
	perDay := func(e trend.Estimate) measure.Optional[measure.Inches] {
		return measure.Optional[measure.Inches]{Value: e.PerDay.Inches(), Valid: e.Over > 0}
	}
	t.VerticalPerDay, t.HorizontalPerDay = perDay(p.Course.Rates[verticalAxis]), perDay(p.Course.Rates[horizontalAxis])
	if f, ok := p.forecast(); ok {
		t.Summary, t.Threshold, t.Shutdown = f.words()+".", f.reaches(LevelThreshold), f.reaches(LevelShutdown)
	}
	return t
}
