package monitor_test

import (
	"strings"
	"testing"
	"time"

	"github.com/trackwatch/trackwatch/monitor"
	"github.com/trackwatch/trackwatch/monitor/measure"
)

func TestExactLimitsFollowEachBooksWording(t *testing.T) {
	const hair = 0.0001
	for _, c := range []struct {
		book   string
		inches float64
		want   monitor.Level
	}{
		{"up-bnsf-2021", 0.125 - hair, monitor.LevelNormal},
		{"up-bnsf-2021", 0.125, monitor.LevelThreshold},
		{"up-bnsf-2021", 0.25, monitor.LevelThreshold},
		{"up-bnsf-2021", 0.25 + hair, monitor.LevelShutdown},
		{"up-bnsf-2004", 0.25, monitor.LevelNormal},
		{"up-bnsf-2004", 0.25 + hair, monitor.LevelShutdown},
		{"caltrain", 0.25 - hair, monitor.LevelNormal},
		{"caltrain", 0.25, monitor.LevelThreshold},
		{"caltrain", 0.5 - hair, monitor.LevelThreshold},
		{"caltrain", 0.5, monitor.LevelShutdown},
	} {
		for unit, perInch := range map[measure.Unit]float64{measure.USFeet: 1.0 / 12, measure.InternationalFeet: 1.0 / 12, measure.Metres: 0.0254} {
			length := func(v float64) measure.Optional[measure.Length] { return measure.Some(unit.Length(v)) }
			d := c.inches * perInch
			for direction, move := range map[string][3]float64{"down": {0, 0, -d}, "up": {0, 0, d}, "sideways": {0.6 * d, -0.8 * d, 0}} {
				l := newTimeline(t, railPlan(c.book, "A"))
				for _, m := range [][3]float64{{}, {}, move} {
					l.now = l.now.Add(time.Minute)
					l.observe(monitor.Reading{Point: "A", Time: l.now, Position: measure.Position{
						Northing: length(6_000_000 + m[0]), Easting: length(2_000_000 + m[1]), Elevation: length(100 + m[2]),
					}})
				}
				if got := l.point("A").Level; got != c.want {
					t.Errorf("%s, %v in %s in %s: got %s, want %s", c.book, c.inches, direction, unit, got, c.want)
				}
			}
		}
	}
}

func TestWallLimitByDistance(t *testing.T) {
	for _, c := range []struct {
		book             string
		distance, height measure.Length
		want             measure.Inches
	}{
		{"up-bnsf-2021", 10, 10, 0.375},
		{"up-bnsf-2021", 18, 10, 0.375},
		{"up-bnsf-2021", 18.1, 10, 0.5},
		{"up-bnsf-2021", 25, 10, 0.5},
		{"up-bnsf-2021", 25, 3, 0.36},
		{"up-bnsf-2021", 25.1, 10, 1.2},
		{"up-bnsf-2004", 18, 10, 0.375},
		{"up-bnsf-2004", 40, 10, 0.5},
	} {
		got := monitor.Books{books()[c.book]}.Wall(c.distance*measure.Foot, c.height*measure.Foot).Shutdown
		if got.Value != c.want || got.Inclusive {
			t.Errorf("%s at %v ft, %v ft high: got %s, want over %v in", c.book, float64(c.distance), float64(c.height), got, c.want)
		}
	}
	if got := (monitor.Books{books()["caltrain"]}).Wall(20*measure.Foot, 10*measure.Foot); got.Threshold.Value != 0.5 || !got.Shutdown.IsZero() {
		t.Errorf("caltrain: got %+v, want a threshold of 1/2 in only", got)
	}
}

func TestStrictestBookApplies(t *testing.T) {
	both := monitor.Books{books()["caltrain"], books()["up-bnsf-2004"]}
	if got := both.Rail(); got.Threshold.String() != "1/4 in or more" || got.Shutdown.String() != "over 1/4 in" {
		t.Errorf("got threshold %s and shutdown %s", got.Threshold, got.Shutdown)
	}
	if got := both.Schedule(); got.After != 28*day || got.ControlPoints != 3 {
		t.Errorf("got %+v, want Caltrain's schedule", got)
	}
}

func TestLooseningTakesAWaiver(t *testing.T) {
	rail, looser := books()["caltrain"].Rail, monitor.Limit{Value: 0.5}
	if _, err := rail.Adjust(monitor.LevelShutdown, looser, nil); err == nil {
		t.Error(`"over 1/2 in" passed for "1/2 in or more" without a waiver`)
	}
	got, err := rail.Adjust(monitor.LevelShutdown, looser, &monitor.Waiver{By: "the chief engineer"})
	if err != nil || !strings.Contains(got.Shutdown.Source, "the chief engineer") {
		t.Errorf("got %+v, %v; want the waiver named", got.Shutdown, err)
	}
}

func TestAxesAreJudgedApart(t *testing.T) {
	l := baselined(t, railPlan("up-bnsf-2021", "A"))
	l.now = l.now.Add(time.Minute)
	r := at("A", l.now, -0.12)
	r.Northing = measure.Some(0.12 * measure.Inch)
	l.observe(r)
	l.expect(monitor.StateNormal)

	l.now = l.now.Add(time.Minute)
	l.observe(monitor.Reading{Point: "A", Time: l.now, Position: measure.Position{Easting: measure.Some(0.12 * measure.Inch)}})
	l.expect(monitor.StateThreshold, monitor.KindThreshold)
	l.survey("A", 0)
	l.expect(monitor.StateThreshold) // an elevation says nothing of the plan position
}

func TestAcrossTrackIgnoresCreepAlongIt(t *testing.T) {
	plan := railPlan("up-bnsf-2021", "A")
	plan.Points[0].Bearing = measure.Some(90 * measure.Degree)
	l := baselined(t, plan)
	move := func(north, east measure.Length) {
		l.now = l.now.Add(time.Minute)
		l.observe(monitor.Reading{Point: "A", Time: l.now, Position: measure.Position{Northing: measure.Some(north), Easting: measure.Some(east)}})
	}
	move(0, measure.Inch)
	l.expect(monitor.StateNormal)
	move(-measure.Inch/8, measure.Inch)
	l.expect(monitor.StateThreshold, monitor.KindThreshold)
}

func TestOnlyFallingWaterCounts(t *testing.T) {
	l := newTimeline(t, monitor.Plan{Points: []monitor.Point{{ID: "P", Kind: monitor.PointWater, Vertical: books()["cahsr"].Drawdown}}})
	l.survey("P", 0.5, -0.5, 40, -24)
	l.expect(monitor.StateNormal, monitor.KindBaseline)
	l.survey("P", -25)
	if e := l.expect(monitor.StateThreshold, monitor.KindThreshold)[0]; e.Movements[0].Hint != "" {
		t.Errorf("a drawdown of 2 ft got the hint %q", e.Movements[0].Hint)
	}
}

func TestAPiezometerIsToldItsOwnTolerance(t *testing.T) {
	l := newTimeline(t, monitor.Plan{Points: []monitor.Point{{ID: "P", Kind: monitor.PointWater, Vertical: books()["cahsr"].Drawdown}}})
	l.survey("P", 0)
	if got := l.status().Action; !strings.HasSuffix(got, "agree within 3 in.") {
		t.Errorf("got %q, want the tolerance of groundwater", got)
	}
}

func TestAWallReadOnlyInHeightIsNotWatched(t *testing.T) {
	wall := monitor.Books{books()["up-bnsf-2021"]}.Wall(16*measure.Foot, 10*measure.Foot)
	l := newTimeline(t, monitor.Plan{Points: []monitor.Point{{ID: "W", Kind: monitor.PointWall, Horizontal: wall}}})
	l.survey("W", 0, 0, 0)
	if got := l.status().State; got != monitor.StateUnmonitored {
		t.Errorf("got %s, want unmonitored", got)
	}
}

func TestALargeReadingIsJudgedWithAHint(t *testing.T) {
	l := baselined(t, railPlan("up-bnsf-2021", "A"))
	l.survey("A", -12)
	if e := l.expect(monitor.StateStopWork, monitor.KindStopWork)[0]; !strings.Contains(e.Summary, "misread rod") {
		t.Errorf("got %q", e.Summary)
	}
}
